"""Families to show when a pruned enumeration, which scores only lossless ones, finds none."""

import numpy as np

from seedopt.search.config import SECOND, Job, Scored
from seedopt.search.operators.base import Tactics
from seedopt.search.operators.difficult_set import Difficult
from seedopt.search.operators.task_context import Bench


def near_misses(job: Job) -> Scored:
    """From a few short climbs. Any lossless family is left for the enumeration to find, so that it counts once."""
    bench = Bench(job, np.random.default_rng(0), SECOND // 4)
    tactics = Tactics(bench, Difficult.from_record(None, job.problem.length), {})
    while bench.open:
        tactics.fresh()
    scored = Scored.joined(bench.scored)
    return scored.take(scored.losses > 0)
