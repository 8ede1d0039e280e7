"""PatternHunter, of which only the seed is known."""

from seedopt.tools.base import BuiltIn

SEEDS = [BuiltIn("patternhunter", "111010010100110111", "dna", place=2)]
