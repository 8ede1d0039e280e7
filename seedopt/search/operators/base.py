"""The operators that serve any problem: moving one position of a seed at a time."""

import math
from collections.abc import Sequence

import msgspec
import numpy as np

from seedopt import costs
from seedopt.costs import SECOND
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_SEARCH_SPAN
from seedopt.measures.rule_planes import fits_planes
from seedopt.search import parameters
from seedopt.search.operators.difficult_set import DifficultSet, shared_size
from seedopt.search.operators.periodic_blocks import BlockRecord, periodic_families
from seedopt.search.operators.population import Individual, OverlapTerms, fittest
from seedopt.search.operators.racing import RaceState, Racing
from seedopt.search.operators.task_context import TaskContext, with_seed_replaced
from seedopt.search.operators.working_set import WeightedWords
from seedopt.search.strategy import Stored


class OperatorState(Stored, kw_only=True):
    """What an island's operators carry from task to task."""

    cost_per_score: int = msgspec.field(default=0, name="price")
    cost_span: float = msgspec.field(default=0.0, name="priced_span")
    # Annealing: the recent gains and work of each kind of mutation, and the new families with all likely spans.
    mutation_record: Array | None = msgspec.field(default=None, name="record")
    explored: float | None = None
    # The tabu walk: its most difficult similarities, and the family that it has reached.
    working_set: WeightedWords | None = msgspec.field(default=None, name="working")
    position: Array | None = None
    blocks: BlockRecord | None = None
    race: RaceState | None = None

    def with_shared(self, shared: "OperatorState") -> "OperatorState":
        """With the parts that islands have in common."""
        return msgspec.structs.replace(
            self,
            cost_per_score=shared.cost_per_score,
            cost_span=shared.cost_span,
            explored=shared.explored,
            race=shared.race,
        )

    def advanced(self, before: "OperatorState", after: "OperatorState") -> "OperatorState":
        """Those common parts, with what one task has added to them."""
        is_news = after.cost_per_score != before.cost_per_score or not self.cost_per_score
        latest = after if is_news else self
        race = after.race and (self.race or RaceState()).advanced(before.race or RaceState(), after.race)
        return OperatorState(
            cost_per_score=latest.cost_per_score,
            cost_span=latest.cost_span,
            explored=(self.explored or 0) + (after.explored or 0) - (before.explored or 0),
            race=race or self.race,
        )


