"""One column of the scan for false positives. A state has, for each seed, 1 + its remaining budget, or 0."""

import numpy as np

from seedopt.kernels.automaton.general import find_or_add
from seedopt.kernels.bits import u64
from seedopt.kernels.jit import Array, kernel

DEAD, MATCHED = -1, 0


@kernel
def advance(
    states: Array,
    costs: Array,
    ceilings: Array,
    ending: Array,
    keys: Array,
    slots: Array,
    bits: int,
    rows: Array,
    hits: Array | None,
) -> int:
    """Write the different states that follow to `keys`, from row 1 on and four seeds to a word. Return the rows in use.

    rows[letter, state] becomes the row of the state that follows, or 0 if a seed that is `ending` has matched, or -1 if
    none can match any more. `keys` and the 2^bits `slots` start as zeros.

    If a hit may be dropped, `hits[letter, state]` gets their number, and the row is that of the state without them.
    """
    count, words = MATCHED + 1, (len(ceilings) + 3) // 4
    for letter in range(len(costs)):
        for state in range(len(states)):
            following, alive, matched = keys[count * words :].view(np.int16), False, 0
            for seed in range(u64(len(ceilings))):
                left = min(max(states[state, seed] - costs[letter, seed], 0), ceilings[seed])
                following[seed] = 0 if ending[seed] else left
                alive, matched = alive | (following[seed] > 0), matched + ((left > 0) & ending[seed])
            if hits is not None:
                hits[letter, state], matched = matched, 0
            if matched or not alive:
                rows[letter, state] = MATCHED if matched else DEAD
            else:
                rows[letter, state] = row = find_or_add(keys, slots, bits, count, words)
                count += row == count
    return count
