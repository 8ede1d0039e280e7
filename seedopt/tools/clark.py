"""CLARK-S, of which only the seeds are known."""

from seedopt.tools.base import BuiltIn

SEEDS = [
    BuiltIn(
        "clark-s",
        "1111011101110010111001011011111 1111101011100101101110011011111 1111101001110101101100111011111",
        place=13,
    )
]
