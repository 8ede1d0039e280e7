"""YASS."""

from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.tools.base import BuiltIn, Reading, Tool, quoted_in_letters


def _spell(family: Family, rule: HitRule) -> str:
    """Without -c, YASS needs two hits."""
    return f"-p {quoted_in_letters(family, '#@-')} -c {min(rule.hits, 2)}"


TOOLS = [
    Tool(
        "yass",
        "YASS",
        _spell,
        "01T",
        seeds=32,
        # Its tables have 1 << (2 * weight) entries, computed in a 32-bit int.
        weights=(0, 15),
        bytes_per_word=24,
        shipped="yass",
        reading=Reading(("yass",), "-p", rule_flags=("-c", "-r")),
        place=4,
    )
]
SEEDS = [BuiltIn("yass", "11101T011T11 111001010010111", "dna", place=5)]
