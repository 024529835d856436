"""A protocol while it is being designed: how each setting is typed, and what follows from changing it."""
