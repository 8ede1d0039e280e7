"""Building a family one seed at a time, each the best found given those before it."""

from seedopt.search.config import Record
from seedopt.search.heuristics.islands import Heuristic
from seedopt.search.operators.seed_descent import build_greedily
from seedopt.search.operators.task_context import TaskContext


class Greedy(Heuristic):
    """Families are built again and again from random starts. Less effort on each seed gives more variety."""

    def explore(self, context: TaskContext, task: Record) -> Record:
        while context.has_budget:
            effort = context.budget // context.space.seeds // int(context.random.choice([1, 4, 16]))
            context.score(build_greedily(context, effort)[None])
        return {}
