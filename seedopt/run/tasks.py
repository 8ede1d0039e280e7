"""The one function that workers run. The scheduler imports this module too, so it stays light."""

import functools
import socket
import time
from typing import TYPE_CHECKING, Any, NamedTuple

from seedopt.errors import RunError
from seedopt.version import __version__

if TYPE_CHECKING:
    from seedopt.search.config import Result, Strategy


class Message:
    """Something for a worker to do. Dask would search a plain dict or tuple for keys of other tasks."""

    def __init__(self) -> None:
        self.version = __version__

    def perform(self) -> Any:
        raise NotImplementedError


class SearchTask(Message):
    def __init__(self, job: bytes, task: dict[str, Any]) -> None:
        super().__init__()
        self.job, self.task = job, task

    def perform(self) -> "Result":
        strategy = _strategy(self.job)
        return strategy.job.trimmed(strategy.work(self.task))


class Reply(NamedTuple):
    result: Any
    worker: str
    seconds: float


def run_task(message: Message) -> Reply:
    from distributed import get_worker

    check_version(message.version)
    worker, started = get_worker(), time.monotonic()
    result = worker.perform(message) if hasattr(worker, "perform") else message.perform()
    return Reply(result, worker.address, time.monotonic() - started)


def check_version(version: str) -> None:
    if version != __version__:
        raise RunError(
            f"a worker on {socket.gethostname()} has seedopt {__version__}, but the search runs "
            f"{version}; install the same version everywhere"
        )


@functools.lru_cache(maxsize=2)
def _strategy(job: bytes) -> "Strategy":
    import msgspec

    from seedopt.search.config import Job
    from seedopt.search.state import strategy_for

    return strategy_for(msgspec.json.decode(job, type=Job))
