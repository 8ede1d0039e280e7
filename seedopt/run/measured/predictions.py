"""What the model and the runs so far predict for every candidate, and which to run next.

A candidate's parts of work are fitted to the measured times, and its sensitivity to the measured worth. What those fits
leave unexplained is smoothed over neighbouring candidates by a Gaussian process, which also says how sure it is.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.tools.program import Candidate

Goal = Literal["most", "most with stock flags", "fastest"]

# In logarithms: how far each part of the work may be from its rough value, how far the parts' sum may be from the
# time, and how much a time varies from run to run.
_PART_SPREAD, _TIME_SPREAD, _TIME_NOISE = 1.0, 0.15, 0.05
_FITTING_STEPS = 20
# As shares of the range of the worth.
_LEAST_WORTH_SPREAD, _WORTH_NOISE = 0.05, 0.003


class Observation(NamedTuple):
    """As multiples of the baseline's. The worth is what was found, less the price of the false calls."""

    cost: float
    worth: float
    loses_nothing: bool


class _Estimate(NamedTuple):
    mean: Array
    deviation: Array


def next_candidates(
    candidates: Sequence[Candidate],
    observed: Mapping[int, Observation],
    failed: Sequence[int],
    goals: Sequence[Goal],
    max_cost: float,
) -> list[int]:
    """For each goal, the candidate that promises the greatest improvement, if any promises some."""
    points = np.array([each.point for each in candidates], float)
    is_stock = np.array([not each.setting.designed for each in candidates])
    known = list(observed)
    costs, worths = np.log([each.cost for each in observed.values()]), np.array([e.worth for e in observed.values()])
    cost_trend = _fitted_work(np.array([each.work for each in candidates], float), known, costs)
    worth_trend = _fitted_worth(np.array([each.sensitivity for each in candidates], float), known, worths)
    worth_range = max(float(np.ptp(worths)), float(np.ptp(worth_trend)) / 2, 1e-3)
    worth_spread = max(float(np.std(worths - worth_trend[known])), _LEAST_WORTH_SPREAD * worth_range)
    # A failure warns of its neighbours.
    safety = np.prod(1 - _likeness(points, points[list(failed)]), axis=1)
    least = math.log(min(each.cost for each in observed.values() if each.loses_nothing))
    with_false_calls = [index for index, each in observed.items() if each.worth >= 1 and not each.loses_nothing]
    chosen: list[int] = []
    for goal in goals:
        cost = _smoothed(points, cost_trend, known, costs, _TIME_SPREAD, _TIME_NOISE)
        worth = _smoothed(points, worth_trend, known, worths, worth_spread, _WORTH_NOISE * worth_range)
        allowed = is_stock if goal == "most with stock flags" else np.ones(len(points), bool)
        if goal == "fastest":
            promise = _improvement(least - cost.mean, cost.deviation) * _chance(worth.mean - 1, worth.deviation)
            promise *= np.prod(1 - _likeness(points, points[with_false_calls]), axis=1)
        else:
            most = worths[allowed[known] & (costs <= math.log(max_cost))].max(initial=0)
            within = _chance(math.log(max_cost) - cost.mean, cost.deviation)
            promise = _improvement(worth.mean - most, worth.deviation) * within
        promise = promise * safety * allowed
        promise[known + list(failed)] = 0
        if promise.max() > 0:
            # The rest of the batch is chosen as if this one had come out as predicted.
            chosen.append(best := int(promise.argmax()))
            known, costs, worths = [*known, best], np.r_[costs, cost.mean[best]], np.r_[worths, worth.mean[best]]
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


def _fitted_worth(sensitivities: Array, known: list[int], worths: Array) -> Array:
    """A line through the baseline, whose slope leans toward a worth that is in proportion to the sensitivity."""
    gains = (sensitivities - sensitivities[0]) / max(sensitivities[0], sensitivities.max() / 20, 1e-9)
    leaning = max(float(np.ptp(gains)) / 20, 1e-9) ** 2
    slope = (gains[known] @ (worths - 1) + leaning) / (gains[known] @ gains[known] + leaning)
    return 1 + max(0.0, slope) * gains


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
