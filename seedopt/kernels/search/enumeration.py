"""Stepping through families in rank order.

Seeds are ordered by span and then by their letters. A family is a set of distinct seeds in ascending order,
and families follow the combinatorial number system, in which the first seed changes fastest.
"""

from seedopt.kernels.jit import Array, helper, kernel
from seedopt.kernels.seed_arrays import compare_rows, copy_family, copy_row, mirror_comes_first, span_of


@kernel
def list_families(family: Array, ranks: int, firsts: Array, symmetric: bool, reversible: bool, out: Array) -> int:
    """Write the families of `ranks` ranks from `family` on, and leave the next one in `family`.

    `firsts[span]` is the first seed that is longer than `span`. If `reversible`, a family that has an earlier
    mirror image is left out. Returns the number written.
    """
    count = 0
    for _ in range(ranks):
        if not (reversible and mirror_comes_first(family, out[count])):
            copy_family(family, out[count])
            count += 1
        for seed in range(len(family)):
            next_seed(family[seed], firsts, symmetric)
            if seed == len(family) - 1 or compare_rows(family[seed], family[seed + 1]) != 0:
                break
            copy_row(family[seed - 1] if seed else firsts[0], family[seed])
            if seed:
                next_seed(family[seed], firsts, symmetric)
    return count


@kernel
def next_seed(row: Array, firsts: Array, symmetric: bool) -> None:
    """Replace a seed with its successor; the last seed becomes all zeros."""
    span = span_of(row)
    free = span // 2 if symmetric else span
    while _next_permutation(row[:free]):
        if symmetric:
            for position in range(free):
                row[span - 1 - position] = row[position]
        if row[span - 1]:
            return
    copy_row(firsts[span], row)


@helper
def _next_permutation(letters: Array) -> bool:
    pivot = len(letters) - 2
    while pivot >= 0 and letters[pivot] >= letters[pivot + 1]:
        pivot -= 1
    if pivot < 0:
        return False
    larger = len(letters) - 1
    while letters[larger] <= letters[pivot]:
        larger -= 1
    letters[pivot], letters[larger] = letters[larger], letters[pivot]
    for step in range((len(letters) - 1 - pivot) // 2):
        letters[pivot + 1 + step], letters[-1 - step] = letters[-1 - step], letters[pivot + 1 + step]
    return True
