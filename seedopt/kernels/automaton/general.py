"""The automaton for any hit rule, whose states are rows of cells that a hash table tells apart."""

from typing import NamedTuple

import numpy as np

from seedopt.kernels.automaton.arrays import DETECTED, NO_LETTER, OVERFLOW, START, Automaton
from seedopt.kernels.automaton.hit_state import HitTables, detects, forget_covered, gain_of, phase_cell, prepare
from seedopt.kernels.bits import GOLDEN, HALF, LOW_HALF, ONE, ZERO, highest_bit, i64, u64
from seedopt.kernels.hit_rule import Rule
from seedopt.kernels.jit import Array, helper


class Workspace(NamedTuple):
    tables: HitTables
    keys: Array  # each state's cells, four to a word, end to end
    slots: Array  # a hash table: half a hash above a state's number, or 0


@helper
def build(family: Array, rule: Rule, free: int, counting: bool, workspace: Workspace, automaton: Automaton) -> int:
    """See `automaton.build`."""
    moves, hits, level_ends = automaton
    tables, keys, slots = workspace
    words, letters = prepare(family, rule, tables), moves.shape[1]
    capacity = min(len(moves), len(keys) // words - 1)
    count, bits = START + rule.step, 0
    if capacity < count + letters:
        return OVERFLOW
    for word in range(count * words):
        keys[word] = ZERO
    for state in range(count):
        for letter in range(letters):
            moves[state, letter] = DETECTED
    for phase in range(1, rule.step):
        keys[(START + phase) * words :].view(np.int16)[phase_cell(tables)] = phase
    level_number, next_free, next_counted, level_end = 0, START, START, START
    while True:
        if next_counted < level_end:
            state, counted = next_counted, True
            next_counted += 1
        elif free != NO_LETTER and next_free < count:
            state, counted = next_free, False
            next_free += 1
        else:
            level_ends[level_number] = level_end = count
            if level_number == len(level_ends) - 1:
                return count
            level_number += 1
            continue
        if count + letters > capacity:
            return OVERFLOW
        if 2 * (count + letters) > 1 << bits:
            bits = max(9, bits + 1, highest_bit(u64(count + letters)) + 2)
            _fill_slots(keys, slots, bits, count, words)
        for letter in range(letters):
            if (letter != free) != counted:
                continue
            for word in range(words):
                keys[count * words + word] = ZERO
            old, new = keys[state * words :].view(np.int16), keys[count * words :].view(np.int16)
            if counting:
                hits[state, letter] = gain_of(tables, rule, old, new, letter)
            elif detects(tables, rule, old, new, letter, rule.keeps[letter]):
                continue
            elif rule.coverage:
                forget_covered(tables, rule, new)
            moves[state, letter] = target = find_or_add(keys, slots, bits, count, words)
            if target == count:
                for other in range(letters):
                    moves[count, other] = DETECTED
                count += 1


@helper
def find_or_add(keys: Array, slots: Array, bits: int, state: int, words: int) -> int:
    """The number of the state with the same key as `state`, which is entered in the table if it is new."""
    at = u64(state * words)
    mixed = ZERO
    for word in range(u64(words)):
        mixed = (mixed ^ (mixed >> HALF) ^ keys[at + word]) * GOLDEN
    mixed = (mixed ^ (mixed >> HALF)) * GOLDEN
    slot, tag = mixed >> u64(64 - bits), mixed << HALF
    while slots[slot]:
        if slots[slot] & ~LOW_HALF == tag:
            other = slots[slot] & LOW_HALF
            difference = ZERO
            for word in range(u64(words)):
                difference |= keys[at + word] ^ keys[other * u64(words) + word]
            if not difference:
                return i64(other)
        slot = (slot + ONE) & ((ONE << u64(bits)) - ONE)
    slots[slot] = tag | u64(state)
    return state


@helper
def _fill_slots(keys: Array, slots: Array, bits: int, count: int, words: int) -> None:
    for slot in range(1 << bits):
        slots[slot] = ZERO
    for state in range(START, count):
        find_or_add(keys, slots, bits, state, words)
