"""The decorators that every kernel uses.

With a tested release of numba they use its internals, for a cache and a faster compiler. With any other they use only
its documented options, and each run compiles the kernels that it needs.
"""

import importlib
import logging
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar

import numba
from numpy.typing import NDArray

log = logging.getLogger(__name__)

Array = NDArray[Any]
# An unsigned 64-bit integer inside a kernel.
Word = Any
_Function = TypeVar("_Function", bound=Callable[..., Any])

# The minor releases with which the whole test suite has passed while using numba_internals.py, oldest first.
TESTED_NUMBA = ("0.68",)


def _load_internals() -> ModuleType | None:
    """The module that uses numba's internals, or None if they can't be relied on."""
    fault = "has not been tested with seedopt's kernel cache"
    if ".".join(numba.__version__.split(".")[:2]) in TESTED_NUMBA:
        try:
            return importlib.import_module(f"{__name__}.numba_internals")
        except (ImportError, AttributeError) as error:
            fault = f"lacks something that seedopt's kernel cache needs ({error})"
    log.warning(
        "numba %s %s, so every run compiles its kernels again. For a faster start, install 'numba==%s.*'.",
        numba.__version__,
        fault,
        TESTED_NUMBA[-1],
    )
    return None


_internals = _load_internals()
KERNELS_ARE_CACHED = _internals is not None

# Without the GIL a worker's heartbeat goes on.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_KERNEL_OPTIONS = _OPTIONS | (_internals.KERNEL_OPTIONS if _internals else {})
HELPER_OPTIONS = _OPTIONS | (_internals.HELPER_OPTIONS if _internals else {})


def kernel(function: _Function) -> _Function:
    """Compile on first use and, if `KERNELS_ARE_CACHED`, keep the machine code on disk."""
    compiled = numba.njit(function, **_KERNEL_OPTIONS)
    if _internals:
        _internals.enable_cache(compiled)
    return compiled


def helper(function: _Function) -> _Function:
    """A function that only kernels may call. It is compiled as part of each."""
    return numba.njit(function, **HELPER_OPTIONS)
