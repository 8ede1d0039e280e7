"""Scored families, and the result of a task."""

import dataclasses
from collections.abc import Sequence
from typing import Generic, TypeVar

import msgspec
import numpy as np

from seedopt.kernels.jit import Array

Outcome = TypeVar("Outcome")


class Scored(msgspec.Struct, frozen=True, eq=False):
    """Canonical families, their losses, and whether each loss is exact."""

    families: Array
    losses: Array
    exact: Array

    def __len__(self) -> int:
        return len(self.losses)

    @property
    def columns(self) -> tuple[Array, Array, Array]:
        return self.families, self.losses, self.exact

    def take(self, chosen: Array | slice) -> "Scored":
        return Scored(*(column[chosen] for column in self.columns))

    @property
    def tally(self) -> Array:
        """How many have a loss of 0, and how many are not exact."""
        return np.array([np.count_nonzero(self.losses == 0), np.count_nonzero(~self.exact)])

    @classmethod
    def joined(cls, parts: Sequence["Scored"]) -> "Scored":
        return cls(*(np.concatenate(columns) for columns in zip(*(part.columns for part in parts), strict=True)))

    def best(self, count: int) -> "Scored":
        """The best different families, best first. Shorter seeds win a tie, and then earlier letters."""
        near = self
        if len(self) > 8 * count:
            near = self.take(self.losses <= np.partition(self.losses, 8 * count)[8 * count])
        best = near._sorted().take(slice(count))
        return best if len(best) == count or near is self else self._sorted().take(slice(count))

    def _sorted(self) -> "Scored":
        return self.take(self.ranks())

    def ranks(self, then_by: Array | None = None) -> Array:
        """The indexes of the different families, in the order of `best`; or with ties first broken by other values."""
        families = np.ascontiguousarray(self.families)
        keys = families.reshape(len(families), families.shape[1] * families.shape[2])
        unique = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True)[1]
        padding = np.argmax(families[unique, :, ::-1] != 0, axis=-1).sum(axis=1)
        ties = [-padding] if then_by is None else [-padding, then_by[unique]]
        return unique[np.lexsort([*ties, self.losses[unique]])]


@dataclasses.dataclass
class Result(Generic[Outcome]):
    """What a worker sends back. `outcome` is for the strategy to merge."""

    scored: Scored
    # Candidates, with those that were ruled out without a score of their own.
    evaluated: int
    outcome: Outcome
    # The tally of the scores that were not sent.
    dropped: Array | int = 0
    # Solutions that are not to be counted, as their mirror images are.
    repeated_solutions: int = 0

    @property
    def tally(self) -> Array:
        """Of all that were scored, with those that were dropped."""
        return self.scored.tally + self.dropped
