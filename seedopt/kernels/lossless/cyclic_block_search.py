"""Local search for heavy blocks that solve a cyclic problem."""

from seedopt.kernels.bits import random_below
from seedopt.kernels.jit import Array, helper, kernel
from seedopt.kernels.lossless.count_branching import STEPS, BranchingWorkspace, count_by_branching, place
from seedopt.kernels.seed_arrays import copy_row


@kernel
def improve_block(
    block: Array, orbits: Array, workspace: BranchingWorkspace, most_steps: int, trial: Array, order: Array, none: Array
) -> None:
    """Take a few orbits out of a lossless block and add any that fit, again and again, never losing weight.

    `orbits[position]` names the group of positions that are set together. `block` has one row, and `trial` and
    `order` are scratch of its size.
    """
    period = len(orbits)
    end = workspace.tally[STEPS] + most_steps
    for position in range(period):
        order[position] = position
    while workspace.tally[STEPS] < end:
        copy_row(block[0], trial[0])
        for _ in range(4):
            _set_orbit(trial[0], orbits, orbits[random_below(workspace.stream, period)], 0)
        for index in range(period):
            other = index + random_below(workspace.stream, period - index)
            order[index], order[other] = order[other], order[index]
            position = order[index]
            if orbits[position] == position and not trial[0, position]:
                _set_orbit(trial[0], orbits, position, 1)
                if count_by_branching(workspace, place(trial, workspace), 0, 1, most_steps, none) != 0:
                    _set_orbit(trial[0], orbits, position, 0)
                workspace.tally[STEPS] += period * period // 2
        gain = 0
        for position in range(period):
            gain += (trial[0, position] != 0) - (block[0, position] != 0)
        if gain >= 0:
            copy_row(trial[0], block[0])
        workspace.tally[STEPS] += 4 * period


@helper
def _set_orbit(row: Array, orbits: Array, orbit: int, code: int) -> None:
    for position in range(len(orbits)):
        if orbits[position] == orbit:
            row[position] = code
