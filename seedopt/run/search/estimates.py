"""What a search is about to do, and whether the time and the disk will do for it."""

import logging
import shutil
from decimal import Decimal
from pathlib import Path

from seedopt.advice import advised
from seedopt.costs import SECOND
from seedopt.errors import InputError
from seedopt.run.search.descriptions import describe_candidates
from seedopt.run.search.island_count import seconds_for_round
from seedopt.search.state import Search
from seedopt.text import counted, format_duration, format_size, format_time_flag

log = logging.getLogger(__name__)

_HOPELESS_SECONDS = 365 * 86_400
_LONG_SECONDS = 3_600
_BYTES_A_SCORE = 10
FEW_ROUNDS, _USEFUL_ROUNDS, _ROUND_SECONDS = 4, 20, 0.5
MANY_WORKERS, _EARLY_SHARE = 8, 0.1
# A budget in which nothing got done is taken to be too short by this factor.
TOO_SHORT = 20


def check_feasible(search: Search, workers: int, seconds: float | None) -> None:
    """Refuse an enumeration that has no end in sight and no time limit."""
    if search.strategy.exhaustive and seconds is None and _seconds_left(search, workers) > _HOPELESS_SECONDS:
        remedies = "lower --max-span", "use --strategy genetic", "give --time to enumerate a part"
        raise InputError(advised(_enumeration(search, workers), *remedies))


def check_disk_space(search: Search, store: Path) -> None:
    """Warn of an enumeration whose scores will fill the disk."""
    config, share = search.config, search.share_done
    if share is None or config.settings.keep_best or config.settings.pruned:
        return
    rows = config.space.size // (2 if config.shortcuts.mirror_invariant else 1) - search.state.evaluated
    if rows * _BYTES_A_SCORE > (free := shutil.disk_usage(store).free):
        log.warning(
            "%s.", advised(f"All the scores won't fit in the {format_size(free)} that are free", "see --keep best")
        )


def announce(search: Search, workers: int, joined: int, seconds: float | None) -> None:
    """`workers` counts those that are expected too."""
    config, space, settings = search.config, search.config.space, search.config.settings
    seeds = counted(space.seeds, "symmetric seed" if space.symmetric else "seed")
    spans = f"span {space.min_span} to {space.max_span}"
    verb = "Continuing with" if search.state.merged else "Designing"
    families = (
        f"{seeds} of weight {config.weight:.4g} and" if space.is_plain else f"{describe_candidates(config)}, with"
    )
    log.info(
        "%s %s %s, for %s.", verb, families, spans, "any identity" if settings.dominant else config.problem.describe()
    )
    if search.strategy.exhaustive:
        if not settings.fitted_islands:
            log.warning("--islands is for heuristics only, so it does not apply to this enumeration.")
        level = logging.WARNING if _seconds_left(search, workers) > (seconds or _LONG_SECONDS) else logging.INFO
        log.log(level, "Strategy exhaustive: %s.", _enumeration(search, workers))
        return
    limits = [f"for up to {format_duration(seconds)}"] if seconds else []
    limits += [f"until round {search.state.rounds}"] if search.state.rounds else []
    where = f"{counted(settings.islands, 'island')} on {counted(workers, 'worker')}"
    if settings.fitted_islands and joined < max(1, workers):
        where = "an island for each worker that joins"
    log.info(
        "Strategy %s: %s, random seed %d, %s.",
        settings.strategy,
        where,
        settings.random_seed,
        " or ".join(limits),
    )


def advise_on_time(search: Search, start_up: float, seconds: float, progress: float, workers: int) -> None:
    """After a run of `seconds` that was too short to be of use, say what would do.

    `progress` is the rounds that it did, or the share of an enumeration.
    """
    if search.strategy.exhaustive:
        if progress and search.share_done:
            needed = start_up + seconds * (1 - search.share_done) / progress
            log.info("At this pace, the rest of the enumeration needs about %s.", format_time_flag(needed))
        else:
            log.warning(
                "The time was too short for one task. Try %s.", format_time_flag(TOO_SHORT * (start_up + seconds))
            )
    elif search.rounds_done < FEW_ROUNDS:
        a_round = max(_ROUND_SECONDS, seconds_for_round(search, workers), seconds / max(progress, 1 / 2))
        needed = start_up + _USEFUL_ROUNDS * a_round
        log.warning(
            "The time allowed only %s, so these seeds may be far from the best. A useful search needs about %s.",
            counted(search.rounds_done, "round"),
            format_time_flag(needed),
        )


def advise_on_cores(search: Search, workers: int) -> None:
    """After a heuristic on many cores, say if its problem was too small for them."""
    state = search.state
    if search.strategy.exhaustive or workers < MANY_WORKERS or not state.history:
        return
    if search.complete and search.rounds_done < _USEFUL_ROUNDS:
        evidence = f"It was solved in round {search.rounds_done + 1}"
    elif search.rounds_done >= _USEFUL_ROUNDS and state.history[-1][1] <= _EARLY_SHARE * state.evaluated:
        evidence = f"Its best family was among the first {_EARLY_SHARE:.0%} that were scored"
    else:
        return
    log.warning("This problem may be too small to gain from %s. %s.", counted(workers, "core"), evidence)


def _seconds_left(search: Search, workers: int) -> Decimal:
    return Decimal(search.work_left) / SECOND / max(1, workers)


def _enumeration(search: Search, workers: int) -> str:
    space, estimate = search.config.space, max(Decimal(1), _seconds_left(search, workers))
    size = counted(space.size, "seed") if space.seeds == 1 else counted(space.size, "family", "families")
    mirrors = " with mirror images" if search.config.shortcuts.mirror_invariant and not space.symmetric else ""
    return (
        f"the space has {size}{mirrors}, and finishing it will take an estimated {format_duration(estimate)} "
        f"on {counted(max(1, workers), 'worker')}"
    )
