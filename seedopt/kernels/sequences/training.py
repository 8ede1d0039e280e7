"""Counting contexts, and the expectation step of Baum and Welch."""

import math
from typing import NamedTuple

from seedopt.kernels.bits import ONE, ZERO, u64
from seedopt.kernels.jit import Array, kernel

# Columns are dealt out in stretches, and every fifth stretch is held out.
STRETCH = 512
FOLDS = 5


class Hidden(NamedTuple):
    """A hidden Markov model, or the expected number of times that each of its parameters is used."""

    start: Array  # [state]
    moves: Array  # [edge]
    emissions: Array  # [letter, state]


@kernel
def count_contexts(letters: Array, size: int, order: int, seen: int, counts: Array) -> int:
    """Add each letter to counts[held out, depth, history, letter], and return `seen` plus their number.

    A letter from `size` up is a break. The depth is that of the history since the last break, up to `order`.
    """
    base, deepest, histories = u64(size), u64(order), u64(counts.shape[2])
    history = depth = ZERO
    for index in range(u64(len(letters))):
        letter = u64(letters[index])
        if letter >= base:
            history = depth = ZERO
            continue
        counts[u64(u64(seen) // u64(STRETCH) % u64(FOLDS) == FOLDS - 1), depth, history, letter] += 1
        history, seen = history * base + letter, seen + 1
        if depth < deepest:
            depth += ONE
        else:
            history -= u64(letters[index - deepest]) * histories
    return seen


@kernel
def expect(rows: Array, sources: Array, targets: Array, model: Hidden, uses: Hidden, scratch: Array) -> float:
    """Add to `uses`, and return the log-likelihood of the rows. A row ends at a letter that the model lacks.

    `scratch` has a row for each column and three more, and a cell for each state and one more.
    """
    states, likelihood = len(model.start), 0.0
    forward, behind, ahead = scratch[2:], scratch[0], scratch[1]
    for row in rows:
        length = 0
        for state in range(states):
            forward[0, state] = model.start[state]
        while length < len(row) and row[length] < len(model.emissions):
            now, later, emitted, total = forward[length], forward[length + 1], model.emissions[row[length]], 0.0
            for state in range(u64(states)):
                now[state], later[state] = now[state] * emitted[state], 0.0
                total += now[state]
            now[states] = 1 / total
            for state in range(u64(states)):
                now[state] *= now[states]
            for edge in range(u64(len(sources))):
                later[targets[edge]] += now[sources[edge]] * model.moves[edge]
            likelihood, length = likelihood + math.log(total), length + 1
        for column in range(length - 1, -1, -1):
            now, letter, last = forward[column], row[column], column == length - 1
            for state in range(u64(states)):
                behind[state] = 1.0 if last else 0.0
            for edge in range(u64(0 if last else len(sources))):
                onward = model.moves[edge] * ahead[targets[edge]]
                behind[sources[edge]] += onward
                uses.moves[edge] += now[sources[edge]] * onward
            for state in range(u64(states)):
                uses.emissions[letter, state] += now[state] * behind[state]
                uses.start[state] += 0.0 if column else now[state] * behind[state]
                ahead[state] = behind[state] * model.emissions[letter, state] * now[states]
    return likelihood
