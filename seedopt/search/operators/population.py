"""The scored families that a heuristic works with, and the form in which they are stored."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import spans_of
from seedopt.search.strategy import Stored


@dataclasses.dataclass(eq=False)
class Individual:
    family: Array
    loss: float
    # The base of the overlap complexity that shaped it, which its children inherit.
    base: float = 0.0
    # Whether this task scored it for the first time just now.
    is_new: bool = False
    # The cumulative weights with which its seeds are picked for mutation.
    mutation_weights: Array | None = None

    @functools.cached_property
    def spans(self) -> bytes:
        return spans_of(self.family).tobytes()


class Population(Stored, kw_only=True):
    families: Array
    losses: Array
    bases: Array


def fittest(individuals: Iterable[Individual]) -> Individual:
    """The first of those with the least loss."""
    return min(individuals, key=lambda individual: individual.loss)


def packed(individuals: Sequence[Individual]) -> Population:
    return Population(
        families=np.array([each.family for each in individuals], np.uint8),
        losses=np.array([each.loss for each in individuals]),
        bases=np.array([each.base for each in individuals]),
    )


def unpacked(population: Population | None) -> list[Individual]:
    if population is None:
        return []
    rows = zip(population.families.copy(), population.losses.tolist(), population.bases.tolist(), strict=True)
    return [Individual(*row) for row in rows]
