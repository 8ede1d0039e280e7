"""Sets of given similarities, and which of them a family misses."""

import functools

import numpy as np

from seedopt import costs
from seedopt.kernels.automaton.hit_state import prepare
from seedopt.kernels.hit_rule import Rule
from seedopt.kernels.jit import Array
from seedopt.kernels.probability.sampling import detect_by_rule
from seedopt.kernels.search.bit_parallel_match import VECTOR_BYTES, mark_missed, pack_planes, weigh_missed
from seedopt.limits import MAX_SPAN
from seedopt.measures.workspaces import new_hit_tables


def padded(count: int) -> int:
    """A size that holds `count` similarities in whole vectors, whatever the size of a word."""
    lanes = VECTOR_BYTES // 4
    return max(1, -(-count // lanes)) * lanes


def new_positions() -> Array:
    return np.empty((MAX_SPAN, 3), np.int64)


def to_planes(letters: Array, rule: Rule) -> Array:
    """Rows of letter classes as bit planes, in words no wider than they need."""
    count, length = letters.shape
    dtype = np.dtype(np.uint32 if length <= 32 else np.uint64)
    accepted = (rule.costs[1:] == 0).astype(np.uint8)
    used = np.flatnonzero(accepted.any(axis=1)).max() + 1
    planes = np.zeros((used, -(-length // (8 * dtype.itemsize)), padded(count)), dtype)
    pack_planes(np.ascontiguousarray(letters), accepted, planes)
    return planes


class Similarities:
    """Rows of letter classes."""

    def __init__(self, letters: Array, rule: Rule) -> None:
        self.letters, self.rule = letters, rule

    def __len__(self) -> int:
        return len(self.letters)

    @functools.cached_property
    def planes(self) -> Array:
        return to_planes(self.letters, self.rule)

    def cost(self, family: Array) -> int:
        """The work of testing a family on all of them."""
        if self.rule.is_single_exact_hit:
            words = len(self) * int(np.count_nonzero(family)) * self.planes.shape[1]
            return costs.MATCH_SEED * len(family) + words // costs.FLAGGED_WORDS_A_NANOSECOND
        column = costs.GENERAL_MATCH_COLUMN + family.size // costs.GENERAL_MATCH_LETTERS_A_NANOSECOND
        return costs.GENERAL_MATCH_FAMILY + self.letters.size * column

    def missed_by(self, family: Array) -> Array:
        """A flag for each similarity."""
        if not len(family):
            return np.ones(len(self), bool)
        if self.rule.is_single_exact_hit:
            return np.logical_and.reduce(self.missed_by_each(family))
        tables, words = new_hit_tables(family, self.rule)
        prepare(family, self.rule, tables)
        detected = np.empty(len(self), bool)
        detect_by_rule(self.letters, tables, self.rule, np.empty((2, 4 * words), np.int16), detected)
        return ~detected

    def missed_by_each(self, rows: Array) -> Array:
        """Flags for each seed on its own."""
        if not self.rule.is_single_exact_hit:
            return np.array([self.missed_by(row[None]) for row in rows])
        missed = np.empty((len(rows), len(self)), bool)
        marks, positions = np.empty(self.planes.shape[2], self.planes.dtype), new_positions()
        for row, flags in zip(rows, missed, strict=True):
            mark_missed(row, self.planes, len(self), positions, marks)
            flags[:] = marks[: len(self)]
        return missed

    def count_missed(self, rows: Array, others: Array) -> tuple[Array, int]:
        """How many the family `others` would miss with each of `rows` added to it; and the work done."""
        if not self.rule.is_single_exact_hit:
            families = [np.vstack([others, row]) for row in rows]
            return np.array([self.missed_by(each).sum() for each in families]), sum(map(self.cost, families))
        left = np.flatnonzero(self.missed_by(others))
        work = len(left) * int(np.count_nonzero(rows)) // costs.COUNTED_WORDS_A_NANOSECOND
        return count_missed(rows, self.planes, left), self.cost(others) + work


def count_missed(rows: Array, planes: Array, chosen: Array) -> Array:
    """How many of the chosen similarities each seed misses."""
    subset = np.zeros((*planes.shape[:2], padded(len(chosen))), planes.dtype)
    subset[:, :, : len(chosen)] = planes[:, :, chosen]
    weights = (np.arange(subset.shape[2]) < len(chosen)).astype(planes.dtype)
    counts = np.empty(len(rows), np.int64)
    weigh_missed(rows, subset, len(chosen), weights, new_positions(), counts)
    return counts
