"""BLAST, of which only the seeds are known."""

from seedopt.tools.base import BuiltIn

SEEDS = [
    BuiltIn("blastn", "11111111111", "dna", synonyms=("blast",), place=1),
    BuiltIn("megablast-coding", "101101100101101101", "dna", place=8),
    BuiltIn("megablast-noncoding", "111010010110010111", "dna", place=9),
]
