"""The hub on PostgreSQL."""

import click

COMMANDS: list[click.Command] = []
