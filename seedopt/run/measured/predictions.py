"""What the model and the runs so far predict for every candidate, and which to run next.

A candidate's parts of work are fitted to the measured times, its sensitivity to what was found, and its false calls to
those that were counted. What those fits leave unexplained is smoothed over neighbouring candidates by a Gaussian
process, which also says how sure it is.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.tools.program import Candidate

Goal = Literal["most", "most with stock flags", "fastest"]

# In logarithms: how far each part of the work may be from its rough value, how far the parts' sum may be from the
# time, and how much a time varies from run to run.
_PART_SPREAD, _TIME_SPREAD, _TIME_NOISE = 1.0, 0.15, 0.05
_FITTING_STEPS = 20
# As shares of the range of what is found.
_LEAST_FOUND_SPREAD, _FOUND_NOISE = 0.04, 0.003
# Likewise in logarithms, for the false calls.
_FALSE_SPREAD, _FALSE_NOISE = 1.2, 0.1
# As a share of what the baseline finds, so many more false calls are no loss.
FEW_FALSE_CALLS = 0.001


class Observation(NamedTuple):
    """The cost is a multiple of the baseline's."""

    cost: float
    found: float
    false_calls: float


class _Estimate(NamedTuple):
    mean: Array
    deviation: Array


def worth_of(found: Any, more_false_calls: Any, price: float) -> Any:
    return found - price * np.maximum(0, more_false_calls)


def next_candidates(
    candidates: Sequence[Candidate],
    observed: Mapping[int, Observation],
    failed: Sequence[int],
    goals: Sequence[Goal],
    max_cost: float,
    price: float,
) -> list[int]:
    """For each goal, the candidate that promises the greatest improvement, if any does. The baseline is candidate 0."""
    points = np.array([each.point for each in candidates], float)
    is_stock = np.array([not each.setting.designed for each in candidates])
    known, unit = list(observed), max(1.0, observed[0].found)
    # From here on, counts are shares of what the baseline finds.
    own_found, own_false = observed[0].found / unit, observed[0].false_calls / unit
    floor = FEW_FALSE_CALLS / 4
    costs = np.log([each.cost for each in observed.values()])
    founds = np.array([each.found / unit for each in observed.values()])
    falses = np.log([floor + each.false_calls / unit for each in observed.values()])

    cost_trend = _fitted_work(np.array([each.work for each in candidates], float), known, costs)
    found_trend = own_found + _fitted_gain(
        np.array([each.sensitivity for each in candidates]), known, founds - own_found
    )
    false_trend = _fitted_false_calls(np.array([each.false_calls / unit for each in candidates]), known, falses, floor)
    found_range = max(float(np.ptp(founds)), float(np.ptp(found_trend)) / 2, 1e-3)
    found_spread = max(float(np.std(founds - found_trend[known])), _LEAST_FOUND_SPREAD * found_range)
    # A failure warns of its neighbours.
    safety = np.prod(1 - _likeness(points, points[list(failed)]), axis=1)
    chosen: list[int] = []
    for goal in goals:
        cost = _smoothed(points, cost_trend, known, costs, _TIME_SPREAD, _TIME_NOISE)
        found = _smoothed(points, found_trend, known, founds, found_spread, _FOUND_NOISE * found_range)
        false = _smoothed(points, false_trend, known, falses, _FALSE_SPREAD, _FALSE_NOISE)
        more_false = np.exp(falses) - floor - own_false
        allowed = is_stock if goal == "most with stock flags" else np.ones(len(points), bool)
        if goal == "fastest":
            least = costs[(founds >= own_found) & (more_false <= FEW_FALSE_CALLS)].min(initial=0)
            few_false = _chance(math.log(floor + own_false + FEW_FALSE_CALLS) - false.mean, false.deviation)
            as_many = _chance(found.mean - own_found, found.deviation)
            promise = _improvement(least - cost.mean, cost.deviation) * as_many * few_false
        else:
            most = worth_of(founds, more_false, price)[allowed[known] & (costs <= math.log(max_cost))].max(initial=0)
            expected_false = np.exp(false.mean + false.deviation**2 / 2) - floor
            worth = worth_of(found.mean, expected_false - own_false, price)
            within = _chance(math.log(max_cost) - cost.mean, cost.deviation)
            promise = _improvement(worth - most, found.deviation) * within
        promise = promise * safety * allowed
        promise[known + list(failed)] = 0
        if promise.max() > 0:
            # The rest of the batch is chosen as if this one had come out as predicted.
            chosen.append(best := int(promise.argmax()))
            known = [*known, best]
            costs, founds = np.r_[costs, cost.mean[best]], np.r_[founds, found.mean[best]]
            falses = np.r_[falses, false.mean[best]]
    return chosen


def _fitted_work(work: Array, known: list[int], log_costs: Array) -> Array:
    """The logarithm of each candidate's cost, with a factor for each part of the work; by Gauss and Newton's method."""
    work = work / work[0].sum()
    logs = np.zeros(work.shape[1])
    for _ in range(_FITTING_STEPS):
        parts = work[known] * np.exp(logs)
        shares, errors = parts / parts.sum(axis=1, keepdims=True), log_costs - np.log(parts.sum(axis=1))
        stiffness = shares.T @ shares / _TIME_SPREAD**2 + np.eye(len(logs)) / _PART_SPREAD**2
        logs += np.linalg.solve(stiffness, shares.T @ errors / _TIME_SPREAD**2 - logs / _PART_SPREAD**2) / 2
    return np.log(work @ np.exp(logs))


def _fitted_gain(sensitivities: Array, known: list[int], gains: Array) -> Array:
    """A line through the baseline, whose slope leans toward finding in proportion to the sensitivity."""
    expected = (sensitivities - sensitivities[0]) / max(sensitivities[0], sensitivities.max() / 20, 1e-9)
    leaning = max(float(np.ptp(expected)) / 20, 1e-9) ** 2
    slope = (expected[known] @ gains + leaning) / (expected[known] @ expected[known] + leaning)
    return max(0.0, slope) * expected


def _fitted_false_calls(guesses: Array, known: list[int], logs: Array, floor: float) -> Array:
    """The logarithms of the baseline's false calls plus a multiple of the guesses beyond its own."""
    own, beyond = math.exp(logs[known.index(0)]), np.maximum(0, guesses - guesses[0])
    trends = [np.log(max(own, floor) + beyond * 2.0**power) for power in (0, 1, -1, 2, -2, 3, -3, 4, -4)]
    return min(trends, key=lambda trend: round(float(((trend[known] - logs) ** 2).sum()), 1))


def _likeness(points: Array, others: Array) -> Array:
    return np.exp(-((points[:, None] - others) ** 2).sum(axis=2) / 2)


def _smoothed(points: Array, trend: Array, known: list[int], values: Array, spread: float, noise: float) -> _Estimate:
    likeness = _likeness(points, points[known])
    weights = np.linalg.solve(likeness[known] + (noise / spread) ** 2 * np.eye(len(known)), likeness.T).T
    unexplained = np.maximum(1 - (weights * likeness).sum(axis=1), 0)
    return _Estimate(trend + weights @ (values - trend[known]), np.sqrt(spread**2 * unexplained + noise**2))


def _chance(margin: Array, deviation: Array) -> Array:
    """That a normal value with this mean is positive."""
    return np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in margin / deviation])


def _improvement(margin: Array, deviation: Array) -> Array:
    """The expected positive part of a normal value with this mean."""
    density = np.exp(-((margin / deviation) ** 2) / 2) / math.sqrt(2 * math.pi)
    return margin * _chance(margin, deviation) + deviation * density
