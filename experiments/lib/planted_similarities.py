"""Pairs of sequences with a planted similarity that is on the edge of being detected by a family."""

import dataclasses

import numpy as np

import seedopt

TRANSVERSION, TRANSITION, MATCH = range(3)
BASES = "ACGT"
# DIAMOND's reduced alphabet.
GROUPS = ["A", "KR", "EDNQ", "C", "G", "H", "ILVM", "FYW", "P", "ST"]
# Unrelated letters before the query. MMseqs2 takes a single hit on diagonal 0 for two.
OFFSET = 1


@dataclasses.dataclass
class Pair:
    """`hits` counts the hits in the similarity, and `detected` is what seedopt says of it."""

    target: str
    query: str
    hits: int
    detected: bool


def random_seed(draw, matches, span, transitions=0, symmetric=False):
    if symmetric:
        half = sorted(draw.choice(range(1, span // 2), matches // 2 - 1, replace=False))
        letters = ["1" if i == 0 or i in half else "0" for i in range(span // 2)]
        return "".join(letters + [str(matches % 2)] * (span % 2) + letters[::-1])
    letters = draw.permutation(list("1" * matches + "T" * transitions))
    inner = draw.choice(range(1, span - 1), len(letters) - 2, replace=False)
    seed = np.full(span, "0")
    seed[[0, *sorted(inner), span - 1]] = letters
    return "".join(seed)


def hits_of(seed, columns, free_transitions):
    """Whether the seed hits at each start, along the last axis."""
    starts = columns.shape[-1] - len(seed) + 1
    cost = np.zeros((*columns.shape[:-1], starts), int)
    for offset, letter in enumerate(seed):
        if letter != "0":
            cost += np.array([99, letter == "1", 0])[columns[..., offset : offset + starts]]
    return cost <= free_transitions


def similarity(draw, family, length, free_transitions, number):
    """Columns with one or two hits and as few others as can be. Two in three then have a hit damaged."""
    planted = []
    for _ in range(draw.integers(1, 3)):
        seed = family[draw.integers(len(family))]
        start = draw.integers(length - len(seed) + 1)
        planted.append([start + offset for offset, letter in enumerate(seed) if letter != "0"])
    kept, columns = {column for hit in planted for column in hit}, np.full(length, MATCH)
    for seed in family:
        cares = np.flatnonzero([letter != "0" for letter in seed])
        for start in draw.permutation(length - len(seed) + 1):
            free = [column for column in start + cares if column not in kept]
            if free and hits_of(seed, columns[start : start + len(seed)], free_transitions + 1)[0]:
                columns[draw.choice(free)] = TRANSVERSION
    if number % 3 == 1:
        # In turn, so that every position is tried.
        columns[planted[0][number // 3 % len(planted[0])]] = TRANSITION
    elif number % 3 == 2:
        damaged = draw.choice(planted[0], draw.integers(1, 4), replace=False)
        columns[damaged] = draw.choice([TRANSITION, TRANSITION, TRANSVERSION], len(damaged))
    # MMseqs2 overlooks a hit that ends in the last column of a sequence.
    return np.append(columns, TRANSVERSION)


def predicted(tool, family, columns, rule):
    """Whether `evaluate --for` detects these columns, under a model that emits nothing else."""
    model = {"kind": "periodic", "alphabet": "0h1", "phases": np.eye(3)[columns], "start": np.eye(len(columns))[0]}
    # Every sample is then the same, and sampling spares the automaton of a long seed.
    options = {"model": model, "length": len(columns), "method": "monte-carlo", "samples": 100}
    return seedopt.evaluate(family, tool=tool, **options, **rule).sensitivity == 1


def has_chance_hit(family, target, query, free_transitions, protein):
    """Whether a seed hits off the planted diagonal, or on the other strand."""
    for strand, letters in enumerate([query] if protein else [query, 3 - query[::-1]]):
        shifts = np.arange(-len(target), len(letters))
        places = shifts[:, None] + np.arange(len(target))
        opposite = letters[places.clip(0, len(letters) - 1)]
        columns = np.where(opposite == target, MATCH, (opposite == target ^ 2) & (not protein))
        columns[(places < 0) | (places >= len(letters))] = TRANSVERSION
        columns = columns if strand else columns[shifts != OFFSET]
        if any(hits_of(seed, columns, free_transitions).any() for seed in family):
            return True
    return False


def planted_pairs(draw, tool, family, rule, count, protein=False):
    """Up to `count` pairs in which nothing hits but in the similarity. `tool` is None for seeds that it refuses."""
    length, free_transitions, pairs = max(map(len, family)) + 40, rule.get("free_transitions", 0), []
    if tool == "lastz" and "free_transitions" not in rule:
        free_transitions = 1
    size = len(GROUPS) if protein else len(BASES)
    for number in range(count):
        columns = similarity(draw, family, length - 1, free_transitions, number)
        target = draw.integers(size, size=length)
        if protein:
            query = np.where(columns == MATCH, target, (target + draw.integers(1, size, length)) % size)
        else:
            query = target ^ np.choose(columns, [draw.choice([1, 3], length), 2, 0])
        query = np.concatenate([draw.integers(size, size=OFFSET), query])
        if has_chance_hit(family, target, query, free_transitions, protein):
            continue
        texts = ["".join(draw.choice(list(GROUPS[i])) if protein else BASES[i] for i in s) for s in (target, query)]
        hits = sum(hits_of(seed, columns, free_transitions).sum() for seed in family)
        pairs.append(Pair(*texts, int(hits), predicted(tool, family, columns, rule)))
    return pairs


def identical_pair(draw, protein=False):
    """For seeds so light that they hit everywhere."""
    text = "".join(draw.choice(list("".join(GROUPS) if protein else BASES), 300))
    return [Pair(text, "A" * OFFSET + text, len(text), True)]
