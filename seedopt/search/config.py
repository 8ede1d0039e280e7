"""Everything that decides the course of a search. A store keeps it, and each task carries it to its worker."""

import dataclasses
from functools import cached_property
from typing import Any

import msgspec
import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import canonicalise
from seedopt.limits import MAX_ISLANDS
from seedopt.models.problem_spec import ProblemSpec
from seedopt.models.schema import Spec
from seedopt.problems import problem_for
from seedopt.problems.base import Problem, ScoringOptions, Shortcuts
from seedopt.search.scored import Result, Scored
from seedopt.search.space import Space


class Settings(Spec, frozen=True, kw_only=True):
    strategy: str
    random_seed: int
    islands: int
    # Whether the number of islands follows that of the workers.
    fitted_islands: bool
    # How many of the best families are ranked.
    leaders: int
    pruned: bool = False
    keep_best: bool = False
    scoring: ScoringOptions = msgspec.field(name="method")


class SearchConfig(Spec, frozen=True, kw_only=True, dict=True):
    spec: ProblemSpec = msgspec.field(name="problem")
    space: Space
    settings: Settings

    @cached_property
    def seed_letters(self) -> str:
        """Those that the seeds have, besides 0."""
        return self.spec.alphabet.letters_in(self.space.letter_totals)

    @property
    def weight(self) -> float:
        """Of the seeds with the most positions."""
        letters = zip(self.spec.alphabet.seed_letters[1:], self.space.counts, strict=False)
        return sum(self.spec.alphabet.weight(letter) * count for letter, count in letters)

    @cached_property
    def problem(self) -> Problem:
        context = {"scoring": self.settings.scoring, "random_seed": self.settings.random_seed}
        return problem_for(self.spec, seed_letters=self.seed_letters, **context)

    @cached_property
    def shortcuts(self) -> Shortcuts:
        return self.problem.shortcuts(self.space.seeds)

    def canonicalise(self, families: Array) -> Array:
        """Put families in canonical form, in place, and flag those whose seeds all differ."""
        distinct = np.empty(len(families), bool)
        canonicalise(families, self.shortcuts.mirror_invariant, np.empty(families.shape[1:], np.uint8), distinct)
        return distinct

    def with_settings(self, **changes: Any) -> "SearchConfig":
        return msgspec.structs.replace(self, settings=msgspec.structs.replace(self.settings, **changes))

    def fitted_to(self, workers: int) -> "SearchConfig":
        """With an island for each worker, unless the user chose their number. This very object if nothing changes."""
        wanted = min(MAX_ISLANDS, workers)
        grows = self.settings.fitted_islands and wanted > self.settings.islands
        return self.with_settings(islands=wanted) if grows else self

    def trimmed(self, result: Result[Any]) -> Result[Any]:
        """Without the scores that can't be among the best, unless the store is to keep them."""
        if not self.settings.keep_best or len(result.scored) <= self.settings.leaders:
            return result
        best = result.scored.best(self.settings.leaders)
        return dataclasses.replace(result, scored=best, dropped=result.tally - best.tally)

    def nothing_scored(self) -> Scored:
        return Scored(np.empty((0, self.space.seeds, self.space.max_span), np.uint8), np.empty(0), np.empty(0, bool))
