"""The search within a budget against searches of one weight, and the frontier against iedera's Pareto set.

Each search of the first part gets the same time, so the single weights together get several times that of the budget.
"""

import argparse
import math
from pathlib import Path

from experiments.lib import iedera
from experiments.lib.common import print_heading, print_machine, print_row, seedopt_command, timed

SECONDS = 10
# The problem, the most seeds, and the rate in units of one seed of weight 11.
BUDGETS = [
    ("--length 64 --identity 0.7", 2, 1.3),
    ("--length 50 --identity 0.75", 4, 2),
    ("--length 40 --identity 0.7 --transitions 0.15", 2, 4),
]
# iedera's arguments, and ours.
FRONTIERS = [
    ("-spaced -w 8,12 -s 8,18", "--weights 8-12 --max-span 18"),
    ("-spaced -w 9,12 -s 9,18 -l 40 -f 0.2,0.8", "--weights 9-12 --max-span 18 --length 40 --identity 0.8"),
    ("-spaced -w 8,10 -s 8,18 -n 2 -r 3000 -k", "--weights 8-10 --seeds 2 --max-span 18"),
]


def best_of(arguments):
    return seedopt_command(f"design {arguments} --time {SECONDS} --random-seed 1 --top 1 --json").json["best"][0]


def budgets():
    print_heading("Problem", "Most seeds", "Rate", "Within the budget", "Of one weight")
    for problem, most, units in BUDGETS:
        rate, lightest = units * 4.0**-11, math.ceil(11 - math.log(units, 4))
        sizes = {weight: min(most, int(rate * 4**weight)) for weight in (lightest, lightest + 1)}
        uniform = [best_of(f"{problem} --weight {weight} --seeds {size}") for weight, size in sizes.items()]
        found = best_of(f"{problem} --seeds {most} --false-positive-rate {rate}"), max(uniform, key=sensitivity)
        print_row(
            f"`{problem}`", most, f"{rate:.3g}", *(f"{sensitivity(f):.6f}, `{','.join(f['seeds'])}`" for f in found)
        )


def sensitivity(found):
    return found["sensitivity"]


def cost(seeds):
    """As iedera counts it: without what the seeds share."""
    return sum(4.0 ** -seed.count("1") for seed in seeds)


def frontiers(program):
    print_heading("iedera", "Its time", "Its points", "Our time", "Points covered")
    for theirs, ours in FRONTIERS:
        peer = timed([program, *theirs.split(), "-z", "0"])
        points = [(cost(seeds), score) for seeds, _, score, _ in iedera.results(peer.output)]
        run = seedopt_command(f"frontier {ours} --time {peer.seconds / 10} --random-seed 1 --json")
        found = [(cost(each["seeds"]), sensitivity(each)) for each in run.json["best"]]
        covered = [any(a <= rate and b >= score - 1e-6 for a, b in found) for rate, score in points]
        print_row(f"`{theirs}`", f"{peer.seconds:.0f} s", len(points), f"{run.seconds:.1f} s", sum(covered))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("iedera", type=Path, help="the path of its binary")
    given = parser.parse_args()
    print_machine()
    budgets()
    print()
    frontiers(given.iedera)


if __name__ == "__main__":
    main()
