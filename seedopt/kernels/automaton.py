"""The seed automaton: every state of a matcher that some alignment reaches, and the moves between them.

Kucherov, Noé and Roytberg, "A unifying framework for seed sensitivity", section 3.2.
"""

from typing import NamedTuple

from seedopt.kernels.bits import GOLDEN, HALF, LOW_HALF, ONE, ZERO, i64, u64
from seedopt.kernels.jit import Array, helper, kernel
from seedopt.kernels.matcher import Matcher, step
from seedopt.kernels.rule import Rule

DETECTED = 0
START = 1
OVERFLOW = -1
NO_LETTER = -1


class Automaton(NamedTuple):
    """Room for an automaton, whose states are numbered in the order found."""

    moves: Array  # [state, letter] -> state
    hits: Array  # [state]: hits made on entering it, if the automaton counts them
    waves: Array  # [n]: the number of states that can be reached with n paid letters or fewer
    keys: Array  # each state's matcher state, end to end
    slots: Array  # a hash table: half a hash above a state's number, or 0
    slot_bits: Array  # [1]: the size of table that the last automaton needed, a good first guess


@kernel
def build(matcher: Matcher, rule: Rule, words: int, free: int, counting: bool, automaton: Automaton) -> int:
    """Find the states wave by wave and return their number, or OVERFLOW.

    Every letter but `free` is paid for, and moves that would pay more than `len(waves) - 1` in all are
    left pointing at DETECTED. A `counting` automaton goes on after a hit and records it.
    """
    moves, hits, waves, keys, slots, slot_bits = automaton
    letters = moves.shape[1]
    capacity = min(len(moves), len(keys) // words - 1)
    if capacity < 2 + letters:
        return OVERFLOW
    bits = slot_bits[0]
    for word in range(2 * words):
        keys[word] = ZERO
    for letter in range(letters):
        moves[DETECTED, letter] = moves[START, letter] = DETECTED
    hits[START] = 0
    count = 2
    filled = False

    wave, next_free, next_paid, wave_end = 0, START, START, START
    while True:
        if next_paid < wave_end:
            state, paid = next_paid, True
            next_paid += 1
        elif free != NO_LETTER and next_free < count:
            state, paid = next_free, False
            next_free += 1
        else:
            waves[wave] = wave_end = count
            if wave == len(waves) - 1:
                break
            wave += 1
            continue
        if count + letters > capacity:
            return OVERFLOW
        if 2 * (count + letters) > 1 << bits or not filled:
            bits, filled = bits + filled, True
            _fill_slots(keys, slots, bits, count, words)
        for letter in range(letters):
            if (letter != free) != paid:
                continue
            old, new = u64(state * words), u64(count * words)
            made = step(
                matcher, rule, keys[old : old + u64(words)], keys[new : new + u64(words)], letter, counting
            )
            if made and not counting:
                continue
            target = _find_or_add(keys, slots, bits, count, words)
            moves[u64(state), u64(letter)] = target
            if target == count:
                hits[u64(count)] = made
                for other in range(letters):
                    moves[u64(count), u64(other)] = DETECTED
                count += 1
    slot_bits[0] = bits - (8 * count < 1 << bits and bits > 9)
    return count


@helper
def _find_or_add(keys: Array, slots: Array, bits: int, state: int, words: int) -> int:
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
        _find_or_add(keys, slots, bits, state, words)
