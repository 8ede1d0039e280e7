"""Lossless families cut from the repeats of one block."""

from seedopt.search.config import Record
from seedopt.search.heuristics.islands import Heuristic
from seedopt.search.operators.periodic_blocks import periodic_family
from seedopt.search.operators.task_context import Bench

_TRIES_BEFORE_ANY_FAMILY = 200


class Periodic(Heuristic):
    def explore(self, bench: Bench, task: Record) -> Record:
        failures = 0
        while bench.open:
            family = periodic_family(bench, bench.budget // int(bench.random.choice([16, 64, 256])))
            failures += family is None
            if family is not None:
                bench.score(family[None])
            elif failures == _TRIES_BEFORE_ANY_FAMILY:
                # No block fits these limits, but there must be a closest family to show.
                bench.score(bench.random_family()[None])
        return {}
