"""Periodic families: find a block that solves a cyclic problem, and repeat it.

Kucherov, Noé and Roytberg, "Multiseed lossless filtration", lemmas 3 and 6. If a block solves the cyclic
(period, k)-problem, a family cut from its repeats is lossless as soon as its placements show the block in
every phase.
"""

import math

import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.kernels.lossless.count_branching import STEPS
from seedopt.kernels.lossless.cyclic_block_search import improve_block
from seedopt.measures.lossless.branching import can_branch, new_branching_workspace
from seedopt.search.operators.task_context import TaskContext

_LONGEST_PERIOD = 64


def periodic_family(context: TaskContext, steps: int) -> Array | None:
    """The best family from one block of a random period, searched for about `steps` steps."""
    mismatches, length = context.shortcuts.mismatches, context.config.spec.length
    most_placements = context.space.seeds * (length - context.space.positions + 1) // context.config.spec.rule.step
    longest = min(_LONGEST_PERIOD, length, most_placements)
    context.work_done += costs.BLOCK_CALL
    if longest <= mismatches:
        return None
    # Short periods are likelier: they are quicker to search, and long ones leave little room for the seed.
    period = int(context.random.integers(mismatches + 1, longest + 1, 2).min())
    if not can_branch(period, mismatches):
        return None
    units = [unit for unit in range(1, period + 1) if math.gcd(unit, period) == 1]
    block = _find_block(context, period, mismatches, int(context.random.choice(units)), steps)
    if not block.any():
        return None
    # Multiplying the positions by a unit permutes the cyclic similarities, so the block stays lossless.
    images = {image.tobytes(): image for image in (block[np.arange(period) * unit % period] for unit in units)}
    _, family = max((_cut(context, image) for image in images.values()), key=lambda found: found[0])
    return family


def _find_block(context: TaskContext, period: int, mismatches: int, multiplier: int, steps: int) -> Array:
    """A heavy block that is invariant under i -> multiplier * i modulo the period, as difference sets are."""
    orbits = np.arange(period)
    for _ in range(period):
        orbits = np.minimum(orbits, orbits[np.arange(period) * multiplier % period])
    steps = min(steps, 2_000 * period * 2 ** min(len(set(orbits.tolist())) // 2, 20))
    workspace = new_branching_workspace(period, mismatches, True, 1)._replace(stream=context.stream)
    block, trial = np.zeros((2, 1, period), np.uint8)
    improve_block(block, orbits, workspace, steps, trial, np.empty(period, np.int64), np.empty((0, 2), np.uint64))
    context.work_done += costs.BRANCHING_STEP * int(workspace.tally[STEPS]) + costs.BLOCK_POSITION * period
    return block[0]


def _cut(context: TaskContext, block: Array) -> tuple[float, Array | None]:
    """The family whose placements show the most phases, and the share of the phases needed that they show."""
    space, spec, period = context.space, context.config.spec, len(block)
    repeated = np.tile(block, space.max_span // period + 2)
    ones = np.flatnonzero(repeated)
    rows, phases, step = [], [], spec.rule.step
    for first, last in zip(ones[ones < period].tolist(), ones[space.positions - 1 :].tolist(), strict=False):
        seed = repeated[first : last + 1]
        if len(seed) in space.largest_seeds.size_by_span and (not space.symmetric or (seed == seed[::-1]).all()):
            rows.append(np.r_[seed, np.zeros(space.max_span - len(seed), np.uint8)])
            # With a step, the block must be shown whole in each of the step's own phases.
            starts = np.arange(spec.length - len(seed) + 1)
            phases.append(np.bincount(starts % step * period + (starts - first) % period, minlength=step * period))
    context.work_done += costs.CUTTING_CALL + costs.CUT_SEED * len(rows)
    if not rows:
        return 0.0, None
    # Greedily, from every first seed at once.
    shown, hits = np.array(phases), spec.rule.hits
    chosen, counts = np.arange(len(rows))[:, None], shown.copy()
    for _ in range(min(space.seeds, len(rows)) - 1):
        covered = np.minimum(counts[:, None] + shown, hits)
        # Among equal gains, a seed that goes on from the phases already shown leaves no gap behind.
        gains = 4 * step * period * covered.sum(axis=2) - (covered != np.roll(covered, 1, axis=2)).sum(axis=2)
        np.put_along_axis(gains, chosen, -1, axis=1)
        chosen = np.c_[chosen, gains.argmax(axis=1)]
        counts += shown[chosen[:, -1]]
    shares = np.minimum(counts, hits).mean(axis=1) / hits
    family = {rows[index].tobytes(): rows[index] for index in chosen[shares.argmax()]}
    while len(family) < space.seeds:
        family |= {row.tobytes(): row for row in context.random_family()[: space.seeds - len(family)]}
    return shares.max(), np.array(list(family.values()))
