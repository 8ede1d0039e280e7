"""A search in progress: its pending tasks, its best families and its strategy's state."""

import itertools
import math
from typing import Any, Generic

import msgspec
import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search import state_codec
from seedopt.search.config import SearchConfig
from seedopt.search.registry import strategy_for
from seedopt.search.scored import Result, Scored
from seedopt.search.state_codec import Snapshot
from seedopt.search.strategy import State, Task

# Raised when stored searches need a correction; see run/store/migrations.py.
REVISION = 2


class SearchState(msgspec.Struct, Generic[State, Task], kw_only=True, eq=False):
    """All that is needed to go on exactly as if there had been no break."""

    strategy: State = msgspec.field(name="state")
    pending: list[Task] = msgspec.field(default_factory=list)
    # Long tasks that may start already, each with the count of merged results at which it joins the pending ones.
    delayed: list[tuple[int, Task]] = msgspec.field(default_factory=list)
    leaders: Scored
    merged: int = 0
    evaluated: int = 0
    solutions: int = 0
    # The scores that are not exact.
    estimated: int = 0
    # The limit on a heuristic's rounds.
    rounds: int | None = None
    seconds: float = 0.0
    # The seconds, the candidates evaluated and the loss, each time that the best family changed.
    history: list[tuple[float, int, float]] = msgspec.field(default_factory=list)
    revision: int = 0
    # The final estimates of the best families, as fields of an Evaluation. None where seedopt 0.1 wrote last.
    final_estimates: list[dict[str, Any]] | None = None
    # Whether `auto` chose this enumeration. If so, a heuristic gets a turn when the time will not do: these are
    # its best families, and the length of its longest turn.
    automatic: bool = False
    heuristic_best: Scored | None = None
    heuristic_seconds: float = 0.0
    # The name of the tool, if `tune` ran this search.
    tuned_for: str | None = None


class Search:
    def __init__(self, config: SearchConfig, snapshot: Snapshot | None = None) -> None:
        self.config, self.strategy = config, strategy_for(config)
        self.state: SearchState[Any, Any]
        self._known: tuple[Scored | None, set[bytes]] = None, set()
        if snapshot is None:
            self.state = SearchState(strategy=self.strategy.start(), leaders=_scored_start(config), revision=REVISION)
            self.state.final_estimates = []
        else:
            generic: Any = SearchState
            self.state = state_codec.decode(snapshot, generic[self.strategy.state_type, self.strategy.task_type])

    def snapshot(self) -> Snapshot:
        return state_codec.encode(self.state)

    def reconfigure(self, config: SearchConfig) -> None:
        """For the settings that may change on the way: the number of islands, and which scores are kept."""
        if config is not self.config:
            self.config, self.strategy = config, strategy_for(config)

    def has_spare_islands(self, workers: int) -> bool:
        """Whether its islands are to follow the workers, and there are fewer of those."""
        settings = self.config.settings
        return not self.strategy.exhaustive and settings.fitted_islands and 0 < workers < settings.islands

    def shrink(self, islands: int) -> None:
        """Go on with fewer islands. The pending tasks are dropped, and their round is planned anew."""
        self.reconfigure(self.config.with_settings(islands=islands))
        self.strategy.shrink(self.state.strategy, self.state.pending + [task for _, task in self.state.delayed])
        self.state.pending, self.state.delayed = [], []
        self.plan(islands, most=1)

    def plan(self, workers: int, most: float = math.inf) -> None:
        """Stop early if `most` tasks are pending. Those left must then be planned before the next merge."""
        if not self.strategy.exhaustive:
            self.reconfigure(self.config.fitted_to(workers))
        while len(self.state.pending) < most:
            if (task := self.strategy.plan(self.state.strategy, len(self.state.pending), workers)) is None:
                break
            if delay := self.strategy.delay_of(task):
                self.state.delayed.append((self.state.merged + delay, task))
            else:
                self.state.pending.append(task)

    def runnable(self, first: int, end: int | None = None) -> list[Any]:
        """The pending tasks from `first` to `end`, within the limit on rounds. Later rounds wait for a resume."""
        return list(itertools.takewhile(self._is_due, self.state.pending[first:end]))

    def runnable_ahead(self) -> list[Any]:
        """The delayed tasks, within that limit."""
        return [task for _, task in self.state.delayed if self._is_due(task)]

    def _is_due(self, task: Any) -> bool:
        return self.state.rounds is None or self.strategy.round_of(task) < self.state.rounds

    def merge(self, result: Result[Any]) -> None:
        """Take in the result of the first pending task."""
        state, (without_loss, estimated) = self.state, result.tally.tolist()
        self.strategy.merge(state.strategy, state.pending.pop(0), result.outcome)
        state.merged += 1
        if state.delayed:
            state.pending += [task for turn, task in state.delayed if turn <= state.merged]
            state.delayed = [(turn, task) for turn, task in state.delayed if turn > state.merged]
        state.evaluated += result.evaluated
        state.estimated += estimated
        if self.config.problem.has_solutions:
            state.solutions += without_loss - result.repeated_solutions
        self._rank(result.scored)

    def _rank(self, scored: Scored) -> None:
        state, count = self.state, self.config.settings.leaders
        if len(state.leaders) == count:
            scored = scored.take(scored.losses <= state.leaders.losses[-1])
        # Late in a search, most of what is good enough has been found before.
        if len(scored) and not (len(scored) <= count and self._are_leaders(scored)):
            state.leaders = Scored.joined([state.leaders, scored]).best(count)
            if not state.history or state.leaders.losses[0] < state.history[-1][2]:
                state.history.append((state.seconds, state.evaluated, float(state.leaders.losses[0])))

    def _are_leaders(self, scored: Scored) -> bool:
        if self._known[0] is not (leaders := self.state.leaders):
            self._known = leaders, set(map(np.ndarray.tobytes, leaders.families))
        return bool(self.state.history) and self._known[1].issuperset(map(np.ndarray.tobytes, scored.families))

    @property
    def rounds_done(self) -> int:
        strategy = self.strategy
        return next((strategy.round_of(task) for task in self.state.pending if not strategy.delay_of(task)), 0)

    @property
    def share_done(self) -> float | None:
        """Of an enumeration."""
        return self.strategy.share_done(self.state.strategy)

    @property
    def work_left(self) -> int:
        """Of an enumeration."""
        return self.strategy.work_left(self.state.strategy)

    @property
    def difficult(self) -> Array | None:
        return self.strategy.difficult(self.state.strategy)

    @property
    def complete(self) -> bool:
        """Whether more time could change nothing."""
        return self.share_done == 1 if self.strategy.exhaustive else self.state.solutions > 0

    @property
    def finished(self) -> bool:
        return self.complete or (bool(self.state.pending) and not self._is_due(self.state.pending[0]))


def _scored_start(config: SearchConfig) -> Scored:
    """The user's family leads from the first moment, so that no search returns a worse one."""
    for part in config.parts if config.space.alternatives else [config]:
        if part.start is not None:
            padded = np.pad(part.start, [(0, config.space.seeds - part.space.seeds), (0, 0)])
            return Scored(padded[None], *part.searched.losses(part.start[None])[:2])
    return config.nothing_scored()
