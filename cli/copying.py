"""Copies of a study, and the packets between them."""

import click

COMMANDS: list[click.Command] = []
