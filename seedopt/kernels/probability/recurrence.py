"""The dynamic program behind every exact sensitivity, for three shapes of model.

Kucherov, Noé and Roytberg, "A unifying framework for seed sensitivity", section 2.4. With n columns left,
value(state, n) = the sum over the state's edges of weight * value(target, n - 1). A state that takes more than
length - n columns to reach is skipped. Each function gives the weight of the alignments that are hit if `hit`, and
otherwise of those that are missed, summed over the automaton's starts. `values` is two rows of scratch.
"""

import numpy as np

from seedopt.kernels.automaton.arrays import DETECTED, START
from seedopt.kernels.automaton.product import Product, TransducerArrays
from seedopt.kernels.bits import HALF, LOW_HALF, ONE, ZERO, u64
from seedopt.kernels.jit import Array, Word, helper
from seedopt.kernels.simd import add_pairs, filled, gather, load, store, total

LANES = 4
_BYTES = 8 * LANES
_DOUBLE_BYTES = 2 * _BYTES


@helper
def sum_product_paths(
    pairs: int, shortest: int, model: TransducerArrays, product: Product, values: Array, hit: bool
) -> float:
    """For any model. No seed is shorter than `shortest`."""
    offsets, targets, weights = product.offsets, product.targets, product.weights
    old, new = values[0], values[1]
    for pair in range(u64(pairs)):
        old[pair] = model.final[product.model_states[pair]] * ((product.seed_states[pair] == DETECTED) == hit)
        new[pair] = old[pair]
    binary = True
    for state in range(len(model.offsets)):
        binary &= model.offsets[state] == 2 * state
    length, result = len(model.lengths) - 1, 0.0
    for left in range(1, length + 1):
        # A pair too near the start to see a hit in the columns left keeps its value.
        first = ZERO if left >= shortest or model.conditioned else u64(product.level_ends[shortest - left - 1])
        end = u64(product.level_ends[length - left])
        if binary:
            _binary_column(first, end, targets[: len(targets) & -2].view(np.uint64), weights, old, new)
        else:
            edge = u64(offsets[first])
            for pair in range(first, end):
                value = 0.0
                while edge < offsets[pair + ONE]:
                    value += weights[edge] * old[targets[edge]]
                    edge += ONE
                new[pair] = value
        old, new = new, old
        if model.lengths[left] > 0:
            for pair in range(u64(product.level_ends[0])):
                result += model.lengths[left] * model.start[product.model_states[pair]] * old[pair]
    return result


@helper
def _binary_column(first: Word, end: Word, both: Array, weights: Array, old: Array, new: Array) -> None:
    """These loops are bound by their loads, so two targets are read as one little-endian word."""
    whole = end - (end - first) % u64(LANES)
    for pair in range(first, whole, u64(LANES)):
        a, b, c, d = both[pair], both[pair + ONE], both[pair + u64(2)], both[pair + u64(3)]
        targets = (a & LOW_HALF, a >> HALF, b & LOW_HALF, b >> HALF, c & LOW_HALF, c >> HALF, d & LOW_HALF, d >> HALF)
        store(new, pair, add_pairs(gather(old, targets) * load(weights, pair + pair, _DOUBLE_BYTES)))
    for pair in range(whole, end):
        new[pair] = (
            weights[pair + pair] * old[both[pair] & LOW_HALF] + weights[pair + pair + ONE] * old[both[pair] >> HALF]
        )


@helper
def sum_bernoulli_paths(moves: Array, level_ends: Array, model: TransducerArrays, values: Array, hit: bool) -> float:
    """For a model with one state, where the product is the seed automaton itself."""
    old, new, weights = values[0], values[1], model.weights
    for state in range(u64(len(moves))):
        old[state] = 0.0 if hit else 1.0
    old[DETECTED] = new[DETECTED] = 1.0 if hit else 0.0
    length, result = len(model.lengths) - 1, 0.0
    for left in range(1, length + 1):
        states = range(u64(START), u64(level_ends[length - left]))
        if len(weights) == 2:
            a, b, both = weights[0], weights[1], moves.view(np.uint64)
            for state in states:
                new[state] = a * old[both[state, 0] & LOW_HALF] + b * old[both[state, 0] >> HALF]
        elif len(weights) == 3:
            a, b, c = weights[0], weights[1], weights[2]
            for state in states:
                new[state] = a * old[moves[state, 0]] + b * old[moves[state, 1]] + c * old[moves[state, 2]]
        else:
            for state in states:
                value = 0.0
                for letter in range(u64(len(weights))):
                    value += weights[letter] * old[moves[state, letter]]
                new[state] = value
        old, new = new, old
        for start in range(u64(START), u64(level_ends[0])):
            result += model.lengths[left] * old[start]
    return result


@helper
def sum_phased_paths(moves: Array, level_ends: Array, phases: Array, values: Array, hit: bool) -> float:
    """For a model whose path does not depend on the letters, such as a mixture of codon models.

    Each start is then a run of independent columns, and LANES of them share a vector.
    `phases[group, column, letter, lane]` is a letter's probability, times the start's in the first column.
    """
    letters, lanes, result = moves.shape[1], u64(LANES), 0.0
    for group in range(len(phases)):
        old, new = values[0], values[1]
        nothing = filled(load(old, 0, _BYTES), 0)
        for state in range(u64(len(moves))):
            store(old, state * lanes, filled(nothing, (state == DETECTED) == hit))
        store(new, DETECTED, filled(nothing, hit))
        for column in range(phases.shape[1] - 1, -1, -1):
            weights, states = phases[group, column], range(u64(START), u64(level_ends[column]))
            a, b = load(weights, 0, _BYTES), load(weights, LANES * (letters > 1), _BYTES)
            if letters == 2:
                both = moves.view(np.uint64)
                for state in states:
                    first, second = (both[state, 0] & LOW_HALF) * lanes, (both[state, 0] >> HALF) * lanes
                    store(new, state * lanes, load(old, first, _BYTES) * a + load(old, second, _BYTES) * b)
            else:
                for state in states:
                    value = nothing
                    for letter in range(u64(letters)):
                        value += load(old, moves[state, letter] * lanes, _BYTES) * load(weights, letter * lanes, _BYTES)
                    store(new, state * lanes, value)
            old, new = new, old
        for start in range(START, level_ends[0]):
            result += total(load(old, start * LANES, _BYTES))
    return result
