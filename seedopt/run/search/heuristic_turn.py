"""Giving a heuristic a turn when an enumeration that `auto` chose may not finish in time.

The start of an enumeration has only the shortest seeds, so a heuristic does far better in the same time. Its families
are kept apart from the enumeration's, whose course and result stay as they would have been.
"""

import logging
import math
import time
from collections.abc import Callable

from seedopt.results.progress import Progress
from seedopt.run.driver import Driver
from seedopt.run.search.request import strongest_heuristic
from seedopt.run.time_budget import TimeBudget, time_without_compiling
from seedopt.search.scored import Scored
from seedopt.search.state import Search
from seedopt.text import format_duration

log = logging.getLogger(__name__)

# The pace is judged from the first of these shares of the time on. At the second, the turn comes in any case.
_EARLIEST, _LATEST = 0.15, 0.5
# An enumeration that would need this many times what is left has no chance.
_HOPELESS = 2
# Later ranks are slower, so even an enumeration that looks like finishing gives up this share of what is left.
_SHORT_TURN = 0.15


class HeuristicTurn:
    """If the enumeration is `stored`, it keeps half of the time, as a resume can finish it."""

    def __init__(self, search: Search, budget: TimeBudget, stored: bool) -> None:
        self._search, self._budget, self._stored = search, budget, stored
        self._started, self._share_before = time_without_compiling(), search.share_done or 0.0
        self.was_due = False

    def is_due(self) -> bool:
        """Once true, this stays so."""
        self.was_due = self.was_due or self._is_due_now()
        return self.was_due

    def _is_due_now(self) -> bool:
        search, left = self._search, self._budget.seconds_left
        if (
            not (search.state.automatic and search.strategy.exhaustive and 0 < left < math.inf)
            or search.state.solutions
        ):
            return False
        spent = time_without_compiling() - self._started
        hopeless = spent > _EARLIEST * (spent + left) and self._seconds_needed() > _HOPELESS * left
        # A turn that is hardly longer than one in an earlier run would find little more.
        return (hopeless or spent > _LATEST * (spent + left)) and self._length() > 2 * search.state.heuristic_seconds

    def take(
        self, driver_of: Callable[[Search], Driver], signals: list[int], report: Callable[[Progress], None] | None
    ) -> float:
        """Run the heuristic, and return the seconds that it took."""
        started = time_without_compiling()
        state, config, seconds = self._search.state, self._search.config, self._length()
        name, end = strongest_heuristic(config.problem, config.space), time.monotonic() + seconds
        log.info(
            "The enumeration may not finish in time, so strategy %s runs for %s.",
            name,
            format_duration(max(1, seconds)),
        )
        heuristic = Search(
            config.with_settings(strategy=name, pruned=False, keep_best=True, islands=1, fitted_islands=True)
        )
        driver_of(heuristic).run(signals, report, lambda: time.monotonic() > end)
        frontier, earlier = config.space.is_frontier, state.heuristic_best or config.nothing_scored()
        found = Scored.joined([earlier, heuristic.state.strategy.best if frontier else heuristic.state.leaders])
        state.heuristic_best = found if frontier else found.best(config.settings.leaders)
        state.heuristic_seconds, state.seconds = seconds, state.seconds + heuristic.state.seconds
        return time_without_compiling() - started

    def _seconds_needed(self) -> float:
        share = self._search.share_done or 0.0
        gained = share - self._share_before
        return (time_without_compiling() - self._started) * (1 - share) / gained if gained > 0 else math.inf

    def _length(self) -> float:
        left, needed = self._budget.seconds_left, self._seconds_needed()
        if needed < left:
            return _SHORT_TURN * left
        return left if needed > _HOPELESS * left and not self._stored else left / 2
