"""The matcher for the plain rule: the live prefixes are a shift-and bit set over the family's positions."""

from typing import NamedTuple

from seedopt.kernels.bits import ALL, ONE, ZERO, bit, lowest_bit, popcount, u64
from seedopt.kernels.jit import Array, helper
from seedopt.kernels.rule import Rule

FIRST, LAST, STRONG = range(3)
# Prefixes with more inspected positions to go than this seldom make another redundant.
_STRONG_REMAINDER = 4


class Bits(NamedTuple):
    codes: Array  # [position]
    ends: Array  # [seed + 1]: each seed's first position, then the number of positions
    accepts: Array  # [letter, word]: positions that accept the letter
    marks: Array  # [FIRST, LAST or STRONG, word]
    redundant: Array  # [position, word]: prefixes that can't hit before the one ending here does


@helper
def fill(matcher: Bits, rule: Rule) -> int:
    """Fill the tables from `codes` and `ends`, and return the size of a state in words."""
    codes, ends, accepts, marks, redundant = matcher
    size = ends[-1]
    words = (size + 63) // 64
    for word in range(words):
        for letter in range(len(accepts)):
            accepts[letter, word] = ZERO
        marks[FIRST, word] = marks[LAST, word] = marks[STRONG, word] = ZERO
    for position in range(size):
        for letter in range(len(accepts)):
            if rule.costs[codes[position], letter] == 0:
                accepts[letter, position >> 6] |= bit(position)
    for seed in range(len(ends) - 1):
        marks[FIRST, ends[seed] >> 6] |= bit(ends[seed])
        marks[LAST, (ends[seed + 1] - 1) >> 6] |= bit(ends[seed + 1] - 1)
    for seed in range(len(ends) - 1):
        for word in range(words):
            redundant[ends[seed + 1] - 1, word] = ALL
        remainder = 0
        for position in range(ends[seed + 1] - 2, ends[seed] - 1, -1):
            remainder += codes[position + 1] != 0
            if remainder > _STRONG_REMAINDER:
                break
            marks[STRONG, position >> 6] |= bit(position)
            # A prefix is redundant if its next position is no laxer and it is still redundant after it.
            carry = ZERO
            for word in range(words - 1, -1, -1):
                after = redundant[position + 1, word]
                for letter in range(len(accepts)):
                    if rule.costs[codes[position + 1], letter] != 0:
                        after &= ~accepts[letter, word]
                redundant[position, word] = (after >> ONE | carry) & ~marks[LAST, word]
                carry = after << u64(63)
    return words


@helper
def step(matcher: Bits, rule: Rule, old: Array, new: Array, letter: int, counting: bool) -> int:
    """See `matcher.step`."""
    accepts, marks = matcher.accepts, matcher.marks
    hits = 0
    carry = ZERO
    for word in range(u64(len(new))):
        new[word] = after = (old[word] << ONE | carry | marks[FIRST, word]) & accepts[u64(letter), word]
        carry = old[word] >> u64(63)
        hits += popcount(after & marks[LAST, word])
    if not (hits or counting):
        _drop_redundant(marks, matcher.redundant, new)
    return hits


@helper
def _drop_redundant(marks: Array, redundant: Array, state: Array) -> None:
    """Forget prefixes that can't make the first hit, so that more states coincide."""
    for word in range(u64(len(state))):
        strong = state[word] & marks[STRONG, word]
        while strong:
            kept = strong & (ZERO - strong)
            position = u64(64) * word + u64(lowest_bit(strong))
            for other in range(u64(len(state))):
                state[other] &= ~redundant[position, other]
            strong &= state[word] & ~kept
            state[word] |= kept
