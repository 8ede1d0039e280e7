"""Kill one search a hundred times, and check that it lost nothing. About ten minutes.

Half of the kills come at a random moment, start-up included. The others come while a file is being written.
"""

import argparse
import random
import subprocess
import tempfile
import time
from pathlib import Path

import seedopt

from experiments.lib.fault_helpers import DESIGN, SEEDOPT, assert_undisturbed, rounds_in, running


def wait_for_write(store, skipped):
    seen = set((store / "state").glob("*.partial"))
    end = len(seen) + skipped
    while len(seen) <= end:
        seen.update((store / "state").glob("*.partial"))
        time.sleep(0.001)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    kills, chance, saved, torn = parser.parse_args().kills, random.Random(0), 0, 0
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "run.zarr")
        for kill in range(kills):
            with running(
                *SEEDOPT, *DESIGN, "--workers=1", "--time=1h", "--store", store, stderr=subprocess.DEVNULL
            ) as run:
                time.sleep(chance.uniform(0, 6)) if kill % 2 else wait_for_write(store, chance.randrange(10))
                assert run.poll() is None, f"the search ended by itself, with {run.returncode}"
            torn += any((store / "state").glob("*.partial"))
            assert rounds_in(store) >= saved
            saved = rounds_in(store)
        print(f"After {kills} kills, of which {torn} left a half-written file, the store holds {saved} rounds.")
        seedopt.resume(store, rounds=saved + 1)
        assert_undisturbed([store], saved + 1)


if __name__ == "__main__":
    main()
