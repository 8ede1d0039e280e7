"""Moving probability mass forward along the edges of a graph."""

import math

from seedopt.kernels.bits import u64
from seedopt.kernels.jit import Array, kernel


@kernel
def spread(masses: Array, sources: Array, targets: Array, weights: Array, rows: Array, out: Array) -> None:
    """For each row i of `masses` with rows[i] >= 0, add what the edges carry from it to out[rows[i]]."""
    for index in range(len(masses)):
        if rows[index] >= 0:
            old, new = masses[index], out[rows[index]]
            for edge in range(u64(len(weights))):
                new[targets[edge]] += old[sources[edge]] * weights[edge]


@kernel
def settle(sources: Array, targets: Array, weights: Array, masses: Array, steps: int) -> float:
    """Run a lazy power iteration on masses[0], which is kept summing to 1, and return the log of the share kept.

    Staying put half the time damps the oscillation of a periodic chain, and leaves the eigenvectors as they
    are. masses[1] is scratch.
    """
    old, new = masses[0], masses[1]
    kept = 0.0
    for _ in range(steps):
        for state in range(u64(len(old))):
            new[state] = old[state]
        for edge in range(u64(len(weights))):
            new[targets[edge]] += old[sources[edge]] * weights[edge]
        mass = 0.0
        for state in range(u64(len(old))):
            mass += new[state]
        for state in range(u64(len(old))):
            old[state] = new[state] / mass
        kept += math.log(mass / 2)
    return kept
