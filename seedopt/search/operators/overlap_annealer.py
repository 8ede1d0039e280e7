"""Annealing the overlap complexity of a search's families: its terms, temperatures and length."""

import math

import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.kernels.search.neighbourhood import FREE
from seedopt.kernels.search.overlap_annealing import MARGIN, SwapTable, anneal
from seedopt.kernels.search.overlap_field import KINDS, OverlapWorkspace, layout_size
from seedopt.kernels.seed_arrays import spans_of
from seedopt.search import parameters
from seedopt.search.operators.population import OverlapTerms
from seedopt.search.operators.task_context import TaskContext


class OverlapAnnealer:
    """Temperatures are in units of log(base)^2, in which the best one is nearly the same for every base."""

    def __init__(self, context: TaskContext) -> None:
        self._context, self._workspace = context, new_overlap_workspace(context)
        self._table = new_swap_table(self._workspace)

    def first_terms(self, family: Array) -> OverlapTerms:
        """Random ones for a new family.

        Its rank is decided by alignments in which it expects a hit or two. The natural base is 1 over their identity.
        """
        space, random, span = self._context.space, self._context.random, spans_of(family).mean()
        placements = space.whole_size * (self._workspace.length + 1 - span) / self._workspace.step
        natural = max(parameters.MIN_BASE, (placements / 1.5) ** (1 / space.positions))
        discount = np.interp(space.positions / span, *parameters.USUAL_DISCOUNTS) + random.uniform(-0.3, 0.3)
        spacing = 0.0
        if self._context.shortcuts.independent_columns:
            spacing = np.interp(space.positions / span, *parameters.USUAL_SPACINGS) / self._workspace.step
            spacing *= random.uniform(0.5, 1.5)
        return _within_limits(1 + (natural - 1) * log_uniform(random, *parameters.BASE_FACTORS), discount, spacing)

    def varied(self, terms: OverlapTerms, scale: float = 1) -> OverlapTerms:
        random = self._context.random
        base = 1 + (terms.base - 1) * math.exp(random.normal(0, parameters.BASE_STEP * scale))
        discount, spacing = random.normal([terms.discount, terms.spacing], parameters.TERM_STEP * scale)
        return _within_limits(base, discount, spacing)

    def sweeps_for(self, work: float, seeds: int) -> int:
        """How often that many seeds can each be visited."""
        space = self._context.space
        position = costs.PLANNED_POSITION + costs.PLANNED_POSITION_SEED * space.whole_size
        return int(min(parameters.MAX_SWEEPS, work / (seeds * space.positions * position * (1 if self._table else 3))))

    def anneal(self, family: Array, movable: Array, terms: OverlapTerms, hot: float, cold: float, sweeps: int) -> None:
        """Change the `movable` seeds in place."""
        context, workspace, span = self._context, self._workspace, float(spans_of(family).mean())
        shifts = 2 * (context.space.whole_size - 1) * max(1, min(span, workspace.length - span + 1)) / workspace.step
        unit = math.log(terms.base) ** 2 * min(1, math.sqrt(parameters.USUAL_SHIFTS / shifts))
        completion = context.config.completion
        whole = completion.with_repeats(family[None])[0] if completion.adds_seeds else family
        weights = terms.base, terms.discount - parameters.DISCOUNT_A_SPACING * terms.spacing, terms.spacing
        temperatures = hot * unit, cold * unit
        work = anneal(whole, movable, *weights, temperatures, sweeps, workspace, self._table, context.stream)
        family[:] = whole[: len(family), : family.shape[1]]
        context.work_done += costs.ANNEALING_CALL + work


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def _within_limits(base: float, discount: float, spacing: float) -> OverlapTerms:
    return OverlapTerms(
        base=float(min(max(base, parameters.MIN_BASE), parameters.MAX_BASE)),
        discount=float(min(max(discount, -parameters.MAX_DISCOUNT), parameters.MAX_DISCOUNT)),
        spacing=float(min(max(spacing, -parameters.MAX_SPACING), parameters.MAX_SPACING)),
    )


def new_overlap_workspace(context: TaskContext) -> OverlapWorkspace:
    space, spec = context.space, context.config.spec
    seeds, width = space.whole_size, context.config.completion.fixed.shape[1]
    size = layout_size(seeds, width)
    others = zip(spec.alphabet.seed_letters[2:], space.letter_totals[1:], strict=False)
    weights = [spec.alphabet.weight(letter) for letter, count in others for _ in range(count)]
    length = max(width, round(sum(length * share for length, share in spec.lengths.items())))
    return OverlapWorkspace(
        length=length,
        step=spec.rule.step,
        partial=min(0.99, sum(weights) / len(weights)) if weights else 1.0,
        symmetric=space.symmetric,
        min_run=space.min_run,
        frozen=np.uint64(sum(1 << position for position, code in enumerate(space.template) if code != FREE)),
        mirrored=space.seeds * space.with_reverses,
        starts=np.empty(seeds + 1, np.int64),
        ratios=np.empty((KINDS * KINDS, size), np.float32),
        pairs=np.empty((space.seeds, size), np.float32),
        field=np.empty(size, np.float32),
        offsets=np.empty(width, np.uint64),
        powers=np.empty((2, space.max_span + 1)),
        inner=np.empty(space.max_span + 1, np.int64),
        # The middle of a longer alignment adds the same to every position.
        usage=np.empty((2, min(length, 2 * width) + 2), np.int64),
        crowding=np.empty(width, np.int64),
    )


def new_swap_table(workspace: OverlapWorkspace) -> SwapTable | None:
    if workspace.symmetric or workspace.partial != 1:
        return None
    size = len(workspace.field)
    return SwapTable(np.empty(size, np.uint64), np.zeros(MARGIN + size, np.float32), np.empty(MARGIN, np.float32))
