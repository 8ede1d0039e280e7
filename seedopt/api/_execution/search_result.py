"""Turning a search into its result."""

import dataclasses
import logging

from seedopt.results.proofs import proof_of_search
from seedopt.results.search import SearchResult
from seedopt.search.state import Search

log = logging.getLogger(__name__)


def result_of(search: Search, top: int) -> SearchResult:
    config, state, exhaustive = search.config, search.state, search.strategy.exhaustive
    problem, space, settings = config.problem, config.space, config.settings
    if top > len(state.leaders) == settings.leaders:
        log.warning(
            "This search ranks only its best %d families; a store that keeps all scores has the rest.", settings.leaders
        )
    rows, losses, exact = state.leaders.take(slice(top)).columns
    best = tuple(problem.evaluate_best([config.spec.alphabet.decode(each) for each in rows], losses, exact))
    result = SearchResult(
        best=best,
        finished=search.finished,
        proven_optimal=search.proven_optimal and (bool(best) or problem.has_solutions),
        evaluated=state.evaluated,
        solutions=state.solutions if exhaustive and problem.has_solutions else None,
        problem=problem.describe(),
        weight=config.weight,
        family_size=space.seeds,
        strategy=settings.strategy,
        min_span=space.min_span,
        max_span=space.max_span,
        symmetric=space.symmetric,
        letters=dict(zip(config.seed_letters, filter(None, space.counts), strict=True)),
        hit_rule=config.spec.rule.to_dict(),
        share_done=search.share_done,
        rounds=None if exhaustive else search.rounds_done,
        islands=None if exhaustive else settings.islands,
        random_seed=settings.random_seed,
        seconds=state.seconds,
    )
    return dataclasses.replace(result, proof=proof_of_search(result)) if result.proven_optimal else result
