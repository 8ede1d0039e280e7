"""Choosing between a filter and all pairs, which a family of no seeds stands for. This changes only the time."""

import math
from collections.abc import Iterator

from seedopt.kernels.jit import Array
from seedopt.limits import MAX_SEARCH_SPAN
from seedopt.oligo_filter.costs import Costs
from seedopt.oligo_filter.schedule import seconds_for
from seedopt.seeds.notation import Family

# In seconds of one core: what designing a family takes, and a run that is too short to improve on.
_DESIGN_SECONDS, _SHORT_SECONDS = 4.0, 1.0
# A designed family should be this many times as quick as what is at hand.
_MIN_GAIN = 2
# Sorting a window costs about as much as comparing this many pairs.
_PAIRS_A_WINDOW = 12
_SIZES = (1, 2, 3, 4, 6, 8, 12, 16)
# Of the hits that would be needed if they were independent. The best seed for (25, 2) has 0.64 of them.
_MIN_SHARE_OF_HITS = 0.45


def plain_family(costs: Costs, text: Array) -> Family:
    """The quicker of the two ways that need no design."""
    return min([("1" * _contiguous_weight(costs),), ()], key=lambda family: seconds_for(family, costs, text))


def families_to_try(costs: Costs, plain_seconds: float) -> Iterator[tuple[int, int]]:
    """The weights and sizes of families that might be lossless and would save time, heaviest first."""
    if plain_seconds <= _DESIGN_SECONDS:
        return
    heaviest = min(costs.length - costs.mismatches, math.ceil(math.log(costs.windows / _PAIRS_A_WINDOW, 4)))
    for weight in range(heaviest, _contiguous_weight(costs), -1):
        for size in _SIZES:
            if (
                _might_be_lossless(costs, weight, size)
                and _MIN_GAIN * size * costs.of_seed(weight, weight) < plain_seconds
            ):
                yield weight, size


def unless_slower_than_all_pairs(family: Family, costs: Costs, text: Array) -> Family:
    if seconds_for(family, costs, text) > max(_SHORT_SECONDS, seconds_for((), costs, text)):
        return ()
    return family


def _contiguous_weight(costs: Costs) -> int:
    """k mismatches cut the other L - k columns into k + 1 runs, so the longest has at least L // (k + 1)."""
    return min(MAX_SEARCH_SPAN, costs.length // (costs.mismatches + 1))


def _might_be_lossless(costs: Costs, weight: int, size: int) -> bool:
    """With h independent hits on average, a share exp(-h) of the similarities would have none."""
    similarities = math.comb(costs.length, costs.mismatches)
    hits = size * (costs.length - weight + 1) * math.comb(costs.length - weight, costs.mismatches) / similarities
    return hits >= _MIN_SHARE_OF_HITS * math.log(similarities)
