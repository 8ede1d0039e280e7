"""Measuring one family."""

import logging
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Unpack

import numpy as np

from seedopt.api._execution.empirical import measured_in_file, measured_in_problem
from seedopt.api._options.arguments import public
from seedopt.api._options.family_input import family_from
from seedopt.api._options.problem import ProblemOptions, alignments_of, make_method, make_problem
from seedopt.api._options.tool_limits import options_for, read_once
from seedopt.api.results import Evaluation
from seedopt.errors import InputError, TooLargeError
from seedopt.limits import MAX_EXACT_STEPS, whole_number
from seedopt.measures import asymptotics, intervals, monte_carlo
from seedopt.measures.arena import effective_limit
from seedopt.measures.false_positives import choose_threshold, false_positive_rate
from seedopt.measures.lossless import LosslessMeasures, detected_by_matches
from seedopt.measures.objective import ScoringOptions
from seedopt.measures.sensitivity import log_miss
from seedopt.models.problem_spec import ProblemSpec
from seedopt.seeds.alphabet import BINARY
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family, Seeds
from seedopt.text import FilePath, format_size

log = logging.getLogger(__name__)

Fields = dict[str, Any]


@public
def evaluate(
    seeds: Seeds | None = None,
    *,
    file: FilePath | None = None,
    tool: str | None = None,
    asymptotic: bool = False,
    by_matches: bool = False,
    critical_length: bool = False,
    method: str | None = None,
    samples: int | None = None,
    random_seed: int | None = None,
    memory_limit: int | str | None = None,
    **problem: Unpack[ProblemOptions],
) -> Evaluation:
    """Measure a seed or a family, given as strings or in a `file`.

    The keywords are the flags of `seedopt evaluate`, with `tool` for `--for`. `asymptotic`, `by_matches` and
    `critical_length` add those measures to the result. Raises InputError for bad input.
    """
    problem = read_once(problem)
    checked = make_problem(problem, asymptotic)
    family = family_from(seeds, file, "".join(dict.fromkeys("01T" + checked.alphabet.seed_letters)))
    if tool is not None:
        checked = make_problem(options_for(tool, family, problem), asymptotic)
    how = make_method(checked, method, memory_limit, samples)
    check_family(family, checked)
    if critical_length and (not checked.lossless or checked.lossless.cyclic):
        raise InputError("--critical-length needs --mismatches, without --cyclic")
    extras: Fields = {}
    if by_matches:
        extras["detected_by_matches"] = _by_matches(family, checked, how)
    if critical_length:
        assert checked.lossless
        lossless = LosslessMeasures(checked.length, checked.lossless, checked.rule, how.memory)
        extras["critical_length"] = lossless.critical_length(BINARY.encode(family))
    if source := alignments_of(problem):
        extras |= measured_in_file(family, checked, source)
    random_seed = 0 if random_seed is None else whole_number("--random-seed", random_seed, 0)
    return measure(family, checked, how, random_seed, exact_only=method == "exact", known=extras)


def measure(
    family: Family,
    problem: ProblemSpec,
    method: ScoringOptions,
    random_seed: int = 0,
    exact_only: bool = False,
    log_miss: float | None = None,
    known: Fields | None = None,
) -> Evaluation:
    """Evaluate a checked family. `log_miss` is its exact score, if a search has that already."""
    fields = dict(known or {})
    rule = choose_threshold(family, problem.rule, problem.background_transducer)
    if problem.lossless:
        fields |= _lossless(family, problem, method)
    elif problem.windows:
        fields = fields if "windows" in fields else fields | measured_in_problem(family, problem)
    elif log_miss is None:
        fields |= _sensitivity(family, problem, rule, method, random_seed, exact_only)
    else:
        fields |= _exact(log_miss)
    if problem.objective == "asymptotic":
        fields |= _asymptotic(family, problem, rule, method)
    rate = false_positive_rate(family, rule, problem.background_transducer)
    if rate.low != rate.high:
        fields["false_positive_bounds"] = tuple(rate)
    return Evaluation(
        seeds=family,
        length=problem.length,
        false_positive_rate=rate.high,
        seed_threshold=rule.threshold,
        hit_rule=problem.rule.to_dict() or None,
        **fields,
    )


