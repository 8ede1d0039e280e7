"""Buhler, Keich and Sun (2005), "Designing seeds for similarity search in genomic DNA"."""

import itertools
import math
import tempfile

import numpy as np
import zarr

import seedopt

from experiments.lib.common import print_heading, print_row

# The shortest Golomb rulers have these lengths.
RULERS = {3: 3, 4: 6, 5: 11, 6: 17}


def main():
    print_heading("Weight 11, length 64", "Published", "Ours")
    best = seedopt.design(11, top=1).best[0]
    print_row("Optimum at identity 0.7", "`111010010100110111`", f"`{best.seeds[0]}`, {best.sensitivity:.6f}")
    means = mean_by_span(0.724)
    leading = sorted(sorted(means, key=means.get)[-3:])
    print_row("Spans with the best mean at identity 0.724", "17 to 19", ", ".join(map(str, leading)))
    print()
    print_heading("Span", *means)
    print_row("Mean", *(f"{mean:.3f}" for mean in means.values()))
    print()
    rulers()
    print()
    evenly_spaced()


def mean_by_span(identity):
    """Over every seed. One that is not a palindrome is stored once for itself and its mirror image."""
    with tempfile.TemporaryDirectory() as store:
        seedopt.design(11, identity=identity, strategy="exhaustive", store=store)
        scores = zarr.open_group(store, mode="r")["scores"]
        seeds, values = [row.tobytes().rstrip(b"\0") for row in scores["seeds"][:]], scores["score"][:]
    spans, copies = np.array([len(seed) for seed in seeds]), np.array([1 + (seed != seed[::-1]) for seed in seeds])
    return {span: np.average(values[spans == span], weights=copies[spans == span]) for span in range(11, 23)}


def rulers():
    print_heading(
        "Weight",
        "Identity",
        "Least λ, with span to that of the ruler + 3",
        "Golomb ruler",
        "A shortest one, or that stretched",
    )
    for (weight, length), identity in itertools.product(RULERS.items(), (0.2, 0.7)):
        options = {"objective": "asymptotic", "identity": identity, "max_span": length + 4, "strategy": "exhaustive"}
        seed = seedopt.design(weight, top=1, **options).best[0].seeds[0]
        marks = [position for position, letter in enumerate(seed) if letter == "1"]
        distances = [b - a for a, b in itertools.combinations(marks, 2)]
        is_ruler = len(set(distances)) == len(distances)
        print_row(weight, identity, f"`{seed}`", is_ruler, is_ruler and marks[-1] // math.gcd(*marks) == length)


def evenly_spaced():
    print_heading("Step between 6 positions", "Sensitivity at identity 0.7", "λ", "β")
    for step in (1, 2, 3):
        found = seedopt.evaluate(("0" * (step - 1)).join("1" * 6), asymptotic=True)
        print_row(step, f"{found.sensitivity:.6f}", f"{found.lambda_:.9f}", f"{found.beta:.4f}")
