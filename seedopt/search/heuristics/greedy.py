"""Building a family one seed at a time, each the best found given those before it."""

from seedopt.search.heuristics.islands import IslandTask, RestartingHeuristic
from seedopt.search.operators.seed_descent import build_greedily
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.strategy import Stored


class Greedy(RestartingHeuristic):
    """Families are built again and again from random starts. Less effort on each seed gives more variety."""

    def explore(self, context: TaskContext, task: IslandTask[Stored]) -> Stored:
        while context.has_budget:
            effort = context.budget // context.space.seeds // int(context.random.choice([1, 4, 16]))
            context.score(build_greedily(context, effort)[None])
        return Stored()
