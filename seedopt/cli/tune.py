"""`seedopt tune`."""

import contextlib
from typing import Any

import click

import seedopt
from seedopt import defaults, tools
from seedopt.cli import options
from seedopt.cli.output import show
from seedopt.cli.search import exit_code, run_search
from seedopt.errors import InputError


@click.command(cls=options.Command)
@options.section(
    "The tool",
    ("--for TOOL", options.Suggested(tools.names()), "kraken2, lastz, diamond, diamond-sensitive and others."),
    ("--step S", int, "LASTZ's --step."),
    ("--free-transitions F", int, "0 for LASTZ's --notransition. [default: 1]"),
    ("--minimizer-window W", int, "Kraken 2's k - l + 1. [default: 5]"),
    ("--hits H", int, "Kraken 2's --minimum-hit-groups. [default: 2]"),
)
@options.section(
    "Your data (one kind)",
    ("--alignments FILE...", options.FILE, "Real alignments, from a more sensitive search than the one to tune."),
    *options.SELECTION,
    ("--whole", bool, "Each alignment is one case. [default for Kraken 2 and DIAMOND, without --length]"),
    ("--length N", int, f"The length of a read, or of a window of the alignments. [default: {defaults.LENGTH}]"),
    ("--identity P", str, "1 - the rate of substitutions, as 0.9 or 90%."),
    options.TRANSITIONS,
    options.INDELS,
    options.MODEL,
)
@options.section(
    "Search",
    options.TIME,
    options.ROUNDS,
    options.STORE,
    options.RANDOM_SEED,
    options.ISLANDS,
)
@options.cluster
@options.section("Output", options.JSON, options.QUIET)
def tune(json: bool, quiet: bool, **flags: Any) -> int:
    """Design seeds at the cost of a tool's default, and say whether to use them."""
    if flags["for"] is None:
        raise InputError("give --for with the tool to tune, such as kraken2, lastz or diamond")
    result, stopped_by = run_search(seedopt.tune, quiet, flags)
    # After a hang-up there may be no terminal to print on.
    with contextlib.suppress(OSError) if stopped_by else contextlib.nullcontext():
        show(result, json)
    advice = "Saved. The same command continues." if flags["store"] else "To be able to continue, give --store PATH."
    return exit_code(result, stopped_by, advice)


COMMANDS = [tune]
