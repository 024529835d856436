"""The SQLite file, the encrypted database that it holds, and the tables of each format."""
