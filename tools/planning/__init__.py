"""Sample size, power and randomization schedules."""
