"""The decorators that every kernel uses.

With a tested release of numba they use its internals, for a faster compiler and to reach machine code. With any other
they use only its public features (public_cache.py). Either way, compiled kernels are kept in seedopt's cache.
"""

import importlib
import logging
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

from seedopt.kernels.jit.public_cache import CachedKernel

log = logging.getLogger(__name__)

Array = NDArray[Any]
# An unsigned 64-bit integer inside a kernel.
Word = Any
_Function = TypeVar("_Function", bound=Callable[..., Any])

# The minor releases with which the whole test suite has passed while using numba_internals.py, oldest first.
TESTED_NUMBA = ("0.68",)


def _load_internals() -> ModuleType | None:
    """The module that uses numba's internals, or None if they can't be relied on."""
    if ".".join(numba.__version__.split(".")[:2]) in TESTED_NUMBA:
        try:
            return importlib.import_module(f"{__name__}.numba_internals")
        except (ImportError, AttributeError) as error:
            log.debug("numba %s lacks an internal (%s); using its public features.", numba.__version__, error)
    return None


_internals = _load_internals()
USES_INTERNALS = _internals is not None

# Without the GIL a worker's heartbeat goes on.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_KERNEL_OPTIONS = _OPTIONS | (_internals.KERNEL_OPTIONS if _internals else {})
HELPER_OPTIONS = _OPTIONS | (_internals.HELPER_OPTIONS if _internals else {})


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code on disk."""
    if not _internals:
        return cast(_Function, CachedKernel(function, _KERNEL_OPTIONS))
    compiled = numba.njit(function, **_KERNEL_OPTIONS)
    _internals.enable_cache(compiled)
    return compiled


def helper(function: _Function) -> _Function:
    """A function that only kernels may call. It is compiled as part of each."""
    return numba.njit(function, **HELPER_OPTIONS)
