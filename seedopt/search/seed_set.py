"""All the seeds of one composition within some limits on the span, and their ranks."""

import dataclasses
import math
from functools import cached_property

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.search.neighbourhood import SeedLimits

# How many positions a seed has of each seed letter, "1" first.
Composition = tuple[int, ...]


@dataclasses.dataclass(frozen=True)
class SeedSet:
    """Seeds are ranked by span and then by their letters, and are given as rows of `max_span` codes."""

    counts: Composition
    min_span: int
    max_span: int
    symmetric: bool

    @property
    def positions(self) -> int:
        return sum(self.counts)

    @cached_property
    def size_by_span(self) -> dict[int, int]:
        """The number of seeds of each span that has any."""
        spans = range(self.min_span, self.max_span + 1 if self.positions > 1 else 2)
        sizes = {span: self._arrangements(self._free_letters(span), True) for span in spans}
        return {span: size for span, size in sizes.items() if size}

    @cached_property
    def spans(self) -> Array:
        return np.array(list(self.size_by_span), np.int64)

    @property
    def size(self) -> int:
        return sum(self.size_by_span.values())

    def has_composition(self, rows: Array) -> Array:
        """A flag for each row."""
        found = [(rows == code).sum(axis=-1) == count for code, count in enumerate(self.counts, 1)]
        return np.logical_and.reduce(found)

    def limits(self, reach: int = 0) -> SeedLimits:
        """What the kernels need to draw and move seeds. It has scratch memory, so it is not for sharing."""
        spans = np.zeros(self.max_span + 1, bool)
        spans[self.spans] = True
        letters = np.repeat(np.arange(1, len(self.counts) + 1, dtype=np.uint8), self.counts)
        return SeedLimits(
            letters,
            spans,
            self.symmetric,
            reach,
            np.empty(self.max_span + 2 * reach, np.uint8),
            0,
            np.empty(0, np.int16),
        )

    @cached_property
    def firsts(self) -> Array:
        """For each span, the first seed that is longer, or zeros."""
        rows, rank = np.zeros((self.max_span + 1, self.max_span), np.uint8), 0
        for span in range(self.max_span):
            rank += self.size_by_span.get(span, 0)
            if rank < self.size:
                rows[span] = self.seed_at(rank)
        return rows

    def typical_seeds(self, count: int, length: int) -> Array:
        """Seeds from the middle of the spans where good ones are found, to try the cost of scoring."""
        wanted = self.positions + min(12, (length - self.positions) // 3)
        span = min(self.size_by_span, key=lambda span: abs(span - wanted))
        shorter = sum(size for each, size in self.size_by_span.items() if each < span)
        stride = max(1, self.size_by_span[span] // (count + 1))
        first = min(shorter + stride, self.size - 1 - stride * (count - 1))
        return np.array([self.seed_at(first + stride * index) for index in range(count)])

    def seeds_at(self, count: int, rank: int) -> Array:
        """The `count` different seeds that have this rank in the combinatorial number system."""
        return np.array([self.seed_at(each) for each in ranks_at(count, rank, self.size)])

    def seed_at(self, rank: int) -> Array:
        spans = iter(self.size_by_span)
        while rank >= self.size_by_span[span := next(spans)]:
            rank -= self.size_by_span[span]
        left = self._free_letters(span)
        row = np.zeros(self.max_span, np.uint8)
        for position in range(sum(left)):
            for code in range(position == 0, len(left)):
                left[code] -= 1
                size = self._arrangements(left, False) if code or any(left) or self.symmetric else 0
                if rank < size:
                    row[position] = code
                    break
                rank -= size
                left[code] += 1
        if self.symmetric:
            row[span - span // 2 : span] = row[: span // 2][::-1]
            for code, count in enumerate(self.counts, 1):
                if count % 2:
                    row[span // 2] = code
        return row

    def _free_letters(self, span: int) -> list[int]:
        """How many of each code there are to arrange: the whole seed's, or those in the left half of a palindrome."""
        counts = [span - self.positions, *self.counts]
        if not self.symmetric:
            return counts
        if sum(count % 2 for count in counts) > 1:
            return [-1]
        return [count // 2 for count in counts]

    def _arrangements(self, counts: list[int], whole: bool) -> int:
        """Ways to finish a seed with these letters, or to make a `whole` one, with no don't-care at an end."""
        if min(counts) < 0:
            return 0
        size, inspected = sum(counts), sum(counts[1:])
        ends = min(size, whole + (not self.symmetric))
        ways = math.comb(size - ends, counts[0])
        for count in counts[1:]:
            ways *= math.comb(inspected, count)
            inspected -= count
        return ways


def ranks_at(count: int, rank: int, size: int) -> list[int]:
    """The `count` different numbers below `size`, ascending, that have this rank in the combinatorial number system."""
    ranks = []
    for place in range(count, 0, -1):
        low, high = place - 1, size
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if math.comb(middle, place) <= rank else (low, middle)
        ranks.append(low)
        rank -= math.comb(low, place)
    return ranks[::-1]
