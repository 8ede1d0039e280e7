"""Where a search runs, and joining one that runs elsewhere."""

import contextlib
import logging
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from seedopt.limits import whole_number
from seedopt.options.search import ClusterOptions
from seedopt.resources import available_cores, limit_memory
from seedopt.run.cluster.jobqueue_config import queue_settings
from seedopt.run.signals import catching_signals
from seedopt.text import FilePath

if TYPE_CHECKING:
    from seedopt.run.cluster.nodes import Cluster

log = logging.getLogger(__name__)


class ClusterChoice:
    """A file of settings for batch jobs is read now, so that a fault in it shows before any work is done."""

    def __init__(self, options: ClusterOptions) -> None:
        self.options = options
        self._queue = None if options.jobqueue is None else queue_settings(options.jobqueue, options.workers)

    @contextlib.contextmanager
    def cluster(self) -> "Iterator[Cluster]":
        from seedopt.run.cluster import connect, jobqueue, tls
        from seedopt.run.cluster.nodes import Cluster

        options = self.options
        dashboard = None if options.dashboard is None else str(options.dashboard)
        if options.client is not None:
            yield options.client if isinstance(options.client, Cluster) else Cluster(options.client)
        elif self._queue:
            # A signal must not leave batch jobs or credentials behind.
            with catching_signals(), jobqueue.queued(self._queue, options.host, dashboard) as cluster:
                yield cluster
        elif options.serve is not None:
            with catching_signals(), tls.served(Path(options.serve), options.host, dashboard) as client:
                log.info("Start workers with: seedopt worker %s", shlex.quote(str(options.serve)))
                yield Cluster(client, options.workers or 0, own=True)
        elif options.scheduler is None and options.scheduler_file is None:
            with connect.embedded(options.workers or available_cores()) as client:
                yield Cluster(client, own=True)
        else:
            address = (
                options.scheduler if options.scheduler_file is None else connect.address_in(options.scheduler_file)
            )
            with connect.connected(str(address)) as client:
                yield Cluster(client)


def work(file: FilePath, wait: float, workers: int | None = None, memory: int | None = None) -> None:
    """Run `seedopt worker`: join the search that serves the connection file."""
    from seedopt.run.cluster import tls

    if memory is not None:
        limit_memory(whole_number("--memory, in bytes,", memory, 2**29))
    tls.join(Path(file), workers or available_cores(), wait)
