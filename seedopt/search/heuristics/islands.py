"""What the heuristics share: rounds of one task for each island."""

import abc
from typing import Any, ClassVar, Generic, TypeVar

import msgspec
import numpy as np

from seedopt.search import parameters
from seedopt.search.operators.base import OperatorState
from seedopt.search.operators.selection import operators_for
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.scored import Outcome, Result, Scored
from seedopt.search.strategy import Stored, Strategy, task_work

# Round r is planned from the results up to round r - 2, so a worker need not wait for round r - 1.
_PENDING_TASKS = 2

# What a task hands on to the same island's task two rounds later.
Carried = TypeVar("Carried", bound=Stored)


class IslandState(Stored, Generic[Carried], kw_only=True):
    # Of the next task.
    round: int
    island: int
    # By island and the parity of the round. None while that task is running.
    carried: dict[str, Carried | None] = msgspec.field(name="lanes")


class IslandTask(Stored, Generic[Carried], kw_only=True):
    round: int
    island: int
    carried: Carried


State = TypeVar("State", bound=IslandState[Any])
Task = TypeVar("Task", bound=IslandTask[Any])


class Islands(Strategy[State, Task, Outcome]):
    """It plans the rounds, and hands on what each task carries."""

    carried_type: ClassVar[Any] = Stored
    state_type: Any = IslandState[Stored]
    task_type: Any = IslandTask[Stored]

    def start(self) -> State:
        return self.state_type(round=0, island=0, carried={})

    def plan(self, state: State, pending: int, workers: int) -> Task | None:
        if state.island >= self.config.settings.islands:
            state.round, state.island = state.round + 1, 0
        key = _key(state.island, state.round)
        if (carried := state.carried.get(key, self.carried_type())) is None:
            return None
        task = self.task_type(round=state.round, island=state.island, carried=carried)
        state.carried[key] = None
        state.island += 1
        return task

    def merge(self, state: State, task: Task, outcome: Any) -> None:
        state.carried[_key(task.island, task.round)] = outcome

    def shrink(self, state: State, pending: list[Task]) -> None:
        """The first islands stay, and the round that was under way starts again."""
        carried = state.carried | {_key(task.island, task.round): task.carried for task in pending}
        kept = [
            _key(island, round) for island in range(self.config.settings.islands) for round in range(_PENDING_TASKS)
        ]
        state.carried = {key: carried[key] for key in kept if key in carried}
        state.round, state.island = pending[0].round if pending else state.round, 0

    def round_of(self, task: Task) -> int:
        return task.round

    def stream_of(self, task: Task) -> np.random.Generator:
        return np.random.default_rng([self.config.settings.random_seed, task.round, task.island, 1])


class Heuristic(Islands[State, Task, Outcome]):
    """A subclass gives `explore`. Unless it merges more, that returns what is carried."""

    @abc.abstractmethod
    def explore(self, context: TaskContext, task: Task) -> Outcome:
        """Score families through the context while it has budget."""

    def work(self, task: Task) -> Result[Outcome]:
        context = TaskContext(self.config, self.stream_of(task), work_of_task(task.round, self.config.settings.islands))
        if task.round < _PENDING_TASKS and self.config.start is not None:
            context.given = context.score(self.config.start[None])
        outcome = self.explore(context, task)
        scored = Scored.joined(context.scored)
        return Result(scored, len(scored), outcome)

    def compile_ahead(self) -> None:
        operators_for(TaskContext(self.config, np.random.default_rng(0), 0), None, OperatorState()).compile_ahead()


# A heuristic that starts afresh in every task.
RestartingHeuristic = Heuristic[IslandState[Stored], IslandTask[Stored], Stored]


def work_of_task(round: int, islands: int) -> int:
    """Short first rounds give an answer soon; longer later ones waste less on scheduling."""
    usual = min(parameters.TASK_WORK, parameters.FIRST_TASK_WORK * (2 + round) // 2)
    return task_work(usual, islands, parameters.ISLANDS_AT_USUAL_LENGTH)


def work_of_raced_task(islands: int) -> int:
    """A race has few offspring, so each should start from the latest leaders, as far as the driver can keep up."""
    shortest = parameters.TASK_WORK * islands // parameters.ISLANDS_AT_USUAL_LENGTH
    return max(shortest, parameters.RACED_ROUND_WORK // islands)


def work_of_round(round: int, islands: int) -> int:
    """How long a round takes on a core for each island. The driver can't keep up with many short tasks."""
    return max(work_of_task(round, islands), islands * parameters.DRIVER_WORK)


def _key(island: int, round: int) -> str:
    return f"{island}.{round % _PENDING_TASKS}"
