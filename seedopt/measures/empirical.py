"""Sensitivity as the share of some given windows or whole alignments that a family detects."""

import functools

import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.kernels.search.bit_parallel_match import count_missed_by_families
from seedopt.kernels.sequences.hit_scan import share_of_phases_missed
from seedopt.measures.scan import AlignmentScanner
from seedopt.measures.similarities import Similarities, new_positions
from seedopt.models.compiled_rule import CompiledRule, compile_rule
from seedopt.seeds.alphabet import Alphabet
from seedopt.seeds.hit_rule import HitRule

_MAX_KEPT_BYTES = 2**26


class WindowCounter:
    """Counts the windows, given as rows of letters, that families miss."""

    def __init__(self, letters: Array, alphabet: Alphabet, rule: HitRule, seed_letters: str) -> None:
        compiled, classes = compile_rule(rule, alphabet, seed_letters)
        self.windows = Similarities(classes.astype(np.uint8)[letters], compiled)

    def __len__(self) -> int:
        return len(self.windows)

    def miss_probabilities(self, family: Array) -> Array:
        return self.windows.missed_by(family).astype(float)

    def missed(self, families: Array) -> tuple[Array, int]:
        """The count for each family, and the work done."""
        windows = self.windows
        if windows.rule.is_single_exact_hit:
            planes, counts = windows.planes, np.empty(len(families), np.int64)
            scratch = np.empty(planes.shape[2], planes.dtype)
            count_missed_by_families(families, planes, len(windows), new_positions(), scratch, counts)
            words = planes[0].size * int(np.count_nonzero(families))
            return counts, words // costs.COUNTED_WORDS_A_NANOSECOND + costs.MATCH_FAMILY * len(families)
        if windows.table is not None:
            return windows.table.count_missed(families), windows.table.cost(families)
        return np.array([windows.missed_by(family).sum() for family in families]), sum(map(windows.cost, families))


class AlignmentCounter:
    """Counts the alignments of any lengths that families miss, averaged over what the index samples where possible."""

    def __init__(self, letters: Array, sizes: Array, rule: CompiledRule, key: int) -> None:
        self._scanner, self._rule = AlignmentScanner(letters, sizes, rule, key), rule
        self._any_hit_detects = rule.hits == 1 and not rule.coverage and rule.sampling.allows.phases_alone
        self._kept: dict[bytes, Array] = {}

    def __len__(self) -> int:
        return len(self._scanner)

    def missed(self, families: Array) -> tuple[Array, int]:
        """The count for each family, and the work done."""
        counts = np.array([self.miss_probabilities(family).sum() for family in families])
        if not self._any_hit_detects:
            return counts, self._rule.step * sum(map(self._scanner.cost, families))
        # The counted work must not depend on what is kept, so each family is taken to have one new seed.
        combining = costs.COMBINED_ALIGNMENT * len(self) + costs.MATCH_SEED * families.shape[1]
        return counts, len(families) * (self._scanner.cost_of_phases() + combining)

    def miss_probabilities(self, family: Array) -> Array:
        if not self._any_hit_detects:
            return self._scanner.miss_probabilities(family, averaged=True)
        phases, missed = functools.reduce(np.bitwise_or, map(self._phases_hit, family)), np.empty(len(self))
        share_of_phases_missed(phases, self._rule.step, missed)
        return missed

    def _phases_hit(self, row: Array) -> Array:
        """They are kept, because most seeds of a family were in its parent too."""
        if (phases := self._kept.get(row.tobytes())) is None:
            phases = self._scanner.phases_hit(row)
            if len(self._kept) * max(phases.nbytes, 2**10) > _MAX_KEPT_BYTES:
                self._kept.clear()
            self._kept[row.tobytes()] = phases
        return phases
