"""What workers run, and the form in which it is sent to them."""

import copyreg
import functools
import io
import pickle
import socket
import time
import uuid
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from seedopt.errors import ObjectiveError, RunError
from seedopt.resources import processor_name
from seedopt.version import __version__

if TYPE_CHECKING:
    from seedopt.search.registry import AnyStrategy
    from seedopt.search.scored import Result

_SMALL_BYTES = 2**16


class Task:
    """Something for a worker to do."""

    def run(self) -> Any:
        raise NotImplementedError


class SearchTask(Task):
    """Two are equal if they hold the very same task of a strategy."""

    def __init__(self, config: bytes, task: Any, function: bytes | None = None) -> None:
        self.config, self.task, self.function = config, task, function

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SearchTask) and other.task is self.task

    def __hash__(self) -> int:
        return id(self.task)

    def run(self) -> "Result[Any] | ObjectiveError":
        """An error of the user's function is returned, so that the driver first merges all that came before it."""
        from seedopt.problems.function import scoring_with

        strategy = _strategy(self.config)
        try:
            with scoring_with(None if self.function is None else _function(self.function)):
                return strategy.config.trimmed(strategy.work(self.task))
        except ObjectiveError as error:
            return error


class PickledCall:
    """A call that reaches the scheduler and the worker as plain bytes. The worker makes it by `pickle.loads`.

    So the scheduler needs no seedopt, and a worker that lacks it fails the task, where it would otherwise die on
    reading it. Dask also has no need to pickle it several times over, or to hash it.
    """

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._pickled, self._token = _pickled(_Call(function, arguments)), uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self._token

    def __reduce__(self) -> tuple[Any, ...]:
        return bytes, (self._pickled,)


class _Call(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class Assignment:
    """One copy of a task. With a `topic`, its result is published there with the `key`, and is not returned.

    The task is pickled apart, so that a worker checks the version before it reads the task.
    """

    def __init__(self, task: Task, key: str, topic: str | None) -> None:
        self.version, self.key, self.topic = __version__, key, topic
        self.pickled = _pickled(task)


class TaskResult(NamedTuple):
    result: Any
    worker: str
    seconds: float
    processor: str


def run_task(assignment: Assignment) -> TaskResult | None:
    from distributed import get_worker

    check_version(assignment.version)
    task, worker, started = pickle.loads(assignment.pickled), get_worker(), time.monotonic()
    result = worker.run_in_pool(task) if hasattr(worker, "run_in_pool") else task.run()
    reply = TaskResult(result, worker.address, time.monotonic() - started, processor_name())
    if assignment.topic is None:
        return reply
    worker.log_event(assignment.topic, (assignment.key, _pickled(reply)))
    return None


def _pickled(value: Any) -> bytes:
    pickler = pickle.Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = copyreg.dispatch_table | {np.ndarray: _reduce_array}
    pickler.dump(value)
    return file.getvalue()


def _reduce_array(array: Any) -> Any:
    """A task has a dozen small arrays, for which numpy's own way takes several times as long."""
    if array.dtype.kind not in "biuf" or not 0 < array.nbytes < _SMALL_BYTES:
        return array.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
    return np.ndarray, (array.shape, array.dtype.str, bytearray(array.tobytes()))


def check_version(version: str) -> None:
    if version != __version__:
        raise RunError(
            f"a worker on {socket.gethostname()} has seedopt {__version__}, but the search runs "
            f"{version}; install the same version everywhere"
        )


@functools.lru_cache(maxsize=2)
def _strategy(config: bytes) -> "AnyStrategy":
    import msgspec

    from seedopt.search.config import SearchConfig
    from seedopt.search.registry import strategy_for

    return strategy_for(msgspec.json.decode(config, type=SearchConfig))


@functools.lru_cache(maxsize=2)
def _function(pickled: bytes) -> Any:
    try:
        return pickle.loads(pickled)
    except Exception as error:
        raise ObjectiveError(
            f"a worker on {socket.gethostname()} can't load the objective ({type(error).__name__}: {error}); "
            "install the modules that it uses there, and the same version of Python"
        ) from None
