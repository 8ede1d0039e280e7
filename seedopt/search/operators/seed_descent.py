"""Fitting one seed to the seeds that it joins, by steepest descent."""

import math
from collections.abc import Callable

import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.measures.rule_planes import fits_planes
from seedopt.search import parameters
from seedopt.search.operators.task_context import TaskContext, with_seed_replaced

# Gives a loss for each of some seeds.
SeedLoss = Callable[[Array], Array]


def build_greedily(context: TaskContext, effort: int) -> Array:
    """A family made one seed at a time, with about `effort` work on each."""
    family, work = np.empty((0, context.space.max_span), np.uint8), 0
    while len(family) < context.space.seeds:
        start = context.new_seed(family)
        if work <= parameters.MAX_DESCENT_SCORE_WORK:
            work = context.problem.losses(np.vstack([family, start])[None]).work
            context.work_done += work
        sampled = work > parameters.MAX_DESCENT_SCORE_WORK and context.shortcuts.screening
        seed_loss = sampled_loss(context, family, 1) if sampled else _exact_loss(context, family)
        family = np.vstack([family, best_seed(context, family, start, seed_loss, effort)])
    return family


def best_seed(context: TaskContext, others: Array, row: Array, seed_loss: SeedLoss, effort: int) -> Array:
    """Descents from `row` and then from random seeds, until the effort is spent. The last may run well over."""
    end = context.work_done + effort
    best, best_loss, loss = row, math.inf, math.inf
    while True:
        rows = np.vstack([row, context.neighbours(row)])
        rows = rows[context.can_join(rows, others)]
        if not len(rows):
            return best
        losses = seed_loss(rows)
        descends = losses.min() < loss
        row, loss = rows[losses.argmin()], losses.min()
        if loss < best_loss:
            best, best_loss = row, loss
        if context.solved or context.work_done > end + 16 * effort * descends:
            return best
        if not descends:
            row, loss = context.new_seed(others), math.inf


def _exact_loss(context: TaskContext, others: Array) -> SeedLoss:
    grown = np.vstack([others, np.zeros(others.shape[1], np.uint8)])

    def seed_loss(rows: Array) -> Array:
        families = with_seed_replaced(grown, -1, rows)
        if len(grown) == context.space.seeds:
            return np.array([individual.loss for individual in context.score(families)])
        losses, _, work = context.problem.losses(families)
        context.work_done += work + costs.SCORING_CALL
        return losses

    return seed_loss


def sampled_loss(context: TaskContext, others: Array, batches: int) -> SeedLoss:
    """A seed's loss is how many it leaves of some similarities that the others miss."""
    problem, one_hit = context.problem, context.problem.rule.is_single_exact_hit
    if context.shortcuts.miss_counts and len(others):
        letters, work = problem.hard_cases(others, parameters.DESCENT_WITNESSES, context.random)
    else:
        drawn = problem.samples.some(batches, parameters.DESCENT_BATCHES, context.random)
        letters = np.concatenate([batch.letters[batch.missed_by(others)] for batch in drawn])
        work = sum(batch.cost(others) for batch in drawn) + costs.SELECTED_COLUMN * letters.size
    context.work_done += work
    missed = problem.similarities(letters if fits_planes(problem.rule) else letters[: parameters.MAX_SLOW_SIMILARITIES])

    def seed_loss(rows: Array) -> Array:
        counts, work = missed.count_missed(rows, others[:0] if one_hit else others)
        context.work_done += work + costs.SCREENING_CALL
        return counts

    return seed_loss
