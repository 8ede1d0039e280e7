"""Kill searches a thousand times with SIGKILL, and check that they lost nothing. About five minutes.

Half of the kills come at a random moment, and the others just before a random write, sync or rename. Each search is
resumed and killed until it finishes, and must then have the result and every score of an undisturbed one. To spare
their start-up, the runs are forked from this process, and their tasks and chunks are small.
"""

import argparse
import collections
import importlib
import itertools
import logging
import os
import random
import signal
import tempfile
import threading
import traceback
from pathlib import Path

import numpy as np

import seedopt
from seedopt.run.store.search_store import SearchStore
from seedopt.search.state import Search

from experiments.lib.common import from_tests

HEURISTIC = {"random_seed": 1, "islands": 2, "rounds": 10, "top": 3}
SEARCHES = [
    HEURISTIC | {"weight": 8, "seeds": 2, "length": 30, "strategy": "genetic"},
    HEURISTIC | {"weight": 9, "seeds": 3, "length": 18, "mismatches": 4, "strategy": "genetic"},
    HEURISTIC | {"weight": 8, "length": 30, "strategy": "climb", "method": "monte-carlo", "samples": 2_000},
    {"weight": 7, "max_span": 14, "length": 4_000, "identity": 0.3, "strategy": "exhaustive", "random_seed": 1},
]
CHUNK_ROWS = 128
HANG_SECONDS = 120


def run_and_kill(options, store, chance):
    """Run a search in a child process, and say whether that was killed before it finished.

    With no `chance` it is left alone.
    """
    seconds = chance.uniform(0, 0.35) if chance and chance.random() < 0.5 else None
    point = chance.randrange(120) if chance and seconds is None else None
    if child := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert code in (0, -signal.SIGKILL), f"the search failed with {code}"
        return code != 0
    counter = itertools.count()

    def die():
        os.kill(os.getpid(), signal.SIGKILL)

    try:
        signal.alarm(HANG_SECONDS)
        if seconds is not None:
            threading.Timer(seconds, die).start()
        with from_tests("disk").watched(store, before=lambda event: next(counter) == point and die()):
            seedopt.design(store=store, workers=1, **options)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def load_kernels(store):
    """By running a few tasks here. Dask is only imported, as its threads would not survive a fork."""
    importlib.import_module("seedopt.run.driver")
    search = Search(SearchStore(store).read()[0].config)
    for _ in range(6):
        search.plan(1)
        if search.state.pending:
            search.merge(search.strategy.work(search.state.pending[0]))


def sorted_rows(table):
    """An enumeration's order depends on its workers."""
    return sorted(zip(map(bytes, table[0]), table[1].tolist(), table[2].tolist(), strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1_000)
    kills, chance, tally = parser.parse_args().kills, random.Random(0), collections.Counter()
    faults, helpers = from_tests("store_faults"), from_tests("helpers")
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder, faults.in_small_steps(CHUNK_ROWS):
        calm = [Path(folder, f"calm-{number}") for number in range(len(SEARCHES))]
        for options, store in zip(SEARCHES, calm, strict=True):
            run_and_kill(options, store, None)
            load_kernels(store)
        expected = [seedopt.status(store, top=3) for store in calm]
        while tally["kills"] < kills:
            kind, store, saved = tally["searches"] % len(SEARCHES), Path(folder, str(tally["searches"])), 0
            while run_and_kill(SEARCHES[kind], store, chance):
                tally.update(kills=1, torn=any(store.glob("state/*.partial")))
                before, saved = saved, helpers.evaluated_in(store)
                assert saved >= before
                if saved:
                    families, scores, _ = faults.table(store)
                    assert families.any(axis=(1, 2)).all()
                    assert not np.isnan(scores).any()
            assert helpers.outcome(seedopt.status(store, top=3)) == helpers.outcome(expected[kind])
            assert sorted_rows(faults.table(store)) == sorted_rows(faults.table(calm[kind]))
            assert seedopt.repair(store) == []
            tally.update(searches=1, scores=expected[kind].evaluated)
    print(
        f"{tally['searches']} searches were killed {tally['kills']:,} times, of which {tally['torn']} left a "
        f"half-written file. Their results and all {tally['scores']:,} scores equal those of undisturbed searches."
    )


if __name__ == "__main__":
    main()
