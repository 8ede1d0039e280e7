"""Where a search runs, and joining one that runs elsewhere."""

import contextlib
import dataclasses
import logging
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seedopt import defaults
from seedopt.api._options import keywords
from seedopt.errors import InputError
from seedopt.limits import whole_number
from seedopt.resources import available_cores, limit_memory
from seedopt.run.cluster.jobqueue_config import queue_settings
from seedopt.run.signals import catching_signals
from seedopt.text import FilePath, parse_duration, parse_size

if TYPE_CHECKING:
    from seedopt.run.cluster.nodes import Cluster

log = logging.getLogger(__name__)

_MAX_THREADS = 4_096
_MAX_WORKERS = 10**6


@dataclasses.dataclass
class ClusterOptions:
    """The keywords that say where to run. With `serve` or `jobqueue`, `workers` is how many to expect or ask for."""

    workers: int | None = None
    scheduler: str | None = None
    scheduler_file: FilePath | None = None
    client: Any = None
    serve: FilePath | None = None
    jobqueue: FilePath | None = None
    host: str | None = None
    dashboard: str | int | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "ClusterOptions":
        """Pick these options out of all of a function's arguments."""
        return cls(**{name: arguments[name] for name in keywords.CLUSTER})

    def __post_init__(self) -> None:
        ways = {
            "--workers": None if self.across_hosts else self.workers,
            "--scheduler": self.scheduler,
            "--scheduler-file": self.scheduler_file,
            "--serve": self.serve,
            "--jobqueue": self.jobqueue,
            "client": self.client,
        }
        given = [name for name, value in ways.items() if value is not None]
        if len(given) > 1:
            raise InputError(f"{given[0]} and {given[1]} both say where to run; give only one")
        for name, value in {"--host": self.host, "--dashboard": self.dashboard}.items():
            if value is not None and not self.across_hosts:
                raise InputError(f"{name} needs --serve or --jobqueue")
        if self.workers is not None:
            self.workers = whole_number(
                "--workers", self.workers, 1, _MAX_WORKERS if self.across_hosts else _MAX_THREADS
            )
        self._queue = None if self.jobqueue is None else queue_settings(self.jobqueue, self.workers)

    @property
    def across_hosts(self) -> bool:
        return self.serve is not None or self.jobqueue is not None

    @contextlib.contextmanager
    def cluster(self) -> "Iterator[Cluster]":
        from seedopt.run.cluster import connect, jobqueue, tls
        from seedopt.run.cluster.nodes import Cluster

        dashboard = None if self.dashboard is None else str(self.dashboard)
        if self.client is not None:
            yield self.client if isinstance(self.client, Cluster) else Cluster(self.client)
        elif self._queue:
            # A signal must not leave batch jobs or credentials behind.
            with catching_signals(), jobqueue.queued(self._queue, self.host, dashboard) as cluster:
                yield cluster
        elif self.serve is not None:
            with catching_signals(), tls.served(Path(self.serve), self.host, dashboard) as client:
                log.info("Start workers with: seedopt worker %s", shlex.quote(str(self.serve)))
                yield Cluster(client, self.workers or 0, own=True)
        elif self.scheduler is None and self.scheduler_file is None:
            with connect.embedded(self.workers or available_cores()) as client:
                yield Cluster(client, own=True)
        else:
            address = self.scheduler if self.scheduler_file is None else connect.address_in(self.scheduler_file)
            with connect.connected(str(address)) as client:
                yield Cluster(client)


def work(
    file: FilePath, workers: int | None = None, memory: str | None = None, wait: float | str = defaults.WORKER_WAIT
) -> None:
    """Run `seedopt worker`: join the search that serves the connection file."""
    from seedopt.run.cluster import tls

    threads = available_cores() if workers is None else whole_number("--workers", workers, 1, _MAX_THREADS)
    if memory is not None:
        limit_memory(whole_number("--memory, in bytes,", parse_size("--memory", memory), 2**29))
    tls.join(Path(file), threads, parse_duration("--wait", wait))
