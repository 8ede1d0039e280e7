"""`seedopt evaluate`."""

from typing import Any

import click

import seedopt
from seedopt import defaults
from seedopt.cli import options
from seedopt.cli.output import show
from seedopt.errors import InputError

MISSING_SEEDS = (
    "no seeds were given. The shell drops an unquoted # and all that follows it, "
    "so write 1101, or put '##-#' in quotes."
)


@click.command(cls=options.Command)
@click.argument("seeds", nargs=-1)
@options.section("Seeds", options.SEED_FILE)
@options.alignments
@options.detection
@options.section(
    "More measures",
    ("--asymptotic", bool, "Also give lambda and beta: the miss probability tends to beta * lambda^length."),
    ("--by-matches", bool, "Also count the detected alignments for each number of matches."),
    (
        "--critical-length",
        bool,
        "With --mismatches: also give the shortest length at which the family is lossless.",
    ),
)
@options.section(
    "Method",
    (
        "--method",
        click.Choice(defaults.METHODS),
        "auto is exact within --memory-limit. [default: auto]",
    ),
    options.SAMPLES,
    ("--random-seed S", int, "Random stream for Monte Carlo. [default: 0]"),
    options.MEMORY_LIMIT,
)
@options.output
def evaluate(seeds: tuple[str, ...], json: bool, **flags: Any) -> None:
    """Measure a seed or a family of SEEDS.

    Write a seed with 1 (match), T (match or transition) and 0 (anything), with # @ and - in quotes, or as
    positions such as '{0,1,2,4}'. `seedopt baselines` lists names that stand for aligners' own seeds.
    """
    if not seeds and flags["file"] is None:
        raise InputError(MISSING_SEEDS)
    show(seedopt.evaluate(seeds or None, **options.to_keywords(flags)), json)


COMMANDS = [evaluate]
