"""How the heuristics make new families from old ones, for any problem."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.measures.monte_carlo import is_poor
from seedopt.measures.similarities import Similarities
from seedopt.search.config import SECOND, Record
from seedopt.search.operators.difficult_set import Difficult, shared_size
from seedopt.search.operators.task_context import Bench, Member, with_rows

# A brood is scored in one call, and is about this much work.
_BROOD_WORK = SECOND // 100
# Neighbours are all scored exactly if that takes no more than this, as samples rank close ones poorly.
_NEIGHBOURHOOD_WORK = SECOND // 12
_WITNESSES = 32
_MOST_SAMPLES = 2**20


class Tactics:
    """Moves one position of a seed at a time. Where scores are dear, similarities screen the moves first."""

    def __init__(self, bench: Bench, difficult: Difficult, carried: Record) -> None:
        self.bench, self.difficult = bench, difficult
        self.objective, self.random = bench.objective, bench.random
        self.lossless = bench.job.problem.lossless is not None
        bench.price, bench.priced_span = carried.get("price", 0), carried.get("priced_span", 0)

    def carry(self) -> Record:
        return {"price": self.bench.price, "priced_span": self.bench.priced_span}

    def fresh_share(self) -> float:
        """How often a population should take in a fresh family."""
        return 0.05

    def patience(self) -> int:
        """Broods without a better child, after which a family is taken for a local optimum."""
        neighbours = self.bench.space.positions**2
        return (2 * self.bench.space.seeds - 1) * math.ceil(min(4, neighbours / self.brood_size()))

    def brood_size(self) -> int:
        return max(1, _BROOD_WORK // self.bench.price) if self.bench.price else 1

    def fresh(self) -> list[Member]:
        """A random family, climbed for as long as that is quick."""
        bench = self.bench
        best, end = bench.score(bench.random_family()[None])[0], bench.spent + bench.budget // 2
        while bench.spent < end and not bench.solved:
            climbed = min([best, *self.mutate(best)], key=lambda member: member.loss)
            if climbed is best:
                break
            best = climbed
        return [best]

    def develop(self, family: Array, parent: Member) -> list[Member]:
        """Score a family put together from others."""
        return self.bench.score(family[None], [parent.base])

    def mutate(self, parent: Member) -> list[Member]:
        seed = self.aim(parent)
        rows = self.random.permutation(self.bench.neighbours(parent.family[seed]))
        count = len(rows) if 0 < len(rows) * self.bench.price < _NEIGHBOURHOOD_WORK else self.brood_size()
        if len(rows) > count and self.objective.can_screen:
            missed = self.count_missed(rows, np.delete(parent.family, seed, axis=0))
            order = np.argsort(missed, kind="stable")
            order = order[missed[order] <= parent.loss] if self.lossless else order
            # Not always the very best, or a second look at this seed would find nothing new.
            rows = self.random.permutation(rows[order[: 2 * count + 2]])
        return self.score_children(with_rows(parent.family, seed, rows[:count]), parent)

    def score_children(self, families: Array, parent: Member, bases: list[float] | None = None) -> list[Member]:
        """Score those that Wald's test does not show to be worse than their parent."""
        bases = bases or [parent.base] * len(families)
        kept = [index for index, family in enumerate(families) if not self._is_poor(family, parent)]
        children = self.bench.score(families[kept], [bases[index] for index in kept])
        if self.lossless and children:
            self.learn(min(children, key=lambda child: child.loss))
        return children

    def _is_poor(self, family: Array, parent: Member) -> bool:
        if self.objective.measure != "sensitivity" or not self.objective.can_screen or self.bench.price < _BROOD_WORK:
            return False
        if self.bench.price < 10 * self.objective.batch(0).cost(family):
            return False
        limit = self.bench.spent + self.bench.price // 2

        def duel(batch: Similarities) -> tuple[int, int]:
            self.bench.spent += 2 * batch.cost(family)
            child_misses, parent_misses = batch.missed_by(family), batch.missed_by(parent.family)
            return int((parent_misses > child_misses).sum()), int((child_misses > parent_misses).sum())

        batches = self.objective.pool(_MOST_SAMPLES)
        return is_poor(duel(batch) for batch in _while(lambda: self.bench.spent < limit, batches))

    def count_missed(self, rows: Array, others: Array) -> Array:
        """How many similarities `others` miss with each of the rows: difficult ones, or a fair sample."""
        if self.lossless:
            return self.count_difficult_missed(rows, others)
        missed, limit = (
            np.zeros(len(rows), np.int64),
            self.bench.spent + max(self.bench.price, _BROOD_WORK // 2),
        )
        for batch in _while(lambda: self.bench.spent < limit, self.objective.pool(_MOST_SAMPLES)):
            counts, work = batch.count_missed(rows, others)
            missed += counts
            self.bench.spent += work
        return missed

    def count_difficult_missed(self, rows: Array, others: Array) -> Array:
        letters = self.difficult.letters[: None if self.objective.rule.plain else 128]
        counts, work = Similarities(letters, self.objective.rule).count_missed(rows, others)
        self.bench.spent += work + 100_000 + letters.size
        return counts

    def learn(self, member: Member) -> None:
        """Promote the difficult similarities that a family misses, and add some more that it misses."""
        if not self.objective.can_screen or member.loss == math.inf:
            return
        rule, size = self.objective.rule, shared_size(self.bench.job.problem.length)
        known = Similarities(self.difficult.letters, rule)
        weights = self.difficult.weights + known.missed_by(member.family)
        if self.lossless:
            lossless = self.objective.lossless()
            found = lossless.witnesses(member.family, _WITNESSES, self.random)
            self.bench.spent += lossless.work
        else:
            drawn = Similarities(self.objective.draw(size, self.random), rule)
            found = drawn.letters[drawn.missed_by(member.family)]
            self.bench.spent += drawn.cost(member.family) + 8 * drawn.letters.size
        self.difficult = Difficult(known.letters, weights).joined(Difficult.of(found)).heaviest(size)
        self.bench.spent += known.cost(member.family) + 600 * len(known) + 200_000

    def aim(self, member: Member) -> int:
        """A random seed of the family, likelier the less it contributes."""
        seeds = len(member.family)
        if member.aim is None:
            ranks = np.argsort(np.argsort(self._contributions(member.family), kind="stable"))
            member.aim = np.cumsum(1 / (1 + 2 * ranks / max(1, seeds - 1)))
        return int(np.searchsorted(member.aim, self.random.random() * member.aim[-1]))

    def _contributions(self, family: Array) -> Array:
        """What the family would miss without each seed, which orders them as their contributions do."""
        if len(family) == 1 or not (self.lossless or self.objective.can_screen):
            return self.random.random(len(family))
        rests = np.array([np.delete(family, seed, axis=0) for seed in range(len(family))])
        if self.lossless:
            losses, _, work = self.objective.losses(rests)
            self.bench.spent += work
            return losses
        sample = self._sample
        if sample.rule.plain:
            missed = sample.missed_by_each(family)
            self.bench.spent += 2 * sample.cost(family) + 50_000
            return (~missed & (missed.sum(axis=0) == len(family) - 1)).sum(axis=1)
        self.bench.spent += len(family) * sample.cost(family)
        return np.array([sample.missed_by(rest).sum() for rest in rests])

    @functools.cached_property
    def _sample(self) -> Similarities:
        batch = self.objective.batch(0)
        return Similarities(batch.letters[: len(batch) // 8 + 1], batch.rule)


def _while(condition: Callable[[], bool], batches: Iterator[Similarities]) -> Iterator[Similarities]:
    """Batches for as long as the condition holds, without drawing one too many."""
    while condition() and (batch := next(batches, None)) is not None:
        yield batch
