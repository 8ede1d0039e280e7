"""A search in progress: its pending tasks, its best families and its strategy's state."""

import itertools

from seedopt.search.config import Record, Result, Scored, SearchConfig, Strategy
from seedopt.search.exhaustive.lossless_family import LosslessFamilyEnumeration
from seedopt.search.exhaustive.lossless_seed import LosslessSeedEnumeration
from seedopt.search.exhaustive.ranks import RankEnumeration
from seedopt.search.heuristics.climb import Climb
from seedopt.search.heuristics.genetic import Genetic
from seedopt.search.heuristics.greedy import Greedy
from seedopt.search.heuristics.periodic import Periodic

# Raised when stored searches need a correction; see run/store/migrations.py.
REVISION = 1

STRATEGIES: dict[str, type[Strategy]] = {
    "exhaustive": RankEnumeration,
    "climb": Climb,
    "greedy": Greedy,
    "genetic": Genetic,
    "periodic": Periodic,
}


def strategy_for(config: SearchConfig) -> Strategy:
    if config.settings.pruned:
        return LosslessSeedEnumeration(config) if config.space.seeds == 1 else LosslessFamilyEnumeration(config)
    return STRATEGIES[config.settings.strategy](config)


def can_prune(config: SearchConfig) -> bool:
    problem = config.problem
    if not problem.lossless or problem.lossless.cyclic or not problem.rule.is_single_exact_hit:
        return False
    return (
        not config.space.symmetric
        and config.space.positions > 2
        and (LosslessSeedEnumeration.suits(config) or LosslessFamilyEnumeration.suits(config))
    )


class Search:
    """`snapshot()` is all that is needed to go on exactly as if there had been no break."""

    def __init__(self, config: SearchConfig, snapshot: Record | None = None) -> None:
        self.config, self.strategy = config, strategy_for(config)
        saved = snapshot or {}
        self.state: Record = saved["state"] if snapshot else self.strategy.start()
        self.pending: list[Record] = saved.get("pending", [])
        self.leaders = Scored(**saved["leaders"]) if snapshot else config.nothing_scored()
        self.merged: int = saved.get("merged", 0)
        self.evaluated: int = saved.get("evaluated", 0)
        self.solutions: int = saved.get("solutions", 0)
        self.estimated: int = saved.get("estimated", 0)
        self.rounds: int | None = saved.get("rounds")
        self.seconds: float = saved.get("seconds", 0.0)
        # [seconds, evaluated, loss] each time the best family changed.
        self.history: list[list[float]] = saved.get("history", [])

    def snapshot(self) -> Record:
        names = ["state", "pending", "merged", "evaluated", "solutions", "estimated", "rounds", "seconds", "history"]
        return {name: getattr(self, name) for name in names} | {"leaders": self.leaders._asdict(), "revision": REVISION}

    def plan(self, workers: int) -> None:
        if not self.strategy.exhaustive and (config := self.config.fitted_to(workers)) is not self.config:
            self.config, self.strategy = config, strategy_for(config)
        while (task := self.strategy.plan(self.state, len(self.pending), workers)) is not None:
            self.pending.append(task)

    def runnable(self, first: int) -> list[Record]:
        """The pending tasks from `first` on, within the limit on rounds. The others stay planned, for a resume."""
        return list(itertools.takewhile(self._is_due, self.pending[first:]))

    def _is_due(self, task: Record) -> bool:
        return self.rounds is None or task["round"] < self.rounds

    def merge(self, result: Result) -> None:
        """Take in the result of the first pending task."""
        self.strategy.merge(self.state, self.pending.pop(0), result)
        scored, count = result.scored, self.config.settings.leaders
        self.merged += 1
        self.evaluated += result.evaluated
        without_loss, estimated = result.tally.tolist()
        self.estimated += estimated
        self.solutions += without_loss - result.repeated_solutions if self.config.problem.lossless else 0
        if len(self.leaders.losses) == count:
            scored = scored.take(scored.losses <= self.leaders.losses[-1])
        if len(scored.losses):
            self.leaders = Scored.joined([self.leaders, scored]).best(count)
            if not self.history or self.leaders.losses[0] < self.history[-1][2]:
                self.history.append([self.seconds, self.evaluated, float(self.leaders.losses[0])])

    @property
    def rounds_done(self) -> int:
        return self.pending[0].get("round", 0) if self.pending else 0

    @property
    def complete(self) -> bool:
        """Whether more time could change nothing."""
        if self.strategy.exhaustive:
            return self.strategy.share_done(self.state) == 1
        return self.solutions > 0

    @property
    def finished(self) -> bool:
        return self.complete or (bool(self.pending) and not self._is_due(self.pending[0]))

    @property
    def proven_optimal(self) -> bool:
        return self.strategy.exhaustive and self.complete and not self.estimated
