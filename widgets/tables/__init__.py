"""Read-only tables that stay quick with any number of rows."""
