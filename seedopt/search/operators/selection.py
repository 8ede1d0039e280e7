"""Which tactics suit a problem."""

from seedopt.search.config import Record
from seedopt.search.operators.annealing import AnnealingOperators
from seedopt.search.operators.base import Operators
from seedopt.search.operators.difficult_set import DifficultSet
from seedopt.search.operators.tabu import TabuOperators
from seedopt.search.operators.task_context import TaskContext


def operators_for(context: TaskContext, difficult: Record | None, carried: Record) -> Operators:
    problem = context.config.problem
    kind = Operators
    if problem.lossless and problem.rule.is_single_exact_hit and not problem.lossless.cyclic:
        kind = TabuOperators
    elif not problem.lossless and context.space.seeds > 1:
        kind = AnnealingOperators
    return kind(context, DifficultSet.from_record(difficult, problem.length), carried.get("tactics", {}))
