"""Dask's scheduler and worker as seedopt starts them: quiet, and with no web server."""

import dataclasses
from collections.abc import Callable
from typing import Any

from distributed import Client, Scheduler, Worker

from seedopt.run.cluster.dask_internals import NoHttpServer
from seedopt.run.cluster.process_pool import ProcessPool

# Dask's self-monitoring would take a few percent of a small machine from the kernels, and its logs grow for hours.
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.low-level-log-length": 100,
    "distributed.diagnostics.computations.max-history": 10,
    "distributed.diagnostics.computations.nframes": 0,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@dataclasses.dataclass
class Cluster:
    """A client, and the number of workers `expected` to join. `check` raises once it is clear that none will."""

    client: Client
    expected: int = 0
    check: Callable[[], None] = lambda: None


class NoHttpScheduler(NoHttpServer, Scheduler):
    """A scheduler that opens no port but its own."""


class NoHttpWorker(NoHttpServer, Worker):
    """A worker that opens no port but its own, and runs seedopt's tasks through a `ProcessPool`."""

    def __init__(self, *args: Any, nthreads: int, **kwargs: Any) -> None:
        self._process_pool = ProcessPool(nthreads)
        self.run_in_pool = self._process_pool.run
        super().__init__(*args, nthreads=nthreads, memory_limit=0, **kwargs)

    async def close(self, *args: Any, **kwargs: Any) -> Any:
        """Close without waiting for running tasks, as a kernel can't be interrupted."""
        self._process_pool.close()
        kwargs["executor_wait"] = False
        return await super().close(*args, **kwargs)
