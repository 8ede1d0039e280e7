"""The seeds of one composition that have a run of 1s, or that follow a template."""

import dataclasses
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from seedopt.kernels.hit_rule import MATCH_CODE
from seedopt.kernels.jit import Array
from seedopt.kernels.search.neighbourhood import FREE, SeedLimits
from seedopt.kernels.search.shaped_seeds import unrank
from seedopt.search.seed_set import SeedSet, ranks_at


class _Speller(NamedTuple):
    """An automaton for the seeds of one span; for palindromes, for their left halves and middles. See `unrank`."""

    following: Array
    ways: Array
    start: int


@dataclasses.dataclass(frozen=True)
class ShapedSeedSet(SeedSet):
    """Only these seeds have ranks. A `template` has a code or FREE for each position, and so gives the span."""

    min_run: int
    template: tuple[int, ...]

    @cached_property
    def size_by_span(self) -> dict[int, int]:
        sizes = {span: int(each.ways[0, each.start]) for span, each in self._spellers.items()}
        return {span: size for span, size in sizes.items() if size}

    @cached_property
    def _unshaped_sizes(self) -> dict[int, int]:
        return SeedSet(self.counts, self.min_span, self.max_span, self.symmetric).size_by_span

    @cached_property
    def _spellers(self) -> dict[int, _Speller]:
        spans = [span for span in self._unshaped_sizes if not self.template or span == len(self.template)]
        return {span: self._speller(span) for span in spans}

    @cached_property
    def _states(self) -> Array:
        """A column for each state: how many of each letter are left, and the run, which stays once it is whole."""
        sizes = [count + 1 for count in (*self.counts, self.min_run)]
        return np.indices(sizes).reshape(len(sizes), -1)

    def _moves(self, copies: int) -> Array:
        """By state and code, where that letter is written `copies` times. One more state is a dead end."""
        *left, run = self._states
        sizes, dead = [count + 1 for count in (*self.counts, self.min_run)], len(run)
        moves = np.full((dead + 1, len(self.counts) + 1), dead, np.int32)
        for code in range(len(self.counts) + 1):
            after = [count - copies * (letter == code) for letter, count in enumerate(left, 1)]
            longer = np.where(run == self.min_run, run, (run + 1) * (code == MATCH_CODE))
            targets = np.ravel_multi_index([*after, longer], sizes, mode="clip")
            moves[:dead, code] = np.where(np.min(after, axis=0) < 0, dead, targets)
        return moves

    def _speller(self, span: int) -> _Speller:
        *left, run = self._states
        codes, wanted = np.arange(len(self.counts) + 1), np.array(self.template or (FREE,) * span)[:, None]
        allowed = (wanted == FREE) | (wanted == codes)
        allowed[[0, -1], 0] = False
        following = [self._moves(1)] * span
        if self.symmetric:
            following = [self._moves(2)] * (span // 2) + following[: span % 2]
            allowed, run = (allowed & allowed[::-1])[: len(following)], np.maximum(run, 2 * run - span % 2)
        table = np.where(allowed[:, None], np.array(following), len(run))
        ways = np.zeros((len(table) + 1, len(run) + 1), np.int64 if self._unshaped_sizes[span] < 2**63 else object)
        ways[-1, :-1] = (~np.any(left, axis=0) & (run >= self.min_run)).astype(int)
        for position in reversed(range(len(table))):
            ways[position] = ways[position + 1][table[position]].sum(axis=1)
        return _Speller(table, ways, len(run) - 1 - self.min_run)

    def limits(self, reach: int = 0) -> SeedLimits:
        return super().limits(reach)._replace(min_run=self.min_run, template=np.array(self.template, np.int16))

    def seed_at(self, rank: int) -> Array:
        return self._seeds_with(np.array([rank], object))[0]

    def _seeds_with(self, ranks: Array) -> Array:
        rows, first = np.zeros((len(ranks), self.max_span), np.uint8), 0
        for span, size in self.size_by_span.items():
            if (chosen := (first <= ranks) & (ranks < first + size)).any():
                rows[chosen] = self._seeds_of_span(span, ranks[chosen] - first)
            first += size
        return rows

    def _seeds_of_span(self, span: int, ranks: Array) -> Array:
        speller, rows = self._spellers[span], np.zeros((len(ranks), self.max_span), np.uint8)
        compiled: Any = unrank
        spell = compiled.py_func if speller.ways.dtype == object else compiled
        spell(*speller, ranks.astype(speller.ways.dtype), rows)
        if self.symmetric:
            rows[:, span - span // 2 : span] = rows[:, : span // 2][:, ::-1]
        return rows

    def drawn(self, span: int, random: np.random.Generator) -> Array:
        size = self.size_by_span[span]
        rank = int.from_bytes(random.bytes(size.bit_length() // 8 + 8)) % size
        return self._seeds_of_span(span, np.array([rank], object))[0]

    def families_from(self, count: int, rank: int, ranks: int) -> Array:
        """The sets of `count` seeds that have these ranks in the combinatorial number system."""
        chosen, blocks = ranks_at(count, rank, self.size), []
        kind = np.int64 if self.size < 2**63 else object
        while ranks:
            # The first seed runs up to the second.
            size = min(ranks, (chosen[1] if count > 1 else math.inf) - chosen[0])
            blocks.append(np.tile(np.array(chosen, kind), (int(size), 1)))
            blocks[-1][:, 0] += np.arange(size).astype(kind)
            ranks, chosen[0] = ranks - int(size), chosen[0] + int(size)
            for place in range(count - 1):
                if chosen[place] == chosen[place + 1]:
                    chosen[place], chosen[place + 1] = place, chosen[place + 1] + 1
        different, places = np.unique(np.concatenate(blocks), return_inverse=True)
        return self._seeds_with(different)[places.reshape(-1, count)]
