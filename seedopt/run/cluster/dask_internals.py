"""Every use of Dask and dask-jobqueue that their public API does not cover. Look here first after an upgrade."""

import asyncio
import concurrent.futures
import contextlib
import copy
import weakref
from collections.abc import Coroutine
from typing import Any

import dask
from distributed import Client, SchedulerPlugin
from distributed.comm import get_address_host_port, inproc
from distributed.scheduler import WorkerStatusPlugin
from distributed.stealing import WorkStealing
from distributed.utils import get_ip

_BATCH_SECONDS = 0.05
_STOPPING_SECONDS = 0.5


class NoHttpServer:
    """A mixin for a scheduler or worker, which would open a port for HTTP even when there is no dashboard."""

    def start_http_server(self, *args: Any, **kwargs: Any) -> None:
        pass


class LargerBatches(SchedulerPlugin):
    """Lets the messages between a scheduler and a worker wait a little longer for others to travel with.

    A message after a pause still leaves at once. Each batch costs far more than a message in it.
    """

    def add_worker(self, scheduler: Any, worker: str) -> None:
        scheduler.stream_comms[worker].interval = _BATCH_SECONDS


class TidyClient(Client):
    """A client that stops its sender when it closes. Dask's does so only if the scheduler has not hung up first."""

    async def _close(self, *args: Any, **kwargs: Any) -> None:
        try:
            await super()._close(*args, **kwargs)
        finally:
            await _stop_senders([self.scheduler_comm])


class TidyScheduler(SchedulerPlugin):
    """Stops the senders that a closing scheduler forgets: to its cluster object, and to workers that have left."""

    def __init__(self) -> None:
        self._to_workers = weakref.WeakSet[Any]()

    async def start(self, scheduler: Any) -> None:
        self._scheduler = scheduler

    def add_worker(self, scheduler: Any, worker: str) -> None:
        self._to_workers.add(scheduler.stream_comms[worker])

    async def close(self) -> None:
        plugins = self._scheduler.plugins.values()
        to_cluster = [plugin.bcomm for plugin in plugins if isinstance(plugin, WorkerStatusPlugin)]
        to_former_workers = set(self._to_workers).difference(self._scheduler.stream_comms.values())
        await _stop_senders([*to_cluster, *to_former_workers])


async def _stop_senders(senders: list[Any]) -> None:
    """A sender of batches waits for the next one with a timeout. If that fires in the last turn of the event loop,
    nothing is left to catch it, and asyncio prints "Future exception was never retrieved".
    """
    started = [sender for sender in senders if sender is not None and sender.comm is not None]
    for sender in started:
        sender.abort()
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_STOPPING_SECONDS):
            for sender in started:
                await sender.stopped.wait()


def needed_extensions() -> dict[str, Any]:
    """Of a scheduler. The others are for features that seedopt does not use, and some look at every task."""
    return {"stealing": WorkStealing} if dask.config.get("distributed.scheduler.work-stealing") else {}


def send_larger_batches(worker: Any) -> None:
    """The worker's side of `LargerBatches`."""
    worker.batched_stream.interval = _BATCH_SECONDS


class SchedulerCalls:
    """Requests to a client's scheduler, as coroutines for `in_background`. The client's own methods would block."""

    def __init__(self, client: Client) -> None:
        self._client: Any = client

    async def threads(self) -> dict[str, int]:
        """The number of threads of each worker."""
        return await self._client.scheduler.ncores()

    async def processing(self) -> dict[str, list[str]]:
        """The keys that each worker has yet to compute."""
        return await self._client.scheduler.processing()

    async def who_has(self, keys: list[str]) -> dict[str, list[str]]:
        """The workers that hold the result of each key."""
        return await self._client.scheduler.who_has(keys=keys)

    async def result(self, key: Any) -> Any:
        """Fetch one result. `Client.gather` joins requests, so one frozen worker would hold up the results of all."""
        return (await self._client.scheduler.gather(keys=[key]))["data"][key]


def in_background(client: Client, coroutine: Coroutine[Any, Any, Any]) -> concurrent.futures.Future[Any]:
    """Run a coroutine on the client's event loop, without waiting for it."""
    loop: Any = client.loop
    return asyncio.run_coroutine_threadsafe(coroutine, loop.asyncio_loop)


def default_settings() -> dict[str, Any]:
    """A copy of the "distributed" section of Dask's settings, as it is before any file or variable changes it."""
    return copy.deepcopy(dask.config.merge(*dask.config.defaults)["distributed"])


def name_in_process_queues_after_loopback() -> None:
    """Spare Dask from asking the routing table for this machine's public address, only to name its queues."""
    inproc.global_manager._ip = inproc.global_manager._ip or "127.0.0.1"


def own_address_towards(scheduler_address: str) -> str:
    """The address of the interface through which this host reaches the scheduler."""
    return get_ip(*get_address_host_port(scheduler_address))


def worker_names(cluster: Any) -> list[str]:
    """Of those that have joined a cluster whose scheduler is in this process."""
    return [str(worker.name) for worker in list(cluster.scheduler.workers.values())]


def dashboard_url(cluster: Any) -> str:
    """Where the dashboard really listens. `dashboard_link` would name the scheduler's host."""
    server = cluster.scheduler.http_server
    return f"http://{server.address}:{server.port}/status"


def set_job_command(job: Any, command: str) -> None:
    """Make a job of dask-jobqueue run this shell command in place of `dask worker`."""
    job._command_template = command


def lsf_memory_unit() -> str:
    """The unit of memory limits in this site's lsf.conf, such as "mb"."""
    from dask_jobqueue.lsf import lsf_detect_units

    return lsf_detect_units()
