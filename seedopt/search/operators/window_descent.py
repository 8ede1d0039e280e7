"""Operators for families that are fitted to windows of real alignments: replace a few seeds, and then descend."""

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search import parameters
from seedopt.search.operators.base import Operators
from seedopt.search.operators.population import Individual
from seedopt.search.operators.seed_descent import sampled_loss


class WindowOperators(Operators):
    """Counting all of a seed's neighbours exactly takes milliseconds, so an offspring is usually a local optimum."""

    def patience(self) -> int:
        return parameters.REPLACEMENTS_A_SEED * self.context.space.seeds

    def new_family(self) -> list[Individual]:
        return [self.score_new(self._descended(self.context.admissible_family(), []))]

    def refine(self, family: Array, parent: Individual) -> list[Individual]:
        return [self.score_new(self._descended(family, []))]

    def mutate(self, parent: Individual) -> list[Individual]:
        """A parent whose descent was cut short goes on with it, if one random seed shows that."""
        family = parent.family.copy()
        if self._fit(family, int(self.random.integers(len(family)))):
            return self.refine(family, parent)
        count = min(len(family), self.random.geometric(1 / parameters.REPLACED_SEEDS))
        replaced = self.random.choice(len(family), count, replace=False).tolist()
        for seed in replaced:
            family[seed] = self.context.new_seed(np.delete(family, seed, axis=0))
        return [self.score_new(self._descended(family, replaced))]

    def _descended(self, family: Array, new: list[int]) -> Array:
        """Changed in place until no seed has a better neighbour, or for a task's work. The `new` seeds move first."""
        end = self.context.work_done + self.context.budget
        for seed in new:
            self._fit(family, seed)
        order, settled, turn = self.random.permutation(len(family)).tolist(), 0, 0
        while settled < len(family) and self.context.work_done < end:
            settled = 1 if self._fit(family, order[turn % len(order)]) else settled + 1
            turn += 1
        return family

    def _fit(self, family: Array, seed: int) -> bool:
        """Steepest descent of one seed, on the windows that the others miss. Return whether it moved."""
        context, others = self.context, np.delete(family, seed, axis=0)
        seed_loss, moved = sampled_loss(context, others, 1), False
        while True:
            rows = context.neighbours(family[seed])
            rows = np.vstack([family[seed], rows[context.can_join(rows, others)]])
            counts = seed_loss(rows)
            if not counts.argmin():
                return moved
            family[seed], moved = rows[counts.argmin()], True
