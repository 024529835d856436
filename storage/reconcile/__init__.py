"""What syncing leaves for a person to decide: conflicts and held changes."""
