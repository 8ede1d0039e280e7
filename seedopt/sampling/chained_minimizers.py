"""Minimizers of k-mers in a random order, whose hits are chained across gaps at a cost. minimap2 samples so."""

import numpy as np

from seedopt import costs
from seedopt.kernels.hit_rule import Rule
from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import spans_of
from seedopt.kernels.sequences.anchor_chains import missed_by_chains, new_workspace
from seedopt.kernels.sequences.columns import Columns
from seedopt.sampling.base import Sampling
from seedopt.sampling.random_minimizers import RandomMinimizers
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family


class ChainedMinimizers(Sampling):
    """The rule's `hits` and `coverage` are a chain's anchors and score. The tool sees to it that a seed has no 0."""

    phrases = RandomMinimizers.phrases | {"minimizer_order": "the chains of minimap2"}
    noun = "minimizers"
    scan_follows = ("hits", "coverage")
    needs_one_mask = True
    draws_bases = True
    dna_only = "minimap2 is modelled for DNA only"

    @classmethod
    def is_used_by(cls, rule: HitRule) -> bool:
        return rule.minimizer_order == "minimap2"

    def thinned(self, density: float, family: Family) -> float:
        return RandomMinimizers(self.rule).thinned(density, family)

    def chance_hit_kept(self, family: Family) -> float:
        return RandomMinimizers(self.rule).chance_hit_kept(family)

    def scan(self, columns: Columns, rule: Rule, family: Array) -> Array:
        (seed,) = family
        sizes = np.diff(columns.offsets)
        workspace, missed = new_workspace(int(sizes.max(initial=0)), rule.window), np.empty(len(sizes))
        missed_by_chains(columns, rule, int(spans_of(seed)), workspace, missed)
        return missed

    def scan_work(self, columns: Columns, family: Array) -> int:
        return costs.GENERAL_MATCH_FAMILY + costs.HIT_GROUP_COLUMN * len(columns.letters)
