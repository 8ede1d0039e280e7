"""The methods that every strategy has."""

import abc
from typing import Any, Generic, TypeVar

import msgspec

from seedopt.kernels.jit import Array
from seedopt.search.config import SearchConfig
from seedopt.search.scored import Outcome, Result

# The driver and the scheduler keep this many workers busy with an enumeration's tasks of the usual length.
_WORKERS_AT_USUAL_LENGTH = 24


class Stored(msgspec.Struct, kw_only=True, omit_defaults=True, eq=False):
    """Part of a strategy's state or task. Its keys are the store's format, so a new field needs a default.

    A field is a JSON value, an array, or another of these. Arrays are replaced, never changed in place.
    """


State = TypeVar("State", bound=Stored)
Task = TypeVar("Task", bound=Stored)


class Strategy(abc.ABC, Generic[State, Task, Outcome]):
    """`plan` and `merge` run in the driver and change the state. `work` runs anywhere and is pure.

    Results are merged in the order in which their tasks were planned, but for `delay_of`, and after each merge tasks
    are planned until `plan` returns None. So the course of a search does not depend on the timing of its workers.
    """

    # What a stored state and task are read as.
    state_type: Any
    task_type: Any
    exhaustive = False

    def __init__(self, config: SearchConfig) -> None:
        self.config = config

    @abc.abstractmethod
    def start(self) -> State: ...

    @abc.abstractmethod
    def plan(self, state: State, pending: int, workers: int) -> Task | None:
        """The next task, or None if it must wait for one of the `pending` ones or nothing is left."""

    @abc.abstractmethod
    def work(self, task: Task) -> Result[Outcome]: ...

    @abc.abstractmethod
    def merge(self, state: State, task: Task, outcome: Outcome) -> None: ...

    def shrink(self, state: State, pending: list[Task]) -> None:
        """Take back a heuristic's pending tasks, and keep only as many of its islands as the settings now have."""
        raise NotImplementedError

    def delay_of(self, task: Task) -> int:
        """For a long task that no other waits for: so many results are merged before it joins the pending tasks.

        It starts at once, and so is done by its turn. Otherwise the workers would stand idle behind it.
        """
        return 0

    def compile_ahead(self) -> None:
        """Call the largest kernels that a task needs late, so that another process can compile them meanwhile."""

    def round_of(self, task: Task) -> int:
        return 0

    def has_answer(self, state: State) -> bool:
        """Whether a search that has scored some family may stop when its time is up."""
        return True

    def share_done(self, state: State) -> float | None:
        """How much of an exhaustive search is done."""
        return None

    def work_left(self, state: State) -> int:
        """An estimate for an exhaustive search."""
        raise NotImplementedError

    def difficult(self, state: State) -> Array | None:
        """The difficult similarities as rows of letter classes, if the strategy keeps any."""
        return None


def task_work(usual: int, workers: int, at_usual_length: int = _WORKERS_AT_USUAL_LENGTH) -> int:
    """The work of a task on this many workers. Tasks grow with the cluster, so that their rate does not."""
    return usual * max(workers, at_usual_length) // at_usual_length
