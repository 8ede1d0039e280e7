"""Turning a search into a result, and into the lines that announce it."""

import contextlib
import dataclasses
import logging
import math
import shutil
from decimal import Decimal
from pathlib import Path

import msgspec

from seedopt.api._execution.proofs import proof_of_search
from seedopt.api.evaluate import measure
from seedopt.api.results import Evaluation, SearchResult
from seedopt.errors import InputError
from seedopt.measures.false_positives import OverBudgetError
from seedopt.search.config import SECOND, Job
from seedopt.search.state import Search
from seedopt.text import counted, format_duration, format_size

log = logging.getLogger(__name__)

_HOPELESS_SECONDS = 365 * 86_400
_LONG_SECONDS = 3_600
_BYTES_A_SCORE = 10


def result_of(search: Search, top: int) -> SearchResult:
    job, exhaustive = search.job, search.strategy.exhaustive
    if top > len(search.leaders.losses) == job.settings.leaders:
        log.warning(
            "This search ranks only its best %d families; a store that keeps all scores has the rest.",
            job.settings.leaders,
        )
    best = tuple(_best(search, top))
    result = SearchResult(
        best=best,
        finished=search.finished,
        proven_optimal=search.proven_optimal and (bool(best) or job.problem.lossless is not None),
        evaluated=search.evaluated,
        solutions=search.solutions if exhaustive and job.problem.lossless else None,
        problem=job.problem.describe(),
        weight=_weight(job),
        family_size=job.space.seeds,
        strategy=job.settings.strategy,
        min_span=job.space.min_span,
        max_span=job.space.max_span,
        symmetric=job.space.symmetric,
        letters=dict(zip(job.seed_letters, filter(None, job.space.counts), strict=True)),
        hit_rule=job.problem.rule.to_dict(),
        share_done=search.strategy.share_done(search.state),
        rounds=None if exhaustive else search.rounds_done,
        islands=None if exhaustive else job.settings.islands,
        random_seed=job.settings.random_seed,
        seconds=search.seconds,
    )
    return dataclasses.replace(result, proof=proof_of_search(result)) if result.proven_optimal else result


def _best(search: Search, top: int) -> list[Evaluation]:
    job, best = search.job, []
    for rows, loss, exact in zip(*search.leaders.take(slice(top)), strict=True):
        family = job.problem.alphabet.decode(rows)
        known = float(loss) if exact and job.objective.measure == "sensitivity" else None
        method = msgspec.structs.replace(job.settings.method, sampled=not exact)
        with contextlib.suppress(OverBudgetError):
            if loss < math.inf:
                best.append(measure(family, job.problem, method, job.settings.random_seed, log_miss=known))
    if job.objective.measure == "lambda":
        return best
    return sorted(best, key=_rank)


def _rank(found: Evaluation) -> tuple[float, ...]:
    """An estimate comes before an exact score only if its whole interval does."""
    if found.interval:
        return 0, 1 - found.interval[0], -found.interval[0]
    return found.undetected or 0, found.miss_probability, -found.sensitivity


def check_feasible(search: Search, workers: int, seconds: float | None) -> None:
    """Refuse an enumeration that has no end in sight and no time limit."""
    if search.strategy.exhaustive and seconds is None and _seconds_left(search, workers) > _HOPELESS_SECONDS:
        raise InputError(
            f"{_enumeration(search, workers)}; narrow the spans, use --strategy genetic, "
            "or give --time to enumerate a part"
        )


def check_room(search: Search, store: Path) -> None:
    """Warn of an enumeration whose scores will fill the disk."""
    job, share = search.job, search.strategy.share_done(search.state)
    if share is None or job.settings.keep_best or job.settings.pruned:
        return
    rows = job.space.size // (2 if job.mirrors_tie else 1) - search.evaluated
    if rows * _BYTES_A_SCORE > (free := shutil.disk_usage(store).free):
        log.warning("All the scores won't fit in the %s that are free; see --keep best.", format_size(free))


def _weight(job: Job) -> float:
    alphabet = job.problem.alphabet
    letters = zip(alphabet.seed_letters[1:], job.space.counts, strict=False)
    return sum(alphabet.weight(letter) * count for letter, count in letters)


def announce(search: Search, workers: int, seconds: float | None) -> None:
    job, space, settings = search.job, search.job.space, search.job.settings
    seeds = counted(space.seeds, "symmetric seed" if space.symmetric else "seed")
    spans = f"span {space.min_span} to {space.max_span}"
    verb = "Continuing with" if search.merged else "Designing"
    log.info("%s %s of weight %.4g and %s, for %s.", verb, seeds, _weight(job), spans, job.problem.describe())
    if search.strategy.exhaustive:
        if not settings.fitted_islands:
            log.warning("--islands is for heuristics only, so it does not apply to this enumeration.")
        level = logging.WARNING if _seconds_left(search, workers) > (seconds or _LONG_SECONDS) else logging.INFO
        log.log(level, "Strategy exhaustive: %s.", _enumeration(search, workers))
        return
    limits = [f"for up to {format_duration(seconds)}"] if seconds else []
    limits += [f"until round {search.rounds}"] if search.rounds else []
    where = f"{counted(settings.islands, 'island')} on {counted(workers, 'worker')}"
    log.info(
        "Strategy %s: %s, random seed %d, %s.",
        settings.strategy,
        where,
        settings.random_seed,
        " or ".join(limits),
    )


def _seconds_left(search: Search, workers: int) -> Decimal:
    return Decimal(search.strategy.work_left(search.state)) / SECOND / max(1, workers)


def _enumeration(search: Search, workers: int) -> str:
    space, estimate = search.job.space, max(Decimal(1), _seconds_left(search, workers))
    size = counted(space.size, "seed") if space.seeds == 1 else counted(space.size, "family", "families")
    mirrors = " with mirror images" if search.job.mirrors_tie and not space.symmetric else ""
    return (
        f"the space has {size}{mirrors}, and finishing it will take an estimated {format_duration(estimate)} "
        f"on {counted(max(1, workers), 'worker')}"
    )
