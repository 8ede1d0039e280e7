"""Each hit is kept with one probability, as when words are sampled by their hash."""

import itertools
import math
from typing import ClassVar

import numpy as np

from seedopt.kernels.automaton.product import TransducerArrays
from seedopt.sampling.base import Allows, AnyRule, Sampling
from seedopt.seeds.notation import Family

_MAX_LETTERS = 255


class Fraction(Sampling):
    phrases: ClassVar = {"fraction": "fraction {}"}
    noun = "a fraction"

    @property
    def allows(self) -> Allows:
        # The bit planes and the average know how many hits are kept, but not which.
        only_their_number_matters = not (self.rule.chained or self.rule.coverage)
        return Allows(
            general_scan=True,
            automaton=True,
            bit_planes=only_their_number_matters,
            exact_average=only_their_number_matters,
            mirrored_seed=True,
            mirrored_family=True,
            overlap_complexity=True,
        )

    def thinned(self, density: float, family: Family) -> float:
        return density * self.rule.fraction

    def chance_hit_kept(self, family: Family) -> float:
        return self.rule.fraction

    def for_automaton(
        self, rule: AnyRule, model: TransducerArrays, seeds: int
    ) -> tuple[AnyRule, TransducerArrays] | None:
        """The same problem over letters that also say which of the hits that end on them are kept."""
        patterns = self._kept_patterns(seeds)
        count, letters = len(patterns), rule.padding
        if count * letters > _MAX_LETTERS:
            return None
        costs = np.ascontiguousarray(np.c_[np.repeat(rule.costs[:, :-1], count, axis=1), rule.costs[:, -1]])
        keeps = np.append(np.tile(np.array(list(patterns), np.uint64), letters), np.uint64(0))
        return rule._replace(costs=costs, keeps=keeps), model._replace(
            offsets=model.offsets * np.uint32(count),
            letters=(model.letters[:, None].astype(int) * count + np.arange(count)).astype(np.uint8).ravel(),
            targets=np.repeat(model.targets, count),
            weights=np.outer(model.weights, list(patterns.values())).ravel(),
            stationary_markov=False,
        )

    def _kept_patterns(self, seeds: int) -> dict[int, float]:
        """The probability of each value of `Rule.keeps`. It stops once they are too many."""
        kept, dropped = self.rule.fraction, 1 - self.rule.fraction
        if self.rule.hits == 1 and not self.rule.coverage:
            # Only the first hit that is kept matters.
            return {0: dropped**seeds} | {1 << rank: dropped**rank * kept for rank in range(seeds)}
        masks = itertools.islice(range(2**seeds), _MAX_LETTERS + 1)
        return {mask: math.prod(kept if mask >> rank & 1 else dropped for rank in range(seeds)) for mask in masks}
