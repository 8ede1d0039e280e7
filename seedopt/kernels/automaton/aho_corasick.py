"""The automaton for one exact hit, built in the manner of Aho and Corasick.

A state is the longest prefix that matches, as a depth and the set of seeds that have it, and a failure link to the
state of the shorter prefixes. So a move costs the same however many seeds there are, and only a move that extends the
longest prefix can lead to a new state, one deeper.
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
    failure_links: Array  # [state]
    levels: Array  # [state]: the fewest letters other than the free one that reach it, if there is one
    slots: Array  # a hash table, in which a state of a lesser depth counts as an empty slot


@helper
def build(family: Array, rule: Rule, free: int, counting: bool, workspace: Workspace, automaton: Automaton) -> int:
    """See `automaton.build`."""
    moves, hits, level_ends = automaton
    accepts, ends, seeds, failure_links, levels, slots = workspace
    letters, most = moves.shape[1], len(level_ends) - 1
    if len(moves) < START + rule.step:
        return OVERFLOW
    always_accepted = _describe(family, rule, letters, accepts, ends)
    for letter in range(letters):
        moves[DETECTED, letter] = DETECTED
    for start in range(START, START + rule.step):
        # A start has no shorter prefixes. Its link is the start of the next phase.
        seeds[start], levels[start] = ALL if start == START else ZERO, 0
        failure_links[start] = START + (start - START + 1) % rule.step
    depth_end, count, depth, cleared = START, START + rule.step, 0, 0
    while depth_end < count:
        first, depth_end = depth_end, count
        if free == NO_LETTER and depth <= most:
            level_ends[depth] = count
        bits = 4
        while 1 << bits < 2 * (depth_end - first) * (
            letters - (always_accepted >= 0 and not counting)
        ) and 2 << bits <= len(slots):
            bits += 1
        for slot in range(cleared, 1 << bits):
            slots[slot] = 0
        cleared = max(cleared, 1 << bits)
        for letter in range(u64(letters)):
            accepted, ending = accepts[depth, letter], ends[depth]
            level_step = i64(i64(letter) != free)
            always_new = i64(letter) == always_accepted and not counting
            for state in range(u64(first), u64(depth_end)):
                alive = seeds[state] & accepted
                target = moves[failure_links[state], letter] if depth else u64(failure_links[state])
                target_level = (depth if free == NO_LETTER else levels[state]) + level_step
                if counting:
                    hits[state, letter] = popcount(alive & ending) + (
                        hits[failure_links[state], letter] if depth else 0
                    )
                    alive &= ~ending
                if alive & ending or target_level > most:
                    target = u64(DETECTED)
                elif alive and target != DETECTED:
                    if count == len(moves):
                        return OVERFLOW
                    child = u64(count)
                    if not always_new:
                        child = _find_or_enter(alive, target, child, depth_end, bits, seeds, failure_links, slots)
                    if child == count:
                        seeds[child], failure_links[child], levels[child] = alive, target, target_level
                        count += 1
                    elif target_level < levels[child]:
                        levels[child] = target_level
                    target = child
                moves[state, letter] = target
        depth += 1
    if free == NO_LETTER:
        for level_number in range(depth, most + 1):
            level_ends[level_number] = count
    else:
        _sort_by_level(count, counting, workspace, automaton)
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
    always_accepted, first_letters = NO_LETTER, 0
    for letter in range(letters):
        first_letters += accepts[0, letter] != 0
        always_accepted = always_accepted if refused & bit(letter) else letter
    return always_accepted if first_letters == 1 and rule.step == 1 else NO_LETTER


@helper
def _find_or_enter(
    alive: Word,
    failure_link: Word,
    new: Word,
    depth_end: int,
    bits: int,
    seeds: Array,
    failure_links: Array,
    slots: Array,
) -> Word:
    slot = (alive * GOLDEN + u64(failure_link)) * GOLDEN >> u64(64 - bits)
    while slots[slot] >= depth_end:
        if failure_links[slots[slot]] == failure_link and seeds[slots[slot]] == alive:
            return u64(slots[slot])
        slot = (slot + ONE) & ((ONE << u64(bits)) - ONE)
    slots[slot] = new
    return new


@helper
def _sort_by_level(count: int, counting: bool, workspace: Workspace, automaton: Automaton) -> None:
    """Renumber the states by counting sort. `failure_links` and `seeds` have served, and are used as scratch."""
    moves, hits, level_ends = automaton
    numbers, scratch, levels = workspace.failure_links, workspace.seeds, workspace.levels
    for level_number in range(len(level_ends)):
        level_ends[level_number] = 0
    for state in range(u64(START), u64(count)):
        level_ends[levels[state]] += 1
    start = START
    for level_number in range(len(level_ends)):
        level_ends[level_number], start = start, start + level_ends[level_number]
    numbers[DETECTED] = DETECTED
    for state in range(u64(START), u64(count)):
        numbers[state] = level_ends[levels[state]]
        level_ends[levels[state]] += 1
    for letter in range(u64(moves.shape[1])):
        for state in range(u64(START), u64(count)):
            made = u64(hits[state, letter]) if counting else ZERO
            scratch[numbers[state]] = u64(numbers[moves[state, letter]]) << u64(8) | made
        for state in range(u64(START), u64(count)):
            moves[state, letter], hits[state, letter] = scratch[state] >> u64(8), scratch[state] & u64(255)
