"""From the seeds that a search chooses to the whole family: with the user's fixed seeds, and with mirror images."""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import mirror_images
from seedopt.measures.budget import Budget
from seedopt.measures.samples import SamplePool, TablePool
from seedopt.measures.similarities import Similarities
from seedopt.models.compiled_rule import CompiledRule
from seedopt.problems.base import Losses, Problem


@dataclasses.dataclass(frozen=True, eq=False)
class Completion:
    """`fixed` has the mirror images that it needs, and is at least as wide as the chosen seeds."""

    fixed: Array
    with_reverses: bool

    @property
    def adds_seeds(self) -> bool:
        return self.with_reverses or len(self.fixed) > 0

    def widened(self, rows: Array) -> Array:
        wide = np.zeros((*rows.shape[:-1], self.fixed.shape[1]), np.uint8)
        wide[..., : rows.shape[-1]] = rows
        return wide

    def with_repeats(self, families: Array) -> Array:
        """The chosen seeds, their mirror images even if they are palindromes, and then the fixed seeds."""
        chosen = self.widened(families)
        fixed = np.broadcast_to(self.fixed, (len(families), *self.fixed.shape))
        return np.concatenate([chosen, *([mirror_images(chosen)] if self.with_reverses else []), fixed], axis=1)

    def by_size(self, families: Array) -> Iterator[tuple[Array, Array]]:
        """Flags for some of the families, and those families whole. Palindromes make some smaller than others."""
        whole, seeds = self.with_repeats(families), families.shape[1]
        if not self.with_reverses:
            yield np.ones(len(families), bool), whole
            return
        wanted = np.ones(whole.shape[:2], bool)
        wanted[:, seeds : 2 * seeds] = (whole[:, :seeds] != whole[:, seeds : 2 * seeds]).any(axis=2)
        for size in np.unique(sizes := wanted.sum(axis=1)):
            chosen = sizes == size
            yield chosen, whole[chosen][wanted[chosen]].reshape(chosen.sum(), size, whole.shape[2])

    def whole(self, family: Array) -> Array:
        """The fixed seeds come first. Rows of zeros, which pad a small family in a store, are left out."""
        rows = next(self.by_size(family[family.any(axis=1)][None]))[1][0]
        return np.roll(rows, len(self.fixed), axis=0)


class CompletedSimilarities(Similarities):
    """Takes the chosen seeds, and tests the whole family."""

    def __init__(self, letters: Array, rule: CompiledRule, key: int, completion: Completion) -> None:
        super().__init__(letters, rule, key)
        self._plain, self._completion = Similarities(letters, rule, key), completion

    def cost(self, family: Array) -> int:
        return self._plain.cost(self._completion.whole(family))

    def missed_by(self, family: Array) -> Array:
        return self._plain.missed_by(self._completion.whole(family))

    def count_missed(self, rows: Array, others: Array, with_reverses: bool = False) -> tuple[Array, int]:
        whole, reverses = self._completion.whole(others), self._completion.with_reverses
        return self._plain.count_missed(self._completion.widened(rows), whole, reverses)


class SearchedProblem:
    """A problem as the strategies see it: they give the seeds that they chose, and it scores the whole family.

    A family that is over the budget for false positives has a positive loss, and the further over, the greater.
    """

    def __init__(self, problem: Problem, completion: Completion, budget: Budget | None) -> None:
        self._problem, self._completion, self._budget = problem, completion, budget
        self.has_solutions, self.dont_care_share = problem.has_solutions, problem.dont_care_share

    @property
    def rule(self) -> CompiledRule:
        return self._problem.rule

    def losses(self, families: Array, brief: bool = False) -> Losses:
        if not self._completion.adds_seeds or not len(families):
            return self._losses(families, brief)
        values, exact, work = np.empty(len(families)), np.empty(len(families), bool), 0
        for chosen, whole in self._completion.by_size(families):
            values[chosen], exact[chosen], spent = self._losses(whole, brief)
            work += spent
        return Losses(values, exact, work)

    def _losses(self, families: Array, brief: bool) -> Losses:
        if self._budget is None:
            return self._problem.brief_losses(families) if brief else self._problem.losses(families)
        (values, work), exact = self._budget.excess(families), np.ones(len(families), bool)
        if (within := values == 0).any():
            values[within], exact[within], spent = self._problem.losses(families[within])
            work += spent
        return Losses(values, exact, work)

    def hard_cases(self, family: Array, count: int, random: np.random.Generator) -> tuple[Array, int]:
        whole = self._completion.whole(family) if self._completion.adds_seeds else family
        return self._problem.hard_cases(whole, count, random)

    def similarities(self, letters: Array, key: int = 0) -> Similarities:
        if self._completion.adds_seeds:
            return CompletedSimilarities(letters, self.rule, key, self._completion)
        return Similarities(letters, self.rule, key)

    @functools.cached_property
    def samples(self) -> SamplePool:
        return self._problem.new_samples(self.similarities) if self._completion.adds_seeds else self._problem.samples

    @property
    def tables(self) -> TablePool | None:
        """Samples know nothing of a budget."""
        return None if self._budget else self._problem.tables
