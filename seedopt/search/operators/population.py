"""The scored families that a heuristic works with, and the form in which they are stored."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import spans_of
from seedopt.search.strategy import Stored


class OverlapTerms(NamedTuple):
    """The form of the overlap complexity that shaped a family, which its children inherit."""

    base: float = 2.0
    discount: float = 0.0
    spacing: float = 0.0


@dataclasses.dataclass(eq=False)
class Individual:
    family: Array
    loss: float
    terms: OverlapTerms = dataclasses.field(default_factory=OverlapTerms)
    # Whether this task scored it for the first time just now.
    is_new: bool = False
    # Whether its loss is from a race and has not been recorded; and the samples that it missed by each stage of that.
    is_estimate: bool = False
    misses: tuple[int, ...] = ()

    @functools.cached_property
    def spans(self) -> bytes:
        return spans_of(self.family).tobytes()


class Population(Stored, kw_only=True):
    families: Array
    losses: Array
    bases: Array
    discounts: Array | None = None
    spacings: Array | None = None
    # The places of the estimates; and every family's `misses`, if any has some.
    estimates: tuple[int, ...] = ()
    misses: tuple[tuple[int, ...], ...] = ()


def fittest(individuals: Iterable[Individual]) -> Individual:
    """The first of those with the least loss."""
    return min(individuals, key=lambda individual: individual.loss)


def packed(individuals: Sequence[Individual]) -> Population:
    return Population(
        families=np.array([each.family for each in individuals], np.uint8),
        losses=np.array([each.loss for each in individuals]),
        bases=np.array([each.terms.base for each in individuals]),
        discounts=np.array([each.terms.discount for each in individuals]),
        spacings=np.array([each.terms.spacing for each in individuals]),
        estimates=tuple(place for place, each in enumerate(individuals) if each.is_estimate),
        misses=tuple(each.misses for each in individuals) if any(each.misses for each in individuals) else (),
    )


def unpacked(population: Population | None) -> list[Individual]:
    if population is None:
        return []
    count = len(population.losses)
    discounts = np.zeros(count) if population.discounts is None else population.discounts
    spacings = np.zeros(count) if population.spacings is None else population.spacings
    terms = map(OverlapTerms, population.bases.tolist(), discounts.tolist(), spacings.tolist())
    rows = zip(
        population.families.copy(), population.losses.tolist(), terms, population.misses or [()] * count, strict=True
    )
    return [
        Individual(family, loss, each, is_estimate=place in population.estimates, misses=misses)
        for place, (family, loss, each, misses) in enumerate(rows)
    ]
