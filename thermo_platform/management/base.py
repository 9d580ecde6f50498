"""What the commands share."""

import re
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from models_eos.physics import InputError
from thermo_platform.prepare import prepare


class PreparedCommand(BaseCommand):
    """A command that works on a fresh installation, and reports bad input in one line."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        "--version", "--verbosity", "--settings", "--pythonpath", "--traceback", "--no-color", "--force-color",
    }  # fmt: skip

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        _accept_negative_quantities(parser)
        return parser

    def handle(self, *args: Any, **options: Any) -> None:
        prepare(progress=options["verbosity"] > 0)
        try:
            self.run(**options)
        except InputError as error:
            raise CommandError(str(error)) from error

    def run(self, **options: Any) -> None:
        raise NotImplementedError

    def write_table(self, rows: list[list[str]]) -> None:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            self.stdout.write("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def _accept_negative_quantities(parser: ArgumentParser) -> None:
    """argparse takes the value in `-T -10degC` for an option unless it looks like a number."""
    parser._negative_number_matcher = re.compile(r"^-\.?\d")


def pairs(texts: list[str], option: str, example: str) -> dict[str, str]:
    """Repeated NAME=VALUE options as a dictionary."""
    if not all("=" in text for text in texts):
        raise CommandError(f"{option} takes NAME=VALUE, such as {example}.")
    return {name: value for name, _, value in (text.partition("=") for text in texts)}
