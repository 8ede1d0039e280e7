"""An enumeration along the frontier that also keeps every family that no other beats in loss and in false positives.

Families of one weight and size differ in their false positives: by how far their seeds overlap, and by half where a
palindrome needs no mirror image. So the most sensitive of one size can be beaten by a lesser family of another.
"""

import dataclasses
from typing import Any

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import mirror_images
from seedopt.measures.false_positives import ROUNDING, false_positive_rate
from seedopt.search.config import SearchConfig
from seedopt.search.exhaustive.ranks import RankEnumeration
from seedopt.search.portfolio import Portfolio, PortfolioOutcome, PortfolioState, PortfolioTask, Unbeaten
from seedopt.search.scored import Result, Scored


class FrontierEnumeration(Portfolio):
    """A state without `unbeaten` families was begun without them, and goes on so."""

    @staticmethod
    def suits(config: SearchConfig) -> bool:
        """Whether rates are quick to find: columns must be independent, and a column's letters fit in a number."""
        fits = len(config.spec.alphabet.seed_letters) ** config.space.whole_size < 2**63
        return config.space.is_frontier and config.spec.background_transducer.size == 1 and fits

    def __init__(self, config: SearchConfig) -> None:
        super().__init__(config, RankEnumeration)
        self._rates: dict[bytes, float] = {}

    def start(self) -> PortfolioState[Any]:
        state = super().start()
        state.unbeaten = Unbeaten(scored=self.config.nothing_scored(), rates=np.empty(0))
        return state

    def work(self, task: PortfolioTask[Any]) -> Result[PortfolioOutcome]:
        part, found = self._parts[task.part], list[Unbeaten]()
        assert isinstance(part, RankEnumeration)

        def examine(families: Array) -> tuple[Scored, int]:
            scored, work = part.examine(families)
            exact = scored.take(scored.exact)
            variants = [exact]
            # A mirror image that is skipped has the same loss, but its seeds overlap in another way.
            if part.config.shortcuts.mirror_invariant:
                variants.append(Scored(mirror_images(exact.families), exact.losses, exact.exact))
            rated = [Unbeaten(scored=self.padded(each), rates=self.rates_of(each.families)) for each in variants]
            found.append(_unbeaten(rated))
            return scored, work

        result = self.with_best(part.work_with(examine, task.task))
        unbeaten = _unbeaten(found) if found else None
        return dataclasses.replace(result, outcome=result.outcome._replace(unbeaten=unbeaten))

    def merge(self, state: PortfolioState[Any], task: PortfolioTask[Any], outcome: PortfolioOutcome) -> None:
        super().merge(state, task, outcome)
        if state.unbeaten is not None and outcome.unbeaten is not None:
            state.unbeaten = _unbeaten([state.unbeaten, outcome.unbeaten])

    def rates_of(self, families: Array) -> Array:
        """Families that have the same columns of letters, in any order, have the same rate."""
        spec, rates = self.config.spec, np.empty(len(families))
        for chosen, whole in self.config.completion.by_size(families) if len(families) else ():
            place_values = len(spec.alphabet.seed_letters) ** np.arange(whole.shape[1])
            columns = np.ascontiguousarray(np.sort(place_values @ whole, axis=1))
            keys = columns.view(f"V{columns[0].nbytes}").ravel()
            kinds, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
            for kind, first in zip(kinds.tolist(), firsts, strict=True):
                if kind not in self._rates:
                    family = spec.alphabet.decode(whole[first])
                    self._rates[kind] = false_positive_rate(family, spec.rule, spec.background_transducer).high
            rates[chosen] = np.array([self._rates[kind] for kind in kinds.tolist()])[places]
        return rates

    def improved(self, state: PortfolioState[Any], best: Scored) -> Scored:
        """In place of each of these families, the most sensitive that has no more false positives."""
        if state.unbeaten is None or not len(best):
            return best
        known, rates, chosen = state.unbeaten.scored, state.unbeaten.rates, []
        for index, family in enumerate(best.families):
            own, rate = best.take(slice(index, index + 1)), self.rates_of(family[family.any(axis=1)][None])[0]
            rivals = (rates <= rate * (1 + ROUNDING)) & (known.losses <= own.losses[0] * (1 - ROUNDING))
            if not rivals.any():
                chosen.append(own)
                continue
            # Of those whose losses differ only by rounding, the last has the fewest false positives.
            winner = np.flatnonzero(rivals & (known.losses <= known.losses[rivals][0] * (1 - ROUNDING)))[-1]
            is_better = rates[winner] < rate * (1 - ROUNDING) or known.losses[winner] < own.losses[0] * (1 + ROUNDING)
            chosen.append(known.take(slice(winner, winner + 1)) if is_better else own)
        return Scored.joined([*chosen, self._with_palindromes(known)])

    def _with_palindromes(self, unbeaten: Scored) -> Scored:
        """The first of each size that only palindromes, which need no mirror image, can make."""
        firsts: dict[tuple[tuple[int, ...], ...], int] = {}
        for index, family in enumerate(unbeaten.families if self.config.space.with_reverses else ()):
            chosen = family[family.any(axis=1)]
            if (chosen == mirror_images(chosen)).all(axis=1).any():
                letters = [tuple(sorted(row[row > 0].tolist())) for row in self.config.completion.whole(family)]
                firsts.setdefault(tuple(sorted(letters)), index)
        return unbeaten.take(np.array(list(firsts.values()), int))


def _unbeaten(parts: list[Unbeaten]) -> Unbeaten:
    """The lowest loss comes first, and each family has a lower rate than all before it. Shorter seeds win a tie."""
    scored, rates = Scored.joined([part.scored for part in parts]), np.concatenate([part.rates for part in parts])
    order = np.argsort(scored.losses, kind="stable")
    order = order[rates[order] <= np.minimum.accumulate(rates[order]) * (1 + ROUNDING)]
    scored, rates = scored.take(order), rates[order]
    ranks = scored.ranks(then_by=rates)
    lowest_before = np.r_[np.inf, np.minimum.accumulate(rates[ranks])[:-1]]
    kept = ranks[rates[ranks] < lowest_before[: len(ranks)] * (1 - ROUNDING)]
    return Unbeaten(scored=scored.take(kept), rates=rates[kept])
