"""A user's objective function in a search: sending it to workers, timing it, and telling it from another."""

import logging
import math

import msgspec

from seedopt.costs import SECOND
from seedopt.errors import InputError
from seedopt.problems.base import ScoringOptions
from seedopt.problems.function import Objective, score_of
from seedopt.run.time_budget import time_without_compiling
from seedopt.search.state import Search
from seedopt.seeds.notation import Family

log = logging.getLogger(__name__)

# A search of so many rounds must repeat, so it can't size its tasks by a clock. It counts this for each call.
_WORK_IN_ROUNDS = SECOND // 1_000
# The search's own work for each family.
_LEAST_WORK = SECOND // 50_000
_CHECKED_FAMILIES = 3


def pickled(function: Objective) -> bytes:
    """By value if it was defined in a notebook or a script, and by name if it is in a module."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise InputError(f"--objective can't be sent to the workers, as it can't be pickled ({error})") from None


def fitted_to_function(scoring: ScoringOptions, typical: Family, in_rounds: bool) -> ScoringOptions:
    """With the work of one call, and whether its values vary. The first call may compile, or fill a cache."""
    first, started = score_of(typical), time_without_compiling()
    varies = not _are_alike(first, score_of(typical))
    work = _WORK_IN_ROUNDS if in_rounds else _LEAST_WORK + int(SECOND * (time_without_compiling() - started))
    if varies:
        log.warning("The objective gave one family two scores, so the best score will be too high, and proves nothing.")
    return msgspec.structs.replace(scoring, call_work=work, sampled=varies)


def check_same_function(search: Search) -> None:
    """Refuse to mix the scores of two functions in one store."""
    config, leaders = search.config, search.state.leaders.take(slice(_CHECKED_FAMILIES))
    if config.settings.scoring.sampled:
        return
    for rows, stored in zip(leaders.families, config.problem.scores(leaders.losses), strict=True):
        family = config.family_of(rows)
        if not _are_alike(score := score_of(family), stored):
            raise InputError(
                f"the store was scored by another objective: it has {stored:.9g} for {list(family)}, and this one "
                f"gives {score:.9g}"
            )


def _are_alike(one: float, other: float) -> bool:
    """Processors round differently."""
    return math.isclose(one, other, rel_tol=1e-9)
