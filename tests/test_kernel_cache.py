"""Compiled kernels are reused until a file that they can depend on changes. These tests edit a copy of the package."""

import concurrent.futures
import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

import seedopt
from seedopt import kernels
from seedopt.cli import precompile
from seedopt.cli.main import cli
from seedopt.resources import available_cores

from helpers import wait_for

(JIT,) = Path(kernels.__file__).parent.rglob("jit/__init__.py")
(SOURCES,) = Path(kernels.__file__).parent.rglob("sources.py")
ROOT = Path(seedopt.__file__).parents[1]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


# A kernel two packages down. It calls a function of another file, and reads constants from outside its package.
FILES = {
    "kernels/outer/__init__.py": "",
    "kernels/outer/inner/__init__.py": "",
    "kernels/outer/callee.py": f"""
from {module_name(JIT)} import helper

@helper
def called():
    return 100
""",
    "kernels/outer/inner/probe.py": f"""
from seedopt import limits
from {module_name(JIT)} import kernel

from ....direct import INDIRECT
from ..callee import called

@kernel
def probe():
    return 200, called(), limits.MAX_SEEDS, INDIRECT
""",
    "direct.py": "from seedopt.indirect import INDIRECT\n",
    "indirect.py": "INDIRECT = 300\n",
    "unrelated.py": "UNRELATED = 400\n",
}
PROBE = "from seedopt.kernels.outer.inner.probe import probe\n"
REPORT = "print(*probe(), 'reused' if probe.stats.cache_hits else 'compiled')"
# With a release that it does not know, seedopt uses only numba's public features.
UNKNOWN_NUMBA = "import numba; numba.__version__ = '0.999.0'\n"
with_any_numba = pytest.mark.parametrize("numba", ["", UNKNOWN_NUMBA], ids=["installed", "unknown"])


