"""The product of a seed automaton and a model's transducer."""

from typing import NamedTuple

from seedopt.kernels.automaton.arrays import DETECTED, OVERFLOW, START
from seedopt.kernels.bits import ONE, i64, u64
from seedopt.kernels.jit import Array, kernel


class TransducerArrays(NamedTuple):
    """A weighted transducer with its edges sorted by source. With one state it has an edge for each letter."""

    start: Array  # [state]
    offsets: Array  # [state + 1]: its first edge
    letters: Array  # [edge]
    targets: Array  # [edge]
    weights: Array  # [edge]
    final: Array  # [state]: the weight of ending there
    lengths: Array  # [n]: the probability of length n, over the total weight of alignments that long
    reversible: bool  # whether it is proven that a family scores as its mirror image does
    stationary_markov: bool  # whether a state is the last k letters, and `start` their stationary distribution
    conditioned: bool  # whether any final weight is not 1


class Product(NamedTuple):
    """Arrays for the reachable pairs of a seed state and a model state."""

    numbers: Array  # [seed state * model states + model state] -> pair, or -1
    seed_states: Array  # [pair]
    model_states: Array  # [pair]
    offsets: Array  # [pair + 1]
    targets: Array  # [edge]
    weights: Array  # [edge]
    level_ends: Array  # [n]: the number of pairs that can be reached in n columns or fewer


@kernel
def multiply(moves: Array, states: int, step: int, model: TransducerArrays, product: Product) -> int:
    """Find the pairs that the start reaches, the starting ones first. Return their number, or OVERFLOW."""
    numbers, seed_states, model_states, offsets, targets, weights, level_ends = product
    model_size = len(model.start)
    if states * model_size > len(numbers) or step * model_size > len(seed_states):
        return OVERFLOW
    for pair in range(u64(states * model_size)):
        numbers[pair] = -1
    count = edges = expanded = 0
    for start in range(START, START + step):
        for state in range(model_size):
            if model.start[state] > 0:
                numbers[start * model_size + state] = count
                seed_states[count], model_states[count] = start, state
                count += 1
    for level_number in range(len(level_ends) - 1):
        level_ends[level_number] = count
        for pair in range(u64(expanded), u64(count)):
            offsets[pair] = edges
            first, end = u64(model.offsets[model_states[pair]]), u64(model.offsets[model_states[pair] + ONE])
            if count + i64(end - first) > len(seed_states) or edges + i64(end - first) > len(targets):
                return OVERFLOW
            for edge in range(first, end):
                seed_state = moves[seed_states[pair], model.letters[edge]]
                # After a hit, the model's state matters only if it could still rule the alignment out.
                model_state = u64(model.targets[edge]) * u64(seed_state != DETECTED or model.conditioned)
                key = u64(seed_state) * u64(model_size) + model_state
                if numbers[key] < 0:
                    numbers[key] = count
                    seed_states[u64(count)], model_states[u64(count)] = seed_state, model_state
                    count += 1
                targets[u64(edges)], weights[u64(edges)] = numbers[key], model.weights[edge]
                edges += 1
        expanded = level_ends[level_number]
    level_ends[-1] = count
    for pair in range(u64(expanded), u64(count + 1)):
        offsets[pair] = edges
    return count
