"""For whom an amendment applies: its dates at the sites, and consenting again."""
