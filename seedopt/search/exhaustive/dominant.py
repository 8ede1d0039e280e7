"""An enumeration that also keeps each family that no other beats at every number of mismatches."""

import dataclasses
from typing import Any

import msgspec
import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import spans_of
from seedopt.measures.dominance import is_no_worse
from seedopt.measures.lossless import undetected_by_mismatches
from seedopt.search.exhaustive.ranks import RankEnumeration, RankState, RankTask
from seedopt.search.scored import Result, Scored
from seedopt.search.strategy import Stored


class Contender(Stored, kw_only=True):
    family: Array
    # The alignments that it misses, for 0, 1, ... mismatches.
    missed: list[int]

    @property
    def order(self) -> tuple[int, int, bytes]:
        """A family comes after all that beat it. Of those that tie, the shortest is kept."""
        return sum(self.missed), int(spans_of(self.family).sum()), self.family.tobytes()


class DominantState(RankState, kw_only=True):
    contenders: list[Contender] = msgspec.field(default_factory=list)


class DominantEnumeration(RankEnumeration):
    state_type = DominantState

    def start(self) -> DominantState:
        return DominantState(**msgspec.structs.asdict(super().start()))

    def work_of_examining(self, families: Array) -> int:
        return self.examine(families)[1] + self._contenders(families)[1]

    def _contenders(self, families: Array) -> tuple[list[Contender], int]:
        config, found, work = self.config, [], 0
        for family in families:
            whole = config.completion.whole(family) if config.completion.adds_seeds else family
            missed, spent = undetected_by_mismatches(
                whole, config.spec.length, config.problem.rule, config.settings.scoring.memory
            )
            found.append(Contender(family=np.array(family), missed=missed))
            work += spent + costs.CONTENDER
        return found, work

    def work(self, task: RankTask) -> Result[Any]:
        kept: list[Contender] = []

        def examine(families: Array) -> tuple[Scored, int]:
            (scored, work), (found, counting) = self.examine(families), self._contenders(families)
            kept[:] = _unbeaten(kept + found)
            return scored, work + counting

        result: Result[Any] = self.work_with(examine, task)
        return dataclasses.replace(result, outcome=(result.outcome, kept))

    def merge(self, state: Any, task: RankTask, outcome: Any) -> None:
        super().merge(state, task, outcome[0])
        state.contenders = _unbeaten(state.contenders + outcome[1])


def _unbeaten(contenders: list[Contender]) -> list[Contender]:
    kept: list[Contender] = []
    for each in sorted(contenders, key=lambda each: each.order):
        if not any(is_no_worse(other.missed, each.missed) for other in kept):
            kept.append(each)
    return kept
