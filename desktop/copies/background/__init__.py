"""Syncing in another process for as long as a study is open."""
