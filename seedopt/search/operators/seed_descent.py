"""Fitting one seed to the seeds that it joins, by steepest descent."""

import math
from collections.abc import Callable

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.measures.similarities import Similarities
from seedopt.search.operators.task_context import Bench, with_rows

# Above this work for one score, a seed is judged on sampled similarities.
_AFFORDABLE = 300_000
_WITNESSES = 2_048
_POOL_BATCHES = 16
# Rules other than the plain one are slow to test on a similarity.
_MOST_SLOW_SAMPLES = 128

# Gives each seed a loss.
Judge = Callable[[Array], Array]


def build_greedily(bench: Bench, effort: int) -> Array:
    """A family made one seed at a time, with about `effort` work on each."""
    family, price = np.empty((0, bench.space.max_span), np.uint8), 0
    while len(family) < bench.space.seeds:
        start = _new_seed(bench, family)
        if price <= _AFFORDABLE:
            price = bench.objective.losses(np.vstack([family, start])[None])[2]
            bench.spent += price
        sampled = price > _AFFORDABLE and bench.objective.can_screen
        judge = sampling_judge(bench, family, 1) if sampled else _exact_judge(bench, family)
        family = np.vstack([family, best_seed(bench, family, start, judge, effort)])
    return family


def best_seed(bench: Bench, others: Array, row: Array, judge: Judge, effort: int) -> Array:
    """Descents from `row` and then from random seeds, until the effort is spent. The last may run well over."""
    end = bench.spent + effort
    best, best_loss, loss = row, math.inf, math.inf
    while True:
        rows = np.vstack([row, bench.neighbours(row)])
        rows = rows[are_new(rows, others)]
        if not len(rows):
            return best
        losses = judge(rows)
        descends = losses.min() < loss
        row, loss = rows[losses.argmin()], losses.min()
        if loss < best_loss:
            best, best_loss = row, loss
        if bench.solved or bench.spent > end + 16 * effort * descends:
            return best
        if not descends:
            row, loss = _new_seed(bench, others), math.inf


def are_new(rows: Array, family: Array) -> Array:
    return (rows[:, None] != family).any(axis=2).all(axis=1)


def _new_seed(bench: Bench, family: Array) -> Array:
    """A random seed that the family lacks."""
    rows = bench.random.permutation(bench.random_family())
    return rows[are_new(rows, family)][0]


def _exact_judge(bench: Bench, others: Array) -> Judge:
    grown = np.vstack([others, np.zeros(others.shape[1], np.uint8)])

    def judge(rows: Array) -> Array:
        families = with_rows(grown, -1, rows)
        if len(grown) == bench.space.seeds:
            return np.array([member.loss for member in bench.score(families)])
        losses, _, work = bench.objective.losses(families)
        bench.spent += work + 150_000
        return losses

    return judge


def sampling_judge(bench: Bench, others: Array, batches: int) -> Judge:
    """Judges a seed by how many it leaves of some similarities that the others miss."""
    objective = bench.objective
    if bench.job.problem.lossless and len(others):
        lossless = objective.lossless()
        letters = lossless.witnesses(others, _WITNESSES, bench.random)
        bench.spent += lossless.work
    else:
        drawn = [
            objective.batch(index) for index in bench.random.choice(_POOL_BATCHES, batches, replace=False).tolist()
        ]
        letters = np.concatenate([batch.letters[batch.missed_by(others)] for batch in drawn])
        bench.spent += sum(batch.cost(others) for batch in drawn) + 2 * letters.size
    missed = Similarities(letters if objective.rule.plain else letters[:_MOST_SLOW_SAMPLES], objective.rule)

    def judge(rows: Array) -> Array:
        counts, work = missed.count_missed(rows, others[:0] if objective.rule.plain else others)
        bench.spent += work + 100_000
        return counts

    return judge
