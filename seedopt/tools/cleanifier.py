"""Cleanifier, of which only the mask is known."""

from seedopt.tools.base import BuiltIn

SEEDS = [BuiltIn("cleanifier", "111111011111110111011111110111111", place=15)]
