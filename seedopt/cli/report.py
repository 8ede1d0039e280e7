"""`seedopt report` and `seedopt compare`."""

import logging
import os
from typing import Any

import click

import seedopt
from seedopt import defaults
from seedopt.cli import options
from seedopt.cli.evaluate import MISSING_SEEDS
from seedopt.cli.output import show
from seedopt.errors import InputError

log = logging.getLogger(__name__)


@click.command(cls=options.Command)
@click.argument("store", type=options.FILE)
@options.section(
    "Output",
    ("--output FILE", options.FILE, "Write the page here. [default: standard output]"),
    ("--top K", int, f"Families to draw. [default: {defaults.REPORT_TOP}]"),
)
def report(**flags: Any) -> None:
    """Make one self-contained HTML page about the search in STORE."""
    html = seedopt.report(**options.to_keywords(flags))
    log.info("Wrote %s.", flags["output"]) if flags["output"] else click.echo(html)


@click.command(cls=options.Command)
@click.argument("families", nargs=-1, type=options.FILE)
@options.alignments
@options.detection
@options.section("Output", ("--output FILE", options.FILE, "Also plot them, as .png, .svg or .pdf."), options.JSON)
def compare(families: tuple[str, ...], json: bool, **flags: Any) -> None:
    """Set several FAMILIES side by side.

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
    show(seedopt.compare(named, **options.to_keywords(flags)), json)


COMMANDS = [report, compare]
