"""Creating a study with its first account, adding accounts, and replacing passwords."""
