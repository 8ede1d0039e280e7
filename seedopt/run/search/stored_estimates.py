"""Keeping a search's final estimates in its store, so that `status` need not make them again."""

import logging

import msgspec

from seedopt.errors import SeedoptError
from seedopt.results.evaluation import Evaluation
from seedopt.run.search.result import best_so_far
from seedopt.run.store.search_store import SearchStore

log = logging.getLogger(__name__)


def save_estimates(store: SearchStore, estimates: list[Evaluation]) -> None:
    """Add a commit with them. The result does not depend on that, so a failure is only a warning."""
    try:
        # A store that seedopt 0.1 finished is left as it is.
        if store.read()[0].state.final_estimates is None:
            return
        with store.writing():
            search, commit = store.read()
            config, state = search.config, search.state
            every = msgspec.convert(state.final_estimates, list[Evaluation]) + estimates
            # A frontier shows families that are not among the leaders.
            leaders = set(map(config.family_of, best_so_far(search).families)) | {each.seeds for each in estimates}
            kept = {each.seeds: each for each in every if each.seeds in leaders or config.space.is_frontier}
            state.final_estimates = msgspec.to_builtins(list(kept.values()))
            store.duplicate(store.commit(config, commit, config.nothing_scored(), search.snapshot(), search.difficult))
    except SeedoptError as error:
        log.warning("The final estimates were not saved: %s.", error)
