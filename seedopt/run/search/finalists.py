"""Evaluating a search's best families within the time that is left, and keeping the estimates for `status`."""

import concurrent.futures
import logging
import math
import threading
from collections.abc import Sequence

import msgspec

from seedopt.results.evaluation import Evaluation
from seedopt.run.time_budget import TimeBudget, finishes, in_thread, time_without_compiling
from seedopt.search.scored import Scored
from seedopt.search.state import Search
from seedopt.seeds.notation import Family
from seedopt.text import counted

log = logging.getLogger(__name__)

# After a signal, the evaluations may take this long.
_SIGNAL_SECONDS = 3.0
# This much of the grace is left for the families that get no evaluation of their own, and for printing.
_CLOSING_SECONDS = 0.3


class Finalists:
    """Evaluates a search's best families, each at most once. Those that there is no time for are `provisional`.

    Without a `budget` it takes all the time that it needs. Unless it `may_estimate`, it draws no samples.
    """

    def __init__(
        self, search: Search, budget: TimeBudget | None = None, signals: Sequence[int] = (), may_estimate: bool = True
    ) -> None:
        self._config, self._state, self._problem = search.config, search.state, search.config.problem
        self._budget, self._signals = budget, signals
        # seedopt 0.1 stored no estimates, and made them each time.
        self._may_estimate = may_estimate or search.state.final_estimates is None
        stored = msgspec.convert(search.state.final_estimates or [], list[Evaluation])
        # No evaluation stands for a family that is left out of the results.
        self._known: dict[Family, list[Evaluation]] = {each.seeds: [each] for each in stored}
        self._stored = set(self._known)
        self._timed: tuple[Family, concurrent.futures.Future[float], float] | None = None

    def seconds_each(self) -> float:
        """What an evaluation takes, as far as is known. The first call starts to time that of the best family."""
        if self._timed is None:
            if not len(best := self._state.leaders.take(slice(1))):
                return 0.0
            family, started = self._config.family_of(best.families[0]), time_without_compiling()

            def timed() -> float:
                self._evaluate(family, best)
                return time_without_compiling() - started

            self._timed = family, in_thread(timed), started
        _, future, started = self._timed
        return future.result() if future.done() else time_without_compiling() - started

    def evaluated(self, scored: Scored) -> tuple[Evaluation, ...]:
        """Best first."""
        rows = {
            self._config.family_of(family): scored.take(slice(n, n + 1)) for n, family in enumerate(scored.families)
        }
        self._evaluate_in_time({family: row for family, row in rows.items() if self._is_wanted(family, row)})
        found = {family: known for family, known in dict(self._known).items() if family in rows}
        missing = [family for family in rows if family not in found]
        shown = sum(map(len, found.values()))
        for family in missing:
            if self._budget and shown and self._budget.is_overdue():
                log.warning("The time is up, so of the best %d only %d are shown.", len(rows), shown)
                break
            found[family] = self._from_loss(family, rows[family], needed=not shown)
            shown += len(found[family])
        every = [each for family in rows for each in found.get(family, [])]
        provisional = sum(bool(each.provisional) for each in every)
        if provisional and self._budget and not self._signals:
            log.warning("There was no time to evaluate %s in full.", counted(provisional, "family", "families"))
        # A search's own estimates flatter, so they come after the final ones.
        flattered = [each for each in every if each.provisional and each.interval]
        final = [each for each in every if not (each.provisional and each.interval)]
        return tuple(self._problem.ranked(final) + flattered)

    def new_estimates(self) -> list[Evaluation]:
        """Those that the search's state does not have."""
        found = [
            each
            for family, evaluations in dict(self._known).items()
            for each in evaluations
            if family not in self._stored
        ]
        return [each for each in found if each.method == "monte-carlo" and type(each) is Evaluation]

    def _is_wanted(self, family: Family, row: Scored) -> bool:
        return family not in self._known and (self._may_estimate or row.exact[0] or not self._problem.can_estimate)

    def _evaluate(self, family: Family, row: Scored) -> None:
        if family not in self._known:
            self._known[family] = self._problem.evaluate_best([family], row.losses, row.exact)

    def _evaluate_in_time(self, rows: dict[Family, Scored]) -> None:
        abandoned = threading.Event()

        def evaluate_all() -> None:
            for family, row in rows.items():
                if self._timed and self._timed[0] == family:
                    self._timed[1].result()
                if not abandoned.is_set():
                    self._evaluate(family, row)

        if not self._budget:
            return evaluate_all()
        try:
            if finishes(future := in_thread(evaluate_all), self._is_too_late):
                future.result()
        finally:
            abandoned.set()

    def _is_too_late(self) -> bool:
        assert self._budget
        if self._signals:
            self._budget.end_within(_SIGNAL_SECONDS if len(self._signals) == 1 else 0)
        return self._budget.is_overdue(_CLOSING_SECONDS)

    def _from_loss(self, family: Family, row: Scored, needed: bool) -> list[Evaluation]:
        """What the search itself knows of a family. If that makes no result and one is `needed`, this takes longer."""
        loss = float(row.losses[0])
        if loss < math.inf and (found := self._problem.evaluate_from_loss(family, loss, bool(row.exact[0]))):
            return [found]
        if needed:
            self._evaluate(family, row)
        return self._known.get(family, [])
