"""The dynamic programs for similarities whose mismatches are so many transversions, and the rest transitions.

A table holds a value for each number of transversions and of transitions still to come, and for each state.
"""

import math
from collections.abc import Iterator

import numpy as np

from seedopt import costs
from seedopt.advice import set_by
from seedopt.errors import TooLargeError
from seedopt.kernels.automaton.arrays import DETECTED, START, Automaton
from seedopt.kernels.hit_rule import Rule
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_EXACT_STEPS
from seedopt.measures.lossless.dp import DPCounter
from seedopt.measures.similarities import in_phases
from seedopt.text import format_size

TRANSVERSION, TRANSITION, MATCH = range(3)
# A table, the next, and what numpy gathers on the way.
_BYTES_A_CELL = 32


class TransversionCounter(DPCounter):
    """For a rule on the letters 0, h and 1."""

    match = MATCH

    def __init__(self, rule: Rule, length: int, mismatches: int, transversions: int, memory: int) -> None:
        super().__init__(rule, length, mismatches, memory)
        self._shape = transversions + 1, mismatches - transversions + 1
        self._total = rule.step * math.comb(length, mismatches) * math.comb(mismatches, transversions)

    def undetected(self, family: Array) -> int:
        with self._automaton(family) as (automaton, _):
            for table in self._counts(self._moves(automaton), np.int64 if self._total < 2**63 else object):
                starts = table[-1, -1, START : START + self._step]
        return int(starts.sum())

    def rounded_undetected(self, family: Array) -> float:
        return float(self.undetected(family))

    def threshold(self, family: Array) -> int:
        with self._automaton(family, counting=True) as (automaton, _):
            moves = self._moves(automaton)
            gains, table = automaton.hits[: moves.shape[1]].T, np.full((*self._shape, moves.shape[1]), math.inf)
            table[0, 0] = 0
            for _column in range(self._length):
                old, table = table, table[:, :, moves[MATCH]] + gains[MATCH]
                np.minimum(table[1:], old[:-1, :, moves[TRANSVERSION]] + gains[TRANSVERSION], out=table[1:])
                np.minimum(table[:, 1:], old[:, :-1, moves[TRANSITION]] + gains[TRANSITION], out=table[:, 1:])
        return int(table[-1, -1, START : START + self._step].min())

    def witnesses(self, family: Array, count: int, random: np.random.Generator) -> Array:
        with self._automaton(family) as (automaton, _):
            moves = self._moves(automaton, self._length)
        *tables, first = self._counts(moves, bool)
        if not len(phases := np.flatnonzero(first[-1, -1, START : START + self._step])):
            return np.empty((0, self._length + self._step - 1), np.uint8)
        phases, found = random.choice(phases, count), np.empty((count, self._length), np.uint8)
        states, left = START + phases, np.tile(np.array(self._shape)[:, None] - 1, count)
        used = np.eye(2, 3, dtype=int)[:, :, None]
        for column, table in enumerate(reversed(tables)):
            after = left[:, None] - used
            possible = (after >= 0).all(axis=0) & table[after[0], after[1], moves[:, states]]
            # Each letter is about as likely as the share of the columns left that it must fill.
            shares = np.vstack([left, self._length - column - left.sum(axis=0)]) * possible
            found[:, column] = letters = (shares / random.exponential(size=shares.shape)).argmax(axis=0)
            states, left = moves[letters, states], left - used[:, letters, 0]
        self.work += self._length * costs.WITNESS_COLUMN
        return in_phases(found, phases, self._step, self._rule.padding)

    def _moves(self, automaton: Automaton, kept_tables: int = 0) -> Array:
        """By letter and state."""
        cells = math.prod(self._shape) * int(automaton.level_ends[-1])
        if cells * (_BYTES_A_CELL + kept_tables) > self._memory or cells * self._length > MAX_EXACT_STEPS // 10:
            limit = f"the limit of {format_size(self._memory)}{set_by('--memory-limit')}"
            raise TooLargeError(f"it needs more memory than {limit}, or too many steps")
        self.work += self._length * (costs.TRANSVERSION_COLUMN + costs.TRANSVERSION_CELL * cells)
        return automaton.moves[: automaton.level_ends[-1]].T.astype(np.intp)

    def _counts(self, moves: Array, dtype: type) -> Iterator[Array]:
        """For 0, 1, ... columns left, the undetected ways to fill them."""
        table: Array = np.zeros((*self._shape, moves.shape[1]), dtype)
        table[0, 0], table[0, 0, DETECTED] = 1, 0
        yield table
        for _ in range(self._length):
            old, table = table, table[:, :, moves[MATCH]]
            table[1:] += old[:-1, :, moves[TRANSVERSION]]
            table[:, 1:] += old[:, :-1, moves[TRANSITION]]
            yield table
