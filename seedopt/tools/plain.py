"""The formats of `export` that are no tool's."""

import json

from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family, weight_of
from seedopt.tools.base import Tool


def _table(family: Family, rule: HitRule) -> str:
    weights = ["" if set(seed) - set("01T") else f"{weight_of(seed):g}" for seed in family]
    return "\n".join(["seed\tweight\tspan", *(f"{s}\t{w}\t{len(s)}" for s, w in zip(family, weights, strict=True))])


def _json_object(family: Family, rule: HitRule) -> str:
    return json.dumps({"seeds": family})


FORMATS = [Tool("tsv", "TSV", _table, None), Tool("json", "JSON", _json_object, None)]
