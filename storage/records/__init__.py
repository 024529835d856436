"""What is recorded: a signed change, and the locks, milestones and other records that it carries. No SQL here."""
