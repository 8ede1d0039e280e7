"""Tactics for sensitive families: let the overlap propose, and the true score decide."""

import math
from collections.abc import Callable

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.moves import resize
from seedopt.kernels.overlap import KINDS, Line, anneal, line_size
from seedopt.kernels.rows import spans_of
from seedopt.search.bench import Bench, Member
from seedopt.search.difficult import Difficult
from seedopt.search.job import Record
from seedopt.search.tactics import Tactics

P = dict(hot=0.25, cold=0.05, mlo=0.06, mhi=0.2, effort=0.5, floor=0.25, ops=None, fade=0.9)


class Annealing(Tactics):
    """Each way of mutating gets a share of the work that follows how often it has lately improved a parent."""

    def __init__(self, bench: Bench, difficult: Difficult, carried: Record) -> None:
        super().__init__(bench, difficult, carried)
        self._line = _new_line(bench)
        self._everyone = np.arange(bench.space.seeds)
        self._ways: list[Callable[[Array, float, int], None]] = [
            self._respan,
            self._resize,
            self._reheat,
            self._redraw,
            self._nudge,
        ]
        # For those and for the screened move: gains, and work.
        self._record = carried.get("record", np.zeros((2, len(self._ways) + 1))) * P["fade"]

    def carry(self) -> Record:
        return super().carry() | {"record": self._record}

    def patience(self) -> int:
        return max(30, 100 * self.bench.space.seeds // self.brood_size())

    def brood_size(self) -> int:
        return min(8, super().brood_size())

    def fresh(self) -> list[Member]:
        low, high = self.bench.span_range()
        low, high = (
            self.random.uniform(low, low + (high - low) / 4),
            self.random.uniform(low + (high - low) * 0.6, high),
        )
        family = self.bench.random_family(np.linspace(low, high, self.bench.space.seeds))
        base = self._between(1.5, 2.6)
        self._anneal(family, self._everyone, base, P["hot"], 2)
        return self.bench.score(family[None], [base])

    def develop(self, family: Array, parent: Member) -> list[Member]:
        self._reheat(family, parent.base, 0)
        return self.score_children(family[None], parent)

    def mutate(self, parent: Member) -> list[Member]:
        gains, work = self._record
        rates = (gains + 0.5) / (work + work.mean() + 1)
        shares = P["floor"] / len(rates) + (1 - P["floor"]) * rates**2 / (rates**2).sum()
        if P["ops"]:
            shares = np.array([1.0 if str(i) in P["ops"] else 1e-30 for i in range(len(rates))])
        way, spent = int(np.argmin((work + 1) / shares)), self.bench.spent
        children = super().mutate(parent) if way == len(self._ways) else self._brood(parent, self._ways[way])
        gains[way] += any(child.loss < parent.loss and child.new for child in children)
        work[way] += self.bench.spent - spent
        return children

    def _brood(self, parent: Member, change: Callable[[Array, float, int], None]) -> list[Member]:
        families = np.repeat(parent.family[None], self.brood_size(), axis=0)
        bases = (1 + (parent.base - 1) * np.exp(0.15 * self.random.normal(size=len(families)))).clip(1.1, 4).tolist()
        for family, base in zip(families, bases, strict=True):
            change(family, base, self.aim(parent))
        return self.score_children(families, parent, bases)

    def _respan(self, family: Array, base: float, seed: int) -> None:
        """Start again with the spans stretched a little."""
        spans = np.sort(spans_of(family))
        spans = (
            spans + np.linspace(*self.random.normal(0, [0.8, 1.5]), len(spans)) + self.random.normal(0, 0.3, len(spans))
        )
        family[:] = self.bench.random_family(spans)
        self._anneal(family, self._everyone, base, P["hot"], 2)

    def _resize(self, family: Array, base: float, seed: int) -> None:
        row = family[seed]
        span = int(spans_of(row))
        end = span // 2 + 1 if self.bench.space.symmetric else span
        change = 1 if self.random.random() < 0.5 else -1
        places = np.flatnonzero((row[: end - 1] != 0) & ((row[1:end] == 0) | (change > 0))) + 1
        if len(places):
            resize(self.bench.shape, row, int(places[self.random.integers(len(places))]), change)
        self._anneal(family, np.array([seed]), base, self._between(P["mlo"], P["mhi"]), 0.1)
        self._anneal(family, self._everyone, base, self._between(P["cold"] / 4, P["mlo"]), 0.2)

    def _reheat(self, family: Array, base: float, seed: int) -> None:
        self._anneal(family, self._everyone, base, self._between(P["mlo"], P["mhi"]), 1)

    def _redraw(self, family: Array, base: float, seed: int) -> None:
        """Replace one seed, and leave the others as they are."""
        family[seed] = self.bench.random_rows([spans_of(family[seed]) + self.random.normal(0, 1)])[0]
        self._anneal(family, np.array([seed]), base, P["hot"] * 1.5, 0.4)

    def _nudge(self, family: Array, base: float, seed: int) -> None:
        """Move a position or two of one seed, to where the overlap barely minds."""
        before = family[seed].tobytes()
        for heat in (0.1, 0.2, 0.4, 0.8):
            self._anneal(family, np.array([seed]), base, heat, 0)
            if family[seed].tobytes() != before:
                break

    def _anneal(self, family: Array, movable: Array, base: float, heat: float, effort: float) -> None:
        """`effort` is relative to the work of scoring the result."""
        sweep = len(movable) * (4 * self.bench.space.positions + 8) * (50 + 7 * len(family))
        sweeps = int(min(2_000, max(20 * effort, 1, P["effort"] * effort * self.bench.price / sweep)))
        heats = (heat * math.log(base) ** 2, (min(heat, P["cold"]) if effort else heat) * math.log(base) ** 2)
        self.bench.spent += 30_000 + anneal(family, movable, base, heats, sweeps, self._line, self.bench.stream)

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
