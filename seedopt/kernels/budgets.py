"""One column of the scan for false positives. A state has, for each seed, 1 + its remaining budget, or 0."""

from seedopt.kernels.bits import GOLDEN, HALF, ONE, ZERO, u64
from seedopt.kernels.jit import Array, helper, kernel

_DEAD, _MATCHED = -1, -2


@kernel
def advance(states: Array, costs: Array, ceilings: Array, ending: Array, slots: Array, out: Array, rows: Array) -> int:
    """Write the different states that follow to `out`, and return their number.

    rows[letter, state] becomes the row of the state that follows, or that number if a seed that is `ending` has
    matched, or -1 if none can match any more. `slots` is a hash table of -1s, whose size is a power of two above
    that of `out`.
    """
    count, wrap = 0, u64(len(slots) - 1)
    for letter in range(len(costs)):
        for state in range(len(states)):
            following, key, alive, matched = out[count], ZERO, False, False
            for seed in range(u64(len(ceilings))):
                left = min(max(states[state, seed] - costs[letter, seed], 0), ceilings[seed])
                following[seed], key = left, (key ^ key >> HALF ^ u64(left)) * GOLDEN + ONE
                alive, matched = alive | (left > 0), matched | (left > 0) & ending[seed]
            if matched or not alive:
                rows[letter, state] = _MATCHED if matched else _DEAD
                continue
            slot = key >> HALF & wrap
            while slots[slot] >= 0 and _differ(out[slots[slot]], following):
                slot = (slot + ONE) & wrap
            if slots[slot] < 0:
                slots[slot] = count
                count += 1
            rows[letter, state] = slots[slot]
    for letter in range(len(costs)):
        for state in range(len(states)):
            if rows[letter, state] == _MATCHED:
                rows[letter, state] = count
    return count


@helper
def _differ(one: Array, other: Array) -> bool:
    differ = False
    for seed in range(u64(len(one))):
        differ |= one[seed] != other[seed]
    return differ
