"""Time `sensitivities` against a loop over `evaluate`, on the default problem: 64 columns of identity 0.7.

There are two settings: single seeds of weight 11, and pairs of them. A seed's span is drawn uniformly from 11 to 22,
and then its inner matches. Both ways get the same 10,000 families as text, after a call that loads the kernels. They
take turns, three times, and the times are medians of CPU time.
"""

import argparse
import statistics
import time

import numpy as np

import seedopt

from experiments.lib.common import print_heading, print_machine, print_row

WEIGHT, SPANS = 11, range(11, 23)
SETTINGS = {"single seeds": 1, "pairs": 2}


def random_seed(random):
    span = random.choice(SPANS)
    matches = {0, span - 1, *random.choice(range(1, span - 1), WEIGHT - 2, replace=False)}
    return "".join("1" if position in matches else "0" for position in range(span))


def random_family(size, random):
    while len(set(seeds := [random_seed(random) for _ in range(size)])) < size:
        pass
    return ",".join(seeds)


def in_a_loop(families):
    return np.array([seedopt.evaluate(family).sensitivity for family in families])


def cpu_seconds(function, families):
    start = time.process_time()
    values = function(families)
    return time.process_time() - start, values


def compare(families, repeats):
    """The median CPU times of the loop and of the one call."""
    in_a_loop(families[:20])
    seedopt.sensitivities(families[:20])
    loops, calls = [], []
    for _ in range(repeats):
        loop, expected = cpu_seconds(in_a_loop, families)
        call, found = cpu_seconds(seedopt.sensitivities, families)
        np.testing.assert_allclose(found, expected, rtol=1e-12)
        loops.append(loop)
        calls.append(call)
    return statistics.median(loops), statistics.median(calls)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print_machine()
    print_heading("Families", "Loop, µs each", "One call, µs each", "Ratio")
    for name, size in SETTINGS.items():
        random = np.random.default_rng(size)
        families = [random_family(size, random) for _ in range(arguments.families)]
        loop, call = compare(families, arguments.repeats)
        print_row(name, *(f"{1e6 * each / len(families):.1f}" for each in (loop, call)), f"{loop / call:.1f}")


if __name__ == "__main__":
    main()
