"""The commands for studies."""

import click

COMMANDS: list[click.Command] = []
