"""Only placements that start at every so many columns are indexed. The phase is random, and one for all seeds."""

from typing import ClassVar

from seedopt.sampling.base import Allows, Sampling
from seedopt.seeds.notation import Family


class Step(Sampling):
    """The kernels take the step from the rule: an automaton has a start for each phase, and a scan tries each."""

    phrases: ClassVar = {"step": "step {}"}
    noun = "a step"

    @property
    def allows(self) -> Allows:
        # Seeds that start in one phase need not end in one, so a family and its mirror image may differ.
        return Allows(
            general_scan=True,
            automaton=True,
            bit_planes=True,
            exact_average=True,
            phases_alone=True,
            lossless_counts=True,
            mirrored_seed=True,
            overlap_complexity=True,
        )

    def thinned(self, density: float, family: Family) -> float:
        return density / self.rule.step

    def chance_hit_kept(self, family: Family) -> float:
        """It drops the hits of all seeds together, so a false-positive rate is divided by the step instead."""
        return 1.0
