"""The analyses that need no study file."""

import click

COMMANDS: list[click.Command] = []
