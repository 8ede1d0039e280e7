"""Which tactics suit a problem."""

from seedopt.search.annealing import Annealing
from seedopt.search.bench import Bench
from seedopt.search.difficult import Difficult
from seedopt.search.job import Record
from seedopt.search.tactics import Tactics
from seedopt.search.walking import Walking


def tactics_for(bench: Bench, difficult: Record | None, carried: Record) -> Tactics:
    problem = bench.job.problem
    kind = Tactics
    if problem.lossless and problem.rule.plain and not problem.lossless.cyclic:
        kind = Walking
    elif not problem.lossless and bench.space.seeds > 1:
        kind = Annealing
    return kind(bench, Difficult.from_record(difficult, problem.length), carried.get("tactics", {}))
