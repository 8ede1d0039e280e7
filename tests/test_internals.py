"""What is private to numba, Dask and Zarr is used in one module each, and seedopt works without numba's part."""

import ast
import json
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import seedopt
from seedopt.kernels import jit

PACKAGE = Path(seedopt.__file__).parent
INTERNALS = {"kernels/jit/numba_internals.py", "run/cluster/dask_internals.py", "run/store/zarr_internals.py"}
# The modules of each library that hold its documented API.
PUBLIC_MODULES = {
    "numba": {"", "core.event", "extending", "types"},
    "llvmlite": {"", "binding", "ir"},
    "dask": {""},
    "distributed": {"", "security"},
    "dask_jobqueue": {"", "lsf", "pbs", "sge", "slurm"},
    "zarr": {"", "codecs", "storage"},
}
PRIVATE_PACKAGES = {"core", "cpython", "np", "comm", "utils", "abc"}
# Public in the standard library, in spite of the underscore.
STANDARD = {"_replace", "_asdict", "_fields", "_field_defaults", "_make", "_exit"}


def defined_names(tree):
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name) | ast.ClassDef(name=name):
                yield name
            case ast.Name(id=name, ctx=ast.Store()) | ast.Attribute(ast.Name(id="self" | "cls"), name, ast.Store()):
                yield name


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name[1:].isidentifier()


def private_imports(module, names):
    library, _, rest = module.partition(".")
    if library in PUBLIC_MODULES:
        if rest not in PUBLIC_MODULES[library]:
            yield module
        yield from (name for name in names if is_private(name) or name in PRIVATE_PACKAGES)


def private_uses(tree, ours):
    """Imports from below a library's API, and names with an underscore that are not among `ours`."""
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (found for each in names for found in private_imports(each.name, []))
            case ast.ImportFrom(module=str(module), names=names):
                yield from private_imports(module, [each.name for each in names])
            case ast.Attribute(ast.Name(id=library), name) if library in PUBLIC_MODULES:
                yield from private_imports(library, [name])
            case (
                ast.Attribute(attr=name)
                | ast.keyword(arg=str(name))
                | ast.Call(ast.Name(id="getattr" | "setattr" | "hasattr"), [_, ast.Constant(str(name)), *_])
            ) if is_private(name) and name not in ours | STANDARD:
                yield name


def test_private_parts_of_libraries_are_used_in_one_module_each():
    trees = {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}
    ours = {name for path, tree in trees.items() if path not in INTERNALS for name in defined_names(tree)}
    found = {path: uses for path, tree in trees.items() if (uses := sorted(private_uses(tree, ours)))}
    assert found.keys() == INTERNALS, {path: uses for path, uses in found.items() if path not in INTERNALS}


@pytest.mark.parametrize(
    "source",
    [
        "from numba.core import types",
        "from numba import core",
        "import zarr.core.buffer",
        "numba.core.config",
        "numba.njit(function, _nrt=False)",
        "client._state",
        "job._command_template = ''",
        "getattr(array, '_async_array')",
        "class Mine(Worker):\n    def status(self):\n        return self._status",
    ],
)
def test_each_kind_of_private_use_is_found(source):
    tree = ast.parse(source)
    assert list(private_uses(tree, set(defined_names(tree))))


def python(program, cache):
    environment = os.environ | {"PYTHONPATH": str(PACKAGE.parent), "NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_a_tested_numba_has_all_the_internals():
    assert (numba.__version__.rpartition(".")[0] in jit.TESTED_NUMBA) == jit.USES_INTERNALS


def test_an_untested_numba_gives_the_same_results_and_keeps_its_kernels(tmp_path):
    """Between them these use vectors, intrinsics, overloads and helpers."""
    cases = [{"seeds": "110101", "length": 30}, {"seeds": "1101,10011", "length": 20}]
    program = f"""
import json, numba
numba.__version__ = "0.999.0"
import seedopt
from numba.core import event
with event.install_recorder("numba:run_pass") as passes:
    found = [seedopt.evaluate(case.pop("seeds"), **case).sensitivity for case in {cases}]
print(json.dumps([found, bool(passes.buffer)]))
"""
    expected = [seedopt.evaluate(case["seeds"], length=case["length"]).sensitivity for case in cases]
    for compiles in (True, False):
        done = python(program, tmp_path)
        assert (json.loads(done.stdout), done.stderr) == ([pytest.approx(expected, rel=1e-13), compiles], "")


@pytest.mark.skipif(not jit.USES_INTERNALS, reason="this numba's internals are not used")
@pytest.mark.parametrize("missing", ["compiler.CompileResult._rebuild", "codegen.JITCodeLibrary"])
def test_a_numba_that_lacks_an_internal_still_runs_kernels(tmp_path, missing):
    program = f"""
import logging, numpy
logging.basicConfig()
logging.getLogger("seedopt").setLevel(logging.DEBUG)
from numba.core import codegen, compiler
del {missing}
from seedopt.kernels.seed_arrays import sort_rows
print(sort_rows(numpy.eye(2, dtype=numpy.uint8)))
"""
    done = python(program, tmp_path)
    assert (done.stdout, missing.rpartition(".")[2] in done.stderr) == ("True\n", True)
