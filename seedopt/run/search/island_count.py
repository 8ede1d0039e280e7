"""What to do about more islands than workers. Tasks grow with the islands, so a round grows with their square."""

import logging

from seedopt.costs import SECOND
from seedopt.search.heuristics.islands import work_of_task
from seedopt.search.state import Search
from seedopt.text import counted, format_duration

log = logging.getLogger(__name__)

# A first task that needs more than this share of the time may well not end within it.
_MAX_TASK_SHARE = 0.25
# With no limit on time, a round that is longer than this gets a warning.
_LONG_ROUND_SECONDS = 3_600


def seconds_for_round(search: Search, workers: int) -> float:
    """An estimate for a heuristic's next round."""
    islands = search.config.settings.islands
    return work_of_task(search.rounds_done, islands) / SECOND * max(1, islands / max(1, workers))


def shrink_islands(search: Search, workers: int) -> None:
    before, after = search.config.settings.islands, counted(workers, "island")
    log.info("There are fewer workers now, so the search goes on with %s of its %s.", after, f"{before:,}")
    search.shrink(workers)


def check_islands(search: Search, workers: int, seconds: float | None, stored: bool) -> None:
    """Warn of islands that the workers can't get through, and use fewer if that changes no repeatable result."""
    islands = search.config.settings.islands
    if search.strategy.exhaustive or search.config.settings.fitted_islands or not 0 < workers < islands:
        return
    task_work = work_of_task(search.rounds_done, islands)
    if task_work == work_of_task(search.rounds_done, workers):
        return
    task_seconds, round_seconds = task_work / SECOND, seconds_for_round(search, workers)
    if seconds is None:
        too_many = round_seconds > _LONG_ROUND_SECONDS
    else:
        too_many = round_seconds > seconds and task_seconds > _MAX_TASK_SHARE * seconds
    if not too_many:
        return
    if stored or search.state.rounds is not None:
        outcome = "A lower --islands, or more workers, would give results sooner."
    else:
        outcome = "That is too long for the time, so this search has one island for each worker."
        search.reconfigure(search.config.with_settings(islands=workers, fitted_islands=True))
    log.warning(
        "With %s a task takes about %s, and a round %s on %s. %s",
        counted(islands, "island"),
        format_duration(max(1, task_seconds)),
        format_duration(round_seconds),
        counted(workers, "worker"),
        outcome,
    )
