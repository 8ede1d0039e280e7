"""ntHash, and btllib, which takes the same seeds."""

import dataclasses

from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.tools.base import Tool


def _spell(family: Family, rule: HitRule) -> str:
    return "\n".join(family)


_NTHASH = Tool("nthash", "ntHash", _spell, symmetric=True, one_span=True, place=8)
TOOLS = [_NTHASH, dataclasses.replace(_NTHASH, name="btllib", title="btllib", in_report=False, place=10)]
