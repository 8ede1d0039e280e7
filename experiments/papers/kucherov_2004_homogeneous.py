"""Kucherov, Noé and Ponty (2004), "Estimating seed sensitivity on homogeneous alignments", table 1 and figure 4."""

import seedopt

from experiments.lib.common import print_heading, print_row

# (score, weight): the greatest value in the columns headed P_h and P_a, at length 40.
PUBLISHED = {
    (12, 9): (0.986271, 0.917869),
    (16, 9): (0.998399, 0.989535),
    (16, 10): (0.98742, 0.942769),
    (20, 10): (0.999172, 0.996555),
    (20, 11): (0.975462, 0.993076),
    (24, 11): (0.999891, 0.999661),
}
SEEDS = {"PatternHunter": "110100110010101111", "Contiguous": "1" * 11}
LENGTHS = (32, 40, 48, 64, 80, 96, 128)


def main():
    print_heading("Score", "Weight", "Published P_h", "Published P_a", "Our optimum, all", "Our optimum, homogeneous")
    for (score, weight), published in PUBLISHED.items():
        options = {"length": 40, "score": score, "max_span": 20, "strategy": "exhaustive", "top": 1}
        best = (seedopt.design(weight, homogeneous=each, **options).best[0] for each in (False, True))
        print_row(score, weight, *published, *(f"{each.sensitivity:.6f} `{each.seeds[0]}`" for each in best))
    print()
    print_heading("Seed", "Score", "Alignments", *(f"Length {length}" for length in LENGTHS))
    for name, seed in SEEDS.items():
        for score, homogeneous in [(16, False), (16, True), (32, False), (32, True)]:
            curve = (seedopt.evaluate(seed, length=n, score=score, homogeneous=homogeneous) for n in LENGTHS)
            print_row(
                name, score, "homogeneous" if homogeneous else "all", *(f"{each.sensitivity:.3f}" for each in curve)
            )
