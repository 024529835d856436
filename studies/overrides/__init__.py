"""The data manager's decisions about who is in a population, and where they are disclosed."""
