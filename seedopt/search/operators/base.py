"""How the heuristics make new families from old ones, for any problem."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.measures.monte_carlo import is_poor
from seedopt.measures.similarities import Similarities
from seedopt.search.config import SECOND, Record
from seedopt.search.operators.difficult_set import DifficultSet, shared_size
from seedopt.search.operators.task_context import Individual, TaskContext, with_rows

# A brood is scored in one call, and is about this much work.
_OFFSPRING_WORK = SECOND // 100
# Neighbours are all scored exactly if that takes no more than this, as samples rank close ones poorly.
_NEIGHBOURHOOD_WORK = SECOND // 12
_WITNESSES = 32
_MAX_SAMPLES = 2**20


class Operators:
    """Moves one position of a seed at a time. Where scores are dear, similarities screen the moves first."""

    def __init__(self, context: TaskContext, difficult: DifficultSet, carried: Record) -> None:
        self.context, self.difficult = context, difficult
        self.objective, self.random = context.objective, context.random
        self.lossless = context.config.problem.lossless is not None
        context.cost_per_score, context.cost_span = carried.get("price", 0), carried.get("priced_span", 0)

    def carry(self) -> Record:
        return {"price": self.context.cost_per_score, "priced_span": self.context.cost_span}

    def new_family_share(self) -> float:
        """How often a population should take in a fresh family."""
        return 0.05

    def patience(self) -> int:
        """Broods without a better child, after which a family is taken for a local optimum."""
        neighbours = self.context.space.positions**2
        return (2 * self.context.space.seeds - 1) * math.ceil(min(4, neighbours / self.offspring_count()))

    def offspring_count(self) -> int:
        return max(1, _OFFSPRING_WORK // self.context.cost_per_score) if self.context.cost_per_score else 1

    def new_family(self) -> list[Individual]:
        """A random family, climbed for as long as that is quick."""
        context = self.context
        best, end = context.score(context.random_family()[None])[0], context.work_done + context.budget // 2
        while context.work_done < end and not context.solved:
            climbed = min([best, *self.mutate(best)], key=lambda individual: individual.loss)
            if climbed is best:
                break
            best = climbed
        return [best]

    def refine(self, family: Array, parent: Individual) -> list[Individual]:
        """Score a family put together from others."""
        return self.context.score(family[None], [parent.base])

    def mutate(self, parent: Individual) -> list[Individual]:
        seed = self.pick_weak_seed(parent)
        rows = self.random.permutation(self.context.neighbours(parent.family[seed]))
        count = (
            len(rows) if 0 < len(rows) * self.context.cost_per_score < _NEIGHBOURHOOD_WORK else self.offspring_count()
        )
        if len(rows) > count and self.objective.can_screen:
            missed = self.count_missed(rows, np.delete(parent.family, seed, axis=0))
            order = np.argsort(missed, kind="stable")
            order = order[missed[order] <= parent.loss] if self.lossless else order
            # Not always the very best, or a second look at this seed would find nothing new.
            rows = self.random.permutation(rows[order[: 2 * count + 2]])
        return self.score_children(with_rows(parent.family, seed, rows[:count]), parent)

    def score_children(self, families: Array, parent: Individual, bases: list[float] | None = None) -> list[Individual]:
        """Score those that Wald's test does not show to be worse than their parent."""
        bases = bases or [parent.base] * len(families)
        kept = [index for index, family in enumerate(families) if not self._is_poor(family, parent)]
        children = self.context.score(families[kept], [bases[index] for index in kept])
        if self.lossless and children:
            self.learn(min(children, key=lambda child: child.loss))
        return children

    def _is_poor(self, family: Array, parent: Individual) -> bool:
        if (
            self.objective.measure != "sensitivity"
            or not self.objective.can_screen
            or self.context.cost_per_score < _OFFSPRING_WORK
        ):
            return False
        if self.context.cost_per_score < 10 * self.objective.batch(0).cost(family):
            return False
        limit = self.context.work_done + self.context.cost_per_score // 2

        def duel(batch: Similarities) -> tuple[int, int]:
            self.context.work_done += 2 * batch.cost(family)
            child_misses, parent_misses = batch.missed_by(family), batch.missed_by(parent.family)
            return int((parent_misses > child_misses).sum()), int((child_misses > parent_misses).sum())

        batches = self.objective.pool(_MAX_SAMPLES)
        return is_poor(duel(batch) for batch in _while(lambda: self.context.work_done < limit, batches))

    def count_missed(self, rows: Array, others: Array) -> Array:
        """How many similarities `others` miss with each of the rows: difficult ones, or a fair sample."""
        if self.lossless:
            return self.count_difficult_missed(rows, others)
        missed, limit = (
            np.zeros(len(rows), np.int64),
            self.context.work_done + max(self.context.cost_per_score, _OFFSPRING_WORK // 2),
        )
        for batch in _while(lambda: self.context.work_done < limit, self.objective.pool(_MAX_SAMPLES)):
            counts, work = batch.count_missed(rows, others)
            missed += counts
            self.context.work_done += work
        return missed

    def count_difficult_missed(self, rows: Array, others: Array) -> Array:
        letters = self.difficult.letters[: None if self.objective.rule.is_single_exact_hit else 128]
        counts, work = Similarities(letters, self.objective.rule).count_missed(rows, others)
        self.context.work_done += work + 100_000 + letters.size
        return counts

    def learn(self, individual: Individual) -> None:
        """Promote the difficult similarities that a family misses, and add some more that it misses."""
        if not self.objective.can_screen or individual.loss == math.inf:
            return
        rule, size = self.objective.rule, shared_size(self.context.config.problem.length)
        known = Similarities(self.difficult.letters, rule)
        weights = self.difficult.weights + known.missed_by(individual.family)
        if self.lossless:
            lossless = self.objective.lossless()
            found = lossless.witnesses(individual.family, _WITNESSES, self.random)
            self.context.work_done += lossless.work
        else:
            drawn = Similarities(self.objective.draw(size, self.random), rule)
            found = drawn.letters[drawn.missed_by(individual.family)]
            self.context.work_done += drawn.cost(individual.family) + 8 * drawn.letters.size
        self.difficult = DifficultSet(known.letters, weights).joined(DifficultSet.of(found)).heaviest(size)
        self.context.work_done += known.cost(individual.family) + 600 * len(known) + 200_000

    def pick_weak_seed(self, individual: Individual) -> int:
        """A random seed of the family, likelier the less it contributes."""
        seeds = len(individual.family)
        if individual.pick_weak_seed is None:
            ranks = np.argsort(np.argsort(self._contributions(individual.family), kind="stable"))
            individual.pick_weak_seed = np.cumsum(1 / (1 + 2 * ranks / max(1, seeds - 1)))
        return int(np.searchsorted(individual.pick_weak_seed, self.random.random() * individual.pick_weak_seed[-1]))

    def _contributions(self, family: Array) -> Array:
        """What the family would miss without each seed, which orders them as their contributions do."""
        if len(family) == 1 or not (self.lossless or self.objective.can_screen):
            return self.random.random(len(family))
        rests = np.array([np.delete(family, seed, axis=0) for seed in range(len(family))])
        if self.lossless:
            losses, _, work = self.objective.losses(rests)
            self.context.work_done += work
            return losses
        sample = self._sample
        if sample.rule.is_single_exact_hit:
            missed = sample.missed_by_each(family)
            self.context.work_done += 2 * sample.cost(family) + 50_000
            return (~missed & (missed.sum(axis=0) == len(family) - 1)).sum(axis=1)
        self.context.work_done += len(family) * sample.cost(family)
        return np.array([sample.missed_by(rest).sum() for rest in rests])

    @functools.cached_property
    def _sample(self) -> Similarities:
        batch = self.objective.batch(0)
        return Similarities(batch.letters[: len(batch) // 8 + 1], batch.rule)


def _while(condition: Callable[[], bool], batches: Iterator[Similarities]) -> Iterator[Similarities]:
    """Batches for as long as the condition holds, without drawing one too many."""
    while condition() and (batch := next(batches, None)) is not None:
        yield batch
