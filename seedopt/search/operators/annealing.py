"""Tactics for sensitive families: let the overlap propose, and the true score decide."""

import math
from collections.abc import Callable

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.search.neighbourhood import resize
from seedopt.kernels.search.overlap_annealing import KINDS, OverlapWorkspace, anneal, layout_size
from seedopt.kernels.seed_arrays import spans_of
from seedopt.search.config import SECOND, Record
from seedopt.search.operators.base import Operators
from seedopt.search.operators.difficult_set import DifficultSet
from seedopt.search.operators.seed_descent import best_seed, build_greedily, sampling_judge
from seedopt.search.operators.task_context import Individual, TaskContext

# Heats, in units of log(base)^2, under which the best heat is nearly the same for every base.
_HOT, _COLD = 0.25, 0.05
_MILD = (0.08, 0.3)
# An ordinary anneal gets this share of the work of an exact score.
_EFFORT = 0.3
# The share of the work that is spread evenly over the ways of mutating, and how long their record counts.
_EVEN_SHARE = 0.25
_FADING = 0.9
_MAX_OFFSPRING = 8
_FIRST_TRIES = 4
# One refit is dear, and where the overlap is a good guide it seldom wins early. It starts with this much work spent.
_REFIT_HANDICAP = SECOND // 4
# A score's work grows by this factor with each column of span. A fresh family may cost this many tasks' budgets, and
# may in any case reach this far into the range of likely spans.
_GROWTH, _DEAREST, _SAFE_SHARE = 1.8, 4, 0.55


