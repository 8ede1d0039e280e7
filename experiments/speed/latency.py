"""Time what a new user waits for: help, compiling, a warm evaluate, and two small searches."""

import argparse
import os
import statistics
import tempfile

from experiments.lib.common import print_heading, print_machine, print_row, seedopt_command

PATTERNHUNTER = "111010010100110111"
PAIR = "design --weight 14 --seeds 2 --length 25 --mismatches 2 --strategy genetic"
COMMANDS = [
    "--help",
    f"evaluate {PATTERNHUNTER}",
    f"evaluate {PATTERNHUNTER},11111111111 --length 100 --mismatches 8",
    "design --weight 11",
    PAIR,
    "design --weight 11 --seeds 4 --rounds 1",
]


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    print_machine()
    print_heading("Command", "First run, compiling", "Later runs, median of 5")
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            first, *later = (seedopt_command(command, env=environment).seconds for _ in range(6))
        print_row(f"`{command}`", f"{first:.1f} s", f"{statistics.median(later):.2f} s")

    seedopt_command("design --weight 11 --strategy climb --rounds 1")
    climbs = [
        seedopt_command(f"design --weight 11 --strategy climb --time 4s --random-seed {i} --json") for i in range(5)
    ]
    found = sum(run.json["best"][0]["seeds"] == [PATTERNHUNTER] for run in climbs)
    longest = max(run.seconds for run in climbs)
    print(f"\n`climb` found PatternHunter's seed in {found} of 5 runs of at most {longest:.1f} s.")
    seedopt_command(PAIR)
    pairs = [seedopt_command(f"{PAIR} --random-seed {i} --json") for i in range(5)]
    found = sum(run.json["best"][0]["lossless"] for run in pairs)
    print(f"`genetic` found a lossless pair in {found} of 5 runs of at most {max(run.seconds for run in pairs):.1f} s.")


if __name__ == "__main__":
    main()
