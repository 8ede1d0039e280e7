"""The one function that workers run. The scheduler imports this module too, so it stays light."""

import functools
import socket
import time
from typing import TYPE_CHECKING, Any, NamedTuple

from seedopt.errors import RunError
from seedopt.version import __version__

if TYPE_CHECKING:
    from seedopt.search.job import Result, Strategy


class Message:
    """A task and its job. Dask would search a plain dict or tuple for keys of other tasks."""

    def __init__(self, job: bytes, task: dict[str, Any]) -> None:
        self.version, self.job, self.task = __version__, job, task


class Reply(NamedTuple):
    result: "Result"
    worker: str
    seconds: float


def run_task(message: Message) -> Reply:
    from distributed import get_worker

    check_version(message.version)
    worker, started = get_worker(), time.monotonic()
    result = getattr(worker, "perform", perform)(message)
    return Reply(result, worker.address, time.monotonic() - started)


def check_version(version: str) -> None:
    if version != __version__:
        raise RunError(
            f"a worker on {socket.gethostname()} has seedopt {__version__}, but the search runs "
            f"{version}; install the same version everywhere"
        )


def perform(message: Message) -> "Result":
    strategy = _strategy(message.job)
    return strategy.job.trimmed(strategy.work(message.task))


@functools.lru_cache(maxsize=2)
def _strategy(job: bytes) -> "Strategy":
    import msgspec

    from seedopt.search.job import Job
    from seedopt.search.search import strategy_for

    return strategy_for(msgspec.json.decode(job, type=Job))
