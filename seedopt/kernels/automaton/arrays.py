"""The form of an automaton, which its builders and the dynamic programs share."""

from typing import NamedTuple

from seedopt.kernels.jit import Array

DETECTED = 0
START = 1
OVERFLOW = -1
NO_LETTER = -1


class Automaton(NamedTuple):
    """Arrays for an automaton. States are numbered by level: the fewest columns, or mismatches, that reach them.

    With a step there is a start for each phase: START + n is n columns after one where placements start.
    """

    moves: Array  # [state, letter] -> state
    hits: Array  # [state, letter]: the hits made on that move, if the automaton counts them
    level_ends: Array  # [n]: the number of states of level n or less
