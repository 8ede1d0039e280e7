"""Which tactics suit a problem."""

from seedopt.search.config import Record
from seedopt.search.operators.annealing import Annealing
from seedopt.search.operators.base import Tactics
from seedopt.search.operators.difficult_set import Difficult
from seedopt.search.operators.tabu import Walking
from seedopt.search.operators.task_context import Bench


def tactics_for(bench: Bench, difficult: Record | None, carried: Record) -> Tactics:
    problem = bench.job.problem
    kind = Tactics
    if problem.lossless and problem.rule.plain and not problem.lossless.cyclic:
        kind = Walking
    elif not problem.lossless and bench.space.seeds > 1:
        kind = Annealing
    return kind(bench, Difficult.from_record(difficult, problem.length), carried.get("tactics", {}))
