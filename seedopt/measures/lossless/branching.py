"""Counting similarities by branching on where the mismatches fall."""

import functools
import math

import numpy as np

from seedopt import costs
from seedopt.errors import TooLargeError
from seedopt.kernels.bits import new_stream
from seedopt.kernels.jit import Array
from seedopt.kernels.lossless import count_branching
from seedopt.kernels.lossless.count_branching import GAVE_UP, MAX_COLUMNS, BranchingWorkspace

_NONE = np.empty((0, 2), np.uint64)
_NO_LIMIT = 2**63 - 1


def can_branch(length: int, mismatches: int) -> bool:
    return length <= MAX_COLUMNS and math.comb(length, mismatches) < _NO_LIMIT


@functools.cache
def _binomials(mismatches: int) -> Array:
    sizes = range(MAX_COLUMNS + 1)
    return np.array([[min(math.comb(n, k), _NO_LIMIT) for k in range(mismatches + 1)] for n in sizes], np.int64)


def new_branching_workspace(length: int, mismatches: int, cyclic: bool, seeds: int) -> BranchingWorkspace:
    words, levels = -(-seeds * length // 64), mismatches + 2
    return BranchingWorkspace(
        length=length,
        mismatches=mismatches,
        cyclic=cyclic,
        binomials=_binomials(mismatches),
        columns=np.empty((seeds * length, 2), np.uint64),
        under=np.empty((length, words), np.uint64),
        alive=np.empty((levels, words), np.uint64),
        sets=np.empty((levels, 6), np.uint64),
        numbers=np.empty((levels, 3), np.int64),
        shares=np.empty(levels),
        gains=np.empty(levels, np.int64),
        tally=np.zeros(3, np.int64),
        stream=np.zeros(1, np.uint64),
    )


def to_letters(mismatch_sets: Array, length: int) -> Array:
    """Sets of mismatch columns, two words each, as rows of 0 and 1."""
    octets = mismatch_sets.astype("<u8").view(np.uint8)
    return 1 - np.unpackbits(octets, axis=1, count=length, bitorder="little")


class BranchingCounter:
    """The branching search for one problem whose rule is `hits` exact hits, in at most `steps` steps in all.

    Each method raises TooLargeError if that is too few.
    """

    def __init__(self, length: int, mismatches: int, cyclic: bool, hits: int, seeds: int, steps: int) -> None:
        self._workspace = new_branching_workspace(length, mismatches, cyclic, seeds)
        self._spare, self._steps = hits - 1, steps

    @property
    def work(self) -> int:
        return costs.BRANCHING_STEP * int(self._workspace.tally[count_branching.STEPS])

    def undetected(self, family: Array) -> int:
        return self._count(family, self._spare, _NO_LIMIT, _NONE)

    def rounded_undetected(self, family: Array) -> float:
        return self.undetected(family)

    def undetected_for_each(self, families: Array) -> Array:
        """NaN where there were too few steps."""
        counts = np.empty(len(families))
        count_branching.count_for_each(families, self._workspace, self._spare, self._steps, _NONE, counts)
        self._workspace.tally[count_branching.STEPS] += np.count_nonzero(families) * costs.BRANCHING_POSITION_STEPS
        return np.where(counts == GAVE_UP, math.nan, counts)

    def threshold(self, family: Array) -> int:
        spare = 0
        while not self._count(family, spare, 1, _NONE):
            spare += 1
        return spare

    def witnesses(self, family: Array, count: int, random: np.random.Generator) -> Array:
        """Up to `count` undetected similarities; none only if there are none."""
        found = np.empty((count, 2), np.uint64)
        self._workspace.stream[:] = new_stream(random)
        self._count(family, self._spare, 1 if count == 1 else 16 * count, found)
        return to_letters(found[: self._workspace.tally[count_branching.OFFERED]], self._workspace.length)

    def _count(self, family: Array, spare: int, enough: int, found: Array) -> int:
        workspace = self._workspace
        # A short trial shows whether the whole tree is hopeless. The first branches are by far the largest.
        count = count_branching.count_by_branching(
            workspace, count_branching.place(family, workspace), spare, enough, self._steps // 50, found
        )
        if count == GAVE_UP and workspace.tally[count_branching.PROGRESS] > 2**60 // 2_000:
            steps = self._steps - int(workspace.tally[count_branching.STEPS])
            count = count_branching.count_by_branching(
                workspace, count_branching.place(family, workspace), spare, enough, max(0, steps), found
            )
        if count == GAVE_UP:
            raise TooLargeError(f"it needs more steps than the limit of {self._steps:.0e}")
        return count
