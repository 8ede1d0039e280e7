"""Getting a Dask client: for an embedded cluster, or for a scheduler that is already running."""

import contextlib
import json
import logging
import os
import time
from collections.abc import Iterator

from distributed import Client, SpecCluster

from seedopt.errors import InputError, RunError
from seedopt.resources import available_cores
from seedopt.run.cluster.dask_internals import TidyClient, TidyScheduler, name_in_process_queues_after_loopback
from seedopt.run.cluster.nodes import NoHttpScheduler, NoHttpWorker
from seedopt.run.cluster.settings import own_settings, silenced_logs
from seedopt.text import FilePath, counted, read_text

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
# With more threads than this, the driver gets too little of a core to end on time.
_THREADS_PER_CORE, _MIN_THREAD_LIMIT = 4, 16


@contextlib.contextmanager
def embedded(workers: int) -> Iterator[Client]:
    """A scheduler and a worker that talk through queues inside this process, and listen on no socket."""
    threads = min(workers, max(_MIN_THREAD_LIMIT, _THREADS_PER_CORE * available_cores()))
    if threads < workers:
        log.warning("This job has %s, so it uses only %d workers.", counted(available_cores(), "core"), threads)
    name_in_process_queues_after_loopback()
    options = {"protocol": "inproc://", "dashboard": False, "plugins": [TidyScheduler()]}
    scheduler = {"cls": NoHttpScheduler, "options": options}
    worker = {"cls": NoHttpWorker, "options": {"protocol": "inproc://", "nthreads": threads}}
    with (
        own_settings(),
        SpecCluster({0: worker}, scheduler, silence_logs=False) as cluster,
        TidyClient(cluster, set_as_default=False) as client,
    ):
        yield client


@contextlib.contextmanager
def connected(address: str) -> Iterator[Client]:
    """A client of the scheduler that is running at `address`."""
    with silenced_logs():
        try:
            client = TidyClient(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except OSError:
            raise RunError(f"no Dask scheduler answered at {address} within {_CONNECT_SECONDS} s") from None
        except (ValueError, TypeError) as error:
            raise InputError(f"cannot use {address!r} as a scheduler's address: {error}") from None
        try:
            yield client
        finally:
            with contextlib.suppress(OSError):
                client.close(timeout=2)


def address_in(path: FilePath) -> str:
    """The address in a scheduler file, allowing a scheduler that has just been started the time to write it."""
    end = time.monotonic() + _CONNECT_SECONDS
    while not (os.path.exists(path) and os.path.getsize(path)) and time.monotonic() < end:
        time.sleep(0.2)
    text = read_text(path)
    try:
        return str(json.loads(text)["address"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f'{path} is not a Dask scheduler file: it has no "address"') from None
