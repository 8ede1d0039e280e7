"""Tactics for sensitive families: let the overlap propose, and the true score decide."""

import math

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.moves import resize
from seedopt.kernels.overlap import KINDS, Line, anneal, line_size
from seedopt.measures.memory import spans_of
from seedopt.search.bench import Bench, Member
from seedopt.search.difficult import Difficult
from seedopt.search.job import Record
from seedopt.search.tactics import Tactics

P = dict(hot=0.02, cold=0.002, sweeps=40, blo=1.3, bhi=3.0, mlo=0.002, mhi=0.012, msw=8)


class Annealing(Tactics):
    def __init__(self, bench: Bench, difficult: Difficult, carried: Record) -> None:
        super().__init__(bench, difficult, carried)
        self._line = _new_line(bench)
        self._everyone = np.arange(bench.space.seeds)

    def patience(self) -> int:
        return max(30, 100 * self.bench.space.seeds // self.brood_size())

    def brood_size(self) -> int:
        return min(16, super().brood_size())

    def fresh(self) -> list[Member]:
        family = self.bench.random_family()
        base = self._between(P["blo"], P["bhi"])
        self._anneal(family, self._everyone, base, P["hot"], P["sweeps"])
        return self.bench.score(family[None], [base])

    def develop(self, family: Array, parent: Member) -> list[Member]:
        self._anneal(family, self._everyone, parent.base, self._between(P["mlo"], P["mhi"]), P["msw"])
        return self.bench.score(family[None], [parent.base])

    def mutate(self, parent: Member) -> list[Member]:
        families, bases = [], []
        for _ in range(self.brood_size()):
            family, base = parent.family.copy(), 1 + (parent.base - 1) * math.exp(0.15 * self.random.normal())
            seed = self.aim(parent)
            if self.random.random() < 0.5:
                self._resize(family[seed])
            self._anneal(family, self._everyone, base, self._between(P["mlo"], P["mhi"]), P["msw"])
            families.append(family)
            bases.append(base)
        return self.score_children(np.array(families), parent, bases)

    def _resize(self, row: Array) -> None:
        span = int(spans_of(row))
        end = span // 2 + 1 if self.bench.space.symmetric else span
        change = 1 if self.random.random() < 0.5 else -1
        places = np.flatnonzero((row[: end - 1] != 0) & ((row[1:end] == 0) | (change > 0))) + 1
        if len(places):
            resize(self.bench.shape, row, int(self.random.choice(places)), change)

    def _anneal(self, family: Array, movable: Array, base: float, heat: float, sweeps: int) -> None:
        heats = (heat, min(heat, P["cold"]))
        self.bench.spent += 30_000 + anneal(
            family, movable, base, heats, sweeps, self._line, self.bench.stream
        )

    def _between(self, low: float, high: float) -> float:
        return low * (high / low) ** self.random.random()


def _new_line(bench: Bench) -> Line:
    space, problem = bench.space, bench.job.problem
    size = line_size(space.seeds, space.max_span)
    others = zip(problem.alphabet.seed_letters[2:], space.counts[1:], strict=False)
    weights = [problem.alphabet.weight(letter) for letter, count in others for _ in range(count)]
    return Line(
        length=max(space.max_span, round(sum(length * share for length, share in problem.lengths.items()))),
        partial=min(0.99, sum(weights) / len(weights)) if weights else 1.0,
        symmetric=space.symmetric,
        starts=np.empty(space.seeds + 1, np.int64),
        ratios=np.empty((KINDS * KINDS, size), np.float32),
        field=np.empty(size, np.float32),
        powers=np.empty((2, space.max_span + 1)),
        inner=np.empty(space.max_span + 1, np.int64),
    )
