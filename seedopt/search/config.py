"""Everything that decides the course of a search. A store keeps it, and each task carries it to its worker."""

import dataclasses
from functools import cached_property
from typing import Any

import msgspec
import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import canonical_forms, canonicalise
from seedopt.limits import MAX_ISLANDS
from seedopt.measures.budget import Budget
from seedopt.models.problem_spec import ProblemSpec
from seedopt.models.schema import Spec
from seedopt.problems import problem_for
from seedopt.problems.base import Problem, ScoringOptions, Shortcuts
from seedopt.search.completion import Completion, SearchedProblem
from seedopt.search.scored import Result, Scored
from seedopt.search.space import Space
from seedopt.seeds.alphabet import Alphabet
from seedopt.seeds.notation import Family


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
    # The chosen seeds of the user's family, which the search improves on.
    start: tuple[str, ...] = ()
    # Whether an enumeration also keeps the families that may be the best at some identity.
    dominant: bool = False
    scoring: ScoringOptions = msgspec.field(name="method")


class SearchConfig(Spec, frozen=True, kw_only=True, dict=True):
    spec: ProblemSpec = msgspec.field(name="problem")
    space: Space
    settings: Settings

    @cached_property
    def seed_letters(self) -> str:
        """Those that the seeds have, besides 0."""
        return seed_letters_of(self.space, self.spec.alphabet)

    @property
    def weight(self) -> float:
        """Of the seeds with the most positions."""
        return self.space.words.bits / 2 if self.space.words else self.spec.alphabet.weight_of(self.space.counts)

    @cached_property
    def problem(self) -> Problem:
        context = {"scoring": self.settings.scoring, "random_seed": self.settings.random_seed}
        return problem_for(self.spec, seed_letters=self.seed_letters, **context)

    @cached_property
    def shortcuts(self) -> Shortcuts:
        """Those of the problem that the space allows too."""
        space = self.space
        found = self.problem.shortcuts(space.whole_size)
        plain = space.is_plain
        return dataclasses.replace(
            found,
            # Overlaps, and so false positives, are counted from the seeds' left ends.
            mirror_invariant=found.mirror_invariant and space.has_mirror_images and not self._budget_has_a_side,
            cyclic_blocks=found.cyclic_blocks and plain,
            pruning=found.pruning and plain,
            # A descent on the windows knows nothing of a budget.
            listed_windows=found.listed_windows and space.budget is None,
            tabu_walk=found.tabu_walk and not self.completion.adds_seeds,
        )

    @property
    def _budget_has_a_side(self) -> bool:
        return self.space.budget is not None and self.space.seeds + len(self.space.fixed) > 1

    @cached_property
    def completion(self) -> Completion:
        width = max([self.space.max_span, *map(len, self.space.fixed)])
        return Completion(self.spec.alphabet.encode(self.space.fixed, width), self.space.with_reverses)

    @cached_property
    def searched(self) -> SearchedProblem:
        budget = None if self.space.budget is None else Budget(self.spec, self.space.budget)
        return SearchedProblem(self.problem, self.completion, budget)

    @cached_property
    def parts(self) -> list["SearchConfig"]:
        """One for each of the space's alternatives. Those with the same letters share a problem, and so its memory."""
        parts, problems = [msgspec.structs.replace(self, space=part) for part in self.space.parts], dict[str, Problem]()
        for part in parts:
            vars(part)["problem"] = problems.setdefault(part.seed_letters, part.problem)
        return parts

    @cached_property
    def start(self) -> Array | None:
        """The user's family in canonical form, if there is one and it has the composition of this space."""
        if not self.settings.start:
            return None
        rows = self.spec.alphabet.encode(self.settings.start, self.space.max_span)[None]
        groups = self.space.groups.items()
        if rows.shape[1] != self.space.seeds or any(each.has_composition(rows).sum() != n for each, n in groups):
            return None
        self.canonicalise(rows)
        return rows[0]

    def family_of(self, rows: Array) -> Family:
        """The whole family of some chosen seeds."""
        return self.spec.alphabet.decode(self.completion.whole(rows))

    def canonicalise(self, families: Array) -> Array:
        """Put families in canonical form, in place, and flag those whose seeds all differ, also from the fixed ones."""
        if self.space.with_reverses:
            rows = families.reshape(-1, families.shape[2])
            firsts = canonical_forms(rows[:, None], True)[:, 0]
            allowed = self.space.has_shape(firsts)[:, None] if self.space.template else True
            families[:] = np.where(allowed, firsts, rows).reshape(families.shape)
        distinct = np.empty(len(families), bool)
        canonicalise(families, self.shortcuts.mirror_invariant, np.empty(families.shape[1:], np.uint8), distinct)
        for seed in self.completion.fixed:
            distinct &= (self.completion.widened(families) != seed).any(axis=2).all(axis=1)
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


def seed_letters_of(space: Space, alphabet: Alphabet) -> str:
    if space.words:
        return alphabet.seed_letters[1:] if space.words.transitions else "1RY"
    used = alphabet.letters_in(space.letter_totals) + "".join(space.fixed)
    return "".join(letter for letter in alphabet.seed_letters[1:] if letter in used)
