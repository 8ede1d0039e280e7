"""Selecting oligonucleotides: the windows of a FASTA file that have no near copy."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from seedopt.api._public import public
from seedopt.api.design import design
from seedopt.api.evaluate import evaluate
from seedopt.api.results import Interrupted
from seedopt.errors import InputError, OutOfTimeError, RunError
from seedopt.inputs.family import family_from
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_SEARCH_SPAN
from seedopt.oligo_filter import choice
from seedopt.oligo_filter.costs import Costs
from seedopt.oligo_filter.schedule import seconds_for, steps_left
from seedopt.oligo_filter.strands import Region, Strands
from seedopt.options import commands
from seedopt.options.search import ClusterOptions
from seedopt.results.progress import Progress
from seedopt.run.cluster.choice import ClusterChoice
from seedopt.run.signals import catching_signals
from seedopt.run.store.arrays import DamagedError
from seedopt.run.time_budget import time_without_compiling
from seedopt.seeds.notation import Family, Seeds
from seedopt.text import FilePath, counted, format_duration

if TYPE_CHECKING:
    from seedopt.run.cluster.nodes import Cluster

log = logging.getLogger(__name__)

# In seconds of one core: a run that is announced with its estimate, and one that is refused.
_LONG_SECONDS, _HOPELESS_SECONDS = 600, 365 * 86_400
# Designing a family, and each try at that, may take these shares of the time that a run would take without one.
_DESIGN_SHARE, _TRY_SHARE = 0.5, 0.001
_MIN_TRY_SECONDS, _MAX_TRY_SECONDS = 4.0, 120.0
_ROUNDS = 3


@public(commands.OLIGOS)
def oligos(
    fasta: FilePath,
    *,
    length: int,
    mismatches: int,
    seeds: Seeds | FilePath | None = None,
    file: FilePath | None = None,
    store: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    scheduler_file: FilePath | None = None,
    client: Any = None,
    serve: FilePath | None = None,
    jobqueue: FilePath | None = None,
    host: str | None = None,
    dashboard: str | int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> list[Region]:
    """Find the windows of some sequences that have no near copy, on either strand.

    Args:
        fasta: The path of a FASTA file, or "-" for standard input.

    Returns:
        The record's name, the 0-based start and the end of each maximal run of unique windows.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The store, the disk or the cluster failed.
        Interrupted: A signal to stop came. The progress is saved.
    """
    from seedopt.run.oligos import Filtration, OligoStore

    where = ClusterChoice(ClusterOptions.parse(locals()))
    if mismatches >= length:
        raise InputError(f"with --mismatches {mismatches}, any two windows of length {length} are copies")
    family = None if seeds is None and file is None else _check_lossless(family_from(seeds, file), length, mismatches)
    kept = None if store is None else OligoStore(store)
    resuming = bool(kept and kept.exists())
    strands = Strands.read(fasta, length)
    problem = {"sequences": strands.digest, "length": length, "mismatches": mismatches}
    done, unique = 0, strands.every_window()
    if not (windows := int(np.bitwise_count(unique).sum())):
        log.warning("No record has %d bases in a row, so there are no windows.", length)
        return []
    costs = Costs(length, mismatches, windows)
    with _damage_explained(), contextlib.ExitStack() as stack:
        family = kept.family_for(problem, family) if kept and resuming else family
        signals = stack.enter_context(catching_signals())
        cluster = stack.enter_context(where.cluster())
        if family is None:
            family = _design_filter(costs, strands.text, cluster)
        if not resuming:
            family = choice.unless_slower_than_all_pairs(family, costs, strands.text)
            _check_time(seconds_for(family, costs, strands.text), costs)
        if kept:
            stack.enter_context(kept.writing())
            done, unique = kept.start(problem, family, unique)
        method = f"with {','.join(family)}" if family else "by comparing all pairs"
        log.info("%s %s %s.", "Going on with" if done else "Filtering", counted(windows, "window"), method)
        run = Filtration(steps_left(family, costs, strands.text, done), done, strands.text, unique)
        run.run(cluster, kept, signals, progress)
    if signals:
        raise Interrupted(signals[0], None)
    log.info("Unique: %s.", counted(int(np.bitwise_count(run.unique).sum()), "window"))
    return strands.regions(run.unique)


@contextlib.contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except DamagedError as damage:
        raise RunError(f"{damage.finding}; remove it, and run the command again") from None


def _check_lossless(family: Family, length: int, mismatches: int) -> Family:
    if (span := max(map(len, family))) > MAX_SEARCH_SPAN:
        raise InputError(f"a seed has span {span}, past the limit of {MAX_SEARCH_SPAN} for oligos")
    found = evaluate(family, length=length, mismatches=mismatches)
    if not found.lossless:
        raise InputError(
            f"the family is not lossless for ({length}, {mismatches}), so it would overlook copies: it misses "
            f"{counted(found.undetected or 0, 'similarity', 'similarities')}, such as {found.witness}"
        )
    return family


def _design_filter(costs: Costs, text: Array, cluster: "Cluster") -> Family:
    """A small family that is just heavy enough, or no seeds if comparing all pairs is quicker."""
    plain = choice.plain_family(costs, text)
    plain_seconds, started = seconds_for(plain, costs, text), time_without_compiling()
    seconds = min(_MAX_TRY_SECONDS, max(_MIN_TRY_SECONDS, _TRY_SHARE * plain_seconds))
    problem: dict[str, Any] = {"length": costs.length, "mismatches": costs.mismatches}
    how: dict[str, Any] = {"strategy": "genetic", "rounds": _ROUNDS, "random_seed": 0, "islands": 2, "top": 1}
    for weight, size in choice.families_to_try(costs, plain_seconds):
        if time_without_compiling() - started > _DESIGN_SHARE * plain_seconds:
            break
        log.info("Looking for a lossless family of %s of weight %d.", counted(size, "seed"), weight)
        # There may be too few seeds for the size, or they may be too slow to verify.
        with contextlib.suppress(InputError, OutOfTimeError), _without_announcements():
            best = design(weight, seeds=size, time=seconds, client=cluster, **problem, **how).best
            if best and best[0].lossless:
                return best[0].seeds
    return plain


def _check_time(seconds: float, costs: Costs) -> None:
    if seconds > _HOPELESS_SECONDS:
        raise InputError(
            f"{counted(costs.windows, 'window')} would take about {format_duration(seconds)} on one core, as no "
            f"lossless family is at hand that filters well with --length {costs.length} and --mismatches "
            f"{costs.mismatches}; allow fewer mismatches, or give less sequence"
        )
    if seconds > _LONG_SECONDS:
        log.info("This may take about %s on one core.", format_duration(seconds))


@contextlib.contextmanager
def _without_announcements() -> Iterator[None]:
    """What a search says of its time and its flags is of no use to the caller of `oligos`."""
    with contextlib.ExitStack() as stack:
        for name in ("run.search.estimates", "run.driver", "run.time_budget"):
            logger = logging.getLogger(f"seedopt.{name}")
            stack.callback(setattr, logger, "disabled", logger.disabled)
            logger.disabled = True
        yield
