"""Every use of numba's private classes, attributes and options. Importing this fails if one of them is missing.

They give two things. Kernels are cached by `cache.py`. And the compiler skips work that our kernels don't need, which
halves the wait on a first run: numba optimises every function twice, to prune reference counts in between, and makes
machine code even for one that is only ever inlined.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba.core import caching, codegen, compiler, cpu, serialize

from seedopt.kernels.jit.cache import KernelFiles

# What is used only while compiling is looked up now, when there is still time to do without it.
operator.attrgetter("_rebuild", "_reduce")(compiler.CompileResult)
operator.attrgetter("_optimize_final_module", "enable_object_caching")(codegen.JITCodeLibrary)
operator.attrgetter("_module_pass_manager", "magic_tuple")(codegen.JITCPUCodegen)
operator.attrgetter("_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper")(cpu.CPUTargetOptions)
operator.attrgetter("dumps", "loads")(serialize)
operator.attrgetter("compile_extra")(compiler.Compiler)


class _KernelLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass


class _KernelCompiler(compiler.Compiler):
    library_class: type = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _HelperCompiler(_KernelCompiler):
    library_class = _HelperLibrary


# Without numba's runtime a kernel can't allocate, and in return no reference counts are kept in its loops.
KERNEL_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": _KernelCompiler}
HELPER_OPTIONS = KERNEL_OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "pipeline_class": _HelperCompiler}


class _KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._files = KernelFiles(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        data = self._files.load(str(signature), context.codegen().magic_tuple())
        return None if data is None else compiler.CompileResult._rebuild(context, *serialize.loads(data))

    def save_overload(self, signature: Any, result: Any) -> None:
        self._files.save(str(signature), result.codegen.magic_tuple(), serialize.dumps(result._reduce()))


def enable_cache(compiled: Any) -> None:
    """Make a function from `numba.njit` keep its machine code in seedopt's cache."""
    compiled._cache = _KernelCache(compiled.py_func)
