"""A clinic's day: enrolling a group, patch rounds, withdrawing a subject, the clock and the calendar."""
