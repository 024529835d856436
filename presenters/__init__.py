"""Stored data arranged and worded for display, for the window and the command line alike. No Qt here."""
