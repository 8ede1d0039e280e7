"""The one place where a Proof is made: from an enumeration that is complete, and the space that it went through."""

import sys
from collections.abc import Sequence

from seedopt.results.evaluation import Evaluation
from seedopt.results.proofs import Claim, Proof
from seedopt.run.search.descriptions import describe_candidates, describe_problem
from seedopt.search.state import Search


def proof_of(search: Search, best: Sequence[Evaluation] = ()) -> Proof | None:
    """None for a heuristic, for an enumeration that is not complete, and for one in which any score was not exact."""
    if not (search.strategy.exhaustive and search.complete) or search.state.estimated:
        return None
    config, space = search.config, search.config.space
    return Proof(
        claim=_claim(search),
        candidates=describe_candidates(config),
        is_constrained=not space.is_plain,
        family_size=space.seeds,
        weight=config.weight,
        min_span=space.min_span,
        max_span=space.max_span,
        problem=describe_problem(config),
        is_single_hit=config.spec.rule.uses_only(),
        solutions=search.state.solutions if config.problem.has_solutions else None,
        has_underflow=bool(best) and _has_underflow(best[0]),
    )


def _claim(search: Search) -> Claim:
    config = search.config
    if config.problem.has_solutions:
        return "lossless"
    if config.settings.dominant:
        return "dominant"
    if config.space.is_frontier:
        return "best of each size" if search.state.strategy.unbeaten is None else "unbeaten"
    return "best"


def _has_underflow(found: Evaluation) -> bool:
    is_probability = (
        found.score is None and found.lambda_ is None and found.lossless is None and found.method != "empirical"
    )
    return is_probability and min(found.miss_probability, found.sensitivity) < sys.float_info.min
