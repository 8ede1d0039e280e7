"""Building a family one seed at a time, each the best found given those before it."""

import math
from collections.abc import Callable

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.measures.similarities import Similarities
from seedopt.search.bench import Bench, with_rows
from seedopt.search.job import Record
from seedopt.search.rounds import Heuristic

# Above this work for one score, a seed is judged on sampled similarities.
_AFFORDABLE = 300_000
_WITNESSES = 2_048

Judge = Callable[[Array], Array]


class Greedy(Heuristic):
    """Families are built again and again from random starts, with more restarts for each seed in later rounds."""

    def explore(self, bench: Bench, task: Record) -> Record:
        while bench.open:
            family, price = np.empty((0, bench.space.max_span), np.uint8), 0
            effort = bench.budget // bench.space.seeds // int(bench.random.choice([1, 4, 16]))
            while len(family) < bench.space.seeds:
                start = _new_seed(bench, family)
                if price <= _AFFORDABLE:
                    price = bench.objective.losses(np.vstack([family, start])[None])[2]
                    bench.spent += price
                sampled = price > _AFFORDABLE and bench.objective.can_screen
                judge = _sampling_judge(bench, family) if sampled else _exact_judge(bench, family)
                family = np.vstack([family, _best_seed(bench, family, start, judge, effort)])
            bench.score(family[None])
        return {}


def _new_seed(bench: Bench, family: Array) -> Array:
    """A random seed that the family lacks."""
    rows = bench.random.permutation(bench.random_family())
    return rows[_are_new(rows, family)][0]


def _are_new(rows: Array, family: Array) -> Array:
    return (rows[:, None] != family).any(axis=2).all(axis=1)


def _best_seed(bench: Bench, family: Array, row: Array, judge: Judge, effort: int) -> Array:
    """Steepest descents from `row` and then from random seeds, until the effort is spent."""
    end = bench.spent + effort
    best, best_loss = row, math.inf
    loss = math.inf
    while True:
        rows = np.vstack([row, bench.neighbours(row)])
        rows = rows[_are_new(rows, family)]
        losses = judge(rows)
        descends = losses.min() < loss
        row, loss = rows[losses.argmin()], losses.min()
        if loss < best_loss:
            best, best_loss = row, loss
        if bench.solved or bench.spent > end + (effort if descends else 0) * 16:
            return best
        if not descends:
            row, loss = _new_seed(bench, family), math.inf


def _exact_judge(bench: Bench, family: Array) -> Judge:
    grown = np.vstack([family, np.zeros(family.shape[1], np.uint8)])

    def judge(rows: Array) -> Array:
        families = with_rows(grown, -1, rows)
        if len(grown) == bench.space.seeds:
            return np.array([member.loss for member in bench.score(families)])
        losses, _, work = bench.objective.losses(families)
        bench.spent += work + 150_000
        return losses

    return judge


def _sampling_judge(bench: Bench, family: Array) -> Judge:
    """Judges a seed by how many it leaves of some similarities that the family misses."""
    objective = bench.objective
    count = _WITNESSES if bench.job.problem.lossless else next(objective.pool(1)).letters.shape[0]
    count = count if objective.rule.plain else min(count, 128)
    if bench.job.problem.lossless and len(family):
        lossless = objective.lossless()
        letters = lossless.witnesses(family, count, bench.random)
        bench.spent += lossless.work
    else:
        letters = objective.sampler.draw(count, bench.random)
    drawn = Similarities(letters, objective.rule)
    missed = Similarities(letters[drawn.missed_by(family)], objective.rule)
    bench.spent += drawn.cost(family) + 8 * letters.size

    def judge(rows: Array) -> Array:
        counts, work = missed.count_missed(rows, family[:0] if objective.rule.plain else family)
        bench.spent += work + 100_000
        return counts

    return judge
