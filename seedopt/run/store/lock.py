"""One writer at a time, with nothing to clean up after a crash.

`flock` settles it at once on one machine. Some cluster file systems lack it, or keep it to each node, so the
writer also renews a lease in the file. A lease from elsewhere that stops changing has been abandoned.
"""

import contextlib
import fcntl
import json
import logging
import os
import socket
import threading
import time
from pathlib import Path
from typing import Any

import psutil

from seedopt.errors import RunError

log = logging.getLogger(__name__)

_RENEW_SECONDS = 1.0
_ABANDONED_SECONDS = 8.0
# A lease is always this long, so that renewing it in place works on a full disk.
_LEASE_BYTES = 512


class Lock:
    def __init__(self, path: Path, store: Path) -> None:
        self._path, self._store = path, store
        self._owner = {"host": socket.gethostname()[:200], "boot": _boot(), "pid": os.getpid()}
        self._token = os.urandom(8).hex()
        self._released = threading.Event()
        self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            self._acquire()
        except BaseException:
            os.close(self._file)
            raise
        self._renewer = threading.Thread(target=self._keep_renewing, name="seedopt-lease", daemon=True)
        self._renewer.start()

    def check(self) -> None:
        """Raise if another writer took over while this one was stopped."""
        if self._lease().get("token") != self._token:
            raise RunError(f"another process has taken over the store {self._store}; this one wrote no more")

    def release(self) -> None:
        self._released.set()
        self._renewer.join()
        with contextlib.suppress(OSError, RunError):
            self.check()
            self._write({})
        os.close(self._file)

    def _acquire(self) -> None:
        locked = self._flock()
        lease = self._lease()
        if lease and not (locked and all(lease.get(key) == self._owner[key] for key in ("host", "boot"))):
            log.info("The store was last written from %r; checking that the writer has gone.", lease.get("host"))
            end = time.monotonic() + _ABANDONED_SECONDS
            while time.monotonic() < end and (now := self._lease()):
                if now != lease:
                    raise self._in_use()
                time.sleep(0.2)
        self._write(self._owner | {"token": self._token, "renewed": time.time()})

    def _flock(self) -> bool:
        """Whether the file system could lock. A writer that was just killed may take a moment to let go."""
        for _ in range(10):
            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.1)
            except OSError:
                return False
            else:
                return True
        raise self._in_use()

    def _in_use(self) -> RunError:
        lease = self._lease()
        writer = f"process {lease.get('pid')!r} on {lease.get('host')!r}" if lease else "another process"
        return RunError(f"the store {self._store} is in use: {writer} is writing to it")

    def _keep_renewing(self) -> None:
        while not self._released.wait(_RENEW_SECONDS):
            with contextlib.suppress(OSError, RunError):
                self.check()
                self._write(self._owner | {"token": self._token, "renewed": time.time()})

    def _lease(self) -> dict[str, Any]:
        # Opening the file anew is what makes NFS show another node's writes. A read can meet a write halfway.
        for _ in range(3):
            with contextlib.suppress(ValueError, FileNotFoundError):
                lease = json.loads(self._path.read_bytes() or b"{}")
                return lease if isinstance(lease, dict) else {}
        return {}

    def _write(self, lease: dict[str, Any]) -> None:
        os.pwrite(self._file, json.dumps(lease).encode().ljust(_LEASE_BYTES), 0)
        os.fsync(self._file)


def _boot() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return str(psutil.boot_time())
