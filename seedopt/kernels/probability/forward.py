"""Moving probability mass forward along the edges of a graph."""

import math

from seedopt.kernels.bits import u64
from seedopt.kernels.jit import Array, helper, kernel


@kernel
def spread(masses: Array, sources: Array, targets: Array, weights: Array, rows: Array, out: Array) -> None:
    """For each row i of `masses` with rows[i] >= 0, add what the edges carry from it to out[rows[i]]."""
    for index in range(len(masses)):
        if rows[index] >= 0:
            old, new = masses[index], out[rows[index]]
            for edge in range(u64(len(weights))):
                new[targets[edge]] += old[sources[edge]] * weights[edge]


@kernel
def read_columns(edges: Array, weights: Array, factors: Array, masses: Array) -> float:
    """Move masses[0] through the columns, each edge times factors[column, its letter]. Return the log of the scale.

    The masses are kept summing to 1, unless all are 0. `edges` has rows of sources, letters and targets, and masses[1]
    is scratch.
    """
    old, new = masses[0], masses[1]
    scale = 0.0
    for column in range(len(factors)):
        for state in range(u64(len(old))):
            new[state] = 0.0
        for edge in range(u64(len(weights))):
            new[edges[2, edge]] += old[edges[0, edge]] * weights[edge] * factors[column, edges[1, edge]]
        scale += math.log(_normalise(new, old))
    return scale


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
        kept += math.log(_normalise(new, old) / 2)
    return kept


@helper
def _normalise(masses: Array, out: Array) -> float:
    """Write the masses over their sum, and return it."""
    mass = 0.0
    for state in range(u64(len(masses))):
        mass += masses[state]
    for state in range(u64(len(masses))):
        out[state] = masses[state] / mass if mass else 0.0
    return mass
