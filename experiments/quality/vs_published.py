"""Design families for each standard setting, and set their exact sensitivities beside the published value.

The values are the best in Table 1 of Hahn et al. 2016 (PLoS Comput Biol 12: e1005107), but for the first, which is
from the README of ALeS. Every setting is run once with each random seed, for a time that is fixed beforehand.
No run is stopped, prolonged or left out because of its result.
"""

import argparse
import statistics

from experiments.lib import best_families
from experiments.lib.common import print_heading, print_machine, print_row, seedopt_command

# (seeds, weight, length): {identity: sensitivity}
PUBLISHED = {
    (4, 10, 50): {0.75: 0.909680, 0.80: 0.978554, 0.85: 0.997618},
    (4, 11, 50): {0.75: 0.834728, 0.80: 0.950386, 0.85: 0.992506},
    (4, 12, 50): {0.80: 0.906648, 0.85: 0.981824, 0.90: 0.998864},
    (4, 16, 50): {0.85: 0.849829, 0.90: 0.975035, 0.95: 0.999441},
    (4, 18, 50): {0.85: 0.732700, 0.90: 0.937800, 0.95: 0.997599},
    (16, 11, 64): {0.70: 0.934653, 0.75: 0.987573, 0.80: 0.998907},
    (10, 22, 50): {0.85: 0.609919, 0.90: 0.888005, 0.95: 0.994099},
}
RANDOM_SEEDS = (1, 2, 3, 4, 5)
# The seconds of each run, start-up included, by the number of seeds in the family.
SECONDS = {4: 12, 10: 60, 16: 60}


def design(seeds, weight, length, identity, random_seed):
    """One run, which knows nothing of the published value."""
    command = f"design --weight {weight} --seeds {seeds} --length {length} --identity {identity}"
    command += f" --random-seed {random_seed}"
    run = seedopt_command(f"{command} --time {SECONDS[seeds]}s --top 1 --json")
    assert run.json["best"][0]["method"] == "exact"
    best_families.record(command, run.json)
    return run


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    names = [f"{seeds}x{weight}" for seeds, weight, _ in PUBLISHED]
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="run only these seeds x weight")
    given = parser.parse_args()
    print_machine()
    seedopt_command("design --weight 11 --seeds 4 --rounds 8")
    print_heading(
        "Seeds x weight", "Length", "Identity", "Published", "Median", "Worst", "Best", "Runs above", "Time", "Memory"
    )
    for (seeds, weight, length), values in PUBLISHED.items():
        for identity, published in values.items() if f"{seeds}x{weight}" in given.only else ():
            runs = [design(seeds, weight, length, identity, random_seed) for random_seed in RANDOM_SEEDS]
            found = [run.json["best"][0]["sensitivity"] for run in runs]
            scores = [f"{score:.7f}" for score in (statistics.median(found), min(found), max(found))]
            # The published values are rounded to six places.
            above = f"{sum(score > published + 5e-7 for score in found)} of {len(found)}"
            costs = f"{SECONDS[seeds]} s", f"{max(run.peak_megabytes for run in runs):.0f} MB"
            print_row(f"{seeds} x {weight}", length, identity, f"{published:.6f}", *scores, above, *costs)


if __name__ == "__main__":
    main()
