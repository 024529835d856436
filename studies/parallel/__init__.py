"""What the parallel-arm studies share: populations, tests, ADSL variables and report blocks."""
