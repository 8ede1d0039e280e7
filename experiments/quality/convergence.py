"""Show the best sensitivity against time, out to ten minutes, on one worker and on two.

To show that the populations have not collapsed, the last columns give the different sets of spans in them at the end,
and when the best family last changed.
"""

import argparse
import tempfile

from seedopt.run.store.search_store import SearchStore
from seedopt.search.operators.population import unpacked

from experiments.lib import best_families
from experiments.lib.common import best_by, history, print_heading, print_machine, print_row, seedopt_command

TIMES = (1, 3, 10, 30, 100, 300, 600)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problem", default="--weight 11 --seeds 16 --length 64 --identity 0.7")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    given = parser.parse_args()
    print_machine()
    seedopt_command("design --weight 11 --seeds 4 --rounds 8")
    print_heading("Workers", *(f"{time} s" for time in TIMES), "Evaluated", "Span sets", "Last gain", "Memory")
    for workers in given.workers:
        command = f"design {given.problem} --random-seed 1 --workers {workers} --time {TIMES[-1]}s"
        with tempfile.TemporaryDirectory() as store:
            run = seedopt_command(f"{command} --store {store} --top 1 --json")
            best_families.record(command, run.json)
            islands = SearchStore(store).read()[0].state.strategy.islands.values()
            members = [member for island in islands for member in unpacked(island.population)]
            print_row(
                workers,
                *(f"{best:.6f}" if (best := best_by(store, time)) else "-" for time in TIMES),
                f"{run.json['evaluated']:,}",
                f"{len({member.spans for member in members})} in {len(members)}",
                f"{history(store)[-1][0]:.0f} s",
                f"{run.peak_megabytes:.0f} MB",
            )


if __name__ == "__main__":
    main()
