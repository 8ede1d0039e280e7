"""A cluster across hosts: the driver runs a scheduler that speaks TLS only, and `seedopt worker` joins it."""

import asyncio
import contextlib
import importlib.util
import ipaddress
import logging
import os
import re
import socket
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from distributed import Client, Scheduler, SpecCluster
from distributed.security import Security

from seedopt.errors import InputError, RunError
from seedopt.resources import batch_job
from seedopt.run.cluster.connection_file import ConnectionInfo, read_connection_file
from seedopt.run.cluster.dask_internals import (
    LargerBatches,
    TidyClient,
    TidyScheduler,
    dashboard_url,
    own_address_towards,
)
from seedopt.run.cluster.nodes import NoHttpScheduler, NoHttpWorker
from seedopt.run.cluster.settings import own_settings
from seedopt.run.tasks import check_version
from seedopt.text import counted, format_duration
from seedopt.version import __version__

log = logging.getLogger(__name__)

_CLOSING_SECONDS = 2
_ATTEMPT_SECONDS = 15


@contextlib.contextmanager
def served(path: Path, host: str | None, dashboard: str | None) -> Iterator[Client]:
    """A scheduler with no workers yet, whose connection file is at `path` while it runs."""
    read_connection_file(path)
    if not importlib.util.find_spec("cryptography"):
        raise InputError("a cluster across hosts needs the cryptography package; install seedopt[cluster]")
    security, address = Security.temporary(), _address_of(host)
    options = {"protocol": "tls://", "host": address, "port": 0, "security": security} | _dashboard_options(dashboard)
    options["plugins"] = [LargerBatches(), TidyScheduler()]
    scheduler = {"cls": Scheduler if dashboard else NoHttpScheduler, "options": options}
    with own_settings(across_hosts=True):
        try:
            cluster = SpecCluster({}, scheduler, security=security, shutdown_on_close=False)
        except RuntimeError as error:
            raise InputError(f"cannot start a scheduler on {address}: {error.__cause__ or error}") from None
        with _closing(cluster), _closing(TidyClient(cluster, set_as_default=False)) as client:
            connection = ConnectionInfo(
                __version__, cluster.scheduler_address, security.tls_ca_file, security.tls_worker_key
            )
            connection.write(path)
            try:
                log.info("The scheduler listens at %s.", connection.address)
                if dashboard:
                    log.info("The dashboard is at %s.", dashboard_url(cluster))
                yield client
            finally:
                with contextlib.suppress(OSError, InputError):
                    if read_connection_file(path) == connection:
                        path.unlink()


@contextlib.contextmanager
def _closing(resource: Any) -> Iterator[Any]:
    """Close a client or cluster within a time limit, so that a frozen worker can't keep the driver from leaving."""
    try:
        yield resource
    finally:
        with contextlib.suppress(OSError, RuntimeError):
            resource.close(timeout=_CLOSING_SECONDS)


def _address_of(host: str | None) -> str:
    name = host or socket.gethostname()
    found = [each.address for each in psutil.net_if_addrs().get(name, []) if each.family == socket.AF_INET]
    try:
        address = found[0] if found else socket.gethostbyname(name)
    except (OSError, UnicodeError):
        raise InputError(f"cannot find an address for {name!r}; give --host an address or an interface") from None
    if host is None and ipaddress.ip_address(address).is_loopback:
        log.warning("This host's name stands for %s, so only workers on it can join; see --host.", address)
    return address


def _dashboard_options(dashboard: str | None) -> dict[str, Any]:
    if dashboard is None:
        return {"dashboard": False}
    match = re.fullmatch(r"(?:([\w.-]*):)?(\d{1,5})", dashboard)
    if not match or int(match[2]) > 65_535:
        raise InputError(
            f"--dashboard takes a port, or an address and a port such as 127.0.0.1:8787, not {dashboard!r}"
        )
    if not importlib.util.find_spec("bokeh"):
        raise InputError("--dashboard needs the bokeh package; install it")
    return {"dashboard": True, "dashboard_address": f"{match[1] or '127.0.0.1'}:{match[2]}"}


def join(path: Path, threads: int, timeout: float) -> None:
    """Work for the search that serves `path`, and for any that follows it there, until none has for `timeout`."""
    joined, since = False, time.monotonic()
    with own_settings(across_hosts=True):
        while (connection := read_connection_file(path)) or not joined:
            if connection:
                check_version(connection.version)
                if asyncio.run(_work(connection, threads, min(timeout, _ATTEMPT_SECONDS))):
                    joined, since = True, time.monotonic()
            if time.monotonic() - since > timeout:
                cause = f"no scheduler answered at {connection.address}" if connection else f"{path} did not appear"
                raise RunError(f"{cause} within {format_duration(timeout)}")
            time.sleep(0.3)
    log.info("The search has ended.")


async def _work(connection: ConnectionInfo, threads: int, timeout: float) -> bool:
    """Run a worker until its scheduler has gone. Return whether the scheduler was reached at all."""
    options: dict[str, Any] = {"security": connection.security, "protocol": "tls", "death_timeout": timeout}
    # The driver knows a worker's job by the start of its name.
    options["name"] = f"{batch_job() or ''}/{os.urandom(8).hex()}"
    try:
        # Left to itself, a worker listens on every interface.
        host = own_address_towards(connection.address)
        worker = await NoHttpWorker(connection.address, nthreads=threads, host=host, **options)
    except (OSError, RuntimeError):
        return False
    log.info("Working for %s on %s.", connection.address, counted(threads, "core"))
    await worker.finished()
    return True
