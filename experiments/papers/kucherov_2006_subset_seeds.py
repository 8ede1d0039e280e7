"""Kucherov, Noé and Roytberg (2006), "A unifying framework for seed sensitivity", tables 1 and 2."""

import itertools
import random
import statistics

import seedopt

from experiments.lib.common import print_heading, print_row

# For each weight, the mean states of the Aho-Corasick automaton, the paper's, and the minimal one.
SPACED_SIZES = {
    9: (345.94, 146.28, 113.21),
    10: (380.90, 155.11, 120.61),
    11: (415.37, 163.81, 127.62),
    12: (449.47, 172.38, 134.91),
}
SUBSET_SIZES = {
    9: (1900.65, 167.63, 119.00),
    10: (2103.99, 177.92, 127.49),
    11: (2306.32, 188.05, 135.95),
    12: (2507.85, 198.12, 144.00),
}
# The best sensitivity under the Bernoulli model, without and with two T. Two cells are illegible in our copy.
SENSITIVITIES = {9: (None, 0.4443), 10: (None, 0.3077), 11: (0.1906, 0.2056), 12: (0.1375, 0.1481)}
SAMPLES = 1_500


def main():
    print_heading("Seeds", "Weight", "Aho-Corasick", "Ours", "Shift-and", "Ours", "Minimal", "Ours")
    for name, table, transitions, extra in [("Spaced", SPACED_SIZES, 0, 7), ("Two T", SUBSET_SIZES, 2, 6)]:
        for weight, published in table.items():
            found = zip(*map(sizes, sample(weight, transitions, weight + extra)), strict=True)
            means = (f"{statistics.mean(each):.0f} ± {2 * statistics.stdev(each) / SAMPLES**0.5:.0f}" for each in found)
            print_row(name, weight, *itertools.chain(*zip(published, means, strict=True)))
    print()
    sensitivities()


def sample(weight, transitions, longest):
    """Uniform over the seeds up to this span."""
    chance, letters = random.Random(0), "1" * (weight - transitions // 2) + "T" * transitions
    padded = letters.ljust(longest, "0")
    drawn = ("".join(chance.sample(padded, longest)).rstrip("0") for _ in itertools.count())
    return list(itertools.islice((seed for seed in drawn if seed[0] != "0"), SAMPLES))


def sizes(seed):
    """The three automata, each with one final state. seedopt's own drop and merge states, so these are built here."""
    accepting = ["01T", "0T", "0"] if "T" in seed else ["01", "0"]
    masks = [sum(1 << i for i, letter in enumerate(seed) if letter in each) for each in accepting]
    widths = [sum(letter in each for each in accepting) for letter in seed[:-1]]
    trie = 2 + sum(itertools.accumulate(widths, lambda a, b: a * b))
    moves, waiting = {-1: [-1] * len(masks)}, [0]
    while waiting:
        if (state := waiting.pop()) not in moves:
            following = [(state << 1 | 1) & mask for mask in masks]
            moves[state] = [-1 if each >> len(seed) - 1 else each for each in following]
            waiting += moves[state]
    classes, count = {state: state == -1 for state in moves}, 0
    while len(set(classes.values())) > count:
        count, names = len(set(classes.values())), {}
        classes = {s: names.setdefault((classes[s], *[classes[t] for t in to]), len(names)) for s, to in moves.items()}
    return trie, len(moves), count


def sensitivities():
    """The paper does not give its model, so its two parameters are fitted to the row of weight 11."""
    identity, transitions = 0.61, 0.15
    for _ in range(2):
        spaced, subset = (best(11, count, identity, transitions).seeds for count in (0, 2))
        identity = solve(spaced, SENSITIVITIES[11][0], "identity", 1)
        transitions = solve(subset, SENSITIVITIES[11][1], "transitions", 1 - identity, identity=identity)
    print(f"Fitted: identity {identity:.4f}, transitions {transitions:.4f}.\n")
    print_heading("Weight", "Spaced, published", "Ours", "Two T, published", "Ours")
    for weight, published in SENSITIVITIES.items():
        ours = (f"{best(weight, count, identity, transitions).sensitivity:.4f}" for count in (0, 2))
        print_row(weight, *itertools.chain(*zip((each or "-" for each in published), ours, strict=True)))


def best(weight, count, identity, transitions):
    how = {"strategy": "climb", "rounds": 6, "islands": 2, "random_seed": 1, "top": 1}
    return seedopt.design(weight, transition_positions=count, identity=identity, transitions=transitions, **how).best[0]


def solve(seeds, target, name, high, **fixed):
    low = 0
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (
            (middle, high) if seedopt.evaluate(seeds, **fixed, **{name: middle}).sensitivity < target else (low, middle)
        )
    return low
