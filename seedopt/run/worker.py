"""The one function that workers run. The scheduler imports this module too, so it stays light."""

import functools
import socket
from typing import TYPE_CHECKING, Any

from seedopt.errors import RunError
from seedopt.version import __version__

if TYPE_CHECKING:
    from seedopt.search.job import Result, Strategy


def run_task(message: "Message") -> "Result":
    if message.version != __version__:
        raise RunError(
            f"a worker on {socket.gethostname()} has seedopt {__version__}, but the search runs "
            f"{message.version}; install the same version everywhere"
        )
    return _strategy(message.job).work(message.task)


class Message:
    """A task and its job. Dask would search a plain dict or tuple for keys of other tasks."""

    def __init__(self, job: bytes, task: dict[str, Any]) -> None:
        self.version, self.job, self.task = __version__, job, task


@functools.lru_cache(maxsize=2)
def _strategy(job: bytes) -> "Strategy":
    import msgspec

    from seedopt.search.job import Job
    from seedopt.search.search import strategy_for

    return strategy_for(msgspec.json.decode(job, type=Job))
