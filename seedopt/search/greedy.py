"""Building a family one seed at a time, each the best found given those before it."""

from seedopt.search.bench import Bench
from seedopt.search.fitting import build_greedily
from seedopt.search.job import Record
from seedopt.search.rounds import Heuristic


class Greedy(Heuristic):
    """Families are built again and again from random starts. Less effort on each seed gives more variety."""

    def explore(self, bench: Bench, task: Record) -> Record:
        while bench.open:
            effort = bench.budget // bench.space.seeds // int(bench.random.choice([1, 4, 16]))
            bench.score(build_greedily(bench, effort)[None])
        return {}
