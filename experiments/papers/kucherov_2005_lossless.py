"""Kucherov, Noé and Roytberg (2005), "Multiseed lossless filtration", tables I and II."""

import seedopt

from experiments.lib.common import print_heading, print_row

# (mismatches, seeds, weight): selectivity, all at length 25.
PUBLISHED = {
    (2, 1, 12): 5.96e-8,
    (2, 2, 14): 7.47e-9,
    (2, 3, 15): 2.80e-9,
    (2, 4, 16): 9.42e-10,
    (2, 6, 17): 3.51e-10,
    (3, 1, 8): 1.53e-5,
    (3, 2, 10): 1.91e-6,
    (3, 3, 11): 7.16e-7,
    (3, 4, 12): 2.39e-7,
}


def main():
    print_heading("Problem", "Seeds x weight", "Ours is lossless", "Published selectivity", "Ours", "Union bound")
    for (mismatches, seeds, weight), published in PUBLISHED.items():
        found = seedopt.design(weight, seeds=seeds, length=25, mismatches=mismatches, random_seed=1, top=1).best[0]
        rates = (f"{rate:.3e}" for rate in (found.false_positive_rate, seeds / 4**weight))
        print_row(f"(25, {mismatches})", f"{seeds} x {weight}", found.lossless, f"{published:.2e}", *rates)
