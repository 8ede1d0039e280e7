"""What sampling leaves of an index, and of the hits in it."""

import itertools
import math

import numpy as np

from seedopt.kernels.automaton.product import TransducerArrays
from seedopt.kernels.hit_rule import Rule
from seedopt.seeds.hit_rule import HitRule

_MAX_LETTERS = 255


def density(rule: HitRule) -> float:
    """The share of a seed's placements that are in the index, in a long random sequence."""
    return rule.fraction * 2 / (rule.minimizer_window + 1) / rule.step


def chance_hit_kept(rule: HitRule) -> float:
    """The probability that a hit between unrelated sequences is kept, given that the step allows its placement.

    A word that is less than a share u of all words is a minimizer with probability P = w u^(w-1) - (w-1) u^w. Its
    neighbours in the two sequences are taken to differ, so it is one in both with the mean of P^2.
    """
    w = rule.minimizer_window
    return rule.fraction * (w**2 / (2 * w - 1) - (w - 1) + (w - 1) ** 2 / (2 * w + 1))


def with_fraction_in_letters(rule: Rule, model: TransducerArrays, seeds: int) -> tuple[Rule, TransducerArrays] | None:
    """The same problem over letters that also say which hits are kept, or None if those would be too many."""
    if rule.fraction == 1:
        return rule, model
    kept, dropped = rule.fraction, 1 - rule.fraction
    if rule.hits == 1 and not rule.coverage:
        # Only the first hit that is kept matters.
        patterns = {0: dropped**seeds} | {1 << rank: dropped**rank * kept for rank in range(seeds)}
    else:
        masks = itertools.islice(range(2**seeds), _MAX_LETTERS + 1)
        patterns = {mask: math.prod(kept if mask >> rank & 1 else dropped for rank in range(seeds)) for mask in masks}
    count, letters = len(patterns), rule.padding
    if count * letters > _MAX_LETTERS:
        return None
    costs = np.ascontiguousarray(np.c_[np.repeat(rule.costs[:, :-1], count, axis=1), rule.costs[:, -1]])
    keeps = np.append(np.tile(np.array(list(patterns), np.uint64), letters), np.uint64(0))
    return rule._replace(costs=costs, keeps=keeps), model._replace(
        offsets=model.offsets * np.uint32(count),
        letters=(model.letters[:, None].astype(int) * count + np.arange(count)).astype(np.uint8).ravel(),
        targets=np.repeat(model.targets, count),
        weights=np.outer(model.weights, list(patterns.values())).ravel(),
        stationary_markov=False,
    )
