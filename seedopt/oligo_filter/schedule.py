"""The tasks that are left of a run, each with the progress that a store records once it has ended."""

from typing import NamedTuple

from seedopt.kernels.jit import Array
from seedopt.oligo_filter import all_pairs, filtering
from seedopt.oligo_filter.costs import Costs
from seedopt.seeds.notation import Family

Task = filtering.Task | all_pairs.Task


class Step(NamedTuple):
    task: Task
    # What is complete after this step and all before it: the tasks of `filtering.plan`, or the shifts of all pairs.
    done: int
    share_before: float


def steps_left(family: Family, costs: Costs, text: Array, done: int) -> list[Step]:
    """With no seeds in the family, all pairs are compared."""
    if not family:
        shifts = all_pairs.count_shifts(text)
        return [
            Step(task, task.shifts.stop, task.shifts.start / shifts) for task in all_pairs.plan(costs, shifts, done)
        ]
    tasks, steps = filtering.plan(family, costs.length, costs.mismatches, 64 * len(text)), []
    for index in range(done, len(tasks)):
        pieces = filtering.pieces(tasks[index], costs, len(tasks))
        for before, piece in enumerate(pieces):
            complete = index + 1 if piece is pieces[-1] else index
            steps.append(Step(piece, complete, (index + before / len(pieces)) / len(tasks)))
    return steps


def seconds_for(family: Family, costs: Costs, text: Array) -> float:
    """Of one core, for a whole run."""
    if not family:
        return costs.of_all_pairs(all_pairs.count_shifts(text))
    return sum(costs.of_seed(seed.count("1"), len(seed)) for seed in family if len(seed) <= costs.length)
