"""Confidence intervals for a share of independent trials."""

import math

import numpy as np

CONFIDENCE = 0.999


def interval(successes: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's interval, which holds the true share at least as often as stated, whatever that is."""
    return _lower_bound(successes, trials), 1 - _lower_bound(trials - successes, trials)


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
