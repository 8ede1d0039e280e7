"""The automaton for the plain rule, built in the manner of Aho and Corasick.

A state is its oldest live start, which is a depth and the set of seeds that still match from there, on top of the
state that the younger starts make: its *rest*. So a move costs the same however many seeds there are, and only a
move that keeps the oldest start alive can lead to a new state, one level deeper.
"""

from typing import NamedTuple

from seedopt.kernels.automaton.arrays import DETECTED, NO_LETTER, OVERFLOW, START, Automaton
from seedopt.kernels.bits import ALL, GOLDEN, ONE, ZERO, bit, i64, popcount, u64
from seedopt.kernels.hit_rule import Rule
from seedopt.kernels.jit import Array, Word, helper
from seedopt.kernels.seed_arrays import span_of


class Workspace(NamedTuple):
    accepts: Array  # [depth, letter]: the seeds whose position there accepts it
    ends: Array  # [depth]: the seeds whose last position is there
    seeds: Array  # [state]
    rests: Array  # [state]
    paid: Array  # [state]: the fewest paid letters that reach it, if some letter is free
    slots: Array  # a hash table, in which a state of an earlier level counts as an empty slot


@helper
def build(family: Array, rule: Rule, free: int, counting: bool, workspace: Workspace, automaton: Automaton) -> int:
    """See `automaton.build`."""
    moves, hits, level_ends = automaton
    accepts, ends, seeds, rests, paid, slots = workspace
    letters, most = moves.shape[1], len(level_ends) - 1
    if len(moves) < 2:
        return OVERFLOW
    harmless = _describe(family, rule, letters, accepts, ends)
    for letter in range(letters):
        moves[DETECTED, letter] = DETECTED
    seeds[START], rests[START], paid[START] = ALL, START, 0
    level, count, depth, cleared = START, START + 1, 0, 0
    while level < count:
        first, level = level, count
        if free == NO_LETTER and depth <= most:
            level_ends[depth] = count
        bits = 4
        while 1 << bits < 2 * (level - first) * (letters - (harmless >= 0 and not counting)) and 2 << bits <= len(
            slots
        ):
            bits += 1
        for slot in range(cleared, 1 << bits):
            slots[slot] = 0
        cleared = max(cleared, 1 << bits)
        for letter in range(u64(letters)):
            accepted, ending = accepts[depth, letter], ends[depth]
            price = i64(i64(letter) != free)
            always_new = i64(letter) == harmless and not counting
            for state in range(u64(first), u64(level)):
                alive = seeds[state] & accepted
                target = moves[rests[state], letter] if depth else u64(START)
                spent = (depth if free == NO_LETTER else paid[state]) + price
                if counting:
                    hits[state, letter] = popcount(alive & ending) + (hits[rests[state], letter] if depth else 0)
                    alive &= ~ending
                if alive & ending or spent > most:
                    target = u64(DETECTED)
                elif alive and target != DETECTED:
                    if count == len(moves):
                        return OVERFLOW
                    child = u64(count)
                    if not always_new:
                        child = _find_or_enter(alive, target, child, level, bits, seeds, rests, slots)
                    if child == count:
                        seeds[child], rests[child], paid[child] = alive, target, spent
                        count += 1
                    elif spent < paid[child]:
                        paid[child] = spent
                    target = child
                moves[state, letter] = target
        depth += 1
    if free == NO_LETTER:
        for level_number in range(depth, most + 1):
            level_ends[level_number] = count
    else:
        _sort_by_payment(count, counting, workspace, automaton)
    return count


@helper
def _describe(family: Array, rule: Rule, letters: int, accepts: Array, ends: Array) -> int:
    """Fill the tables. Return a letter whose moves never lead to a known state, or NO_LETTER.

    A letter that every position accepts ends no start, so it takes different states to different states; and
    if no other letter can begin a seed, no other letter leads to those.
    """
    for depth in range(len(ends)):
        ends[depth] = ZERO
        for letter in range(letters):
            accepts[depth, letter] = ZERO
    refused = ZERO
    for seed in range(len(family)):
        span = span_of(family[seed])
        ends[span - 1] |= bit(seed)
        for depth in range(span):
            for letter in range(letters):
                if rule.costs[family[seed, depth], letter] == 0:
                    accepts[depth, letter] |= bit(seed)
                else:
                    refused |= bit(letter)
    harmless, beginners = NO_LETTER, 0
    for letter in range(letters):
        beginners += accepts[0, letter] != 0
        harmless = harmless if refused & bit(letter) else letter
    return harmless if beginners == 1 else NO_LETTER


@helper
def _find_or_enter(
    alive: Word, rest: Word, new: Word, level: int, bits: int, seeds: Array, rests: Array, slots: Array
) -> Word:
    slot = (alive * GOLDEN + u64(rest)) * GOLDEN >> u64(64 - bits)
    while slots[slot] >= level:
        if rests[slots[slot]] == rest and seeds[slots[slot]] == alive:
            return u64(slots[slot])
        slot = (slot + ONE) & ((ONE << u64(bits)) - ONE)
    slots[slot] = new
    return new


@helper
def _sort_by_payment(count: int, counting: bool, workspace: Workspace, automaton: Automaton) -> None:
    """Renumber the states by counting sort. `rests` and `seeds` have served, and are used as scratch."""
    moves, hits, level_ends = automaton
    numbers, scratch, paid = workspace.rests, workspace.seeds, workspace.paid
    for level_number in range(len(level_ends)):
        level_ends[level_number] = 0
    for state in range(u64(START), u64(count)):
        level_ends[paid[state]] += 1
    start = START
    for level_number in range(len(level_ends)):
        level_ends[level_number], start = start, start + level_ends[level_number]
    numbers[DETECTED] = DETECTED
    for state in range(u64(START), u64(count)):
        numbers[state] = level_ends[paid[state]]
        level_ends[paid[state]] += 1
    for letter in range(u64(moves.shape[1])):
        for state in range(u64(START), u64(count)):
            made = u64(hits[state, letter]) if counting else ZERO
            scratch[numbers[state]] = u64(numbers[moves[state, letter]]) << u64(8) | made
        for state in range(u64(START), u64(count)):
            moves[state, letter], hits[state, letter] = scratch[state] >> u64(8), scratch[state] & u64(255)
