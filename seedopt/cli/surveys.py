"""`seedopt frontier` and `seedopt dominant`, which give the best families over a range of settings."""

from typing import Any

import click

import seedopt
from seedopt.cli import options
from seedopt.cli.search import SEARCH, search_and_show
from seedopt.errors import InputError


@click.command(cls=options.Command)
@options.section(
    "Seeds",
    ("--weights 9-14", str, "The weights to search, as numbers and ranges joined by commas."),
    ("--seeds 1,2,4", str, "The numbers of seeds to search with each weight. [default: 1]"),
    options.TRANSITION_POSITIONS,
    *options.SHAPE,
)
@options.section(
    "Alignments (one kind)", *options.only(options.ALIGNMENTS, "--mismatches --transversions --cyclic", False)
)
@options.section(
    "Detection", *options.only(options.DETECTION, "--seed-scores --seed-threshold --false-positive-rate", False)
)
@options.section("Search", *SEARCH)
@options.running
@options.cluster
@options.section(
    "Output",
    ("--mark SEEDS...", str, "Also measure this family; once for each. --for marks the tool's own."),
    ("--output FILE", options.FILE, "Also plot them, as .png, .svg or .pdf."),
    options.JSON,
    options.QUIET,
)
def frontier(json: bool, quiet: bool, **flags: Any) -> int:
    """Find the families that no other beats in both sensitivity and false positives."""
    if flags["weights"] is None:
        raise InputError("give --weights, such as --weights 9-14")
    return search_and_show(seedopt.frontier, json, quiet, flags)


@click.command(cls=options.Command)
@options.required("--weight", "Weight of each seed.")
@options.section("Seeds", options.FAMILY_SIZE, *options.SHAPE)
@options.section(
    "Problem", options.LENGTH, *options.only(options.DETECTION, "--step --hits --max-overlap --max-distance --coverage")
)
@options.section("Running", options.STORE, options.KEEP, options.TIME, options.MEMORY_LIMIT)
@options.cluster
@options.section("Output", options.JSON, options.QUIET)
def dominant(json: bool, quiet: bool, **flags: Any) -> int:
    """List the seeds that are the best at some identity, each with its range."""
    return search_and_show(seedopt.dominant, json, quiet, flags)


COMMANDS = [frontier, dominant]
