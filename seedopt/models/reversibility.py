"""Proofs that a model gives every alignment the probability of its mirror image.

They use exact arithmetic on the numbers as they were written, never a tolerance. False means only that no proof was
found, which costs time but not accuracy.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from seedopt.kernels.jit import Array

# The proof for a transducer takes time that grows with the fifth power of its states.
MAX_STATES = 16

# From, letter, to, probability.
Edge = tuple[int, int, int, Fraction]


def as_fractions(values: Iterable[float]) -> list[Fraction]:
    """The shortest decimals that stand for these floats, scaled to sum to 1."""
    fractions = [Fraction(repr(float(value))) for value in values]
    total = sum(fractions)
    return [fraction / total for fraction in fractions]


def is_reversible_cycle(phases: Array, start: Array, lengths: Iterable[int]) -> bool:
    """Whether some reflection of the cycle keeps each phase's row, and takes the last column's phase to the first's."""
    period = len(phases)
    _, kinds = np.unique(phases, axis=0, return_inverse=True)
    _, shares = np.unique(start, return_inverse=True)
    rows, weights = kinds.ravel(), shares.ravel()
    for lag in {(length - 1) % period for length in lengths}:
        # Phase s is read backwards from its last column, in phase s + lag.
        forward, backward = rows * period + weights, (rows * period + np.roll(weights, lag))[::-1]
        if _as_text(forward) not in _as_text(np.tile(backward, 2)):
            return False
    return True


def _as_text(numbers: Array) -> str:
    """So that a substring search finds a rotation in linear time."""
    return "," + "".join(f"{number}," for number in numbers.tolist())


def is_reversible_transducer(start: Sequence[Fraction], edges: Sequence[Edge]) -> bool:
    """Whether the transducer and its transpose give the same weight to every alignment, of any length.

    Tzeng's test for the equivalence of weighted automata (SIAM J. Comput. 21, 1992): run both side by side, and check
    only the alignments whose vector of state weights is not a linear combination of those of earlier ones.
    """
    size = len(start)
    if size > MAX_STATES:
        return False
    letters = sorted({letter for _, letter, _, _ in edges})
    ends = [Fraction(1)] * size + [-share for share in start]
    basis: dict[int, list[Fraction]] = {}
    waiting = [[*start, *[Fraction(1)] * size]]
    while waiting:
        vector = waiting.pop(0)
        if sum(weight * end for weight, end in zip(vector, ends, strict=True)):
            return False
        for pivot, known in basis.items():
            if factor := vector[pivot]:
                vector = [weight - factor * other for weight, other in zip(vector, known, strict=True)]
        if any(vector):
            pivot = next(state for state, weight in enumerate(vector) if weight)
            basis[pivot] = vector = [weight / vector[pivot] for weight in vector]
            waiting += [_after_letter(vector, letter, edges) for letter in letters]
    return True


def _after_letter(vector: list[Fraction], letter: int, edges: Sequence[Edge]) -> list[Fraction]:
    """The first half of the vector moves along the edges, and the second half against them."""
    size, moved = len(vector) // 2, [Fraction(0)] * len(vector)
    for source, read, target, weight in edges:
        if read == letter:
            moved[target] += vector[source] * weight
            moved[size + source] += vector[size + target] * weight
    return moved
