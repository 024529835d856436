"""Backups and restoring."""

import click

COMMANDS: list[click.Command] = []
