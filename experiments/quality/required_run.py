"""Families whose seeds have a run of 1s, against ALeSc's, at weight 31, length 100, identity 0.9 and span up to 39.

The table has the columns run, seeds, with_reverses and sensitivity. Every row gets the same time and random seed.
"""

import argparse
import csv
from pathlib import Path

from experiments.lib.common import print_heading, print_machine, print_row, seedopt_command

PROBLEM = "--weight 31 --max-span 39 --length 100 --identity 0.9"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    given = parser.parse_args()
    print_machine()
    print_heading("Run", "Seeds", "With reverses", "ALeSc", "seedopt", "Difference", "Proven", "Time")
    for row in csv.DictReader(given.table.read_text().splitlines()):
        reverses, theirs = int(row["with_reverses"]), float(row["sensitivity"])
        shape = f"--min-run {row['run']} --seeds {row['seeds']}" + " --with-reverses" * reverses
        run = seedopt_command(f"design {PROBLEM} {shape} --time {given.seconds} --random-seed 1 --top 1 --json")
        ours, proven = round(run.json["best"][0]["sensitivity"], 6), "yes" * run.json["proven_optimal"]
        cells = f"{theirs:.6f}", f"{ours:.6f}", f"{ours - theirs:+.6f}", proven, f"{run.seconds:.0f} s"
        print_row(row["run"], row["seeds"], "yes" * reverses, *cells)


if __name__ == "__main__":
    main()
