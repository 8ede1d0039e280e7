"""Exact sensitivity: one dynamic program over the seed automaton times the model's transducer.

Kucherov, Noé and Roytberg, "A unifying framework for seed sensitivity", section 2.4.
"""

import math
from typing import NamedTuple

import numpy as np

from seedopt.kernels.automaton import Room, build
from seedopt.kernels.bits import HALF, LOW_HALF, ONE, ZERO, i64, u64
from seedopt.kernels.jit import Array, helper, kernel
from seedopt.kernels.rows import orient
from seedopt.kernels.rule import Rule
from seedopt.kernels.states import DETECTED, NO_LETTER, OVERFLOW, START, Automaton
from seedopt.limits import MAX_EXACT_STEPS

# Above this, 1 - miss has lost too many digits, so the hit probability is computed on its own.
NEARLY_ALWAYS_MISSED = 0.999


class Chain(NamedTuple):
    """A weighted transducer with its edges sorted by source. With one state it has an edge for each letter."""

    start: Array  # [state]
    offsets: Array  # [state + 1]: its first edge
    letters: Array  # [edge]
    targets: Array  # [edge]
    weights: Array  # [edge]
    final: Array  # [state]: the weight of ending there
    lengths: Array  # [n]: the probability of length n, over the total weight of alignments that long
    reversible: bool


class Product(NamedTuple):
    """Room for the reachable pairs of a seed state and a model state."""

    numbers: Array  # [seed state * model states + model state] -> pair, or -1
    seed_states: Array  # [pair]
    model_states: Array  # [pair]
    offsets: Array  # [pair + 1]
    targets: Array  # [edge]
    weights: Array  # [edge]
    waves: Array  # [n]: the number of pairs that can be reached in n columns or fewer


@kernel
def score_families(
    families: Array,
    rule: Rule,
    chain: Chain,
    room: Room,
    automaton: Automaton,
    product: Product | None,
    values: Array,
    out: Array,
) -> int:
    """Write the logarithm of each family's miss probability, or NaN if there is no room. Return the work done.

    Families may be left mirrored. `product` is None for a model with one state, and `values` has two rows
    with room for each state or pair.
    """
    length = len(chain.lengths) - 1
    work = 0
    for index in range(len(families)):
        if chain.reversible:
            orient(families[index])
        size = states = build(families[index], rule, NO_LETTER, False, room, automaton)
        edges = states * automaton.moves.shape[1]
        if product is not None:
            size = OVERFLOW if states == OVERFLOW else multiply(automaton.moves, states, chain, product)
            edges = i64(product.offsets[max(0, size)])
        out[index] = math.nan
        if size == OVERFLOW or edges * length > MAX_EXACT_STEPS:
            continue
        for hit in range(2):
            if product is None:
                value = _sum_bernoulli_paths(automaton.moves[:size], automaton.waves, chain, values, hit == 1)
            else:
                value = _sum_paths(size, chain, product, values, hit == 1)
            out[index] = math.log1p(-value) if hit else math.log(value)
            if value < NEARLY_ALWAYS_MISSED:
                break
        work += (
            states * (25 if rule.plain else 100 + 2 * families[index].size)
            + edges * length * (2 if product is None else 3) // 4
            + 1_000
        )
    return work


@kernel
def multiply(moves: Array, states: int, chain: Chain, product: Product) -> int:
    """Find the pairs that the start reaches, the starting ones first. Return their number, or OVERFLOW."""
    numbers, seed_states, model_states, offsets, targets, weights, waves = product
    model_size = len(chain.start)
    if states * model_size > len(numbers) or model_size > len(seed_states):
        return OVERFLOW
    for pair in range(u64(states * model_size)):
        numbers[pair] = -1
    count = edges = expanded = 0
    for state in range(model_size):
        if chain.start[state] > 0:
            numbers[START * model_size + state] = count
            seed_states[count], model_states[count] = START, state
            count += 1
    for wave in range(len(waves) - 1):
        waves[wave] = count
        for pair in range(u64(expanded), u64(count)):
            offsets[pair] = edges
            first, end = u64(chain.offsets[model_states[pair]]), u64(chain.offsets[model_states[pair] + ONE])
            if count + i64(end - first) > len(seed_states) or edges + i64(end - first) > len(targets):
                return OVERFLOW
            for edge in range(first, end):
                seed_state = moves[seed_states[pair], chain.letters[edge]]
                key = u64(seed_state) * u64(model_size) + chain.targets[edge]
                if numbers[key] < 0:
                    numbers[key] = count
                    seed_states[u64(count)], model_states[u64(count)] = seed_state, chain.targets[edge]
                    count += 1
                targets[u64(edges)], weights[u64(edges)] = numbers[key], chain.weights[edge]
                edges += 1
        expanded = waves[wave]
    waves[-1] = count
    for pair in range(u64(expanded), u64(count + 1)):
        offsets[pair] = edges
    return count


@helper
def _sum_paths(pairs: int, chain: Chain, product: Product, values: Array, hit: bool) -> float:
    """value(pair, n) = the sum over its edges of weight * value(target, n - 1), for n columns left."""
    offsets, targets, weights = product.offsets, product.targets, product.weights
    old, new = values[0], values[1]
    for pair in range(u64(pairs)):
        old[pair] = chain.final[product.model_states[pair]] * ((product.seed_states[pair] == DETECTED) == hit)
    length = len(chain.lengths) - 1
    result = 0.0
    for left in range(1, length + 1):
        edge = ZERO
        for pair in range(u64(product.waves[length - left])):
            value = 0.0
            while edge < offsets[pair + ONE]:
                value += weights[edge] * old[targets[edge]]
                edge += ONE
            new[pair] = value
        old, new = new, old
        if chain.lengths[left] > 0:
            for pair in range(u64(product.waves[0])):
                result += chain.lengths[left] * chain.start[product.model_states[pair]] * old[pair]
    return result


@helper
def _sum_bernoulli_paths(moves: Array, waves: Array, chain: Chain, values: Array, hit: bool) -> float:
    """The same recurrence for a model with one state, where the product is the seed automaton itself."""
    old, new = values[0], values[1]
    for state in range(u64(len(moves))):
        old[state] = 0.0 if hit else 1.0
    old[DETECTED] = new[DETECTED] = 1.0 if hit else 0.0
    length = len(chain.lengths) - 1
    result = 0.0
    for left in range(1, length + 1):
        _bernoulli_column(moves[: waves[length - left]], chain.weights, old, new)
        old, new = new, old
        result += chain.lengths[left] * old[START]
    return result


@helper
def _bernoulli_column(moves: Array, weights: Array, old: Array, new: Array) -> None:
    states = range(u64(START), u64(len(moves)))
    if len(weights) == 2:
        # The loop is bound by its loads, so it reads both moves as one little-endian word.
        a, b, pairs = weights[0], weights[1], moves.view(np.uint64)
        for state in states:
            new[state] = a * old[pairs[state, 0] & LOW_HALF] + b * old[pairs[state, 0] >> HALF]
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
