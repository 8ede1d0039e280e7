"""The decorators that every kernel uses."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numpy.typing import NDArray

from seedopt.kernels.jit.cache import KernelCache
from seedopt.kernels.jit.compiler import HelperCompiler, KernelCompiler

Array = NDArray[Any]
# An unsigned 64-bit integer inside a kernel.
Word = Any
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without the GIL a worker's heartbeat goes on. Without numba's runtime a kernel can't allocate, and in
# return no reference counts are kept in its loops.
_OPTIONS = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
HELPER_OPTIONS = _OPTIONS | {
    "forceinline": True,
    "no_cpython_wrapper": True,
    "pipeline_class": HelperCompiler,
}


def kernel(function: _Function) -> _Function:
    """Compile on first use and keep the machine code on disk."""
    compiled = numba.njit(function, pipeline_class=KernelCompiler, **_OPTIONS)
    compiled._cache = KernelCache(function)
    return compiled


def helper(function: _Function) -> _Function:
    """A function that only kernels may call. It is compiled as part of each."""
    return numba.njit(function, **HELPER_OPTIONS)
