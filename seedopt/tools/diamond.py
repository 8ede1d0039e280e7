"""DIAMOND, with a tool for each of its modes."""

import dataclasses
import functools

from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.seeds.reductions import parse_reduction
from seedopt.tools.base import BuiltIn, Reading, Tool

_MODES = ("fast", "mid-sensitive", "sensitive", "more-sensitive", "very-sensitive", "ultra-sensitive")


def _spell(family: Family, rule: HitRule, mode: str | None = None) -> str:
    """A mode also sets the filters that follow the seeds."""
    return (f"--{mode} " if mode else "") + f"--shape-mask {' '.join(family)}"


# Its filter of low-complexity words leaves none of weight 1 or 2.
_DIAMOND = Tool(
    "diamond",
    "DIAMOND",
    _spell,
    span=19,
    weights=(3, 19),
    one_weight=True,
    reduction=parse_reduction("diamond"),
    shipped="diamond",
    whole_alignments=True,
    usual_weights=(7, 12),
    unusual_weight="From version 2.2.1, DIAMOND takes only shapes of weight 7 to 12.",
    # Its HashedSeedIterator holds a window in 64 bits, at 4 bits a residue.
    usual_span=16,
    unusual_span=(
        "DIAMOND silently cuts a shape longer than 16 to its last 16 positions in query-indexed mode, which it "
        "chooses for few queries against a large database. The chance hits can then exhaust its memory. "
        "Keep to spans up to 16, or run DIAMOND with --algo 0."
    ),
    tuning_caveat=(
        "This models only DIAMOND's seeding, and not the filters that follow. In real runs on other organisms, "
        "designed shapes found between 1% fewer and 2% more pairs than the shipped ones, so try both on your data."
    ),
    reading=Reading(
        ("diamond",),
        "--shape-mask",
        takes_several=True,
        telling_flags=("--shape-mask",),
        other_flags=tuple(f"--{mode}" for mode in _MODES),
    ),
    synonyms=("diamond-default",),
    place=5,
)


def _in_mode(mode: str) -> Tool:
    name, spell = f"diamond-{mode}", functools.partial(_spell, mode=mode)
    return dataclasses.replace(_DIAMOND, name=name, spell=spell, shipped=name, synonyms=(), in_report=False)


TOOLS = [_DIAMOND, *map(_in_mode, _MODES)]
SEEDS = [
    BuiltIn("diamond", "111101110111 111011010010111", "proteins", synonyms=("diamond-default",), place=16),
    BuiltIn("diamond-fast", "1101110101101111", "proteins", place=16),
    BuiltIn(
        "diamond-mid-sensitive",
        "11110110111 1101100111101 1110010101111 11010101100111 11101110001011 1110100100010111 1101000011010111 "
        "1110011000011011",
        "proteins",
        place=16,
    ),
    BuiltIn(
        "diamond-sensitive",
        "1011110111 110100100010111 11001011111 101110001111 11011101100001 1111010010101 111001001001011 "
        "10101001101011 111101010011 1111000010000111 1100011011011 1101010000011011 1110001010101001 "
        "110011000110011 11011010001101 1101001100010011",
        "proteins",
        synonyms=("diamond-more-sensitive",),
        place=16,
    ),
    BuiltIn(
        "diamond-very-sensitive",
        "11101111 110110111 111111001 1010111011 11110001011 110100101011 110110001101 1010101000111 1100101001011 "
        "1101010101001 1110010010011 110110000010011 111001000100011 1101000100010011",
        "proteins",
        place=16,
    ),
    BuiltIn(
        "diamond-ultra-sensitive",
        "1111111 11101111 110011111 110110111 111111001 1010111011 1011110101 1111000111 10011110011 10101101101 "
        "10111010101 11001010111 11001100111 11010101101 11110001011 100111010011 101100110101 101110000111 "
        "110100101011 110110001101 111000110011 1010001011011 1010101000111 1010110100011 1100100110011 "
        "1100101001011 1101001100101 1101010101001 1110001010101 1110010010011 10100001101101 11000100010111 "
        "11010000100111 11010100110001 11101000011001 11110000001101 11110100000011 101001000001111 110000100101011 "
        "110010010000111 110101100001001 110110000010011 111001000100011 111100000100101 1000110010010101 "
        "1001000100101101 1001000110011001 1010001001001011 1010001010010011 1010010001010101 1010010100010011 "
        "1010010101001001 1010100000101011 1010100011000101 1011000010001011 1100010000111001 1100010010001011 "
        "1100100001001011 1100100100100011 1100110000001101 1101000100010011 1101000110000101 1110000001010011 "
        "1110100000010101",
        "proteins",
        place=16,
    ),
]
