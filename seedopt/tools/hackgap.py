"""hackgap, and xengsort, which spells a mask in the same way."""

import functools

from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.tools.base import BuiltIn, Reading, Tool, quoted_in_letters


def _spell(family: Family, rule: HitRule) -> str:
    return f"--mask {quoted_in_letters(family, '#@_')}"


_READING = Reading(("hackgap", "xengsort"), "--mask", is_also_a_switch=True)
_masked = functools.partial(Tool, spell=_spell, seeds=1, symmetric=True, reading=_READING)
TOOLS = [
    _masked("hackgap", "hackgap", weights=(0, 31), shipped="hackgap", place=9),
    _masked("xengsort", "xengsort", weights=(0, 30), in_report=False, place=11),
]
SEEDS = [BuiltIn("hackgap", "1111011110111011101110111101111", place=14)]
