"""Comparing every pair of windows, which beats a filter when there are so many mismatches that its seeds are light."""

import math
from typing import NamedTuple

from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.near_duplicates import MARGIN, compare_shifted
from seedopt.oligo_filter.costs import Costs

_TASK_SECONDS = 0.5
# Each task carries the whole text, and should take longer to run than to send.
_MIN_SHIFTS = 64
_MAX_TASKS = 2**17


class Task(NamedTuple):
    length: int
    mismatches: int
    shifts: range

    def work(self, text: Array, unique: Array) -> Array:
        """`unique` without the windows that have a near copy at one of these shifts."""
        unique = unique.copy()
        compare_shifted(text, unique, self.length, self.mismatches, self.shifts.start, self.shifts.stop)
        return unique


def count_shifts(text: Array) -> int:
    return 64 * (len(text) - MARGIN)


def plan(costs: Costs, shifts: int, done: int = 0) -> list[Task]:
    """The tasks for all shifts past the first `done`. A shift of 0 would compare each window with itself."""
    size = max(_MIN_SHIFTS, int(_TASK_SECONDS / costs.of_shift(shifts)), math.ceil(shifts / _MAX_TASKS))
    firsts = range(max(1, done), shifts, size)
    return [Task(costs.length, costs.mismatches, range(first, min(first + size, shifts))) for first in firsts]
