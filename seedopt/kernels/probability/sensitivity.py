"""Exact sensitivity for a batch of families."""

import math

from seedopt import costs
from seedopt.kernels.automaton.arrays import NO_LETTER, OVERFLOW, Automaton
from seedopt.kernels.automaton.build import Workspace, build
from seedopt.kernels.automaton.product import Product, TransducerArrays, multiply
from seedopt.kernels.bits import i64
from seedopt.kernels.hit_rule import Rule
from seedopt.kernels.jit import Array, kernel
from seedopt.kernels.probability.recurrence import sum_bernoulli_paths, sum_phased_paths, sum_product_paths
from seedopt.kernels.seed_arrays import orient, span_of
from seedopt.limits import MAX_EXACT_STEPS

# Above this, 1 - miss has lost too many digits, so the hit probability is computed on its own.
NEARLY_ALWAYS_MISSED = 0.999


@kernel
def score_families(
    families: Array,
    rule: Rule,
    model: TransducerArrays,
    workspace: Workspace,
    automaton: Automaton,
    product: Product | None,
    phases: Array | None,
    values: Array,
    out: Array,
) -> int:
    """Write the logarithm of each family's miss probability, or NaN if it does not fit. Return the work done.

    Families may be left mirrored. At most one of `product` and `phases` is given; a model with one state needs
    neither.
    """
    length = len(model.lengths) - 1
    work = 0
    for index in range(len(families)):
        if model.reversible:
            orient(families[index])
        size = states = build(families[index], rule, NO_LETTER, False, workspace, automaton)
        shortest = length
        for row in families[index]:
            shortest = min(shortest, span_of(row))
        edges = states * automaton.moves.shape[1]
        if product is not None:
            size = OVERFLOW if states == OVERFLOW else multiply(automaton.moves, states, rule.step, model, product)
            edges = i64(product.offsets[max(0, size)])
        if phases is not None:
            edges *= len(phases)
        out[index] = math.nan
        if size == OVERFLOW or edges * length > MAX_EXACT_STEPS:
            continue
        for hit in range(2):
            if product is not None:
                value = sum_product_paths(size, shortest, model, product, values, hit == 1)
            elif phases is not None:
                value = sum_phased_paths(automaton.moves[:size], automaton.level_ends, phases, values, hit == 1)
            else:
                value = sum_bernoulli_paths(automaton.moves[:size], automaton.level_ends, model, values, hit == 1)
            value /= rule.step
            out[index] = math.log1p(-value) if hit else math.log(value)
            if value < NEARLY_ALWAYS_MISSED:
                break
        general = costs.GENERAL_STATE + costs.GENERAL_STATE_LETTER * families[index].size
        work += costs.FAMILY_SENSITIVITY + states * (costs.STATE if rule.is_single_exact_hit else general)
        work += edges * length * (costs.FOUR_EDGES if product is None else costs.FOUR_PRODUCT_EDGES) // 4
    return work
