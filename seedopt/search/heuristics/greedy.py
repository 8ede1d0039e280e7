"""Building a family one seed at a time, each the best found given those before it."""

from seedopt.search.config import Record
from seedopt.search.heuristics.islands import Heuristic
from seedopt.search.operators.seed_descent import build_greedily
from seedopt.search.operators.task_context import Bench


class Greedy(Heuristic):
    """Families are built again and again from random starts. Less effort on each seed gives more variety."""

    def explore(self, bench: Bench, task: Record) -> Record:
        while bench.open:
            effort = bench.budget // bench.space.seeds // int(bench.random.choice([1, 4, 16]))
            bench.score(build_greedily(bench, effort)[None])
        return {}
