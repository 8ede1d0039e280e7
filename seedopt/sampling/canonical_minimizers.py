"""Minimizers of masked canonical words in a fixed order, whose hits are counted in groups. Kraken 2 samples so."""

import numpy as np

from seedopt import costs
from seedopt.kernels.hit_rule import Rule
from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import spans_of
from seedopt.kernels.sequences.columns import Columns
from seedopt.kernels.sequences.hit_groups import GroupWorkspace, missed_by_hit_groups
from seedopt.sampling.base import Sampling
from seedopt.sampling.random_minimizers import RandomMinimizers
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family


class CanonicalMinimizers(Sampling):
    """The rule's `hits` are hit groups. The density and the chance hits are taken to be those of a random order."""

    phrases = RandomMinimizers.phrases | {"minimizer_order": "the minimizers and hit groups of Kraken 2"}
    noun = "minimizers"
    scan_follows = ("hits",)
    needs_one_mask = True
    draws_bases = True
    dna_only = "Kraken 2 is modelled for DNA only"

    @classmethod
    def is_used_by(cls, rule: HitRule) -> bool:
        return rule.minimizer_order == "kraken2"

    def thinned(self, density: float, family: Family) -> float:
        return RandomMinimizers(self.rule).thinned(density, family)

    def chance_hit_kept(self, family: Family) -> float:
        return RandomMinimizers(self.rule).chance_hit_kept(family)

    def scan(self, columns: Columns, rule: Rule, family: Array) -> Array:
        (mask,) = family
        sizes = np.diff(columns.offsets)
        workspace, missed = new_workspace(int(sizes.max(initial=0)), rule), np.empty(len(sizes))
        missed_by_hit_groups(columns, rule, mask[: spans_of(mask)].copy(), workspace, missed)
        return missed

    def scan_work(self, columns: Columns, family: Array) -> int:
        return costs.GENERAL_MATCH_FAMILY + costs.HIT_GROUP_COLUMN * len(columns.letters)


def new_workspace(columns: int, rule: Rule) -> GroupWorkspace:
    size = columns + 2 * rule.window
    values, minimizers = np.empty((2, 2, size), np.int64)
    return GroupWorkspace(np.empty((2, size), np.uint8), values, minimizers, np.empty(size, np.int64))
