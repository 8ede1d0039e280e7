"""What the experiments on faults share: watching a store, and comparing it with an undisturbed search."""

import contextlib
import subprocess
import sys
import tempfile
import time

import zarr

import seedopt

SEEDOPT = [sys.executable, "-m", "seedopt"]
OPTIONS = {"weight": 10, "seeds": 3, "strategy": "genetic", "random_seed": 1, "islands": 2}
DESIGN = ["design", *(f"--{name.replace('_', '-')}={value}" for name, value in OPTIONS.items())]


@contextlib.contextmanager
def running(*command, **options):
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, seconds=300):
    """The time that it took."""
    started = time.monotonic()
    while not condition():
        assert time.monotonic() < started + seconds, "waited in vain"
        time.sleep(0.5)
    return time.monotonic() - started


def rounds_in(store):
    try:
        return seedopt.status(store, top=1).rounds
    except seedopt.InputError:
        return 0


def assert_undisturbed(stores, rounds):
    """Each store must have finished with the result, and the very scores, of a search that nothing interrupted."""
    with tempfile.TemporaryDirectory() as calm:
        expected = seedopt.design(rounds=rounds, store=calm, **OPTIONS)
        for store in stores:
            found = seedopt.status(store)
            assert (found.finished, found.best, found.evaluated) == (True, expected.best, expected.evaluated), store
            for name in ("scores/seeds", "scores/score"):
                assert (zarr.open_group(store, mode="r")[name][:] == zarr.open_group(calm, mode="r")[name][:]).all()
    print(f"The result and all {expected.evaluated:,} stored scores equal those of an undisturbed search.")
