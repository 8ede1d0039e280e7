"""The families that a search may return, and their ranks."""

import collections
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.search.enumeration import list_families
from seedopt.kernels.search.neighbourhood import SeedLimits
from seedopt.kernels.seed_arrays import canonical_forms
from seedopt.models.schema import Spec
from seedopt.search.seed_set import Composition, SeedSet

# Moving a position further out than this seldom helps, and each don't-care makes exact scores slower.
_REACH = 3


class Space(Spec, frozen=True, kw_only=True, dict=True):
    """Families of different seeds, each with its own composition.

    If all `seeds` have the same one, only that is stored, as `counts`. Otherwise `counts_by_seed` has them all.
    """

    counts: Composition
    seeds: int
    min_span: int
    max_span: int
    symmetric: bool = False
    counts_by_seed: tuple[Composition, ...] = ()

    @classmethod
    def of(cls, compositions: Sequence[Composition], **limits: Any) -> "Space":
        ordered = tuple(sorted(compositions, key=lambda counts: (sum(counts), counts)))
        mixed = ordered if len(set(ordered)) > 1 else ()
        return cls(counts=ordered[-1], seeds=len(ordered), counts_by_seed=mixed, **limits)

    @property
    def compositions(self) -> tuple[Composition, ...]:
        return self.counts_by_seed or (self.counts,) * self.seeds

    @property
    def is_uniform(self) -> bool:
        return not self.counts_by_seed

    @property
    def positions(self) -> int:
        """The most positions that a seed inspects."""
        return sum(self.counts)

    @property
    def letter_totals(self) -> list[int]:
        """How many positions a family has of each seed letter."""
        return [sum(column) for column in zip(*self.compositions, strict=True)]

    @cached_property
    def groups(self) -> dict[SeedSet, int]:
        """How many seeds a family takes from each set."""
        limits = (self.min_span, self.max_span, self.symmetric)
        return collections.Counter(SeedSet(counts, *limits) for counts in self.compositions)

    @property
    def largest_seeds(self) -> SeedSet:
        """Those with the most positions, which in a uniform space are all of them."""
        return list(self.groups)[-1]

    def set_of(self, row: Array) -> SeedSet:
        return next(each for each in self.groups if self.is_uniform or each.has_composition(row))

    def can_join(self, rows: Array, seeds: Array) -> Array:
        """For each row, whether these seeds of an incomplete family lack it, and have a place for its composition."""
        allowed = (rows[:, None] != seeds).any(axis=2).all(axis=1)
        for seed_set, count in () if self.is_uniform else self.groups.items():
            if seed_set.has_composition(seeds).sum() >= count:
                allowed &= ~seed_set.has_composition(rows)
        return allowed

    @cached_property
    def size(self) -> int:
        """The number of families, mirror images included."""
        return math.prod(math.comb(seed_set.size, count) for seed_set, count in self.groups.items())

    def move_limits(self, reach: int = _REACH) -> SeedLimits:
        """A move keeps a seed's composition, so one set of limits serves all. It is not for sharing."""
        limits = self.largest_seeds.limits(reach)
        for seed_set in self.groups:
            limits.spans[seed_set.spans] = True
        return limits

    def typical_family(self, length: int) -> Array:
        return np.vstack([seed_set.typical_seeds(count, length) for seed_set, count in self.groups.items()])

    def family_at(self, rank: int) -> Array:
        """A rank has a digit for each group of seeds, and the first group's changes fastest."""
        parts = []
        for seed_set, count in self.groups.items():
            rank, digit = divmod(rank, math.comb(seed_set.size, count))
            parts.append(seed_set.seeds_at(count, digit))
        return np.vstack(parts)


class FamilyCursor:
    """Steps through the families of a space from some rank on, in canonical form."""

    def __init__(self, space: Space, rank: int, skip_mirror_images: bool) -> None:
        self._space, self._skip, self.rank = space, skip_mirror_images, rank
        self._seed_set, self._count = next(iter(space.groups.items()))
        self._family = space.family_at(rank)

    def take(self, ranks: int) -> Array:
        """The families of the next ranks, without any whose mirror image comes first if those are skipped."""
        if self._space.is_uniform:
            return self._step(ranks, self._skip)
        period, parts = math.comb(self._seed_set.size, self._count), []
        while ranks:
            step, others = min(ranks, period - self.rank % period), self._family[self._count :]
            parts.append(np.hstack([self._step(step, False), np.broadcast_to(others, (step, *others.shape))]))
            ranks -= step
            if self.rank % period == 0:
                self._family = self._space.family_at(self.rank)
        families = canonical_forms(np.concatenate(parts), False)
        return families[(families == canonical_forms(families, self._skip)).all(axis=(1, 2))]

    def _step(self, ranks: int, skip: bool) -> Array:
        """Of the first group's seeds."""
        rows, seed_set = self._family[: self._count], self._seed_set
        listed = np.empty((ranks, *rows.shape), np.uint8)
        self.rank += ranks
        return listed[: list_families(rows, ranks, seed_set.firsts, seed_set.symmetric, skip, listed)]
