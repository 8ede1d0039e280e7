"""Sensitivity as the share of some given windows that a family detects."""

import itertools
import math

import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.kernels.search.bit_parallel_match import count_missed_by_families
from seedopt.measures.similarities import Similarities, new_positions
from seedopt.seeds.alphabet import Alphabet
from seedopt.seeds.hit_rule import HitRule

_MAX_VARIANTS = 512


class WindowCounter:
    """Counts the windows, given as rows of letters, that families miss."""

    def __init__(self, letters: Array, alphabet: Alphabet, rule: HitRule, seed_letters: str) -> None:
        self._free, self._transition = rule.free_transitions, alphabet.seed_letters.find("T")
        compiled, classes = rule.compile(alphabet, seed_letters)
        self.windows, self._plain = Similarities(classes.astype(np.uint8)[letters], compiled), None
        if rule.is_single_exact_hit:
            self._plain = self.windows
        elif rule.uses_only("free_transitions"):
            compiled, classes = HitRule().compile(alphabet, "1T")
            self._plain = Similarities(classes.astype(np.uint8)[letters], compiled)

    def missed(self, families: Array) -> tuple[Array, int]:
        """The count for each family, and the work done."""
        variants = math.comb(int((families == 1).sum(axis=-1).max(initial=0)), self._free)
        if self._plain is None or variants > _MAX_VARIANTS:
            counts = np.array([self.windows.missed_by(family).sum() for family in families])
            return counts, sum(map(self.windows.cost, families))
        if not self._free:
            return self._missed_plainly(families)
        counted = [self._missed_plainly(self._variants(family)[None]) for family in families]
        work = sum(work + costs.FREE_TRANSITION_VARIANT * variants for _, work in counted)
        return np.concatenate([count for count, _ in counted]), work

    def _variants(self, family: Array) -> Array:
        """A seed with free transitions hits where one of the seeds with that many T for 1 does."""
        rows = []
        for row in family:
            ones = np.flatnonzero(row == 1).tolist()
            for chosen in itertools.combinations(ones, min(self._free, len(ones))):
                rows.append(row.copy())
                rows[-1][list(chosen)] = self._transition
        return np.array(rows)

    def _missed_plainly(self, families: Array) -> tuple[Array, int]:
        assert self._plain is not None
        planes, counts = self._plain.planes, np.empty(len(families), np.int64)
        scratch = np.empty(planes.shape[2], planes.dtype)
        count_missed_by_families(families, planes, len(self._plain), new_positions(), scratch, counts)
        words = planes[0].size * int(np.count_nonzero(families))
        return counts, words // costs.COUNTED_WORDS_A_NANOSECOND + costs.MATCH_FAMILY * len(families)
