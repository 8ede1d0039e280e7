"""Confidence intervals for a share of trials, and for the difference of two."""

import math
import statistics

import numpy as np

from seedopt.kernels.jit import Array

CONFIDENCE = 0.999


def interval(successes: float, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's interval, which holds the true share at least as often as stated, whatever that is.

    A sum of probabilities varies less than a count does, so it may stand for one. It is rounded outwards.
    """
    return _lower_bound(math.floor(successes), trials), 1 - _lower_bound(trials - math.ceil(successes), trials)


def grouped_interval(outcomes: Array, groups: Array | None) -> tuple[float, float]:
    """For the mean of outcomes from 0 to 1 that are alike within groups, which makes them worth fewer trials.

    Korn and Graubard, Survey Methodology 24 (1998). Where all outcomes agree, each group counts as one trial.
    """
    if groups is None:
        return interval(float(outcomes.sum()), len(outcomes))
    share, (variance, count) = float(outcomes.mean()), _variance_of_mean(outcomes, groups)
    trials = count
    if variance:
        worth = share * (1 - share) / variance * (_quantile(CONFIDENCE) / _quantile(CONFIDENCE, count - 1)) ** 2
        trials = max(1, min(len(outcomes), int(worth)))
    return interval(min(trials, share * trials), trials)


def paired_interval(differences: Array, groups: Array | None, confidence: float) -> tuple[float, float]:
    """For the mean of differences from -1 to 1, by Student's t on the groups' totals.

    One case each way is added to the variance, so that a few cases that all agree prove nothing.
    """
    mean, (variance, count) = float(differences.mean()), _variance_of_mean(differences, groups)
    margin = _quantile(confidence, count - 1) * math.sqrt(variance + 2 / len(differences) ** 2)
    return max(-1.0, mean - margin), min(1.0, mean + margin)


def ratio_error(numerators: Array, denominators: Array) -> float:
    """The standard error of the ratio of two totals over the same independent groups.

    One count each way is added to the variance, as in `paired_interval`.
    """
    total, count = max(1.0, float(denominators.sum())), len(denominators)
    residuals = numerators - float(numerators.sum()) / total * denominators
    return math.sqrt(float(residuals @ residuals) * count / max(1, count - 1) + 2) / total


def ratio_interval(numerators: Array, denominators: Array, confidence: float) -> tuple[float, float]:
    """For that ratio, by Student's t."""
    ratio = float(numerators.sum()) / max(1.0, float(denominators.sum()))
    margin = min(_quantile(confidence, len(denominators) - 1) * ratio_error(numerators, denominators), 1e9)
    return max(-1.0, ratio - margin), ratio + margin


def _variance_of_mean(values: Array, groups: Array | None) -> tuple[float, int]:
    """And the number of groups."""
    totals = values - values.mean()
    if groups is not None:
        totals = np.bincount(np.unique(groups, return_inverse=True)[1], totals)
    count = len(totals)
    return float(totals @ totals) * count / max(1, count - 1) / len(values) ** 2, count


def _quantile(confidence: float, freedom: float = math.inf) -> float:
    """Of Student's t, for an interval with two sides, by Fisher's series. Below 3 degrees of freedom, infinite."""
    z = statistics.NormalDist().inv_cdf((1 + confidence) / 2)
    if freedom < 3:
        return math.inf
    terms = [(z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96, (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384]
    terms += [(79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160]
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))


def _lower_bound(successes: int, trials: int) -> float:
    """By bisection, the share at which so many successes or more are as likely as one side of the interval allows."""
    low, high = 0.0, successes / trials
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if _tail(successes, trials, middle) < (1 - CONFIDENCE) / 2 else (low, middle)
    return low


def _tail(successes: int, trials: int, share: float) -> float:
    """The binomial probability of this many successes or more, for a number above the mean."""
    failures = trials - successes
    ways = math.lgamma(trials + 1) - math.lgamma(successes + 1) - math.lgamma(failures + 1)
    first = math.exp(ways + successes * math.log(share) + failures * math.log1p(-share))
    # Terms more than ten standard deviations further on add nothing.
    counts = successes + np.arange(min(failures, 50 + 10 * math.isqrt(min(successes, failures))))
    return first * (1 + np.cumprod((trials - counts) / (counts + 1) * (share / (1 - share))).sum())
