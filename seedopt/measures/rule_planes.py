"""Given similarities as bit planes, with the hits that some seeds have made in them."""

from collections.abc import Sequence

import numpy as np

from seedopt import costs
from seedopt.kernels.hit_rule import BLOCKED, MATCH_CODE, UNLIMITED
from seedopt.kernels.jit import Array
from seedopt.kernels.search.bit_parallel_match import pack_planes
from seedopt.kernels.search.bit_parallel_rule import (
    ENOUGH,
    LANES,
    MAX_FREE_TRANSITIONS,
    NO_ROW,
    Layout,
    Scratch,
    count_missed,
)
from seedopt.models.compiled_rule import CompiledRule

_TILE_WORDS = 2**11
_NO_TABLE = np.empty((0, 0), np.uint64)


def fits_planes(rule: CompiledRule) -> bool:
    """Chains of hits and score seeds need a scan, and so does any sampling that does not allow bit planes."""
    chained = rule.max_overlap != UNLIMITED or rule.max_distance != UNLIMITED
    counts_transitions = rule.bonus == 0 and 0 <= rule.allowance <= MAX_FREE_TRANSITIONS
    simple = rule.is_exact_match or (counts_transitions and np.isin(rule.costs, (0, 1, BLOCKED)).all())
    return bool(simple) and not chained and rule.sampling.allows.bit_planes


class RuleTable:
    """The similarities that some seeds miss, with the hits and the coverage that those have given them."""

    def __init__(self, table: Array, size: int, rule: CompiledRule, layout: Layout) -> None:
        self._table, self._size, self._rule, self._layout = table, size, rule, layout

    @classmethod
    def of(cls, letters: Array, rule: CompiledRule, key: int, numbered: bool = False) -> "RuleTable":
        """With a fraction, `key` fixes how many hits each similarity has dropped before enough have been kept."""
        count, words = len(letters), -(-letters.shape[1] // 64)
        codes = [code for code in np.flatnonzero((rule.costs == 0).any(axis=1)) if code or rule.has_gaps]
        sets = [*(rule.costs[codes] == 0), *[rule.costs[MATCH_CODE] < BLOCKED] * (rule.allowance > 0)]
        accepted = np.full(len(rule.costs), NO_ROW)
        accepted[codes] = words * np.arange(len(codes))
        rows, has_tally = words * (len(sets) + (rule.coverage > 0)), rule.hits > 1 or rule.fraction < 1
        layout = Layout(
            accepted=accepted,
            passed=words * len(codes) if rule.allowance else NO_ROW,
            covered=words * len(sets) if rule.coverage else NO_ROW,
            tally=rows if has_tally else NO_ROW,
            starts=np.packbits(np.arange(64 * words) % rule.step == 0, bitorder="little").view(np.uint64),
        )
        table = np.zeros((rows + has_tally + numbered, _padded(count)), np.uint64)
        planes = table[: words * len(sets)].reshape(len(sets), words, -1)
        pack_planes(np.ascontiguousarray(letters), np.array(sets, np.uint8), planes)
        if has_tally:
            table[rows] = ENOUGH - rule.hits
        if rule.fraction < 1:
            dropped = np.random.default_rng(key).negative_binomial(rule.hits, max(rule.fraction, 1e-12), count)
            table[rows, :count] -= np.minimum(dropped, ENOUGH // 2).astype(np.uint64)
        if numbered:
            table[-1] = np.arange(table.shape[1])
        return cls(table, count, rule, layout)

    @classmethod
    def joined(cls, parts: Sequence["RuleTable"]) -> "RuleTable":
        first = parts[0]
        table = np.hstack([*(part._table[:, : len(part)] for part in parts), first._table[:, :LANES]])
        return cls(table, sum(map(len, parts)), first._rule, first._layout)

    def __len__(self) -> int:
        return self._size

    @property
    def bytes_each(self) -> int:
        return 8 * len(self._table)

    @property
    def numbers(self) -> Array:
        """The places that the similarities had at first, if they were `numbered`."""
        return self._table[-1, : self._size].astype(np.int64)

    def part(self, start: int, stop: int) -> "RuleTable":
        stop = min(stop, self._size)
        table = np.zeros((len(self._table), _padded(stop - start)), np.uint64)
        table[:, : stop - start] = self._table[:, start:stop]
        return RuleTable(table, stop - start, self._rule, self._layout)

    def crossed_with(self, other: "RuleTable", random: np.random.Generator) -> "RuleTable":
        """New similarities, each with a random half of its columns from one of `other`'s. Neither may have hits yet."""
        table, size, words = self._table.copy(), self._size, len(self._layout.starts)
        rows = len(table) if self._layout.tally == NO_ROW else self._layout.tally
        planes = table[:rows].reshape(-1, words, table.shape[1])[:, :, :size]
        theirs = np.roll(other._table[:rows, :size], random.integers(size), axis=1).reshape(planes.shape)
        planes ^= (planes ^ theirs) & random.bit_generator.random_raw((words, size))
        return RuleTable(table, size, self._rule, self._layout)

    def missed_by(self, rows: Array) -> "RuleTable":
        out = np.empty_like(self._table)
        size = int(self._count(rows[None], out)[0])
        return RuleTable(out, size, self._rule, self._layout).part(0, size)

    def count_missed(self, families: Array) -> Array:
        """How many would be missed with the seeds of each family added."""
        return self._count(families, _NO_TABLE)

    def cost(self, families: Array, missed: float = 1.0) -> int:
        """The work of testing families, or one, that miss about this share."""
        rule, words, seeds = self._rule, len(self._layout.starts), families.shape[-2]
        passes = 1 if words == 1 and rule.is_single_exact_hit else 2 + 2 * (rule.allowance > 0) + (rule.coverage > 0)
        # Later seeds see fewer similarities.
        positions = np.count_nonzero(families) * passes * words * (1 if seeds < 3 else (2 * missed + 1) / 3)
        rows = families.size // families.shape[-1] * len(self._table) * costs.RULE_ROW_POSITIONS
        return costs.RULE_CALL + int(len(self) * (positions + rows)) // costs.RULE_POSITIONS_A_NANOSECOND

    @property
    def cost_of_copying(self) -> int:
        return costs.RULE_CALL + len(self) * self.bytes_each // costs.COPIED_BYTES_A_NANOSECOND

    def _count(self, families: Array, out: Array) -> Array:
        width = _padded(_TILE_WORDS // len(self._table))
        buffer = np.zeros(len(self._table) * width + 8, np.uint64)
        # Vectors that don't straddle cache lines load twice as fast.
        tile = buffer[-buffer.ctypes.data // 8 % 8 :][: len(self._table) * width].reshape(-1, width)
        positions = np.empty((families.shape[2] + 1, 3), np.uint64)
        scratch, counts = Scratch(tile, np.empty(width // LANES, np.uint64), positions), np.zeros(len(families), int)
        families = np.require(families, np.uint8, ["C", "W"])
        count_missed(self._table, self._size, self._layout, self._rule, families, scratch, counts, out)
        return counts


def _padded(count: int) -> int:
    return max(1, -(-count // LANES)) * LANES
