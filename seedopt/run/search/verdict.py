"""After a search for a tool's seeds: testing the best against the shipped ones, and saying which to use."""

import dataclasses
import logging
from collections.abc import Callable
from time import monotonic

import msgspec

from seedopt.errors import OutOfTimeError
from seedopt.measures import intervals
from seedopt.models.empirical import RealAlignments
from seedopt.models.problem_spec import ProblemSpec
from seedopt.problems import problem_for
from seedopt.problems.base import Problem, ScoringOptions
from seedopt.results.evaluation import Evaluation
from seedopt.results.progress import Interrupted
from seedopt.results.search import SearchResult
from seedopt.results.tuning import TunedSearch, Tuning
from seedopt.run.search.estimates import FEW_ROUNDS
from seedopt.run.search.run import Run
from seedopt.run.time_budget import time_without_compiling
from seedopt.search.state import Search
from seedopt.seeds.notation import Family
from seedopt.tools import baseline
from seedopt.tools.base import Tool

log = logging.getLogger(__name__)

FINALISTS = 6

CONFIDENCE = 0.99
# A smaller relative gain, however certain, is not worth leaving a default that many have tested.
LEAST_GAIN = 0.005
_NEARLY_ALL = 0.995
# The finalists are tested, and then the best and the shipped family, each on several times the search's sample.
_TESTS, _SAMPLE_RATIO = FINALISTS + 2, 5
_PILOT_SAMPLES, _MIN_SAMPLES = 5_000, 20_000
_SECONDS_AFTER_A_SIGNAL = 2.0


def searched_and_judged(
    tool: Tool, spec: ProblemSpec, run: Run, search: Callable[[], SearchResult]
) -> tuple[SearchResult | None, Tuning]:
    """Run the search, which uses `run`. A signal does not keep what it has found from being judged."""
    top, run.top, run.later_evaluations = run.top, max(run.top, FINALISTS), _TESTS * _SAMPLE_RATIO
    try:
        result = search()
    except OutOfTimeError:
        return None, _no_verdict(tool, spec)
    except Interrupted as stop:
        tuning = _verdict(tool, spec, run.search, stop.result, monotonic() + _SECONDS_AFTER_A_SIGNAL)
        shown = dataclasses.replace(stop.result, best=stop.result.best[:top])
        raise Interrupted(stop.signal, TunedSearch.of(shown, tuning)) from None
    deadline = None if run.seconds is None else run.started + run.seconds
    return dataclasses.replace(result, best=result.best[:top]), _verdict(tool, spec, run.search, result, deadline)


def shipped_by(tool: Tool) -> Family:
    return baseline(tool.shipped or "") or ()


def _verdict(
    tool: Tool, spec: ProblemSpec, search: Search | None, result: SearchResult, deadline: float | None
) -> Tuning:
    if not (search and _has_searched(search) and result.best):
        return _no_verdict(tool, spec)
    if isinstance(spec.model, RealAlignments) and spec.model.parts_may_overlap:
        log.warning(
            "This store held out whole sequences, which may overlap the others on the reference and so show a false "
            "gain. A new store holds out by region."
        )
    finalists = result.best[:FINALISTS]
    best, scoring = finalists[0], None
    if best.method == "monte-carlo":
        # The search's sample is too small to rank close families. The winner of a larger one is tested on yet another.
        scoring = _scoring_in_time(spec, best.seeds, deadline)
        finals = problem_for(spec, scoring=scoring, random_seed=result.random_seed + 1)
        best = finalists[finals.test_cases([each.seeds for each in finalists]).missed.sum(axis=1).argmin()]
    return _advice(tool, problem_for(spec, scoring=scoring, random_seed=result.random_seed), best)


def _has_searched(search: Search) -> bool:
    """An enumeration starts with the shortest seeds, so a part of one is no search, unless a heuristic stood in."""
    if search.strategy.exhaustive:
        return search.complete or bool(search.state.heuristic_best)
    return search.finished or search.rounds_done >= FEW_ROUNDS


def _no_verdict(tool: Tool, spec: ProblemSpec) -> Tuning:
    return Tuning(
        tool=tool.title,
        problem=problem_for(spec).describe_data(),
        tested_on="nothing",
        shipped=shipped_by(tool),
        searched=False,
    )


def caveat_for(tool: Tool) -> str | None:
    sentences = [tool.tuning_caveat]
    if tool.program:
        sentences.append(f"To measure it in {tool.title} itself, give tune your --reference and --query.")
    return " ".join(filter(None, sentences)) or None


def _scoring_in_time(spec: ProblemSpec, family: Family, deadline: float | None) -> ScoringOptions:
    """With fewer samples than usual if the tests would not end within the budget."""
    usual = problem_for(spec).scoring
    if deadline is None:
        return usual
    pilot, started = msgspec.structs.replace(usual, samples=_PILOT_SAMPLES, sampled=True), time_without_compiling()
    problem_for(spec, scoring=pilot).evaluate(family)
    seconds_a_sample = _TESTS * (time_without_compiling() - started) / _PILOT_SAMPLES
    affordable = int((deadline - monotonic()) / seconds_a_sample)
    return msgspec.structs.replace(usual, samples=min(usual.samples, max(_MIN_SAMPLES, affordable)))


def _advice(tool: Tool, problem: Problem, best: Evaluation) -> Tuning:
    shipped = shipped_by(tool)
    missed, groups, source = problem.test_cases([shipped, best.seeds])
    before, after = (1 - missed.mean(axis=1)).tolist()
    differences = missed[0] - missed[1]
    interval = intervals.paired_interval(differences, groups, CONFIDENCE) if source else (after - before,) * 2
    if best.held_out_unit and before > _NEARLY_ALL:
        log.warning("The shipped seeds detect nearly all these alignments. Were they found with those very seeds?")
    better = interval[0] > 0 and after > before * (1 + LEAST_GAIN)
    return Tuning(
        tool=tool.title,
        problem=problem.describe_data(),
        tested_on=source or "scores are exact",
        shipped=shipped,
        designed=best.seeds,
        shipped_sensitivity=before,
        designed_sensitivity=after,
        gain=after - before,
        gain_interval=interval,
        confidence=CONFIDENCE if source else None,
        shipped_false_positive_rate=problem.common_fields(shipped)["false_positive_rate"],
        designed_false_positive_rate=best.false_positive_rate,
        keep_default=not better,
        flags=tool.spell(best.seeds, problem.spec.rule) if better else None,
        caveat=caveat_for(tool),
    )
