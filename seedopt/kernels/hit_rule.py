"""A hit rule as numbers."""

from typing import NamedTuple

from seedopt.kernels.jit import Array

BLOCKED = 32_000
UNLIMITED = -1
MATCH_CODE = 1


class Rule(NamedTuple):
    """A seed hits where the costs of the letters under it total no more than its budget.

    The budget is `allowance`, plus `bonus` for each position that the seed inspects. A single exact hit
    has no budget.
    """

    costs: Array  # [seed letter code, alignment letter]; the last letter is padding, which blocks any seed
    allowance: int
    bonus: int
    hits: int
    max_overlap: int
    max_distance: int
    coverage: int
    is_single_exact_hit: bool
