"""Telling quickly which families are within a budget for false positives, where unrelated columns are independent."""

import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.measures.false_positives import ROUNDING, false_positive_rate
from seedopt.models.problem_spec import ProblemSpec
from seedopt.seeds.notation import Family


class Budget:
    """The sum of the seeds' rates bounds a family's from above, and that sum less each pair's joint rate from below."""

    def __init__(self, spec: ProblemSpec, most: float) -> None:
        self._spec, self._most, self._rates = spec, most * (1 + ROUNDING), dict[Family, float]()

    def rate(self, family: Family) -> float:
        return false_positive_rate(family, self._spec.rule, self._spec.background_transducer).high if family else 0.0

    def rate_of_one(self, counts: tuple[int, ...]) -> float:
        """Of any seed with these numbers of each letter."""
        letters = zip(self._spec.alphabet.seed_letters[1:], counts, strict=False)
        if (seed := ("".join(letter * count for letter, count in letters),)) not in self._rates:
            self._rates[seed] = self.rate(seed)
        return self._rates[seed]

    def excess(self, families: Array) -> tuple[Array, int]:
        """For each family, 0 or about the share by which it is over the budget; and the work done."""
        codes = np.arange(1, len(self._spec.alphabet.seed_letters))
        counts = (families[..., None] == codes).sum(axis=2).reshape(-1, len(codes))
        kinds, places = np.unique(counts, axis=0, return_inverse=True)
        singles = np.array([self.rate_of_one(kind) for kind in kinds.tolist()])[places].reshape(families.shape[:2])
        rates, work = singles.sum(axis=1), costs.BUDGET_CALL + costs.BUDGET_POSITION * families.size
        if len(unsure := np.flatnonzero(rates > self._most)):
            rates[unsure] = np.maximum(singles[unsure].max(axis=1), rates[unsure] - self._pairs(families[unsure]))
            for index in unsure[rates[unsure] <= self._most]:
                rates[index] = self.rate(self._spec.alphabet.decode(families[index]))
                work += costs.BUDGET_SCAN
        return np.maximum(0, rates / self._most - 1), work

    def _pairs(self, families: Array) -> Array | float:
        """The sum of the joint rates of each two seeds. With free transitions, only that it is finite."""
        rule, background = self._spec.rule, self._spec.background_transducer
        if not rule.is_exact_match:
            return 1.0
        names, letters = self._spec.alphabet.seed_letters, np.arange(len(background.alphabet.letters))
        known = background.alphabet.seed_letters
        accepts = np.array([np.isin(letters, background.alphabet.accepted(x if x in known else "0")) for x in names])
        both = (accepts * np.bincount(background.letters, background.weights, len(letters))) @ accepts.T
        one, other = np.triu_indices(families.shape[1], 1)
        joint = both[families[:, one], families[:, other]].prod(axis=2).sum(axis=1)
        if (sampling := self._spec.sampling).parts:
            joint *= [sampling.chance_hit_kept(self._spec.alphabet.decode(family)) ** 2 for family in families]
        return joint / rule.step * (1 + ROUNDING)
