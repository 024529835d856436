"""Reading the protocol and the randomization list."""
