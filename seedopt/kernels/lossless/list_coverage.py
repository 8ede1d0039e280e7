"""The least coverage of any similarity, by listing them all."""

from seedopt.kernels.bits import ALL, ONE, ZERO, lowest_bit, popcount, u64
from seedopt.kernels.jit import Array, Word, kernel

MAX_COLUMNS = 64


@kernel
def least_coverage(seeds: Array, starts: Array, mismatches: int, count: int) -> int:
    """A seed is a word with a bit for each 1. starts[phase, seed] has one for each placement.

    Gosper's rule steps through the `count` words that have `mismatches` bits.
    """
    least, zeros = MAX_COLUMNS, ALL >> u64(64 - mismatches) if mismatches else ZERO
    for _ in range(count):
        for phase in range(len(starts)):
            covered = ZERO
            for index in range(len(seeds)):
                hits, left = starts[phase, index], seeds[index]
                while left:
                    hits, left = hits & ~zeros >> u64(lowest_bit(left)), left & left - ONE
                left = seeds[index] if hits else ZERO
                while left:
                    covered, left = covered | hits << u64(lowest_bit(left)), left & left - ONE
                if popcount(covered) >= least:
                    break
            least = min(least, popcount(covered))
        carried: Word = zeros + (zeros & ~zeros + ONE)
        zeros = carried | (zeros ^ carried) >> u64(2) >> u64(lowest_bit(zeros) & 63)
    return least
