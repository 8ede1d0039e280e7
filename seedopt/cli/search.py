"""`seedopt design`, `resume`, `status` and `repair`."""

import contextlib
import logging
import shlex
import signal
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import seedopt
from seedopt import defaults
from seedopt.cli import options
from seedopt.cli.output import show

if TYPE_CHECKING:
    from seedopt import SearchResult, Tuning

log = logging.getLogger(__name__)

NO_LOSSLESS_FAMILY = 3
NO_ADVICE = 4
_STARTED = time.monotonic()
SEARCH = [
    (
        "--strategy",
        click.Choice(defaults.STRATEGIES),
        "auto enumerates if that is cheap, or else runs the strongest heuristic.",
    ),
    options.STORE,
    options.RANDOM_SEED,
    options.ISLANDS,
    (
        "--method",
        click.Choice(defaults.DESIGN_METHODS),
        "auto is exact within --memory-limit. [default: auto]",
    ),
    options.SAMPLES,
    options.MEMORY_LIMIT,
]


@click.command(cls=options.Command)
@options.section(
    "Seeds",
    ("--weight W", float, "Weight of each seed. In place of it, give --weights, --start or --false-positive-rate."),
    options.FAMILY_SIZE,
    ("--weights 10,11,13", str, "One weight for each seed."),
    options.TRANSITION_POSITIONS,
    ("--letter-positions R=2,..", str, "Positions of the seed letters that the model declares."),
    *options.SHAPE,
    ("--start SEEDS", str, "A family to improve on, given like --with."),
)
@options.alignments
@options.detection
@options.section(
    "Search",
    (
        "--objective NAME",
        options.Suggested(defaults.OBJECTIVES),
        f"asymptotic minimises lambda; hits and coverage go with --mismatches. [default: {defaults.OBJECTIVES[0]}]",
    ),
    *SEARCH,
)
@options.running
@options.cluster
@options.ranked_output
def design(json: bool, quiet: bool, **flags: Any) -> int:
    """Search for the best seed or family."""
    return search_and_show(seedopt.design, json, quiet, flags)


@click.command(cls=options.Command)
@click.argument("store", type=options.FILE)
@options.running
@options.cluster
@options.ranked_output
def resume(json: bool, quiet: bool, **flags: Any) -> int:
    """Continue the search in STORE."""
    return search_and_show(seedopt.resume, json, quiet, flags)


@click.command(cls=options.Command)
@click.argument("store", type=options.FILE)
@options.section("Output", options.TOP, options.JSON)
def status(json: bool, **flags: Any) -> None:
    """Show the best so far in STORE, also while a search is writing to it."""
    show(seedopt.status(**options.to_keywords(flags)), json)


@click.command()
@click.argument("store", type=options.FILE)
def repair(store: str) -> None:
    """Mend a damaged STORE, keeping all that is still sound."""
    click.echo("\n".join(seedopt.repair(store)) or "The store is sound; nothing was changed.")


def search_and_show(run: "Callable[..., SearchResult]", json: bool, quiet: bool, flags: dict[str, Any]) -> int:
    result, stopped_by = run_search(run, quiet, flags)
    # After a hang-up there may be no terminal to print on.
    with contextlib.suppress(*[OSError] * bool(stopped_by)):
        show(result, json)
    if not flags["store"]:
        return exit_code(result, stopped_by, "To be able to resume a search, give it --store PATH.")
    advice = f"Saved. Continue with: seedopt resume {shlex.quote(flags['store'])}"
    if not (result.finished or stopped_by):
        log.info("The time is up. %s", advice)
    return exit_code(result, stopped_by, advice)


def run_search(run: Callable[..., Any], quiet: bool, flags: dict[str, Any]) -> tuple[Any, int]:
    """What `run` returns and 0, or the result of a search so far and the signal that stopped it."""
    from seedopt.run.search.run import clock_start
    from seedopt.cli.progress import showing_progress

    earlier = clock_start.set(_STARTED)
    try:
        with showing_progress(quiet) as progress:
            return run(progress=progress, **options.to_keywords(flags)), 0
    except seedopt.Interrupted as stop:
        return stop.result, stop.signal
    finally:
        clock_start.reset(earlier)


def exit_code(result: "SearchResult | Tuning", stopped_by: int, advice: str) -> int:
    if stopped_by:
        log.warning("Stopped by %s. %s", signal.Signals(stopped_by).name, advice)
        return 128 + stopped_by
    if isinstance(result, seedopt.Tuning):
        return 0 if result.searched else NO_ADVICE
    return NO_LOSSLESS_FAMILY if result.best and result.best[0].lossless is False else 0


COMMANDS = [design, resume, status, repair]
