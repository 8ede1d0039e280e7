"""Seeds as rows of letter codes.

A row is left-aligned and padded with 0, which is also the code of a don't-care position. A family is a
matrix of rows, and a batch of families is a three-dimensional array.
"""

import numpy as np

from seedopt.kernels.jit import Array, helper, kernel


def spans_of(rows: Array) -> Array:
    return rows.shape[-1] - np.argmax(rows[..., ::-1] != 0, axis=-1)


def mirror_images(rows: Array) -> Array:
    places = spans_of(rows)[..., None] - 1 - np.arange(rows.shape[-1])
    return np.take_along_axis(rows, places % rows.shape[-1], axis=-1)


@helper
def span_of(row: Array) -> int:
    span = len(row)
    while span > 0 and row[span - 1] == 0:
        span -= 1
    return span


@helper
def copy_row(source: Array, target: Array) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@helper
def copy_family(source: Array, target: Array) -> None:
    for seed in range(len(source)):
        copy_row(source[seed], target[seed])


@helper
def mirror_row(row: Array) -> None:
    span = span_of(row)
    for position in range(span // 2):
        row[position], row[span - 1 - position] = row[span - 1 - position], row[position]


@helper
def compare_rows(left: Array, right: Array) -> int:
    """Negative, zero or positive as `left` comes before, with or after `right`: by span, then by letters."""
    order = span_of(left) - span_of(right)
    position = 0
    while order == 0 and position < len(left):
        order = (left[position] > right[position]) - (left[position] < right[position])
        position += 1
    return order


@kernel
def sort_rows(family: Array) -> bool:
    """Sort a family's seeds in place. False if two of them are the same."""
    distinct = True
    for seed in range(1, len(family)):
        for here in range(seed, 0, -1):
            order = compare_rows(family[here - 1], family[here])
            distinct &= order != 0
            if order <= 0:
                break
            for i in range(family.shape[1]):
                family[here - 1, i], family[here, i] = family[here, i], family[here - 1, i]
    return distinct


@kernel
def mirror_comes_first(family: Array, mirrored: Array) -> bool:
    """Write the sorted mirror image of a sorted family, and say whether it is the earlier of the two."""
    copy_family(family, mirrored)
    for seed in range(len(family)):
        mirror_row(mirrored[seed])
    sort_rows(mirrored)
    for seed in range(len(family)):
        order = compare_rows(mirrored[seed], family[seed])
        if order != 0:
            return order < 0
    return False


@kernel
def canonicalise(families: Array, reversible: bool, scratch: Array, distinct: Array) -> None:
    """Put each family in the one form that stands for all its orders and, if `reversible`, its mirror image."""
    for index in range(len(families)):
        distinct[index] = sort_rows(families[index])
        if reversible and mirror_comes_first(families[index], scratch):
            copy_family(scratch, families[index])


def canonical_forms(families: Array, reversible: bool) -> Array:
    forms = families.copy()
    canonicalise(forms, reversible, np.empty(forms.shape[1:], np.uint8), np.empty(len(forms), bool))
    return forms


@kernel
def orient(family: Array) -> bool:
    """Mirror the family if that is likely to make its automaton smaller, as late don't-cares do. True if it was."""
    lean = 0.0
    for seed in range(len(family)):
        span = span_of(family[seed])
        forward = backward = 1.0
        for position in range(span):
            lean += forward - backward
            forward *= 1.0 if family[seed, position] else 1.6
            backward *= 1.0 if family[seed, span - 1 - position] else 1.6
    if lean > 0:
        for seed in range(len(family)):
            mirror_row(family[seed])
    return lean > 0


@kernel
def orient_each(families: Array, mirrored: Array) -> None:
    for index in range(len(families)):
        mirrored[index] = orient(families[index])
