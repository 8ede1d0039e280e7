"""Families to show when a pruned enumeration, which scores only lossless ones, finds none."""

import numpy as np

from seedopt.costs import SECOND
from seedopt.search.config import SearchConfig
from seedopt.search.operators.base import Operators, OperatorState
from seedopt.search.operators.difficult_set import DifficultSet
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.scored import Scored


def near_misses(config: SearchConfig) -> Scored:
    """From a few short climbs. Any lossless family is left for the enumeration to find, so that it counts once."""
    context = TaskContext(config, np.random.default_rng(0), SECOND // 4)
    operators = Operators(context, DifficultSet.unpacked(None, config.spec.width), OperatorState())
    while context.has_budget:
        operators.new_family()
    scored = Scored.joined(context.scored)
    return scored.take(scored.losses > 0)
