"""A hit rule in words."""

from collections.abc import Mapping
from typing import Any


def describe_hit_rule(rule: Mapping[str, Any]) -> list[str]:
    """A phrase for each part of a hit rule, given as the API's keywords."""
    # These are not light, and `seedopt --help` imports the results.
    from seedopt.sampling.combined import sampling_of
    from seedopt.seeds.hit_rule import SAMPLING, HitRule

    phrases = {
        "hits": "{} hits",
        "max_overlap": "overlap up to {}",
        "max_distance": "distance up to {}",
        "coverage": "coverage {}",
        "free_transitions": "{} free transition" if rule.get("free_transitions") == 1 else "{} free transitions",
        "seed_scores": "seed scores {}",
        "seed_threshold": "seed threshold {}",
        "false_positive_rate": "false-positive rate up to {}",
    }
    for part in sampling_of(HitRule(**{name: rule[name] for name in SAMPLING if name in rule})).parts:
        phrases |= part.phrases
    return [
        phrases[name].format(",".join(map(str, value)) if isinstance(value, list) else value)
        for name, value in rule.items()
    ]
