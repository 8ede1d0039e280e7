"""Scoring a typical family before a search, to refuse what can't be scored and to turn to Monte Carlo in good time.

All that is decided here follows from the flags and from counted work, and never from a clock.
"""

import dataclasses
import math

import msgspec

from seedopt import costs
from seedopt.advice import advised, set_by
from seedopt.costs import SECOND
from seedopt.errors import TooLargeError
from seedopt.kernels.jit import Array
from seedopt.measures.arena import SMALL, effective_limit
from seedopt.problems.base import Losses, Problem
from seedopt.results.evaluation import Evaluation
from seedopt.search.config import SearchConfig
from seedopt.text import format_size, format_time_flag

# One exact score may take this share of the budget, and one estimate that.
_EXACT_SHARE, _ESTIMATE_SHARE = 1 / 3, 1 / 40
# Automata that count or allow transitions grow so fast that the best spans are beyond them, unless the typical family
# takes only this share. Races on samples have no such limit.
_RACED_EXACT_SHARE = 1 / 100
_MIN_SAMPLES = 10_000
# The dynamic program takes about a nanosecond for each column and this many bytes of automaton.
_BYTES_A_NANOSECOND = 32


@dataclasses.dataclass
class Trial:
    """The `config` with the scoring that will do, `warnings` about that, and how the typical family fared."""

    config: SearchConfig
    family: Array
    problem: Problem
    found: Losses
    warnings: list[str]

    def result(self) -> list[Evaluation]:
        """The family, for a search that has no other to show; unless it may not be one that was asked for."""
        config, loss, exact = self.config, float(self.found.values[0]), bool(self.found.exact[0])
        if config.space.alternatives or config.space.budget or not config.canonicalise(self.family[None].copy())[0]:
            return []
        family = config.family_of(self.family)
        if found := self.problem.evaluate_from_loss(family, loss, exact):
            return [found]
        return self.problem.evaluate_best([family], self.found.values, self.found.exact)


def trial_of(config: SearchConfig, seconds: float | None, may_choose_samples: bool) -> Trial:
    """With `seconds`, the scoring is also fitted to that budget."""
    problem, scoring, warnings = config.problem, config.settings.scoring, []
    typical = max(config.space.parts, key=lambda part: part.seeds * part.positions).typical_family(config.spec.length)
    whole = config.completion.whole(typical)[None]
    # With independent columns, no family has fewer false positives than any one seed of its weight.
    if config.spec.background_transducer.size == 1:
        problem.rule_for(config.spec.alphabet.decode(typical[:1]))
    if not problem.can_estimate:
        found = problem.losses(whole)
        if not (found.exact.all() or problem.is_always_estimated):
            raise TooLargeError(advised(f"{problem.describe()} is too large for these seeds", "lower --max-span"))
        return Trial(config, typical, problem, found, [])
    if not scoring.sampled:
        limit, work_a_byte = effective_limit(scoring.memory), _work_a_byte(config)
        share = _RACED_EXACT_SHARE if problem.tables and not problem.rule.is_single_exact_hit else _EXACT_SHARE
        memory = min(limit, max(SMALL, int(seconds * share * SECOND / work_a_byte))) if seconds else limit
        if (found := _rescored(config, memory=memory, samples=1).problem.losses(whole)).exact.all():
            return Trial(config, typical, problem, found, [])
        enough = format_time_flag(limit * work_a_byte / SECOND / share)
        if memory == limit:
            cause = f"exact automata would pass the limit of {format_size(limit)}{set_by('--memory-limit')}"
        else:
            cause = f"exact scores are too slow for this --time; {enough} would try them"
        warnings.append(f"Using Monte Carlo, because {cause}.")
        config = _rescored(config, sampled=True)
    pilot = _rescored(config, samples=min(scoring.samples, batch := len(config.problem.samples.batch(0)))).problem
    found = pilot.losses(whole)
    affordable = seconds * _ESTIMATE_SHARE * SECOND * batch / max(1, found.work) if seconds else math.inf
    if may_choose_samples and (affordable := max(_MIN_SAMPLES, affordable)) < scoring.samples:
        samples = int(float(f"{affordable:.1g}"))
        notice = f"Each estimate takes {samples:,} alignments, to fit the time"
        warnings.append(advised(notice, "--samples sets their number") + ".")
        config = _rescored(config, samples=min(samples, scoring.samples))
    return Trial(config, typical, pilot, found, warnings)


def _work_a_byte(config: SearchConfig) -> float:
    """Of building an automaton, and running the dynamic program on it."""
    return costs.OVERFLOW_BYTE + config.spec.length / _BYTES_A_NANOSECOND


def _rescored(config: SearchConfig, **changes: int) -> SearchConfig:
    return config.with_settings(scoring=msgspec.structs.replace(config.settings.scoring, **changes))
