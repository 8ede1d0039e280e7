"""Dask's scheduler and worker as seedopt starts them: quiet, and with no web server."""

import dataclasses
from collections.abc import Callable
from typing import Any

from distributed import Client, Scheduler, Worker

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
    """`expected` workers may be yet to join. `check` raises if it has become clear that none will."""

    client: Client
    expected: int = 0
    check: Callable[[], None] = lambda: None


class NoHttpScheduler(Scheduler):
    def start_http_server(self, *args: Any, **kwargs: Any) -> None:
        """Dask opens a port for this even when there is no dashboard."""


class NoHttpWorker(Worker):
    def __init__(self, *args: Any, nthreads: int, **kwargs: Any) -> None:
        self._deputies = ProcessPool(nthreads)
        self.run_in_pool = self._deputies.run
        super().__init__(*args, nthreads=nthreads, memory_limit=0, **kwargs)

    def start_http_server(self, *args: Any, **kwargs: Any) -> None:
        """Dask opens a port for this even when there is no dashboard."""

    async def close(self, *args: Any, **kwargs: Any) -> Any:
        """A kernel can't be interrupted, and an abandoned task is not worth waiting for."""
        self._deputies.close()
        kwargs["executor_wait"] = False
        return await super().close(*args, **kwargs)
