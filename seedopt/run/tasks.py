"""The one function that workers run. The scheduler imports this module too, so it stays light."""

import functools
import socket
import time
from typing import TYPE_CHECKING, Any, NamedTuple

from seedopt.errors import RunError
from seedopt.version import __version__

if TYPE_CHECKING:
    from seedopt.search.registry import AnyStrategy
    from seedopt.search.scored import Result


class Task:
    """Something for a worker to do. Dask would search a plain dict or tuple for keys of other tasks."""

    def __init__(self) -> None:
        self.version = __version__

    def run(self) -> Any:
        raise NotImplementedError


class SearchTask(Task):
    def __init__(self, config: bytes, task: Any) -> None:
        super().__init__()
        self.config, self.task = config, task

    def run(self) -> "Result[Any]":
        strategy = _strategy(self.config)
        return strategy.config.trimmed(strategy.work(self.task))


class TaskResult(NamedTuple):
    result: Any
    worker: str
    seconds: float


def run_task(task: Task) -> TaskResult:
    from distributed import get_worker

    check_version(task.version)
    worker, started = get_worker(), time.monotonic()
    result = worker.run_in_pool(task) if hasattr(worker, "run_in_pool") else task.run()
    return TaskResult(result, worker.address, time.monotonic() - started)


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
