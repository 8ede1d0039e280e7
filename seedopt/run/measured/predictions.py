"""What the model and the runs so far predict for every candidate, and which to run next.

A candidate's parts of work are fitted to the measured times, its sensitivity to what was found, and its false calls to
those that were counted. What those fits leave unexplained is smoothed over neighbouring candidates by a Gaussian
process, which also says how sure it is.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.tools.program import Candidate, Setting

Goal = Literal["most", "most with stock flags", "most with a designed seed", "fastest"]

# In logarithms: how far each part of the work may be from its rough value; how far the parts' sum may be from the
# time; and how far a time may be from its neighbours'.
_PART_SPREAD, _TIME_SPREAD, _TIME_ROUGHNESS = 1.0, 0.15, 0.03
_FITTING_STEPS = 20
# As shares of the range of what is found.
_LEAST_FOUND_SPREAD, _FOUND_ROUGHNESS = 0.04, 0.003
# Likewise in logarithms, for the false calls.
_FALSE_SPREAD, _FALSE_ROUGHNESS = 1.2, 0.1
# As a share of what the baseline finds, so many more false calls are no loss.
FEW_FALSE_CALLS = 0.001
# A setting loses nothing if it finds this multiple of what the baseline does, even less this many standard errors.
NO_LOSS, SURE = 0.9995, 2.0
# Added before their logarithm is taken.
_FALSE_FLOOR = FEW_FALSE_CALLS / 4


class Observation(NamedTuple):
    """The cost is a multiple of the baseline's, and the counts are for the whole job."""

    cost: float
    found: float
    false_calls: float
    # The standard error of `found` that comes from sampling the queries, and that of the cost's logarithm.
    found_error: float = 0.0
    cost_error: float = 0.0


class _Estimate(NamedTuple):
    mean: Array
    deviation: Array


@dataclasses.dataclass
class _Process:
    """A Gaussian process around a `trend`, which has been measured at the `known` points with these `errors`.

    Neighbours share their distance from the trend, which is about `spread`, but for a part of size `roughness`.
    """

    points: Array
    trend: Array
    spread: float
    roughness: float
    known: list[int]
    values: Array
    errors: Array

    def _covariance(self) -> Array:
        near = self.points[self.known]
        return self.spread**2 * _likeness(near, near) + np.diag(self.roughness**2 + self.errors**2)

    def predicted(self) -> _Estimate:
        shared = self.spread**2 * _likeness(self.points, self.points[self.known])
        weights = np.linalg.solve(self._covariance(), shared.T).T
        unexplained = np.maximum(self.spread**2 - (weights * shared).sum(axis=1), 0)
        mean = self.trend + weights @ (self.values - self.trend[self.known])
        return _Estimate(mean, np.sqrt(unexplained + self.roughness**2))

    def corrected(self) -> Array:
        """The measured values, less their likely errors."""
        return self.values - self.errors**2 * np.linalg.solve(self._covariance(), self.values - self.trend[self.known])

    def assume(self, index: int, value: float) -> None:
        self.known = [*self.known, index]
        self.values, self.errors = np.r_[self.values, value], np.r_[self.errors, 0]


class _Fit:
    """Counts are shares of what the baseline finds. Costs and false calls are fitted as logarithms."""

    def __init__(self, candidates: Sequence[Candidate], observed: Mapping[int, Observation]) -> None:
        self.points = points = np.array([each.point for each in candidates], float)
        known, self.unit = list(observed), max(1.0, observed[0].found)
        costs, founds, falses, errors, cost_errors = np.array(list(observed.values()), float).T
        costs, founds, errors = np.log(costs), founds / self.unit, errors / self.unit
        falses = np.log(_FALSE_FLOOR + falses / self.unit)
        self.own_found, self.own_false = observed[0].found / self.unit, observed[0].false_calls / self.unit

        trend = _fitted_work(np.array([each.work for each in candidates], float), known, costs)
        self.cost = _Process(points, trend, _TIME_SPREAD, _TIME_ROUGHNESS, known, costs, cost_errors)

        sensitivities = np.array([each.sensitivity for each in candidates])
        trend = self.own_found + _fitted_gain(sensitivities, known, founds - self.own_found)
        found_range = max(float(np.ptp(founds)), float(np.ptp(trend)) / 2, 1e-3)
        beyond_errors = float(np.var(founds - trend[known]) - np.mean(errors**2))
        spread = math.sqrt(max(beyond_errors, (_LEAST_FOUND_SPREAD * found_range) ** 2))
        self.found = _Process(points, trend, spread, _FOUND_ROUGHNESS * found_range, known, founds, errors)

        trend = _fitted_false_calls(np.array([each.false_calls / self.unit for each in candidates]), known, falses)
        self.false = _Process(points, trend, _FALSE_SPREAD, _FALSE_ROUGHNESS, known, falses, np.zeros(len(known)))


