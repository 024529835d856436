"""The SQLite connection, and the tables of each file format."""