def check_family(family: Family, problem: ProblemSpec) -> None:
    if problem.lossless and (seed := next((seed for seed in family if "T" in seed), None)):
        raise InputError(f"seed {seed} has a T at position {seed.index('T') + 1}, but --mismatches has no transitions")
    problem.alphabet.check(family)
    for seed in dict.fromkeys(seed for seed in family if family.count(seed) > 1):
        effect = "each copy's hits count separately" if problem.rule.hits > 1 else "the copies add nothing"
        log.warning("Seed %s is given %d times; %s.", seed, family.count(seed), effect)
    for seed in family:
        if problem.rule.scores and set(seed) - set("01"):
            raise InputError(f"seed {seed}: with --seed-scores a seed is a pattern of 1 and 0 only")
        problem.rule.check_range(seed.count("1"))
        if len(seed) > problem.length and problem.lossless and problem.lossless.cyclic:
            raise InputError(f"seed {seed} has span {len(seed)}, more than the cycle's length of {problem.length}")
        if len(seed) > problem.length:
            log.warning("Seed %s has span %d, so it can't hit in %d columns.", seed, len(seed), problem.length)
    placements = sum(max(0, problem.length - len(seed) + 1) for seed in family)
    if 0 < placements < problem.rule.hits and not (problem.lossless and problem.lossless.cyclic):
        log.warning("These seeds can't make %d hits in %d columns.", problem.rule.hits, problem.length)


def _exact(log_miss: float) -> Fields:
    return {
        "method": "exact",
        "sensitivity": 0.0 - math.expm1(log_miss),
        "miss_probability": math.exp(log_miss),
    }


def _sensitivity(
    family: Family, problem: ProblemSpec, rule: HitRule, method: ScoringOptions, random_seed: int, exact_only: bool
) -> Fields:
    fitting = [seed for seed in family if len(seed) <= problem.length]
    if not fitting:
        return _exact(0.0)
    rows = problem.alphabet.encode(fitting)
    compiled, chain = problem.compile("".join(fitting), rule)
    if not method.sampled:
        if not math.isnan(value := log_miss(rows[None], compiled, chain, method.memory)[0][0]):
            return _exact(float(value))
        cause = (
            f"the exact automaton would pass the limit of {format_size(effective_limit(method.memory))} "
            f"(--memory-limit) or of {MAX_EXACT_STEPS:.0e} steps"
        )
        if exact_only:
            raise TooLargeError(f"{cause}; raise it, or leave out --method exact")
        log.warning("Using Monte Carlo, because %s.", cause)
    # The stream differs from those of a search, so that a winner's luck there does not carry over.
    random = np.random.default_rng([random_seed, 0, 0, 2])
    missed = monte_carlo.count_missed(rows, compiled, chain, method.samples, random)
    return {
        "method": "monte-carlo",
        "sensitivity": (method.samples - missed) / method.samples,
        "miss_probability": missed / method.samples,
        "interval": intervals.interval(method.samples - missed, method.samples),
        "confidence": intervals.CONFIDENCE,
        "samples": method.samples,
    }


def _lossless(family: Family, problem: ProblemSpec, method: ScoringOptions) -> Fields:
    assert problem.lossless
    lossless, rows = (
        LosslessMeasures(problem.length, problem.lossless, problem.rule, method.memory),
        BINARY.encode(family),
    )
    undetected = lossless.undetected(rows)
    missed = Fraction(undetected, lossless.similarities)
    witness = lossless.witnesses(rows, 1, np.random.default_rng(0))[0] if undetected else None
    no_hit = undetected and problem.rule == problem.rule.single_hit()
    return {
        "method": "exact",
        "sensitivity": float(1 - missed),
        "miss_probability": float(missed),
        "mismatches": problem.lossless.mismatches,
        "cyclic": problem.lossless.cyclic or None,
        "lossless": undetected == 0,
        "similarities": lossless.similarities,
        "undetected": undetected,
        "threshold": 0 if no_hit else _if_feasible("threshold is", lambda: lossless.threshold(rows)),
        "contributions": _if_feasible("contributions are", lambda: tuple(lossless.contributions(rows, undetected))),
        "witness": None if witness is None else "".join(map(str, witness)),
    }


def _if_feasible(subject: str, compute: Callable[[], Any]) -> Any:
    """These can cost far more than the count, which is worth having without them."""
    try:
        return compute()
    except TooLargeError as error:
        log.warning("The %s left out: %s.", subject, error)
        return None


def _asymptotic(family: Family, problem: ProblemSpec, rule: HitRule, method: ScoringOptions) -> Fields:
    compiled, classes = rule.compile(problem.alphabet, "".join(family))
    chains = asymptotics.chains_of(problem.transducer, classes, max(map(len, family)))
    decay = asymptotics.decay(problem.alphabet.encode(family), compiled, chains, method.memory)
    return {"lambda_": 1 - decay.rate, "one_minus_lambda": decay.rate, "beta": decay.beta}


def _by_matches(family: Family, problem: ProblemSpec, method: ScoringOptions) -> tuple[int, ...]:
    rule = choose_threshold(family, problem.rule, problem.background_transducer)
    if set("".join(family)) - set("01") or rule.free_transitions or len(rule.scores or "") > 2:
        raise InputError("--by-matches counts alignments of matches and mismatches, so the seeds can't use transitions")
    if problem.lossless and problem.lossless.cyclic:
        raise InputError("--by-matches can't be combined with --cyclic")
    return tuple(detected_by_matches(BINARY.encode(family), problem.length, rule, method.memory))
