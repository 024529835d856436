"""The ADaM variables, listings and population tables that every study type shares."""