class Operators:
    """Where exact scores are slow, similarities screen the moves first, if the problem declares that they can."""

    def __init__(self, context: TaskContext, difficult: DifficultSet, state: OperatorState) -> None:
        self.context, self.difficult = context, difficult
        self.problem, self.shortcuts, self.random = context.problem, context.shortcuts, context.random
        context.cost_per_score, context.cost_span = state.cost_per_score, state.cost_span
        self._blocks, self.racing = state.blocks, Racing(context, state.race or RaceState())

    def state(self) -> OperatorState:
        context = self.context
        return OperatorState(
            cost_per_score=context.cost_per_score,
            cost_span=context.cost_span,
            blocks=self._blocks,
            race=self.racing.state(),
        )

    def compile_ahead(self) -> None:
        """See `Strategy.compile_ahead`."""
        self.context.neighbours(self.context.space.typical_family(self.context.config.spec.length)[0])

    def periodic_families(self) -> list[Individual]:
        """Spend a share of the task on blocks. The more similarities there are, the less hope the other moves have."""
        if not self.shortcuts.cyclic_blocks:
            return []
        digits = math.log10(math.comb(self.context.config.spec.length, self.shortcuts.mismatches))
        share = float(np.interp(digits, *parameters.BLOCK_SHARES))
        if self.context.space.max_span > MAX_SEARCH_SPAN:
            share = max(share, parameters.BLOCK_SHARE_OF_LONG_SEEDS)
        # A small problem is often solved before the blocks' kernels would be compiled.
        elif digits < parameters.BLOCK_SHARES[0][0] and self.context.budget < SECOND // 4:
            return []
        found, self._blocks = periodic_families(self.context, self._blocks, int(share * self.context.budget))
        return found

    def new_family_share(self) -> float:
        """How often a population should take in a new family."""
        return parameters.NEW_FAMILY_SHARE

    def patience(self) -> int:
        """Mutations without a better child, after which a family is taken for a local optimum."""
        if self.racing.is_in_use:
            return min(4, 2 * self.context.space.seeds - 1)
        neighbours = self.context.space.positions**2
        return (2 * self.context.space.seeds - 1) * math.ceil(min(4, neighbours / self.offspring_count()))

    def offspring_count(self) -> int:
        return max(1, parameters.OFFSPRING_WORK // self.context.cost_per_score) if self.context.cost_per_score else 1

    def new_family(self) -> list[Individual]:
        """A random family, climbed for as long as that is quick."""
        context = self.context
        best, end = self.score_new(context.random_family()), context.work_done + context.budget // 2
        if best.loss == math.inf and context.config.completion.adds_seeds:
            best = self.score_new(context.admissible_family())
        while context.work_done < end and not context.solved:
            if (climbed := fittest([best, *self.mutate(best)])) is best:
                break
            best = climbed
        return [best]

    def score_new(
        self, family: Array, terms: OverlapTerms | None = None, parent: Individual | None = None
    ) -> Individual:
        """By a race where that pays. One that could never get an exact score is left out, but not the very first."""
        terms = terms or OverlapTerms()
        if self.racing.applies_to(family) and (parent or self.racing.is_affordable(family) or self.context.has_scores):
            return self.racing.estimate(family, terms, parent)
        scored = self.context.score(family[None], [terms])
        self.racing.take_in(scored)
        return scored[0]

    def refine(self, family: Array, parent: Individual) -> list[Individual]:
        """Score a family that crossover put together."""
        return [self.score_new(family, parent.terms, parent)]

    def mutate(self, parent: Individual) -> list[Individual]:
        if self.racing.applies_to(parent.family):
            self.racing.descend(family := parent.family.copy())
            return [self.score_new(family, parent.terms, parent)]
        seed = int(self.random.integers(len(parent.family)))
        rows = self.random.permutation(self.context.neighbours(parent.family[seed]))
        all_affordable = 0 < len(rows) * self.context.cost_per_score < parameters.NEIGHBOURHOOD_WORK
        count = len(rows) if all_affordable else self.offspring_count()
        if len(rows) > count and self.shortcuts.screening:
            missed = self.count_missed(rows, np.delete(parent.family, seed, axis=0))
            order = np.argsort(missed, kind="stable")
            order = order[missed[order] <= parent.loss] if self.shortcuts.miss_counts else order
            # Not always the very best, or a second look at this seed would find nothing new.
            rows = self.random.permutation(rows[order[: 2 * count + 2]])
        return self.score_children(with_seed_replaced(parent.family, seed, rows[:count]), parent)

    def score_children(
        self, families: Array, parent: Individual, terms: Sequence[OverlapTerms] = ()
    ) -> list[Individual]:
        terms = terms or [parent.terms] * len(families)
        if any(map(self.racing.applies_to, families)):
            return [self.score_new(family, each, parent) for family, each in zip(families, terms, strict=True)]
        children = self.context.score(families, terms)
        if self.shortcuts.miss_counts and children:
            self.update_difficult_set(fittest(children))
        return children

    def count_missed(self, rows: Array, others: Array) -> Array:
        """How many similarities `others` miss with each of the rows: difficult ones, or a fair sample."""
        if self.shortcuts.miss_counts:
            return self.count_difficult_missed(rows, others)
        context, missed = self.context, np.zeros(len(rows), np.int64)
        limit = context.work_done + max(context.cost_per_score, parameters.OFFSPRING_WORK // 2)
        for batch in self.problem.samples.batches(parameters.MAX_SCREENING_SAMPLES):
            counts, work = batch.count_missed(rows, others)
            missed += counts
            context.work_done += work
            if context.work_done >= limit:
                break
        return missed

    def count_difficult_missed(self, rows: Array, others: Array) -> Array:
        letters = self.difficult.letters[: None if fits_planes(self.problem.rule) else parameters.MAX_SLOW_SIMILARITIES]
        counts, work = self.problem.similarities(letters).count_missed(rows, others)
        self.context.work_done += work + costs.SCREENING_CALL + letters.size
        return counts

    def update_difficult_set(self, individual: Individual) -> None:
        """Promote the difficult similarities that a family misses, and add some more that it misses."""
        if not self.shortcuts.screening or individual.loss == math.inf:
            return
        family, size = individual.family, shared_size(self.context.config.spec.width)
        known = self.problem.similarities(self.difficult.letters)
        promoted = DifficultSet(known.letters, self.difficult.weights + known.missed_by(family))
        found, work = self.problem.hard_cases(
            family, parameters.DIFFICULT_WITNESSES if self.shortcuts.miss_counts else size, self.random
        )
        self.difficult = promoted.joined(DifficultSet.of(found)).heaviest(size)
        work += known.cost(family) + costs.DIFFICULT_SET_CALL + costs.DIFFICULT_SIMILARITY * len(known)
        self.context.work_done += work
