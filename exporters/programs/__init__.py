"""The R and SAS programs that come with an export."""
