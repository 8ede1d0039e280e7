"""Which family is the most sensitive at each identity, from the exact numbers of alignments that each misses.

Mak and Benson, "All hits all the time" (2009); Noé, "Best hits of 11110110111" (2017). The miss probability is a
polynomial in the identity. Its coefficients in Bernstein's basis are the shares missed at each number of matches, and
those on half of an interval follow by de Casteljau's rule. All of this is in integers.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

# The ends of a range are found to within 2 to the minus this.
_HALVINGS = 30


def is_no_worse(one: Sequence[int], other: Sequence[int]) -> bool:
    return all(a <= b for a, b in zip(one, other, strict=True))


def best_ranges(missed: Sequence[Sequence[int]]) -> list[tuple[int, float, float]]:
    """From missed[family][mismatches], the best family and the ends of its range, in the order of the identities."""
    length = len(missed[0]) - 1
    scales = [math.factorial(count) * math.factorial(length - count) for count in range(length + 1)]
    polynomials = {index: [a * b for a, b in zip(each[::-1], scales, strict=True)] for index, each in enumerate(missed)}
    found = []
    for index, group in itertools.groupby(_best_in(polynomials, 0.0, 0), key=lambda piece: piece[0]):
        pieces = list(group)
        found.append((index, pieces[0][1], pieces[-1][2]))
    return found


def _best_in(polynomials: dict[int, list[int]], low: float, depth: int) -> Iterator[tuple[int, float, float]]:
    rivals: dict[int, list[int]] = {}
    for index in sorted(polynomials, key=lambda index: sum(polynomials[index])):
        if not any(is_no_worse(other, polynomials[index]) for other in rivals.values()):
            rivals[index] = polynomials[index]
    if len(rivals) == 1 or depth == _HALVINGS:
        yield next(iter(rivals)), low, low + 0.5**depth
        return
    halves = {index: _halves(each) for index, each in rivals.items()}
    for side in range(2):
        yield from _best_in(
            {index: each[side] for index, each in halves.items()}, low + side * 0.5 ** (depth + 1), depth + 1
        )


def _halves(coefficients: list[int]) -> tuple[list[int], list[int]]:
    """Those of the left and the right half, each times 2^degree."""
    left, right, row = [], [], coefficients
    while row:
        left.append(row[0] << len(row) - 1)
        right.append(row[-1] << len(row) - 1)
        row = [a + b for a, b in itertools.pairwise(row)]
    return left, right[::-1]
