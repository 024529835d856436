"""The trialscore command: it parses, calls and prints.

Each command imports what it calls when it runs, so that --help and the window start at once.
"""
