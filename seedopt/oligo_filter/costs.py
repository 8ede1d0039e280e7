"""Rough seconds of one core for the two ways to find near copies, in random sequence. No result depends on them."""

import dataclasses
import math

# A bucket with more windows than this that are still unique is split by further columns.
MAX_WANTED = 400

# In seconds: to sort a place into its bucket, to glance at a pair in a bucket, to count the mismatches of two windows,
# and to pass over 64 windows that have copies already.
_SORT, _GLANCE, _COUNT, _PASS = 25e-9, 2e-9, 16e-9, 3e-9
# Splitting is for low complexity, where a pair takes up to this many glances.
_MAX_SPLIT_PAIRS = 16


@dataclasses.dataclass(frozen=True)
class Costs:
    length: int
    mismatches: int
    # Of the first strand.
    windows: int

    def of_all_pairs(self, shifts: int) -> float:
        """For a text with this many shifts, which is about twice its bases."""
        needed = min(shifts, self._pairs_to_a_copy * (1 + math.log(self.windows)) * shifts / (2 * self.windows))
        return self.windows * self._pairs_per_window * _COUNT / self._skip + needed * shifts / 128 * _PASS

    def of_shift(self, shifts: int) -> float:
        """For one of those shifts, while no window has a copy yet."""
        return self.windows * _COUNT / self._skip + shifts / 128 * _PASS

    def of_seed(self, weight: int, span: int) -> float:
        slack, sorting = self.length - span, 2 * self.windows * _SORT
        pairs = self.windows * self._pairs_per_window / 4**weight
        if self.windows / 4**weight > MAX_WANTED and splitting_pays(self.length, self.mismatches, weight, span):
            passes = (slack + 1) * (self.mismatches + 1)
            return passes * sorting + pairs * _split_pairs(self.length, self.mismatches, weight, span) * _GLANCE
        # A glance sees the seed and the columns on one side of it.
        seen = span - weight + min((64 - span) // 2, (slack + 1) // 2)
        verified = min(1.0, 2 * _chance_of_at_most(self.mismatches, seen))
        return sorting + pairs * (_GLANCE + verified * _COUNT * (1 + slack / self._skip))

    @property
    def _skip(self) -> float:
        """The windows that one count rules out."""
        return max(1.0, 0.75 * self.length - self.mismatches)

    @property
    def _pairs_to_a_copy(self) -> float:
        return 1 / _chance_of_at_most(self.mismatches, self.length)

    @property
    def _pairs_per_window(self) -> float:
        """A window is dropped at its first copy."""
        return min(2 * self.windows, self._pairs_to_a_copy)


def splitting_pays(length: int, mismatches: int, weight: int, span: int) -> bool:
    """With many mismatches the groups of further columns are so small that splitting multiplies the pairs."""
    return _split_pairs(length, mismatches, weight, span) <= _MAX_SPLIT_PAIRS


def _split_pairs(length: int, mismatches: int, weight: int, span: int) -> float:
    """The pairs that are compared after splitting a bucket, for each pair in it."""
    groups = mismatches + 1
    return (length - span + 1) * groups / 4 ** ((min(64, length) - weight) / groups)


def _chance_of_at_most(mismatches: int, columns: int) -> float:
    return sum(math.comb(columns, wrong) * 3**wrong for wrong in range(mismatches + 1)) / 4**columns
