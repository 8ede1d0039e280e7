"""Drawing alignments from a model."""

from seedopt.kernels.automaton.product import TransducerArrays
from seedopt.kernels.bits import ONE, random_fraction, u64
from seedopt.kernels.jit import Array, kernel


@kernel
def draw_alignments(
    model: TransducerArrays, ahead: Array, starts: Array, lengths: Array, stream: Array, out: Array
) -> None:
    """Fill the first `lengths[i]` columns of each row of `out` with a path from state `starts[i]`.

    `ahead[n, state]` is the total weight of the ways to finish in n more columns. It has one row if that is
    the same for every n.
    """
    last = len(ahead) - 1
    if last == 0 and len(model.start) == 1 and len(model.weights) == 2:
        # With no state to wait for, the processor overlaps the columns.
        total, first = ahead[0, 0], model.weights[0] * ahead[0, 0]
        letter, other = model.letters[0], model.letters[1 if model.weights[1] > 0 else 0]
        for index in range(u64(len(out))):
            for column in range(u64(lengths[index])):
                out[index, column] = letter if random_fraction(stream) * total < first else other
        return
    for index in range(len(out)):
        state = u64(starts[index])
        for column in range(lengths[index]):
            left = lengths[index] - column
            after = ahead[u64(min(left - 1, last))]
            point = random_fraction(stream) * ahead[u64(min(left, last)), state]
            chosen = u64(model.offsets[state])
            for edge in range(chosen, u64(model.offsets[state + ONE])):
                weight = model.weights[edge] * after[model.targets[edge]]
                chosen = edge if (point >= 0) & (weight > 0) else chosen
                point -= weight
            out[index, u64(column)], state = model.letters[chosen], u64(model.targets[chosen])
