"""A hit is kept if in both sequences its word is the least of a window of successive ones, in a random order."""

from typing import ClassVar

from seedopt.sampling.base import Allows, Sampling
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family


class RandomMinimizers(Sampling):
    """A hit depends on the words around it, so there is no automaton."""

    phrases: ClassVar = {"minimizer_window": "minimizer window {}"}
    noun = "minimizers"

    @classmethod
    def is_used_by(cls, rule: HitRule) -> bool:
        return rule.minimizer_window > 1 and rule.minimizer_order is None

    @property
    def allows(self) -> Allows:
        return Allows(general_scan=True, mirrored_seed=True, mirrored_family=True, overlap_complexity=True)

    def thinned(self, density: float, family: Family) -> float:
        return density * 2 / (self.rule.minimizer_window + 1)

    def chance_hit_kept(self, family: Family) -> float:
        """A word that is less than a share u of all words is a minimizer with probability P = w u^(w-1) - (w-1) u^w.

        Its neighbours in the two sequences are taken to differ, so it is one in both with the mean of P^2.
        """
        w = self.rule.minimizer_window
        return w**2 / (2 * w - 1) - (w - 1) + (w - 1) ** 2 / (2 * w + 1)
