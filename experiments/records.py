"""Design a family for each standard setting, and set its exact sensitivity beside the published value.

The values are the best in Table 1 of Hahn et al. 2016 (PLoS Comput Biol 12: e1005107), but for the first, which is
from the README of ALeS. The full budget is 2 minutes for 4 seeds and 10 minutes for more.
"""

import argparse

import findings
from common import print_heading, print_machine, print_row, seedopt_command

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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1.0, help="share of the full budget to use")
    parser.add_argument("--only", help="a setting such as 4x10")
    given = parser.parse_args()
    print_machine()
    seedopt_command("design --weight 11 --seeds 4 --rounds 4")
    print_heading("Seeds x weight", "Length", "Identity", "Published", "seedopt", "Difference", "Time", "Peak memory")
    for (seeds, weight, length), values in PUBLISHED.items():
        for identity, published in values.items() if given.only in (None, f"{seeds}x{weight}") else ():
            problem = f"--weight {weight} --seeds {seeds} --length {length} --identity {identity}"
            command = f"design {problem} --random-seed 1 --time {given.share * (120 if seeds == 4 else 600):g}s"
            run = seedopt_command(f"{command} --top 1 --json")
            best = run.json["best"][0]
            assert best["method"] == "exact"
            findings.record(problem, command, best)
            scores = f"{published:.6f}", f"{best['sensitivity']:.6f}", f"{best['sensitivity'] - published:+.6f}"
            print_row(
                f"{seeds} x {weight}", length, identity, *scores, f"{run.seconds:.0f} s", f"{run.peak_megabytes:.0f} MB"
            )


if __name__ == "__main__":
    main()