def serves(setting: Setting, goal: Goal) -> bool:
    return goal != ("most with stock flags" if setting.designed else "most with a designed seed")


def worth_of(found: Any, more_false_calls: Any, price: float) -> Any:
    return found - price * np.maximum(0, more_false_calls)


def corrected(candidates: Sequence[Candidate], observed: Mapping[int, Observation]) -> dict[int, Observation]:
    """Each observation, moved toward the model and its neighbours as far as its own errors allow.

    Otherwise the setting that had most luck with a small sample, or with one timing, would be taken for the best.
    """
    fit = _Fit(candidates, observed)
    costs, founds = np.exp(fit.cost.corrected()), fit.unit * fit.found.corrected()
    own_cost = costs[list(observed).index(0)]
    return {
        index: each._replace(cost=float(cost / own_cost), found=float(found))
        for (index, each), cost, found in zip(observed.items(), costs, founds, strict=True)
    }


def next_candidates(
    candidates: Sequence[Candidate],
    observed: Mapping[int, Observation],
    failed: Sequence[int],
    goals: Sequence[Goal],
    max_cost: float,
    price: float,
) -> list[int]:
    """For each goal, the candidate that promises the greatest improvement, if any does. The baseline is candidate 0."""
    fit = _Fit(candidates, observed)
    # A failure warns of its neighbours.
    safety = np.prod(1 - _likeness(fit.points, fit.points[list(failed)]), axis=1)
    enough = NO_LOSS * fit.own_found + SURE * float(np.median(fit.found.errors))
    chosen: list[int] = []
    for goal in goals:
        cost, found, false = fit.cost.predicted(), fit.found.predicted(), fit.false.predicted()
        allowed = np.array([serves(each.setting, goal) for each in candidates])
        # Of the settings that have been run.
        known, costs, founds = fit.cost.known, fit.cost.corrected(), fit.found.corrected()
        more_false = np.exp(fit.false.values) - _FALSE_FLOOR - fit.own_false
        if goal == "fastest":
            least = costs[(founds >= enough) & (more_false <= FEW_FALSE_CALLS)].min(initial=0)
            most_false = math.log(_FALSE_FLOOR + fit.own_false + FEW_FALSE_CALLS)
            few_false = _chance(most_false - false.mean, false.deviation)
            as_many = _chance(found.mean - enough, found.deviation)
            promise = _improvement(least - cost.mean, cost.deviation) * as_many * few_false
        else:
            eligible = allowed[known] & (costs <= math.log(max_cost))
            most = worth_of(founds, more_false, price)[eligible].max(initial=fit.own_found if max_cost >= 1 else 0)
            expected_false = np.exp(false.mean + false.deviation**2 / 2) - _FALSE_FLOOR
            worth = worth_of(found.mean, expected_false - fit.own_false, price)
            within = _chance(math.log(max_cost) - cost.mean, cost.deviation)
            promise = _improvement(worth - most, found.deviation) * within
        promise = promise * safety * allowed
        promise[known + list(failed)] = 0
        if promise.max() > 0:
            # The rest of the batch is chosen as if this one had come out as predicted.
            chosen.append(best := int(promise.argmax()))
            for process, estimate in [(fit.cost, cost), (fit.found, found), (fit.false, false)]:
                process.assume(best, estimate.mean[best])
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


def _fitted_false_calls(guesses: Array, known: list[int], logs: Array) -> Array:
    """The logarithms of the baseline's false calls plus a multiple of the guesses beyond its own."""
    own, beyond = math.exp(logs[known.index(0)]), np.maximum(0, guesses - guesses[0])
    trends = [np.log(own + beyond * 2.0**power) for power in (0, 1, -1, 2, -2, 3, -3, 4, -4)]
    return min(trends, key=lambda trend: round(float(((trend[known] - logs) ** 2).sum()), 1))


def _likeness(points: Array, others: Array) -> Array:
    return np.exp(-((points[:, None] - others) ** 2).sum(axis=2) / 2)


def _chance(margin: Array, deviation: Array) -> Array:
    """That a normal value with this mean is positive."""
    return np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in margin / deviation])


def _improvement(margin: Array, deviation: Array) -> Array:
    """The expected positive part of a normal value with this mean."""
    density = np.exp(-((margin / deviation) ** 2) / 2) / math.sqrt(2 * math.pi)
    return margin * _chance(margin, deviation) + deviation * density
