"""Searches of several compositions as one: within a budget for false positives, or along the frontier."""

import dataclasses
import math
from typing import Any, Generic, NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search import parameters
from seedopt.search.config import SearchConfig
from seedopt.search.scored import Result, Scored
from seedopt.search.strategy import State, Stored, Strategy, Task


class Unbeaten(Stored, kw_only=True):
    """Families with their false-positive rates. See `exhaustive/frontier.py`."""

    scored: Scored
    rates: Array


class PortfolioState(Stored, Generic[State], kw_only=True):
    """A strategy's state for each part of the space, the tasks that it has had, and its best family."""

    parts: list[State]
    # The round of the next task, and the tasks that this round has had.
    round: int = 0
    planned: int = 0
    tasks: list[int]
    best: Scored
    unbeaten: Unbeaten | None = None


class PortfolioTask(Stored, Generic[Task], kw_only=True):
    round: int
    part: int
    task: Task


class PortfolioOutcome(NamedTuple):
    outcome: Any
    best: Scored
    unbeaten: Unbeaten | None = None


class Portfolio(Strategy[PortfolioState[Any], PortfolioTask[Any], PortfolioOutcome]):
    """One strategy runs on each part. A family with fewer seeds than the largest is padded with rows of zeros."""

    def __init__(self, config: SearchConfig, kind: type[Strategy[Any, Any, Any]]) -> None:
        super().__init__(config)
        self._parts = [kind(part) for part in config.parts]
        state, task = PortfolioState, PortfolioTask
        self.state_type, self.task_type = state[kind.state_type], task[kind.task_type]
        self.exhaustive = kind.exhaustive

    def start(self) -> PortfolioState[Any]:
        count, space = len(self._parts), self.config.space
        families = np.zeros((count, space.seeds, space.max_span), np.uint8)
        best = Scored(families, np.full(count, math.inf), np.ones(count, bool))
        return PortfolioState(parts=[part.start() for part in self._parts], tasks=[0] * count, best=best)

    def plan(self, state: PortfolioState[Any], pending: int, workers: int) -> PortfolioTask[Any] | None:
        islands = self.config.settings.islands
        if pending >= (3 * workers if self.exhaustive else 2 * islands):
            return None
        for part in range(len(self._parts)) if self.exhaustive else self._most_due_first(state):
            if (task := self._parts[part].plan(state.parts[part], pending, workers)) is not None:
                if state.planned >= islands and not self.exhaustive:
                    state.round, state.planned = state.round + 1, 0
                state.tasks[part], state.planned = state.tasks[part] + 1, state.planned + 1
                return PortfolioTask(round=state.round, part=part, task=task)
        return None

    def _most_due_first(self, state: PortfolioState[Any]) -> list[int]:
        tasks = np.array(state.tasks)
        if self.config.space.budget is None:
            due = tasks / [part.config.space.seeds for part in self._parts]
        else:
            ranks = 1 + np.argsort(np.argsort(state.best.losses, kind="stable"))
            due = np.where(
                tasks < parameters.FIRST_TASKS_OF_A_PART,
                tasks - parameters.FIRST_TASKS_OF_A_PART,
                (tasks - parameters.FIRST_TASKS_OF_A_PART + 1) * ranks**parameters.PREFERENCE,
            )
        return np.argsort(due, kind="stable").tolist()

    def work(self, task: PortfolioTask[Any]) -> Result[PortfolioOutcome]:
        return self.with_best(self._parts[task.part].work(task.task))

    def with_best(self, result: Result[Any]) -> Result[PortfolioOutcome]:
        scored = self.padded(result.scored)
        return dataclasses.replace(result, scored=scored, outcome=PortfolioOutcome(result.outcome, scored.best(1)))

    def padded(self, scored: Scored) -> Scored:
        missing = self.config.space.seeds - scored.families.shape[1]
        return Scored(np.pad(scored.families, [(0, 0), (0, missing), (0, 0)]), scored.losses, scored.exact)

    def merge(self, state: PortfolioState[Any], task: PortfolioTask[Any], outcome: PortfolioOutcome) -> None:
        self._parts[task.part].merge(state.parts[task.part], task.task, outcome.outcome)
        if len(outcome.best) and outcome.best.losses[0] < state.best.losses[task.part]:
            before, after = (state.best.take(each) for each in (slice(task.part), slice(task.part + 1, None)))
            state.best = Scored.joined([before, outcome.best, after])

    def shrink(self, state: PortfolioState[Any], pending: list[PortfolioTask[Any]]) -> None:
        for number, (part, part_state) in enumerate(zip(self._parts, state.parts, strict=True)):
            own = [each.task for each in pending if each.part == number]
            part.shrink(part_state, own)
            state.tasks[number] -= len(own)
        state.round, state.planned = next((each.round for each in pending if not self.delay_of(each)), state.round), 0

    def delay_of(self, task: PortfolioTask[Any]) -> int:
        return self._parts[task.part].delay_of(task.task)

    def compile_ahead(self) -> None:
        self._parts[0].compile_ahead()

    def round_of(self, task: PortfolioTask[Any]) -> int:
        return task.round

    def has_answer(self, state: PortfolioState[Any]) -> bool:
        """A heuristic's frontier needs a family of every part, and its budget one family that is within it."""
        if self.exhaustive:
            return True
        return bool(
            (state.best.losses < math.inf).all() if self.config.space.is_frontier else state.best.losses.min() <= 0
        )

    def share_done(self, state: PortfolioState[Any]) -> float | None:
        if not self.exhaustive:
            return None
        shares = [part.share_done(each) or 0.0 for part, each in zip(self._parts, state.parts, strict=True)]
        sizes = [part.config.space.size / self.config.space.size for part in self._parts]
        return 1.0 if min(shares) == 1 else min(float(np.dot(shares, sizes)), 1 - 1e-15)

    def work_left(self, state: PortfolioState[Any]) -> int:
        return sum(part.work_left(each) for part, each in zip(self._parts, state.parts, strict=True))
