"""Qualifying an installed copy."""

import click

COMMANDS: list[click.Command] = []
