"""A package per study type, over the parts that all types share. Pure functions of observations: no I/O."""
