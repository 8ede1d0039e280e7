"""Operators for sensitive families: annealing on overlap complexity proposes, and the true score decides."""

import math
from collections.abc import Callable

import msgspec
import numpy as np

from seedopt.costs import SECOND
from seedopt.kernels.jit import Array
from seedopt.kernels.search.neighbourhood import has_shape, resize
from seedopt.kernels.seed_arrays import spans_of
from seedopt.search import parameters
from seedopt.search.operators.base import Operators, OperatorState
from seedopt.search.operators.difficult_set import DifficultSet
from seedopt.search.operators.overlap_annealer import OverlapAnnealer, log_uniform
from seedopt.search.operators.population import Individual, OverlapTerms
from seedopt.search.operators.seed_descent import best_seed, build_greedily, sampled_loss
from seedopt.search.operators.task_context import TaskContext

_MOVE_TRIES = 20

# Changes a family in place, given the terms of its overlap complexity and one of its seeds.
Mutation = Callable[[Array, OverlapTerms, int], None]


def _spread(first: float, last: float, count: int) -> Array:
    """Good families have more seeds of middling span than of the least or the greatest."""
    places = np.linspace(-1, 1, count)
    return (first + last) / 2 + (last - first) / 2 * (0.7 * places + 0.3 * places**3)


class AnnealingOperators(Operators):
    """Each kind of mutation gets a share of the work that follows how often it has lately improved a parent."""

    def __init__(self, context: TaskContext, difficult: DifficultSet, state: OperatorState) -> None:
        super().__init__(context, difficult, state)
        self._annealer = OverlapAnnealer(context)
        self._all_seeds = np.arange(context.space.seeds)
        self._mutations: list[Mutation] = [self._change_spans, self._resize_seed, self._reheat]
        if self.shortcuts.screening:
            self._mutations.append(self._refit)
        # For those and for the screened move: gains, and work. A release with other mutations starts afresh.
        blank = np.zeros((2, len(self._mutations) + 1))
        if self.shortcuts.screening and self.problem.rule.is_single_exact_hit and self.shortcuts.independent_columns:
            blank[1, self._mutations.index(self._refit)] = parameters.REFIT_HANDICAP
        record = blank if state.mutation_record is None else state.mutation_record
        self._record = record * parameters.GAIN_DECAY if record.shape == blank.shape else blank
        self._explored = state.explored or 0

    def state(self) -> OperatorState:
        return msgspec.structs.replace(super().state(), mutation_record=self._record, explored=self._explored)

    def new_family_share(self) -> float:
        """High until the whole range of spans has been tried, or the first, short families would set the course."""
        return (
            parameters.FIRST_NEW_FAMILY_SHARE if self._explored < parameters.FIRST_TRIES else super().new_family_share()
        )

    def compile_ahead(self) -> None:
        family = self.context.space.typical_family(self.context.config.spec.length)
        self._anneal(family, self._all_seeds, OverlapTerms(), parameters.HOT, 0)
        super().compile_ahead()

    def patience(self) -> int:
        return max(30, 100 * self.context.space.seeds // self.offspring_count())

    def offspring_count(self) -> int:
        return min(parameters.MAX_ANNEALED_OFFSPRING, super().offspring_count())

    def new_family(self) -> list[Individual]:
        context, seeds = self.context, self.context.space.seeds
        # Overlap complexity knows nothing of how a model's columns depend on each other.
        fits_samples = self.problem.rule.is_single_exact_hit and not self.shortcuts.independent_columns
        if fits_samples and self.random.random() < 0.5:
            return [self.score_new(build_greedily(context, context.budget // 8 // seeds))]
        low, high = context.span_range()
        first, last = low + (high - low) * self.random.uniform([0, 0.6], [0.25, 1])
        # Short seeds are quick to score, so the first families have them, and give an answer soon.
        cap = max(self._affordable_span(), low + (high - low) * parameters.SAFE_SPAN_SHARE)
        last, self._explored = min(last, cap), self._explored + (1 if last <= cap else 0.2)
        drawn = self._affordable_family(_spread(first, last, seeds))
        family, terms = drawn.copy(), self._annealer.first_terms(drawn)
        self._anneal(family, self._all_seeds, terms, parameters.HOT, 0.5 if self.racing.applies_to(family) else 2)
        # In a very small space, annealing may always make two seeds the same.
        if (annealed := self.score_new(family, terms)).loss < math.inf:
            return [annealed]
        return [self.score_new(context.admissible_family() if context.config.completion.adds_seeds else drawn, terms)]

    def _affordable_span(self) -> float:
        if self.context.config.settings.scoring.sampled:
            return math.inf
        if not (cost := self.context.cost_per_score):
            return 0
        budget = SECOND // 2 if self.problem.tables else self.context.budget
        # The other seeds add about as much again as the longest costs.
        return self.context.cost_span + math.log(parameters.MAX_BUDGETS * budget / cost / 2, parameters.COST_GROWTH)

    def refine(self, family: Array, parent: Individual) -> list[Individual]:
        self._reheat(family, parent.terms, 0)
        return self.score_children(family[None], parent)

    def mutate(self, parent: Individual) -> list[Individual]:
        if self.racing.applies_to(parent.family) and self.shortcuts.independent_columns:
            return self._raced_offspring(self.racing.leaders or [parent])
        gains, work = self._record
        rates = (gains + 0.5) / (work + work.mean() + 1)
        shares = parameters.EVEN_SHARE / len(rates) + (1 - parameters.EVEN_SHARE) * rates**2 / (rates**2).sum()
        kind, before = int(np.argmin((work + 1) / shares)), self.context.work_done
        is_screened_move = kind == len(self._mutations)
        children = super().mutate(parent) if is_screened_move else self._offspring(parent, self._mutations[kind])
        gains[kind] += any(child.loss < parent.loss and child.is_new for child in children)
        work[kind] += self.context.work_done - before
        return children

    def _raced_offspring(self, leaders: list[Individual]) -> list[Individual]:
        """An annealed family seldom gains from a small change, so this anneals all the seeds, mostly from scratch.

        There are few offspring, and much of a loss is luck. So spans and terms start from the mean of the best few.
        """
        before = self.context.work_done
        terms = self._annealer.varied(OverlapTerms(*np.mean([each.terms for each in leaders], axis=0).tolist()))
        if self.random.random() < parameters.REHEAT_SHARE:
            family, temperature = leaders[0].family.copy(), log_uniform(self.random, *parameters.RACED_WARM)
            self._anneal(family, self._all_seeds, terms, temperature, 0.7)
        else:
            spans = np.mean([np.sort(spans_of(each.family)) for each in leaders], axis=0)
            island_work = self.racing.total_work / self.context.config.settings.islands
            step, drift = np.interp(island_work, *parameters.RACED_SPAN_STEPS), parameters.RACED_SPAN_DRIFT
            changes = step * self.random.normal([drift, drift, 0, 0])
            spans += np.polynomial.legendre.legval(np.linspace(-1, 1, len(spans)), changes)
            family = self._affordable_family(spans + self.random.normal(0, parameters.SPAN_NOISE, len(spans)))
            self._anneal(family, self._all_seeds, terms, parameters.RACED_HOT, 2)
        return [self.racing.estimate(family, terms, leaders[0], self.context.work_done - before)]

    def _affordable_family(self, spans: Array) -> Array:
        """All the spans shrink in proportion, as seeds of one span overlap more than others."""
        family, shortest = self.context.random_family(spans), spans.min()
        while spans.max() > shortest + 1 and self.racing.applies_to(family) and not self.racing.is_affordable(family):
            spans = spans - 0.5 * (spans - shortest) / (spans.max() - shortest)
            family = self.context.random_family(spans)
        return family

    def _offspring(self, parent: Individual, mutation: Mutation) -> list[Individual]:
        count = 1 if mutation == self._refit else self.offspring_count()
        families = np.repeat(parent.family[None], count, axis=0)
        # Only a mutation that anneals the whole family can show which terms are better.
        varies = mutation in (self._change_spans, self._reheat)
        scale = parameters.WIDER_VARIATION if self.context.space.is_at_max_span(parent.family) else 1
        terms = [self._annealer.varied(parent.terms, scale) if varies else parent.terms for _ in families]
        for family, each in zip(families, terms, strict=True):
            mutation(family, each, int(self.random.integers(len(family))))
        return self.score_children(families, parent, terms)

    def _change_spans(self, family: Array, terms: OverlapTerms, seed: int) -> None:
        """Start again with the spans changed a little."""
        low, high = self.random.normal(0, parameters.SPAN_STEPS)
        shifts = self.random.normal(np.linspace(low, high, len(family)), parameters.SPAN_NOISE)
        if self.context.space.is_at_max_span(family) and self.random.random() < parameters.KEPT_SPANS_SHARE:
            shifts[:] = 0
        family[:] = self.context.random_family(np.sort(spans_of(family)) + shifts)
        self._anneal(family, self._all_seeds, terms, parameters.HOT, 2)

    def _resize_seed(self, family: Array, terms: OverlapTerms, seed: int) -> None:
        if self.context.space.is_at_max_span(family) and not self.context.space.symmetric:
            return self._move_dont_care(family, terms, seed)
        row = family[seed]
        span = int(spans_of(row))
        end = span // 2 + 1 if self.context.space.symmetric else span
        change = 1 if self.random.random() < 0.5 else -1
        places = np.flatnonzero((row[: end - 1] != 0) & ((row[1:end] == 0) | (change > 0))) + 1
        if len(places):
            resize(
                self.context.move_limits, changed := row.copy(), int(places[self.random.integers(len(places))]), change
            )
            row[:] = changed if has_shape(self.context.move_limits, changed) else row
        self._anneal(family, np.array([seed]), terms, log_uniform(self.random, *parameters.WARM), 0.1)
        self._anneal_briefly(family, terms)

    def _move_dont_care(self, family: Array, terms: OverlapTerms, seed: int) -> None:
        """Delete one and insert it elsewhere. That shifts all the positions in between, as swaps hardly can."""
        row, gaps = family[seed], np.flatnonzero(family[seed] == 0)
        for _ in range(_MOVE_TRIES if len(gaps) else 0):
            moved = np.insert(np.delete(row, self.random.choice(gaps)), self.random.integers(1, len(row) - 1), 0)
            if has_shape(self.context.move_limits, moved) and (moved != row).any():
                row[:] = moved
                break
        if self.random.random() < 0.6:
            self._anneal_briefly(family, terms)

    def _anneal_briefly(self, family: Array, terms: OverlapTerms) -> None:
        """Let all the seeds adapt to a change in one, at a low temperature."""
        temperature = log_uniform(self.random, parameters.COLD / 4, parameters.WARM[0])
        self._anneal(family, self._all_seeds, terms, temperature, 0.2)

    def _reheat(self, family: Array, terms: OverlapTerms, seed: int) -> None:
        self._anneal(family, self._all_seeds, terms, log_uniform(self.random, *parameters.WARM), 1)

    def _refit(self, family: Array, terms: OverlapTerms, seed: int) -> None:
        """Fit one seed, or each in turn, to sampled alignments that the others miss."""
        if self.racing.applies_to(family):
            return self.racing.descend(family)
        seeds = [seed] if self.random.random() < 0.7 else self.random.permutation(len(family)).tolist()
        for each in seeds:
            others = np.delete(family, each, axis=0)
            seed_loss = sampled_loss(self.context, others, int(self.random.choice([2, 4, 12])))
            start = family[each] if len(seeds) > 1 else self._seed_like(family[each])
            family[each] = best_seed(self.context, others, start, seed_loss, self.context.budget // 16)

    def _seed_like(self, row: Array) -> Array:
        return self.context.random_seeds([int(spans_of(row))], self.context.space.set_of(row))[0]

    def _anneal(self, family: Array, movable: Array, terms: OverlapTerms, temperature: float, effort: float) -> None:
        """`effort` is relative to the work of scoring the result. With none, there is one sweep and no cooling."""
        context = self.context
        cost = math.inf if context.config.settings.scoring.sampled else float(context.expected_cost(family))
        if self.racing.applies_to(family):
            cost = min(cost, parameters.RACED_COST, context.budget, parameters.RACED_SHARE * self.racing.total_work)
        else:
            cost = min(cost, context.cost_per_score)
        sweeps = max(
            int(parameters.MIN_SWEEPS * effort),
            1,
            self._annealer.sweeps_for(parameters.ANNEALING_EFFORT * effort * cost, len(movable)),
        )
        cold = min(temperature, parameters.COLD) if effort else temperature
        self._annealer.anneal(family, movable, terms, temperature, cold, sweeps)
