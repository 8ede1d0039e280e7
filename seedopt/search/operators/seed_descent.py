"""Fitting one seed to the seeds that it joins, by steepest descent."""

import math
from collections.abc import Callable

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.measures.similarities import Similarities
from seedopt.search.operators.task_context import TaskContext, with_rows

# Above this work for one score, a seed is judged on sampled similarities.
_AFFORDABLE = 300_000
_WITNESSES = 2_048
_POOL_BATCHES = 16
# Rules other than the plain one are slow to test on a similarity.
_MAX_SLOW_SAMPLES = 128

# Gives each seed a loss.
Judge = Callable[[Array], Array]


def build_greedily(context: TaskContext, effort: int) -> Array:
    """A family made one seed at a time, with about `effort` work on each."""
    family, cost_per_score = np.empty((0, context.space.max_span), np.uint8), 0
    while len(family) < context.space.seeds:
        start = _new_seed(context, family)
        if cost_per_score <= _AFFORDABLE:
            cost_per_score = context.objective.losses(np.vstack([family, start])[None])[2]
            context.work_done += cost_per_score
        sampled = cost_per_score > _AFFORDABLE and context.objective.can_screen
        judge = sampling_judge(context, family, 1) if sampled else _exact_judge(context, family)
        family = np.vstack([family, best_seed(context, family, start, judge, effort)])
    return family


def best_seed(context: TaskContext, others: Array, row: Array, judge: Judge, effort: int) -> Array:
    """Descents from `row` and then from random seeds, until the effort is spent. The last may run well over."""
    end = context.work_done + effort
    best, best_loss, loss = row, math.inf, math.inf
    while True:
        rows = np.vstack([row, context.neighbours(row)])
        rows = rows[are_new(rows, others)]
        if not len(rows):
            return best
        losses = judge(rows)
        descends = losses.min() < loss
        row, loss = rows[losses.argmin()], losses.min()
        if loss < best_loss:
            best, best_loss = row, loss
        if context.solved or context.work_done > end + 16 * effort * descends:
            return best
        if not descends:
            row, loss = _new_seed(context, others), math.inf


def are_new(rows: Array, family: Array) -> Array:
    return (rows[:, None] != family).any(axis=2).all(axis=1)


def _new_seed(context: TaskContext, family: Array) -> Array:
    """A random seed that the family lacks."""
    rows = context.random.permutation(context.random_family())
    return rows[are_new(rows, family)][0]


def _exact_judge(context: TaskContext, others: Array) -> Judge:
    grown = np.vstack([others, np.zeros(others.shape[1], np.uint8)])

    def judge(rows: Array) -> Array:
        families = with_rows(grown, -1, rows)
        if len(grown) == context.space.seeds:
            return np.array([individual.loss for individual in context.score(families)])
        losses, _, work = context.objective.losses(families)
        context.work_done += work + 150_000
        return losses

    return judge


def sampling_judge(context: TaskContext, others: Array, batches: int) -> Judge:
    """Judges a seed by how many it leaves of some similarities that the others miss."""
    objective = context.objective
    if context.config.problem.lossless and len(others):
        lossless = objective.lossless()
        letters = lossless.witnesses(others, _WITNESSES, context.random)
        context.work_done += lossless.work
    else:
        drawn = [
            objective.batch(index) for index in context.random.choice(_POOL_BATCHES, batches, replace=False).tolist()
        ]
        letters = np.concatenate([batch.letters[batch.missed_by(others)] for batch in drawn])
        context.work_done += sum(batch.cost(others) for batch in drawn) + 2 * letters.size
    missed = Similarities(
        letters if objective.rule.is_single_exact_hit else letters[:_MAX_SLOW_SAMPLES], objective.rule
    )

    def judge(rows: Array) -> Array:
        counts, work = missed.count_missed(rows, others[:0] if objective.rule.is_single_exact_hit else others)
        context.work_done += work + 100_000
        return counts

    return judge
