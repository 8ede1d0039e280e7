"""The seeds of a given shape, from their ranks."""

from seedopt.kernels.jit import Array, kernel


@kernel
def unrank(following: Array, ways: Array, state: int, ranks: Array, rows: Array) -> None:
    """Spell the word of each rank that an automaton accepts from `state`.

    following[position, state, code] is the next state, and ways[position, state] counts the ways to finish from there.
    """
    for index in range(len(ranks)):
        rank, at = ranks[index], state
        for position in range(len(following)):
            code = 0
            while rank >= ways[position + 1, following[position, at, code]]:
                rank -= ways[position + 1, following[position, at, code]]
                code += 1
            rows[index, position], at = code, following[position, at, code]
