"""Random seeds, and the seeds one move away from a given one.

A move swaps two different letters, where the columns just outside the seed count as don't-cares (Sun and
Buhler's neighbourhood), or inserts or deletes a don't-care. In a palindrome it is made on both sides.
"""

from typing import NamedTuple

from seedopt.kernels.bits import random_below
from seedopt.kernels.hit_rule import MATCH_CODE
from seedopt.kernels.jit import Array, helper, kernel
from seedopt.kernels.seed_arrays import copy_row, span_of

FREE = -1


class SeedLimits(NamedTuple):
    """What the seeds of a search have in common."""

    letters: Array  # the codes of the inspected positions
    spans: Array  # [span]: whether a seed may have it
    symmetric: bool
    reach: int  # how far outside a seed one of its positions may move
    scratch: Array  # at least three rows long
    min_run: int  # of 1 positions
    template: Array  # a code or FREE for each position; empty if there is none


def most_neighbours(limits: SeedLimits) -> int:
    return (len(limits.letters) + 4) * (len(limits.spans) + 2 * limits.reach)


@kernel
def has_shape(limits: SeedLimits, row: Array) -> bool:
    """Whether a seed has the run, and follows the template as far as that goes."""
    for position in range(len(limits.template)):
        if limits.template[position] != FREE and limits.template[position] != row[position]:
            return False
    run = position = 0
    while run < limits.min_run and position < len(row):
        run = run + 1 if row[position] == MATCH_CODE else 0
        position += 1
    return run == limits.min_run


@kernel
def draw_row(limits: SeedLimits, span: int, stream: Array, row: Array) -> None:
    """Draw uniformly among the seeds of an allowed span. `limits.letters` must be sorted."""
    for position in range(len(row)):
        row[position] = 0
    size, index = 0, 0
    while index < len(limits.letters):
        code = limits.letters[index]
        if limits.symmetric and (index + 1 == len(limits.letters) or limits.letters[index + 1] != code):
            row[span // 2] = code
            index += 1
        else:
            row[size] = code
            size, index = size + 1, index + 1 + limits.symmetric
    free = span // 2 if limits.symmetric else span
    _shuffle(row, 0, size, stream)
    if not limits.symmetric:
        row[size - 1], row[span - 1] = row[span - 1], row[size - 1]
    _shuffle(row, 1, free - (not limits.symmetric), stream)
    if limits.symmetric:
        for position in range(free):
            row[span - 1 - position] = row[position]


@helper
def _shuffle(row: Array, start: int, end: int, stream: Array) -> None:
    for position in range(end - 1, start, -1):
        other = start + random_below(stream, position - start + 1)
        row[position], row[other] = row[other], row[position]


@kernel
def list_neighbours(limits: SeedLimits, row: Array, out: Array) -> int:
    """Write the seed's neighbours, a few of them more than once, and return their number."""
    span = span_of(row)
    size = span + 2 * limits.reach
    padded = limits.scratch[:size]
    for position in range(size):
        padded[position] = row[position - limits.reach] if limits.reach <= position < limits.reach + span else 0
    count = 0
    end = size // 2 if limits.symmetric else size
    for left in range(end):
        for right in range(left + 1, end):
            if padded[left] != padded[right]:
                _swap(padded, left, right, limits.symmetric)
                count += _keep(limits, padded, out[count])
                _swap(padded, left, right, limits.symmetric)
    for position in range(1, span // 2 + 1 if limits.symmetric else span):
        for change in range(-1, 2, 2):
            if row[position - 1] and (change > 0 or not row[position]):
                copy_row(row, out[count])
                count += resize(limits, out[count], position, change) and has_shape(limits, out[count])
    return count


@kernel
def resize(limits: SeedLimits, row: Array, position: int, change: int) -> bool:
    """Insert a don't-care before `position`, or with a `change` of -1 delete the one there.

    In a palindrome, `position` is in the left half and a gap off the centre changes with its mirror image.
    If the span would not be allowed, it stays as it is and the result is False.
    """
    span = span_of(row)
    gap_end = position
    while gap_end < span and not row[gap_end]:
        gap_end += 1
    twice = limits.symmetric and 2 * gap_end < span
    if limits.symmetric and not twice and change < 0 and not limits.spans[span - 1]:
        twice = gap_end - position >= 2
    elif limits.symmetric and not twice and change > 0 and span + 1 < len(limits.spans):
        twice = not limits.spans[span + 1]
    changed = span + change * (1 + twice)
    if changed >= len(limits.spans) or not limits.spans[changed]:
        return False
    for turn in range(1 + twice):
        at = position if turn == twice else span - position - (change < 0)
        if change > 0:
            for moved in range(span + turn, at, -1):
                row[moved] = row[moved - 1]
            row[at] = 0
        else:
            for moved in range(at, span - turn - 1):
                row[moved] = row[moved + 1]
            row[span - turn - 1] = 0
    return True


@helper
def _swap(padded: Array, left: int, right: int, symmetric: bool) -> None:
    padded[left], padded[right] = padded[right], padded[left]
    if symmetric:
        padded[-1 - left], padded[-1 - right] = padded[left], padded[right]


@helper
def _keep(limits: SeedLimits, padded: Array, row: Array) -> bool:
    """Copy the seed without its padding, if its span and shape are allowed."""
    start, end = 0, span_of(padded)
    while not padded[start]:
        start += 1
    if end - start >= len(limits.spans) or not limits.spans[end - start]:
        return False
    for position in range(len(row)):
        row[position] = 0
    copy_row(padded[start:end], row)
    return has_shape(limits, row)
