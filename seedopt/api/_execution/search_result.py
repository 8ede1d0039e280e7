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
from seedopt.search.config import SECOND, SearchConfig
from seedopt.search.state import Search
from seedopt.text import counted, format_duration, format_size

log = logging.getLogger(__name__)

_HOPELESS_SECONDS = 365 * 86_400
_LONG_SECONDS = 3_600
_BYTES_A_SCORE = 10


def result_of(search: Search, top: int) -> SearchResult:
    config, exhaustive = search.config, search.strategy.exhaustive
    if top > len(search.leaders.losses) == config.settings.leaders:
        log.warning(
            "This search ranks only its best %d families; a store that keeps all scores has the rest.",
            config.settings.leaders,
        )
    best = tuple(_best(search, top))
    result = SearchResult(
        best=best,
        finished=search.finished,
        proven_optimal=search.proven_optimal and (bool(best) or config.problem.lossless is not None),
        evaluated=search.evaluated,
        solutions=search.solutions if exhaustive and config.problem.lossless else None,
        problem=config.problem.describe(),
        weight=_weight(config),
        family_size=config.space.seeds,
        strategy=config.settings.strategy,
        min_span=config.space.min_span,
        max_span=config.space.max_span,
        symmetric=config.space.symmetric,
        letters=dict(zip(config.seed_letters, filter(None, config.space.counts), strict=True)),
        hit_rule=config.problem.rule.to_dict(),
        share_done=search.strategy.share_done(search.state),
        rounds=None if exhaustive else search.rounds_done,
        islands=None if exhaustive else config.settings.islands,
        random_seed=config.settings.random_seed,
        seconds=search.seconds,
    )
    return dataclasses.replace(result, proof=proof_of_search(result)) if result.proven_optimal else result


def _best(search: Search, top: int) -> list[Evaluation]:
    config, best = search.config, []
    for rows, loss, exact in zip(*search.leaders.take(slice(top)), strict=True):
        family = config.problem.alphabet.decode(rows)
        known = float(loss) if exact and config.objective.measure == "sensitivity" else None
        method = msgspec.structs.replace(config.settings.method, sampled=not exact)
        with contextlib.suppress(OverBudgetError):
            if loss < math.inf:
                best.append(measure(family, config.problem, method, config.settings.random_seed, log_miss=known))
    if config.objective.measure == "lambda":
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


def check_disk_space(search: Search, store: Path) -> None:
    """Warn of an enumeration whose scores will fill the disk."""
    config, share = search.config, search.strategy.share_done(search.state)
    if share is None or config.settings.keep_best or config.settings.pruned:
        return
    rows = config.space.size // (2 if config.is_mirror_invariant else 1) - search.evaluated
    if rows * _BYTES_A_SCORE > (free := shutil.disk_usage(store).free):
        log.warning("All the scores won't fit in the %s that are free; see --keep best.", format_size(free))


def _weight(config: SearchConfig) -> float:
    alphabet = config.problem.alphabet
    letters = zip(alphabet.seed_letters[1:], config.space.counts, strict=False)
    return sum(alphabet.weight(letter) * count for letter, count in letters)


def announce(search: Search, workers: int, seconds: float | None) -> None:
    config, space, settings = search.config, search.config.space, search.config.settings
    seeds = counted(space.seeds, "symmetric seed" if space.symmetric else "seed")
    spans = f"span {space.min_span} to {space.max_span}"
    verb = "Continuing with" if search.merged else "Designing"
    log.info("%s %s of weight %.4g and %s, for %s.", verb, seeds, _weight(config), spans, config.problem.describe())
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
    space, estimate = search.config.space, max(Decimal(1), _seconds_left(search, workers))
    size = counted(space.size, "seed") if space.seeds == 1 else counted(space.size, "family", "families")
    mirrors = " with mirror images" if search.config.is_mirror_invariant and not space.symmetric else ""
    return (
        f"the space has {size}{mirrors}, and finishing it will take an estimated {format_duration(estimate)} "
        f"on {counted(max(1, workers), 'worker')}"
    )
