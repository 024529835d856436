"""Reading a subject as a user may see them, and saving what is typed, imported or photographed."""
