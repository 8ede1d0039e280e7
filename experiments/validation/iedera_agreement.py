"""Compare seedopt with iedera on random cases, across the models and hit rules that both have.

iedera prints sensitivity to six decimals, so that is the tolerance; counts must agree exactly.
"""

import argparse
import collections
import math
import random
import re
import sys
import tempfile
from pathlib import Path

import seedopt

from experiments.lib import iedera
from experiments.lib.common import print_heading, print_row, timed

draw = random.Random()
TOLERANCE = 6e-7


def family(letters="1110", longest=12, most=3):
    def seed():
        ends = letters.replace("0", "")
        return draw.choice(ends) + "".join(draw.choices(letters, k=draw.randint(3, longest - 2))) + draw.choice(ends)

    return list(dict.fromkeys(seed() for _ in range(draw.randint(1, most))))


def letter_shares(size):
    match = draw.uniform(0.45, 0.85)
    split = draw.uniform(0.2, 0.8)
    return [1 - match, match] if size == 2 else [(1 - match) * split, (1 - match) * (1 - split), match]


def state_shares(size):
    values = [draw.uniform(0.1, 1) for _ in range(size)]
    return [value / sum(values) for value in values]


# Each case gives the family, seedopt's keywords and iedera's arguments.


def bernoulli(_):
    shares = letter_shares(2)
    return family(longest=18), {"identity": shares[1]}, ["-spaced", "-f", iedera.numbers(shares)]


def transitions(_):
    shares = letter_shares(3)
    return (
        family("111T0"),
        {"identity": shares[2], "transitions": shares[1]},
        ["-transitive", "-f", iedera.numbers(shares)],
    )


def markov(_):
    order, alphabet = draw.choice([(1, "01"), (3, "01"), (5, "01"), (1, "0h1"), (2, "0h1")])
    rows = [letter_shares(len(alphabet)) for _ in range(len(alphabet) ** order)]
    model = {"kind": "markov", "alphabet": alphabet, "order": order, "probabilities": rows}
    seeds, kind = (family(), "-spaced") if alphabet == "01" else (family("111T0"), "-transitive")
    return seeds, {"model": model}, [kind, *iedera.markov_arguments(model)]


def codon_mixture(path):
    parts = [{"kind": "periodic", "phases": [letter_shares(3) for _ in range(3)]} for _ in range(draw.randint(1, 3))]
    components = [{"weight": share, "model": part} for share, part in zip(state_shares(len(parts)), parts, strict=True)]
    model = {"kind": "mixture", "alphabet": "0h1", "components": components}
    return family("111T0"), {"model": model}, ["-transitive", *iedera.automaton_arguments(model, path)]


def hidden_markov(path):
    size = draw.randint(2, 4)
    model = {"kind": "hmm", "alphabet": "01", "start": state_shares(size)}
    model |= {
        "transitions": [state_shares(size) for _ in range(size)],
        "emissions": [letter_shares(2) for _ in range(size)],
    }
    return family(), {"model": model}, ["-spaced", *iedera.automaton_arguments(model, path)]


def hits(_):
    count = draw.randint(2, 5)
    return family(), {"hits": count}, ["-spaced", "-y", count]


def coverage(_):
    columns = draw.randint(8, 18)
    return family(longest=9, most=2), {"coverage": columns}, ["-spaced", "-g", columns]


def score_seeds(_):
    seeds = family(most=1)
    scores, threshold = (2, draw.randint(-2, 0), -3), 2 * seeds[0].count("1") - draw.randint(2, 6)
    table = "{{0,0,0},{0,0,0},{" + iedera.numbers(scores[::-1]) + "}}"
    arguments = ["-transitive", "-V", "-M", "{{1,1,1},{1,1,1},{1,1,1}}", "-S", table, "-T", threshold]
    return seeds, {"identity": 0.7, "transitions": 0.15, "seed_scores": scores, "seed_threshold": threshold}, arguments


def homogeneous(_):
    """iedera lets a segment tie with the whole and the paper does not, so these scores allow no tie."""
    match, mismatch = draw.choice([(13, -37), (17, -33), (23, -27)])
    options = {"homogeneous": True, "scoring": (match, mismatch)}
    return family(longest=16, most=2), options, ["-spaced", "-f", "0.5,0.5", "-u", f"{mismatch},{match}"]


def lossless(_):
    """iedera weighs all alignments with up to k mismatches, which the counts by matches give."""
    mismatches = draw.randint(2, 7)
    return (
        family(),
        {"mismatches": mismatches, "by_matches": True},
        ["-spaced", "-f", "0.5,0.5", "-L", "1,0", "-X", mismatches],
    )


def counts_by_matches(_):
    return family(), {"by_matches": True}, ["-spaced", "-p"]


KINDS = [bernoulli, transitions, markov, codon_mixture, hidden_markov, hits, coverage, score_seeds, homogeneous]
KINDS += [lossless, counts_by_matches]


def difference(kind, ours, theirs):
    _, selectivity, sensitivity, more = theirs
    if kind is lossless:
        within = range(ours.length - ours.mismatches, ours.length + 1)
        detected = [ours.detected_by_matches[matches] for matches in within]
        if detected[0] != ours.similarities - ours.undetected:
            return math.inf
        return abs(sum(detected) / sum(math.comb(ours.length, matches) for matches in within) - sensitivity)
    if kind is counts_by_matches:
        counts = {int(matches): int(count) for matches, count in re.findall(r"(\d+),1=(\d+)", more[0])}
        if counts != {matches: count for matches, count in enumerate(ours.detected_by_matches) if count}:
            return math.inf
    # For a family iedera adds up its seeds' false positives, so only single seeds can be compared.
    if len(ours.seeds) == 1 and abs(1 - selectivity - ours.false_positive_rate) > 1e-12:
        return math.inf
    return abs(ours.sensitivity - sensitivity)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iedera", required=True, type=Path, help="path of the iedera binary")
    parser.add_argument("--cases", type=int, default=220)
    parser.add_argument("--random-seed", type=int, default=1)
    given = parser.parse_args()
    draw.seed(given.random_seed)
    differences = collections.defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for number in range(given.cases):
            kind, length = KINDS[number % len(KINDS)], draw.randint(20, 48)
            seeds, options, arguments = kind(Path(folder, "model"))
            command = [given.iedera, *arguments, "-l", length, "-m", iedera.spelled(seeds)]
            ours, theirs = seedopt.evaluate(seeds, length=length, **options), iedera.results(timed(command).output)[0]
            differences[kind.__name__].append(difference(kind, ours, theirs))
            if differences[kind.__name__][-1] > TOLERANCE:
                print("Disagreement:", *command, theirs, ours, file=sys.stderr)
    print_heading("Kind", "Cases", "Disagreements", "Largest difference")
    for name, found in differences.items():
        print_row(name.replace("_", " "), len(found), sum(each > TOLERANCE for each in found), f"{max(found):.1e}")
    sys.exit(max(map(max, differences.values())) > TOLERANCE)


if __name__ == "__main__":
    main()
