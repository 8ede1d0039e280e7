"""Correcting the commits that seedopt 0.1 wrote, which have no `revision`. The store itself changes on a resume."""

import logging
import math

import numpy as np

from seedopt.kernels.seed_arrays import mirror_images
from seedopt.models.probabilistic import FileModel
from seedopt.models.problem_spec import ProblemSpec
from seedopt.search.config import Record, Scored, SearchConfig
from seedopt.search.exhaustive.ranks import repeated_solutions
from seedopt.search.state import REVISION, strategy_for

log = logging.getLogger(__name__)


def migrated(config: SearchConfig, snapshot: Record) -> Record:
    if "revision" in snapshot:
        return snapshot
    snapshot = snapshot | {"revision": REVISION}
    if _was_taken_for_reversible(config.problem):
        return _scored_again(config, snapshot)
    if config.settings.strategy == "exhaustive" and snapshot["solutions"] and not config.is_mirror_invariant:
        return _counted_again(config, snapshot)
    return snapshot


def _was_taken_for_reversible(problem: ProblemSpec) -> bool:
    """Whether the model passed 0.1's numerical test, but is not proven to be reversible."""
    if not isinstance(problem.model, FileModel) or problem.reversible or sum(problem.lengths) > 20_000:
        return False
    model, random = problem.transducer, np.random.default_rng(0)
    for length in problem.lengths:
        for spread in (0.5, 2.0, 6.0):
            factors = np.exp(spread * random.standard_normal((length, len(model.alphabet.letters))))
            if not math.isclose(model.log_total(factors), model.log_total(factors[::-1]), rel_tol=1e-14, abs_tol=1e-12):
                return False
    return True


def _scored_again(config: SearchConfig, snapshot: Record) -> Record:
    """A stored score may be that of the family's mirror image, and an enumeration skipped half of its families."""
    log.warning("This search took its model to be reversible without proof, so its best families are scored again.")
    families = np.concatenate([snapshot["leaders"]["families"], mirror_images(snapshot["leaders"]["families"])])
    if len(families):
        config.canonicalise(families)
        best = Scored(families, *config.objective.losses(families)[:2]).best(config.settings.leaders)
        history = [[snapshot["seconds"], snapshot["evaluated"], float(best.losses[0])]]
        snapshot |= {"leaders": best._asdict(), "history": history}
    return _enumerated_again(config, snapshot) if config.settings.strategy == "exhaustive" else snapshot


def _counted_again(config: SearchConfig, snapshot: Record) -> Record:
    """Where mirror images need not tie, a lossless family and its lossless mirror image were counted as two."""
    leaders = Scored(**snapshot["leaders"])
    if snapshot["solutions"] > np.count_nonzero(leaders.losses == 0):
        return _enumerated_again(config, snapshot)
    return snapshot | {"solutions": snapshot["solutions"] - repeated_solutions(config, leaders)[0]}


def _enumerated_again(config: SearchConfig, snapshot: Record) -> Record:
    log.warning("This enumeration keeps its best families, but proves nothing until `seedopt resume` has repeated it.")
    return snapshot | {"state": strategy_for(config).start(), "pending": [], "solutions": 0}
