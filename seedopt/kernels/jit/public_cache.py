"""Keeping kernels with any release of numba, through its public `cache=True`.

numba's cache is not safe to share (see cache.py), so here it only turns machine code into files and back. It gets a
staging folder that no other process knows, and that exists only while one signature of one kernel is loaded or saved.
The files that it writes there are kept as one entry of seedopt's cache, and are put back for it to read.
"""

import contextlib
import functools
import os
import pickle
import shutil
import threading
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.event import Listener, register, trigger_event
from numba.extending import typeof_impl

from seedopt.atomic_write import atomic_write
from seedopt.kernels.jit.cache import KernelFiles, warn_not_kept, writable_folder

# An event of numba's that lasts while a kernel is loaded or compiled, with any wait for another process.
LOADING_EVENT = "seedopt:load_kernel"

# Held by the one thread that loads or compiles a kernel.
_lock = threading.RLock()
_this_thread = threading.local()


class CachedKernel:
    """Stands in for numba's dispatcher, to fetch a signature from the cache before numba would compile it."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._options, self._files = function, options, KernelFiles(function)
        # For other kernels, whose machine code includes this one's.
        self.uncached = numba.njit(function, **options)
        self._reset()
        # A forked process must not share a staging folder.
        os.register_at_fork(after_in_child=self._reset)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return self._dispatcher(*args, **kwargs)
        except _NotLoadedError as miss:
            signature = miss.signature
        with trigger_event(LOADING_EVENT), _lock:
            try:
                if self._staging is None:
                    self._start_staging()
                elif signature is not None and signature not in self._dispatcher.signatures:
                    self._load(self._staging, signature)
            except Exception as error:
                self._do_without_cache(error)
        return self(*args, **kwargs)

    @property
    def stats(self) -> Any:
        return getattr(self._dispatcher, "stats", self.uncached.stats)

    def _reset(self) -> None:
        self._dispatcher: Any = _not_started
        self._staging: _Staging | None = None

    def _start_staging(self) -> None:
        self._staging = _Staging(self.py_func, self._options)
        _misses.dispatchers.add(self._staging.dispatcher)
        self._dispatcher = self._staging.dispatcher

    def _load(self, staging: "_Staging", signature: tuple[Any, ...]) -> None:
        dispatcher, key = staging.dispatcher, (str(signature), _target())
        try:
            if (saved := self._files.load(*key)) is not None:
                staging.unpack(saved)
            hits = dispatcher.stats.cache_hits.total()
            _this_thread.may_compile = True
            dispatcher.compile(signature)
            if dispatcher.stats.cache_hits.total() == hits:
                self._files.save(*key, staging.packed())
        finally:
            _this_thread.may_compile = False
            self._files.unlock()
            staging.remove()

    def _do_without_cache(self, error: Exception) -> None:
        """If the fault is in the kernel and not in the cache, compiling it again raises that."""
        self._dispatcher = self.uncached
        if not isinstance(error, numba.NumbaError):
            warn_not_kept(error)


@typeof_impl.register(CachedKernel)
def _type_in_other_kernels(kernel: CachedKernel, context: Any) -> Any:
    return numba.typeof(kernel.uncached)


class _Staging:
    """A dispatcher with `cache=True`, and the folder in which numba looks for its files.

    numba chooses that folder by the function's source file. So the function is said to come from an empty file with a
    random path, and no setting of numba's changes. The file's date is fixed, as numba compares it.
    """

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._root = self._folder = writable_folder() / f".staging-{os.urandom(12).hex()}"
        source = self._root / "kernel.py"
        code = function.__code__.replace(co_filename=str(source))
        moved = types.FunctionType(code, function.__globals__, None, function.__defaults__, function.__closure__)
        try:
            self._root.mkdir(parents=True)
            source.touch()
            os.utime(source, (0, 0))
            self.dispatcher = numba.njit(moved, cache=True, **options)
            folder = self.dispatcher.stats.cache_path
            if self._root.name not in folder:
                raise OSError(f"numba would share the folder {folder}")
            self._folder = Path(folder)
        finally:
            self.remove()

    def packed(self) -> bytes:
        return pickle.dumps({path.name: path.read_bytes() for path in self._folder.iterdir()})

    def unpack(self, packed: bytes) -> None:
        """Each file appears whole, as numba may look for it on another thread."""
        self._folder.mkdir(parents=True, exist_ok=True)
        for name, data in pickle.loads(packed).items():
            atomic_write(self._folder / name, data)

    def remove(self) -> None:
        for folder in (self._folder, self._root):
            shutil.rmtree(folder, ignore_errors=True)


class _NotLoadedError(Exception):
    def __init__(self, signature: tuple[Any, ...] | None) -> None:
        self.signature = signature


def _not_started(*args: Any, **kwargs: Any) -> None:
    raise _NotLoadedError(None)


class _Misses(Listener):
    """Stops numba when it is about to compile one of these `dispatchers` unasked, and says for which types."""

    def __init__(self) -> None:
        self.dispatchers: set[Any] = set()

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"] in self.dispatchers and not getattr(_this_thread, "may_compile", False):
            raise _NotLoadedError(tuple(event.data["args"]))

    def on_end(self, event: Any) -> None:
        pass


_misses = _Misses()
register("numba:compile", _misses)


@functools.cache
def _target() -> tuple[str, ...]:
    """The kind of processor. numba checks it too, so this only keeps the entries of different nodes apart."""
    name, features = numba.config.CPU_NAME or binding.get_host_cpu_name(), numba.config.CPU_FEATURES
    if features is None:
        # LLVM can't list the features on some systems.
        with contextlib.suppress(RuntimeError):
            features = binding.get_host_cpu_features().flatten()
    return "cache=True", binding.get_process_triple(), name, features
