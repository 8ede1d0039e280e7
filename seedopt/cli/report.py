"""`seedopt report` and `seedopt compare`."""

import logging
import os
from typing import Any

import click

import seedopt
from seedopt.cli.evaluate import MISSING_SEEDS
from seedopt.cli.options import FILE, JSON, command
from seedopt.cli.output import show
from seedopt.errors import InputError
from seedopt.options import commands

log = logging.getLogger(__name__)


@command(commands.REPORT)
@click.argument("store", type=FILE)
def report(**flags: Any) -> None:
    """Make one self-contained HTML page about the search in STORE, by default on standard output.

    \b
    seedopt report run.zarr --output report.html
    """
    html = seedopt.report(**flags)
    log.info("Wrote %s.", flags.get("output")) if flags.get("output") else click.echo(html)


@command(commands.COMPARE, JSON)
@click.argument("families", nargs=-1, type=FILE)
def compare(families: tuple[str, ...], json: bool, **flags: Any) -> None:
    """Set several FAMILIES side by side.

    \b
    seedopt compare blastn lastz mine=run.zarr --identity 0.75

    Each is seeds joined by commas, a built-in name, a file of seeds or a store, and may begin with NAME=. Without
    flags for the problem, it is that of the first store.
    """
    if not families:
        raise InputError(MISSING_SEEDS)
    named: dict[str, str] = {}
    for family in families:
        name, _, source = ("", "", family) if os.path.exists(family) else family.rpartition("=")
        if named.setdefault(name or source, source) != source:
            raise InputError(f"two families are named {name or source!r}")
    show(seedopt.compare(named, **flags), json)


COMMANDS = [report, compare]
