"""Design a family for each standard setting, and set its exact sensitivity beside the published value.

The values are the best in Table 1 of Hahn et al. 2016 (PLoS Comput Biol 12: e1005107), but for the first, which is
from the README of ALeS. The full budget is 2 minutes for 4 seeds and 10 minutes for more.
"""

import argparse
import tempfile

import findings
from common import history, print_heading, print_machine, print_row, seedopt_command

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


def design(problem, budget, published, least):
    """Search in doubling steps, until the value is passed or the budget is spent. Return the runs and when it was."""
    runs, spent, to_beat = [], 0, published + 5e-7
    with tempfile.TemporaryDirectory() as store:
        while spent < budget - 1 and not (runs and runs[-1].json["best"][0]["sensitivity"] > to_beat):
            seconds = min(budget - spent, max(spent, least * budget))
            runs.append(seedopt_command(f"{problem} --time {seconds:.1f}s --store {store} --top 1 --json"))
            spent += runs[-1].seconds
        return runs, min((at for at, sensitivity in history(store) if sensitivity > to_beat), default=None)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--least", type=float, default=0.1, help="share of the budget to use even after passing")
    parser.add_argument("--only", nargs="+", help="settings such as 4x10")
    given = parser.parse_args()
    print_machine()
    seedopt_command("design --weight 11 --seeds 4 --rounds 8")
    print_heading("Seeds x weight", "Length", "Identity", "Published", "seedopt", "Passed after", "Run for", "Memory")
    for (seeds, weight, length), values in PUBLISHED.items():
        for identity, published in values.items() if not given.only or f"{seeds}x{weight}" in given.only else ():
            problem = (
                f"design --weight {weight} --seeds {seeds} --length {length} --identity {identity} --random-seed 1"
            )
            runs, passed = design(problem, 120 if seeds == 4 else 600, published, given.least)
            result = runs[-1].json
            assert result["best"][0]["method"] == "exact"
            findings.record(problem, result)
            scores = f"{published:.6f}", f"{result['best'][0]['sensitivity']:.7f}"
            times = "no" if passed is None else f"{passed:.1f} s", f"{sum(run.seconds for run in runs):.0f} s"
            memory = f"{max(run.peak_megabytes for run in runs):.0f} MB"
            print_row(f"{seeds} x {weight}", length, identity, *scores, *times, memory)


if __name__ == "__main__":
    main()
