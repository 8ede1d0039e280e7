"""A cache of compiled kernels that is safe on a shared home folder.

numba's own cache has an unlocked index, misses edits to a callee in another file, and raises when a file
is damaged or no folder is writable. Here each kernel is one checksummed file, named after everything
that decides its contents and renamed into place. Any failure just means compiling again.

A process that compiles a kernel holds a lock on it, so that another waits for the file instead of doing the same.
"""

import contextlib
import fcntl
import functools
import hashlib
import logging
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import llvmlite
import numba
import numpy as np

from seedopt.atomic_write import atomic_write
from seedopt.kernels.jit.sources import is_in_kernels, read_sources, source_digest

log = logging.getLogger(__name__)
_DIGEST_SIZE = hashlib.sha256().digest_size
# These settings of numba differ between the nodes of a cluster, and don't change machine code.
_IGNORED_SETTINGS = ("CACHE", "THREAD", "CUDA")
# In seconds. No kernel takes as long to compile on an idle core.
_LONGEST_WAIT = 20

NOT_KEPT = "Compiled kernels can't be kept"

_callbacks: list[Callable[[], None]] = []
_warned = threading.Event()


class KernelFiles:
    """The files of one kernel: one for each signature and `target`, which describes the processor."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._file = Path(function.__code__.co_filename)
        self._extra_source = None if is_in_kernels(self._file) else self._file
        self._sources = _sources_at_import(self._extra_source)
        self._lock: BinaryIO | None = None

    def load(self, signature: str, target: object) -> bytes | None:
        """What was saved, or None if there is no sound file. The caller should then compile, and save."""
        name = self._file_name(signature, target)
        if (data := _read(name)) is not None:
            return data
        _announce_compiling()
        while _callbacks:
            _callbacks.pop()()
        self._lock = _wait_for_lock(name)
        if (data := _read(name)) is not None:
            self.unlock()
        return data

    def unlock(self) -> None:
        if self._lock:
            with contextlib.suppress(OSError), self._lock:
                os.unlink(self._lock.name)
            self._lock = None

    def save(self, signature: str, target: object, data: bytes) -> None:
        # After an edit during this run, there is no telling which version was compiled.
        is_current, name = read_sources(self._extra_source) == self._sources, self._file_name(signature, target)
        if is_current:
            try:
                atomic_write(writable_folder() / name, hashlib.sha256(data).digest() + data)
            except OSError as error:
                warn_not_kept(error)
        self.unlock()

    def _file_name(self, signature: str, target: object) -> str:
        key = (source_digest(self._file, self._sources), _toolchain(), target, signature)
        return f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}"


def _read(name: str) -> bytes | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            data = (folder / name).read_bytes()
            if hashlib.sha256(data[_DIGEST_SIZE:]).digest() == data[:_DIGEST_SIZE]:
                return data[_DIGEST_SIZE:]
    return None


def _wait_for_lock(name: str) -> BinaryIO | None:
    """The open lock file; or None if the file system has no locks, or the holder takes too long."""
    try:
        file = open(writable_folder() / f".{name}.lock", "ab")  # noqa: SIM115
    except OSError:
        return None
    end = time.monotonic() + _LONGEST_WAIT
    while time.monotonic() < end:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.02)
        except OSError:
            break
        else:
            return file
    file.close()
    return None


@contextlib.contextmanager
def on_first_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once, if a kernel has to be compiled within the block. The callback must not use kernels."""
    _callbacks.append(callback)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            _callbacks.remove(callback)


def preferred_folder() -> Path:
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.path.expanduser(home), "seedopt")


def writable_folder() -> Path:
    """Where new kernels go. If no folder can be written, this is the preferred one."""
    return _folders()[-1]


def warn_not_kept(error: Exception) -> None:
    if not _warned.is_set():
        _warned.set()
        advice = "Set NUMBA_CACHE_DIR to a folder with room that you can write to."
        if not isinstance(error, OSError):
            advice = f"numba {numba.__version__} may be too new for this seedopt."
        log.warning("%s (%s), so later runs compile them again. %s", NOT_KEPT, error, advice)


@functools.cache
def _announce_compiling() -> None:
    log.info("Compiling kernels for this processor; later runs reuse them.")


@functools.cache
def _sources_at_import(extra_source: Path | None) -> dict[Path, bytes]:
    return read_sources(extra_source)


@functools.cache
def _toolchain() -> str:
    """The compiler's versions, and numba's settings, such as NUMBA_BOUNDSCHECK and NUMBA_OPT."""
    settings = {
        name: value
        for name, value in sorted(vars(numba.config).items())
        if name.isupper() and isinstance(value, int | str) and not any(word in name for word in _IGNORED_SETTINGS)
    }
    return repr((sys.version, numba.__version__, llvmlite.__version__, np.__version__, settings))


@functools.cache
def _folders() -> list[Path]:
    """The preferred folder, then a private one in the temporary folder if that can't be written."""
    preferred = preferred_folder().absolute()
    with contextlib.suppress(OSError):
        preferred.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=preferred).close()
        return [preferred]
    with contextlib.suppress(OSError):
        private = Path(tempfile.gettempdir(), f"seedopt-kernels-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        # Loading a kernel runs it, so trust no folder that someone else could have filled.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return [preferred, private]
    return [preferred]
