"""Reading pharmacokinetic and in vitro data."""
