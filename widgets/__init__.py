"""Views: values in, signals out. They know nothing of files, accounts or study types."""
