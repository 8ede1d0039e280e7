"""The sizes, weights and letters that a family may have, within a budget for false positives or along a frontier."""

import itertools
import math
from collections.abc import Callable, Iterator

from seedopt.errors import InputError
from seedopt.search.seed_set import Composition

Compositions = tuple[Composition, ...]
Rates = dict[Composition, float]

MAX_COMPOSITIONS = 500
# Seeds share some chance hits, so a family whose rates add up to this multiple of the budget is still worth a try.
_OVERLAP = 1.05
# A heuristic tries this many numbers of T, two apart, and mixes weights that are up to this many steps apart.
_LETTER_CHOICES, _WIDEST_MIX = 4, 3
# A frontier shares its time among its mixes, so it takes the less promising ones only up to this number in all.
_FEW_MIXES = 32


def frontier_compositions(
    levels: list[Composition], sizes: tuple[int, ...], allows: Callable[[Compositions], bool]
) -> list[Compositions]:
    """Each weight with each size; and every mix of weights, or if those are many, halves of two weights."""
    uniform = [(counts,) * size for size in sizes for counts in levels]
    if sum(math.comb(len(levels) + size - 1, size) for size in sizes) <= _FEW_MIXES:
        mixes = [mix for size in sizes for mix in itertools.combinations_with_replacement(levels, size)]
    else:
        are_few = len(sizes) * math.comb(len(levels) + 1, 2) <= _FEW_MIXES
        pairs = list(itertools.combinations(levels, 2) if are_few else itertools.pairwise(levels))
        mixes = [(a,) * (size // 2) + (b,) * (size - size // 2) for size in sizes for a, b in pairs]
    return list(dict.fromkeys([*uniform, *filter(allows, mixes)]))


def every_composition(rates: Rates, most_seeds: int, budget: float) -> list[Compositions]:
    """All in which no one seed is over the budget. How much the seeds share is known only family by family."""
    allowed = [counts for counts, rate in rates.items() if rate <= budget]
    if math.comb(len(allowed) + most_seeds, most_seeds) > MAX_COMPOSITIONS:
        raise InputError(
            f"an enumeration within this budget has more than {MAX_COMPOSITIONS} mixes of weights and letters; "
            "lower --max-span or --seeds, or use --strategy genetic"
        )
    sizes = range(1, most_seeds + 1)
    return [mix for size in sizes for mix in itertools.combinations_with_replacement(allowed, size)]


def likely_compositions(
    rates: Rates, most_seeds: int, budget: float, is_possible: Callable[[Compositions], bool]
) -> list[Compositions]:
    """The lightest mixes of one or two weights that fit, for each of a few numbers of T. The likeliest come first."""
    found: list[Compositions] = []
    for pairs in sorted({sum(each[1:]) // 2 for each in rates})[:_LETTER_CHOICES]:
        levels = sorted((each for each in rates if sum(each[1:]) // 2 == pairs), key=lambda each: -rates[each])
        for limit in (budget, _OVERLAP * budget):
            mixes = _mixes([each for each in levels if rates[each] <= budget], rates, most_seeds, limit)
            found += _lightest(list(dict.fromkeys(mixes)), rates, is_possible)
    return list(dict.fromkeys(found))


def _mixes(levels: list[Composition], rates: Rates, most_seeds: int, limit: float) -> Iterator[Compositions]:
    for index, light in enumerate(levels):
        most = min(most_seeds, int(limit / rates[light]))
        yield from ((light,) * count for count in range(1, most + 1))
        for heavy in levels[index + 1 : index + 1 + _WIDEST_MIX]:
            for count in range(1, min(most + 1, most_seeds)):
                others = min(most_seeds - count, int((limit - count * rates[light]) / rates[heavy]))
                yield (light,) * count + (heavy,) * others


def _lightest(
    mixes: list[Compositions], rates: Rates, is_possible: Callable[[Compositions], bool]
) -> list[Compositions]:
    """The possible ones, without those for which another has as many seeds, each as light."""
    kept: list[Compositions] = []
    for mix in sorted(mixes, key=lambda mix: -sum(rates[each] for each in mix)):
        if not any(
            len(other) >= len(mix) and all(rates[a] >= rates[b] for a, b in zip(other, mix, strict=False))
            for other in kept
        ) and is_possible(mix):
            kept.append(mix)
    return sorted(kept, key=len, reverse=True)
