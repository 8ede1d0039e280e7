"""Correcting the searches that older releases stored, by their `revision`. The store itself changes on a resume."""

import logging
import math

import numpy as np

from seedopt.kernels.seed_arrays import mirror_images
from seedopt.models.probabilistic import FileModel
from seedopt.models.problem_spec import ProblemSpec
from seedopt.search.exhaustive.ranks import repeated_solutions
from seedopt.search.scored import Scored
from seedopt.search.state import REVISION, Search

log = logging.getLogger(__name__)


def migrate(search: Search) -> None:
    if search.state.revision < 1:
        if _was_taken_for_reversible(search.config.spec):
            _score_again(search)
        elif search.strategy.exhaustive and search.state.solutions and not search.config.shortcuts.mirror_invariant:
            _count_again(search)
    spec = search.config.spec
    if search.state.revision < 2 and spec.sampling.draws_bases and "T" in spec.alphabet.seed_letters:
        _forget_estimates(search)
    search.state.revision = REVISION


def may_have_mirrored_scores(spec: ProblemSpec, created_by: str) -> bool:
    """Whether a row of a store may have the score of its family's mirror image. A resume does not correct old rows."""
    return created_by.startswith("0.1.") and _was_taken_for_reversible(spec)


def _forget_estimates(search: Search) -> None:
    """They were made with bases that were drawn without regard to the model's transitions."""
    log.warning("This search ranked its masks without regard to transitions; their scores are estimated again.")
    search.state.final_estimates = None


def _was_taken_for_reversible(spec: ProblemSpec) -> bool:
    """Whether the model passed 0.1's numerical test, but is not proven to be reversible."""
    if not isinstance(spec.model, FileModel) or spec.reversible or sum(spec.lengths) > 20_000:
        return False
    model, random = spec.transducer, np.random.default_rng(0)
    for length in spec.lengths:
        for spread in (0.5, 2.0, 6.0):
            factors = np.exp(spread * random.standard_normal((length, len(model.alphabet.letters))))
            if not math.isclose(model.log_total(factors), model.log_total(factors[::-1]), rel_tol=1e-14, abs_tol=1e-12):
                return False
    return True


def _score_again(search: Search) -> None:
    """Score the best families again, and restart an enumeration.

    A stored score may be that of the family's mirror image, and an enumeration skipped half of its families.
    """
    log.warning("This search took its model to be reversible without proof, so its best families are scored again.")
    config, state = search.config, search.state
    if len(state.leaders):
        families = np.concatenate([state.leaders.families, mirror_images(state.leaders.families)])
        config.canonicalise(families)
        state.leaders = Scored(families, *config.problem.losses(families)[:2]).best(config.settings.leaders)
        state.history = [(state.seconds, state.evaluated, float(state.leaders.losses[0]))]
    if search.strategy.exhaustive:
        _enumerate_again(search)


def _count_again(search: Search) -> None:
    """Correct the number of solutions. Where mirror images need not tie, a lossless pair was counted as two."""
    state = search.state
    if state.solutions > np.count_nonzero(state.leaders.losses == 0):
        _enumerate_again(search)
    else:
        state.solutions -= repeated_solutions(search.config, state.leaders)[0]


def _enumerate_again(search: Search) -> None:
    log.warning("This enumeration keeps its best families, but proves nothing until `seedopt resume` has repeated it.")
    search.state.strategy, search.state.pending, search.state.solutions = search.strategy.start(), [], 0
