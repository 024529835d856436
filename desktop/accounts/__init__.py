"""Signing in, and editing an account."""
