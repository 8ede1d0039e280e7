"""Seeds for other tools: designing within their limits, and writing seeds as they take them."""

import dataclasses
import logging
import math

from seedopt.api.problems import ProblemOptions, make_problem
from seedopt.api.spaces import SeedOptions
from seedopt.errors import InputError
from seedopt.formats.tools import Tool
from seedopt.limits import MAX_SEARCH_SPAN, MAX_SEEDS, whole_number

log = logging.getLogger(__name__)

_RULE_OPTIONS = ["hits", "max_overlap", "max_distance", "coverage", "free_transitions", "seed_scores"]


def with_rule_of(tool: Tool, options: ProblemOptions, transition_positions: bool) -> ProblemOptions:
    """The options with the tool's hit rule. LASTZ's free transition can be turned off, and needs transitions."""
    options = options.copy()
    given = {name for name, value in options.items() if value is not None and value is not False}
    if tool.rule.hits > 1 and "hits" not in given:
        options["hits"] = tool.rule.hits
    if tool.rule.free_transitions and "free_transitions" not in given and not transition_positions:
        model = make_problem(options)
        if not given & {"transitions", "model", "alignments", "mismatches", "score", "homogeneous"}:
            options["transitions"] = round(float(model.transducer.weights[0]) / 2, 12)
            log.info("Taking half of the mismatches to be transitions; see --transitions.")
        if "T" in make_problem(options).alphabet.seed_letters:
            options["free_transitions"] = tool.rule.free_transitions
        else:
            log.warning("These alignments have no transitions, so this is for %s with --notransition.", tool.title)
    rule = make_problem(options).rule
    if not tool.follows(rule) or (rule.free_transitions and transition_positions):
        name = next(name for name in _RULE_OPTIONS if name in given).replace("_", "-")
        raise InputError(f"--{name} contradicts the hit rule of {tool.title}")
    return options


def within_limits_of(tool: Tool, wanted: SeedOptions, length: int) -> SeedOptions:
    if wanted.letter_positions:
        raise InputError(f"{tool.title} has no declared seed letters")
    whole_number("--seeds", wanted.seeds, 1, MAX_SEEDS)
    wanted.check_weight()
    tool.check_size(wanted.seeds, wanted.weight, "T" * bool(wanted.transition_positions))
    positions = math.ceil(wanted.weight + wanted.transition_positions / 2)
    least = max(positions, wanted.min_span or 0, wanted.max_span or 0)
    if least > tool.span:
        raise InputError(f"{tool.title} takes spans up to {tool.span}, and these flags ask for {least}")
    if reason := tool.objection("1" * positions):
        raise InputError(f"{tool.title} can't take a seed of this weight: {reason}")
    wanted = dataclasses.replace(wanted, symmetric=wanted.symmetric or tool.symmetric, span_cap=tool.span)
    if not tool.one_span or wanted.seeds == 1:
        return wanted
    span = min(wanted.max_span or max(wanted.min_span or 0, 2 * positions), length, MAX_SEARCH_SPAN)
    # A palindrome of odd weight has a middle position.
    if positions % 2 and not span % 2:
        span += 1 if wanted.max_span is None and span < min(length, MAX_SEARCH_SPAN) else -1
    if span < (wanted.min_span or 0):
        raise InputError(f"{tool.title} needs symmetric seeds of one span, and the span limits allow none")
    log.info("%s needs all seeds to have one span, which is %d here; see --max-span.", tool.title, span)
    return dataclasses.replace(wanted, min_span=span, max_span=span)