class AnnealingOperators(Operators):
    """Each way of mutating gets a share of the work that follows how often it has lately improved a parent."""

    def __init__(self, context: TaskContext, difficult: DifficultSet, carried: Record) -> None:
        super().__init__(context, difficult, carried)
        self._workspace = new_overlap_workspace(context)
        self._everyone = np.arange(context.space.seeds)
        self._ways: list[Callable[[Array, float, int], None]] = [
            self._respan,
            self._resize,
            self._reheat,
            self._redraw,
            self._nudge,
            self._refit,
        ]
        # For those and for the screened move: gains, and work. A release with other ways starts afresh.
        blank = np.zeros((2, len(self._ways) + 1))
        if context.config.problem.rule.is_single_exact_hit and not self._has_memory():
            blank[1, self._ways.index(self._refit)] = _REFIT_HANDICAP
        record = carried.get("record", blank)
        self._record = record * _FADING if record.shape == blank.shape else blank
        self._explored = carried.get("explored", 0)

    def carry(self) -> Record:
        return super().carry() | {"record": self._record, "explored": self._explored}

    def new_family_share(self) -> float:
        """High until the whole range of spans has been tried, or the first, short families would set the course."""
        return 0.7 if self._explored < _FIRST_TRIES else super().new_family_share()

    def patience(self) -> int:
        return max(30, 100 * self.context.space.seeds // self.offspring_count())

    def offspring_count(self) -> int:
        return min(_MAX_OFFSPRING, super().offspring_count())

    def new_family(self) -> list[Individual]:
        if self._overlap_is_blind() and self.random.random() < 0.5:
            return self.context.score(
                build_greedily(self.context, self.context.budget // 8 // self.context.space.seeds)[None], [2.0]
            )
        low, high = self.context.span_range()
        first, last = low + (high - low) * self.random.uniform([0, 0.6], [0.25, 1])
        # Short seeds are quick to score, so the first families have them, and give an answer soon.
        cap = max(self._affordable_span(), low + (high - low) * _SAFE_SHARE)
        last, self._explored = min(last, cap), self._explored + (1 if last <= cap else 0.2)
        drawn = self.context.random_family(np.linspace(first, last, self.context.space.seeds))
        family, base = drawn.copy(), self._between(1.5, 2.6)
        self._anneal(family, self._everyone, base, _HOT, 2)
        individuals = self.context.score(family[None], [base])
        # In a very small space, annealing may always make two seeds the same.
        return individuals if individuals[0].loss < math.inf else self.context.score(drawn[None], [base])

    def _affordable_span(self) -> float:
        context = self.context
        return (
            context.cost_span + math.log(_DEAREST * context.budget / context.cost_per_score, _GROWTH)
            if context.cost_per_score
            else 0
        )

    def _overlap_is_blind(self) -> bool:
        """Whether the model's columns depend on each other, which the overlap knows nothing of."""
        return self._has_memory() and self.objective.rule.is_single_exact_hit

    def _has_memory(self) -> bool:
        problem = self.context.config.problem
        return problem.transducer.size > 1 or problem.windows is not None

    def refine(self, family: Array, parent: Individual) -> list[Individual]:
        self._reheat(family, parent.base, 0)
        return self.score_children(family[None], parent)

    def mutate(self, parent: Individual) -> list[Individual]:
        gains, work = self._record
        rates = (gains + 0.5) / (work + work.mean() + 1)
        shares = _EVEN_SHARE / len(rates) + (1 - _EVEN_SHARE) * rates**2 / (rates**2).sum()
        way, work_done = int(np.argmin((work + 1) / shares)), self.context.work_done
        children = super().mutate(parent) if way == len(self._ways) else self._offspring(parent, self._ways[way])
        gains[way] += any(child.loss < parent.loss and child.new for child in children)
        work[way] += self.context.work_done - work_done
        return children

    def _offspring(self, parent: Individual, change: Callable[[Array, float, int], None]) -> list[Individual]:
        families = np.repeat(parent.family[None], 1 if change == self._refit else self.offspring_count(), axis=0)
        bases = (1 + (parent.base - 1) * np.exp(0.15 * self.random.normal(size=len(families)))).clip(1.1, 4).tolist()
        for family, base in zip(families, bases, strict=True):
            change(family, base, self.pick_weak_seed(parent))
        return self.score_children(families, parent, bases)

    def _respan(self, family: Array, base: float, seed: int) -> None:
        """Start again with the spans stretched a little."""
        low, high = self.random.normal(0, 0.8), self.random.normal(0, 1.5)
        shifts = np.linspace(low, high, len(family)) + self.random.normal(0, 0.3, len(family))
        family[:] = self.context.random_family(np.sort(spans_of(family)) + shifts)
        self._anneal(family, self._everyone, base, _HOT, 2)

    def _resize(self, family: Array, base: float, seed: int) -> None:
        row = family[seed]
        span = int(spans_of(row))
        end = span // 2 + 1 if self.context.space.symmetric else span
        change = 1 if self.random.random() < 0.5 else -1
        places = np.flatnonzero((row[: end - 1] != 0) & ((row[1:end] == 0) | (change > 0))) + 1
        if len(places):
            resize(self.context.shape, row, int(places[self.random.integers(len(places))]), change)
        self._anneal(family, np.array([seed]), base, self._between(*_MILD), 0.1)
        self._anneal(family, self._everyone, base, self._between(_COLD / 4, _MILD[0]), 0.2)

    def _reheat(self, family: Array, base: float, seed: int) -> None:
        self._anneal(family, self._everyone, base, self._between(*_MILD), 1)

    def _redraw(self, family: Array, base: float, seed: int) -> None:
        """Replace one seed, and leave the others as they are."""
        family[seed] = self.context.random_rows([int(spans_of(family[seed])) + self.random.normal(0, 1)])[0]
        self._anneal(family, np.array([seed]), base, _HOT * 1.5, 0.4)

    def _nudge(self, family: Array, base: float, seed: int) -> None:
        """Move a position or two of one seed, to where the overlap barely minds."""
        before = family[seed].tobytes()
        for temperature in (0.1, 0.2, 0.4, 0.8):
            self._anneal(family, np.array([seed]), base, temperature, 0)
            if family[seed].tobytes() != before:
                break

    def _refit(self, family: Array, base: float, seed: int) -> None:
        """Fit one seed, or each in turn, to sampled alignments that the others miss."""
        if not self.objective.can_screen:
            return self._nudge(family, base, seed)
        seeds = [seed] if self.random.random() < 0.7 else self.random.permutation(len(family)).tolist()
        for each in seeds:
            others = np.delete(family, each, axis=0)
            judge = sampling_judge(self.context, others, int(self.random.choice([2, 4, 12])))
            start = family[each] if len(seeds) > 1 else self.context.random_rows(spans_of(family[[each]]))[0]
            family[each] = best_seed(self.context, others, start, judge, self.context.budget // 16)

    def _anneal(self, family: Array, movable: Array, base: float, temperature: float, effort: float) -> None:
        """`effort` is relative to the work of scoring the result."""
        sweep = len(movable) * (4 * self.context.space.positions + 8) * (50 + 7 * len(family))
        sweeps = int(min(2_000, max(20 * effort, 1, _EFFORT * effort * self.context.cost_per_score / sweep)))
        temperatures = (
            temperature * math.log(base) ** 2,
            (min(temperature, _COLD) if effort else temperature) * math.log(base) ** 2,
        )
        self.context.work_done += 30_000 + anneal(
            family, movable, base, temperatures, sweeps, self._workspace, self.context.stream
        )

    def _between(self, low: float, high: float) -> float:
        return low * (high / low) ** self.random.random()


def new_overlap_workspace(context: TaskContext) -> OverlapWorkspace:
    space, problem = context.space, context.config.problem
    size = layout_size(space.seeds, space.max_span)
    others = zip(problem.alphabet.seed_letters[2:], space.counts[1:], strict=False)
    weights = [problem.alphabet.weight(letter) for letter, count in others for _ in range(count)]
    return OverlapWorkspace(
        length=max(space.max_span, round(sum(length * share for length, share in problem.lengths.items()))),
        partial=min(0.99, sum(weights) / len(weights)) if weights else 1.0,
        symmetric=space.symmetric,
        starts=np.empty(space.seeds + 1, np.int64),
        ratios=np.empty((KINDS * KINDS, size), np.float32),
        field=np.empty(size, np.float32),
        powers=np.empty((2, space.max_span + 1)),
        inner=np.empty(space.max_span + 1, np.int64),
    )
