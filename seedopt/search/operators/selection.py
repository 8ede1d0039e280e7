"""Which operators a search uses, by the shortcuts that its problem declares."""

from seedopt.search.operators.annealing import AnnealingOperators
from seedopt.search.operators.base import Operators, OperatorState
from seedopt.search.operators.difficult_set import DifficultSet, PackedSimilarities
from seedopt.search.operators.tabu import TabuOperators
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.operators.window_descent import WindowOperators


def operators_for(context: TaskContext, difficult: PackedSimilarities | None, state: OperatorState) -> Operators:
    kind = Operators
    if context.shortcuts.tabu_walk:
        kind = TabuOperators
    elif context.shortcuts.listed_windows:
        kind = WindowOperators
    elif context.shortcuts.overlap_complexity and context.space.seeds > 1:
        kind = AnnealingOperators
    return kind(context, DifficultSet.unpacked(difficult, context.config.spec.width), state)