@pytest.fixture
def package(tmp_path):
    copy = shutil.copytree(ROOT / "seedopt", tmp_path / "seedopt", ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in FILES.items():
        (copy / name).parent.mkdir(exist_ok=True)
        (copy / name).write_text(text)
    return copy


def python(package, program, **variables):
    """Without bytecode files, which go by a file's size and second, and so would miss these quick edits."""
    environment = os.environ | {"PYTHONPATH": str(package.parent), "NUMBA_CACHE_DIR": str(package.parent)} | variables
    command = [sys.executable, "-B", "-c", program]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_an_edit_reaches_the_compiled_kernel(package):
    assert python(package, PROBE + REPORT) == "200 100 64 300 compiled"
    edit(package / "unrelated.py", "400", "401")
    edit(package / "kernels/bits.py", "SplitMix64.", "SplitMix64!")
    assert python(package, PROBE + REPORT) == "200 100 64 300 reused"
    for name, old, new, printed in [
        ("kernels/outer/inner/probe.py", "200", "201", "201 100 64 300"),
        ("kernels/outer/callee.py", "100", "101", "201 101 64 300"),
        ("limits.py", "MAX_SEEDS = 64", "MAX_SEEDS = 65", "201 101 65 300"),
        ("indirect.py", "300", "301", "201 101 65 301"),
    ]:
        edit(package / name, old, new)
        assert python(package, PROBE + REPORT) == f"{printed} compiled"
    assert python(package, PROBE + REPORT, NUMBA_BOUNDSCHECK="1") == "201 101 65 301 compiled"


def test_an_edit_during_a_run_leaves_no_stale_kernel(package):
    """The run imports its first kernel, and the edited file only later. Then the edit is undone."""
    first = "from seedopt.kernels.outer.inner import earlier\n"
    (package / "kernels/outer/inner/earlier.py").write_text(
        f"from {module_name(JIT)} import kernel\n\n@kernel\ndef earlier():\n    pass\n"
    )
    change = "import pathlib; pathlib.Path('seedopt/indirect.py').write_text('INDIRECT = 301')\n"
    assert python(package, first + change + PROBE + REPORT) == "200 100 64 301 compiled"
    (package / "indirect.py").write_text(FILES["indirect.py"])
    assert python(package, PROBE + REPORT) == "200 100 64 300 compiled"


def test_a_kernel_outside_the_kernels_package_follows_its_own_file(package):
    source = f"from {module_name(JIT)} import kernel\n\n@kernel\ndef probe():\n    return (1,)\n"
    for number in "12":
        (package / "outside.py").write_text(source.replace("1", number))
        assert python(package, "from seedopt.outside import probe\n" + REPORT) == f"{number} compiled"


@pytest.mark.parametrize(
    "statement",
    [
        "import seedopt.unrelated as other",
        "from seedopt import (\n    limits,\n    unrelated,\n)",
        "from ..unrelated import *",
        "def early():\n    pass\n\n\ndef late():\n    from .. import unrelated\n\n\nLAST = 1",
        'from seedopt import unrelated\nTEXT = """\n\n\n"""',
    ],
)
def test_every_form_of_import_is_followed(package, statement):
    (package / "kernels/importer.py").write_text(statement + "\n")
    program = f"""
import pathlib, {module_name(SOURCES)} as sources
importer = pathlib.Path("seedopt/kernels/importer.py").resolve()
before = sources.source_digest(importer, sources.read_sources())
pathlib.Path("seedopt/unrelated.py").write_text("")
print(sources.source_digest(importer, sources.read_sources()) != before)
"""
    assert python(package, program) == "True"


@with_any_numba
def test_two_processes_compile_a_kernel_once(package, numba):
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        slow = numba + PROBE + "import time, seedopt.kernels.jit.cache as cache\nwrite = cache.atomic_write\n"
        slow += "cache.atomic_write = lambda *given: (time.sleep(1.5), write(*given))\n"
        # That pause does not count against a budget of time.
        slow += f"from seedopt.run.time_budget import time_without_compiling as clock\n{REPORT}\n"
        slow += "assert probe.stats.cache_hits or time.monotonic() - clock() > 1.4"
        printed = sorted(pool.map(lambda program: python(package, program), [slow] * 2))
    assert printed == ["200 100 64 300 compiled", "200 100 64 300 reused"]
    assert not list(package.glob(".*.lock"))


@with_any_numba
def test_a_cache_that_cannot_be_written_is_read(package, numba):
    python(package, numba + PROBE + REPORT)
    before = sorted(package.iterdir())
    refusing = f"""{numba}
import tempfile
def refuse(dir, allow=tempfile.TemporaryFile):
    if "seedopt-kernels-" not in str(dir):
        raise PermissionError
    return allow(dir=dir)
tempfile.TemporaryFile = refuse
"""
    assert python(package, refusing + PROBE + REPORT, TMPDIR=str(package.parent)).endswith("reused")
    edit(package / "indirect.py", "300", "301")
    assert python(package, refusing + PROBE + REPORT, TMPDIR=str(package.parent)).endswith("compiled")
    assert sorted(package.iterdir()) == before


def test_the_public_cache_follows_contents_and_survives_damage(package):
    program, before = UNKNOWN_NUMBA + PROBE + REPORT, set(package.parent.rglob("*"))
    assert python(package, program) == "200 100 64 300 compiled"
    (entry,) = set(package.parent.rglob("*")) - before
    # A new install has other dates, by which numba's own cache may go.
    os.utime(package / "kernels/outer/inner/probe.py", (1, 1))
    assert python(package, program) == "200 100 64 300 reused"
    entry.write_bytes(entry.read_bytes()[:-100] + bytes(100))
    assert python(package, program) == "200 100 64 300 compiled"
    edit(package / "kernels/outer/callee.py", "100", "101")
    assert python(package, program) == "200 101 64 300 compiled"


def test_the_public_cache_keeps_each_signature_and_leaves_other_functions_alone(package):
    (package / "kernels/twice.py").write_text(
        f"from {module_name(JIT)} import kernel\n\n@kernel\ndef same(x):\n    return x\n\n"
        "@kernel\ndef twice(x):\n    return 2 * same(x)\n"
    )
    (package.parent / "mine.py").write_text("import numba\n\n@numba.njit(cache=True)\ndef mine():\n    pass\n")
    program = f"""{UNKNOWN_NUMBA}
import concurrent.futures
from seedopt.kernels.twice import twice
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    print(*pool.map(twice, [1, 1.25] * 2), twice.stats.cache_hits.total())
from mine import mine
print(mine.stats.cache_path)
"""
    for hits in (0, 2):
        printed = python(package, program, NUMBA_CACHE_DIR="", XDG_CACHE_HOME=str(package.parent / "cache"))
        assert printed == f"2 2.5 2 2.5 {hits}\n{package.parent / '__pycache__'}"


@with_any_numba
def test_with_no_folder_to_write_to_kernels_run_and_a_warning_says_so(package, numba):
    program = numba + "import sys, tempfile\nsys.stderr, tempfile.tempdir = sys.stdout, '/dev/null'\n" + PROBE + REPORT
    warning, result = python(package, program, NUMBA_CACHE_DIR="/dev/null/cache").splitlines()
    assert ("can't be kept" in warning, "NUMBA_CACHE_DIR" in warning) == (True, True)
    assert result == "200 100 64 300 compiled"


def test_the_second_process_of_a_first_run_compiles_and_leaves(tmp_path):
    request = ["design", "--weight", "4", "--max-span", "6", "--workers", "2"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-m", "seedopt", *request], env=environment) as process:
        if available_cores() > 1:
            wait_for(lambda: psutil.Process(process.pid).children())
            (child,) = psutil.Process(process.pid).children()
            wait_for(lambda: list(tmp_path.glob("seedopt/*list_families*-*[0-9a-f]")))
            process.kill()
            wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)
        process.kill()
    assert process.returncode == -9


def test_compile_runs_its_jobs_and_names_the_folder(monkeypatch, tmp_path):
    """Compiling everything takes minutes, so experiments/speed/latency.py checks that the jobs reach every kernel."""
    monkeypatch.setattr(precompile, "_JOBS", ["train pairs.axt --order 2 --output order2.json"])
    done = CliRunner().invoke(cli, ["compile", "--cache", str(tmp_path)])
    assert (done.exit_code, done.stdout) == (0, f"The kernels are in {tmp_path / 'seedopt'}.\n")
    assert all(list(tmp_path.glob(f"seedopt/*{name}*")) for name in ("count_contexts", "count_hits"))
    (tmp_path / "file").touch()
    assert "cannot write to" in str(CliRunner().invoke(cli, ["compile", "--cache", str(tmp_path / "file")]).exception)
