"""The families that a search may return, and their ranks."""

import math
from functools import cached_property

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.search.neighbourhood import Shape
from seedopt.models.schema import Spec

# Moving a position further out than this seldom helps, and each don't-care makes exact scores dearer.
_REACH = 3


class Space(Spec, frozen=True, kw_only=True, dict=True):
    """Families of `seeds` different seeds, each with `counts[code - 1]` positions of each seed letter."""

    counts: tuple[int, ...]
    seeds: int
    min_span: int
    max_span: int
    symmetric: bool = False

    @property
    def positions(self) -> int:
        return sum(self.counts)

    @cached_property
    def seeds_by_span(self) -> dict[int, int]:
        """The number of seeds of each span that has any."""
        spans = range(self.min_span, self.max_span + 1 if self.positions > 1 else 2)
        sizes = {span: self._arrangements(self._free_letters(span), True) for span in spans}
        return {span: size for span, size in sizes.items() if size}

    @property
    def seed_count(self) -> int:
        return sum(self.seeds_by_span.values())

    @cached_property
    def size(self) -> int:
        """The number of families, mirror images included."""
        return math.comb(self.seed_count, self.seeds)

    def shape(self, reach: int = _REACH) -> Shape:
        """What the kernels need to draw and move seeds. It has scratch memory, so it is not for sharing."""
        spans = np.zeros(self.max_span + 1, bool)
        spans[list(self.seeds_by_span)] = True
        letters = np.repeat(np.arange(1, len(self.counts) + 1, dtype=np.uint8), self.counts)
        return Shape(letters, spans, self.symmetric, reach, np.empty(self.max_span + 2 * reach, np.uint8))

    @cached_property
    def firsts(self) -> Array:
        """For each span, the first seed that is longer, or zeros."""
        rows, rank = np.zeros((self.max_span + 1, self.max_span), np.uint8), 0
        for span in range(self.max_span):
            rank += self.seeds_by_span.get(span, 0)
            if rank < self.seed_count:
                rows[span] = self.seed_at(rank)
        return rows

    def typical_family(self, length: int) -> Array:
        """Seeds from the middle of the spans where good ones are found, to try the cost of scoring."""
        wanted = self.positions + min(12, (length - self.positions) // 3)
        span = min(self.seeds_by_span, key=lambda span: abs(span - wanted))
        shorter = sum(size for each, size in self.seeds_by_span.items() if each < span)
        stride = max(1, self.seeds_by_span[span] // (self.seeds + 1))
        first = min(shorter + stride, self.seed_count - 1 - stride * (self.seeds - 1))
        return np.array([self.seed_at(first + stride * index) for index in range(self.seeds)])

    def family_at(self, rank: int) -> Array:
        """The family of this rank in the combinatorial number system over the seeds' ranks."""
        rows = np.zeros((self.seeds, self.max_span), np.uint8)
        for place in range(self.seeds, 0, -1):
            low, high = place - 1, self.seed_count
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if math.comb(middle, place) <= rank else (low, middle)
            rows[place - 1] = self.seed_at(low)
            rank -= math.comb(low, place)
        return rows

    def seed_at(self, rank: int) -> Array:
        """The seed of this rank, in the order of span and then of letters."""
        spans = iter(self.seeds_by_span)
        while rank >= self.seeds_by_span[span := next(spans)]:
            rank -= self.seeds_by_span[span]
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
