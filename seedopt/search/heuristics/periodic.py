"""Lossless families cut from the repeats of one block."""

from seedopt.search.heuristics.islands import IslandTask, RestartingHeuristic
from seedopt.search.operators.periodic_blocks import periodic_family
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.strategy import Stored

_TRIES_BEFORE_ANY_FAMILY = 200


class Periodic(RestartingHeuristic):
    def explore(self, context: TaskContext, task: IslandTask[Stored]) -> Stored:
        failures = 0
        while context.has_budget:
            family = periodic_family(context, context.budget // int(context.random.choice([16, 64, 256])))
            failures += family is None
            if family is not None:
                context.score(family[None])
            elif failures == _TRIES_BEFORE_ANY_FAMILY:
                # No block fits these limits, but there must be a closest family to show.
                context.score(context.random_family()[None])
        return Stored()
