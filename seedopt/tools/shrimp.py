"""SHRiMP2."""

from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family, weight_of
from seedopt.tools.base import BuiltIn, Reading, Tool

# It indexes heavier seeds only by a hash.
_DIRECT_WEIGHT = 14


def _spell(family: Family, rule: HitRule) -> str:
    """Without -n, SHRiMP2 needs two hits."""
    hashed = " -H" if max(map(weight_of, family)) > _DIRECT_WEIGHT else ""
    return f"-s {','.join(family)}{hashed} -n {min(rule.hits, 2)}"


_READING = Reading(("gmapper", "gmapper-ls"), "-s", rule_flags=("-n",), other_flags=("-H",))
TOOLS = [
    Tool("shrimp", "SHRiMP2", _spell, span=64, shipped="shrimp2", reading=_READING, synonyms=("shrimp2",), place=7)
]
SEEDS = [
    BuiltIn("shrimp2", "11110111101111 1111011100100001111 1111000011001101111", "dna", synonyms=("shrimp",), place=7)
]
