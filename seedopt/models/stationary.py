"""The stationary distribution of a Markov chain, accurate in every entry, however small."""

import numpy as np

from seedopt.errors import InputError
from seedopt.kernels.jit import Array

# Squaring the chain's matrix is the quicker method up to the first size, and is feasible up to the second.
_ALWAYS_SQUARED, _MAX_SQUARED = 64, 1_024
# This many squarings run the chain for longer than the inverse of the smallest float.
_MAX_SQUARINGS = 1_100
_NEGLIGIBLE = 1e-290


def stationary(rows: Array, targets: Array, place: str) -> Array:
    """Where the chain settles from a uniform start. Staying put half the time makes a periodic one settle too.

    rows[state, letter] is the probability of moving to targets[state, letter].
    """
    if len(rows) > _ALWAYS_SQUARED and (masses := _by_iteration(rows, targets)) is not None:
        return masses
    if len(rows) > _MAX_SQUARED:
        raise InputError(f'{place}: the chain mixes too slowly to find its stationary distribution; give "start"')
    return _by_squaring(rows, targets)


def _by_iteration(rows: Array, targets: Array) -> Array | None:
    """A chain that hardly moves looks settled, so this also waits for a run from another start to meet the first."""
    size = len(rows)

    def step(masses: Array) -> Array:
        return (masses + np.bincount(targets.ravel(), (masses[:, None] * rows).ravel(), size)) / 2

    masses, control = np.full(size, 1 / size), np.random.default_rng(0).dirichlet(np.ones(size))
    for _ in range(min(20_000, 10**9 // rows.size)):
        before, masses, control = masses, step(masses), step(control)
        if np.abs(masses - before).sum() < 3e-16 and np.allclose(control, masses, rtol=1e-12, atol=_NEGLIGIBLE):
            return masses / masses.sum()
    return None


def _by_squaring(rows: Array, targets: Array) -> Array:
    """A move that is too rare to have shown its effect yet doubles its entry each time, so it is not overlooked."""
    size = len(rows)
    power = np.eye(size) / 2
    np.add.at(power, (np.arange(size)[:, None], targets), rows / 2)
    for squarings in range(_MAX_SQUARINGS):
        before, power = power, power @ power
        power /= power.sum(axis=1, keepdims=True)
        # In a large matrix, rounding alone can exceed the tighter bound.
        if (np.abs(power - before) <= (1e-15 if squarings < 63 else 1e-12) * power).all():
            break
    return np.full(size, 1 / size) @ power
