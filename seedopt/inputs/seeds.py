"""From the keywords that describe the seeds wanted to WantedSeeds."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from seedopt import defaults
from seedopt.inputs.family import letters_for, named_family
from seedopt.inputs.problem import ProblemOptions, make_spec
from seedopt.search.wanted.seeds import WantedSeeds
from seedopt.errors import InputError
from seedopt.limits import MAX_SEEDS
from seedopt.text import parse_probability

Numbers = str | float | Iterable[float]

_PASSED_ON = (
    "min_span",
    "max_span",
    "transition_positions",
    "letter_positions",
    "symmetric",
    "min_run",
    "with_reverses",
)


def seed_options(arguments: Mapping[str, Any], options: ProblemOptions) -> tuple[WantedSeeds, ProblemOptions]:
    """From all of a function's arguments. The problem's options come back without a rate that is the budget."""
    weight, seeds, options = arguments.get("weight"), arguments.get("seeds"), options.copy()
    weights = () if arguments.get("weights") is None else parse_numbers("--weights", arguments["weights"])
    if weight is not None and weights:
        raise InputError("--weight and --weights both give the weight; give only one")
    if weights and seeds not in (None, len(weights)):
        raise InputError(f"--weights has {len(weights)} weights, one for each seed, and --seeds is {seeds}")
    budget = None
    if weight is None and not weights and "seed_scores" not in options and "false_positive_rate" in options:
        budget = parse_probability("--false-positive-rate", options.pop("false_positive_rate"))
    letters = letters_for(make_spec(options).alphabet)
    fixed, start = (named_family(arguments.get(name), letters) for name in ("with_seeds", "start"))
    if weight is None and not weights and budget is None and not start:
        raise InputError("give --weight, --weights or --start; or, without --seed-scores, --false-positive-rate")
    template = arguments.get("template")
    if template is not None and not (isinstance(template, str) and template):
        raise InputError(f"--template takes letters and ?, such as '11?0??11', not {template!r}")
    wanted = WantedSeeds(
        weight,
        len(weights) or (defaults.SEEDS if seeds is None else seeds),
        weights=weights,
        budget=budget,
        fixed=fixed,
        start=start,
        template=template,
        **{name: arguments[name] for name in _PASSED_ON if name in arguments},
    )
    if not start or weights:
        return wanted, options
    if weight is None and budget is None and seeds not in (None, len(wanted.chosen_in_start)):
        raise InputError(f"--start has {len(wanted.chosen_in_start)} seeds to improve on, and --seeds is {seeds}")
    return (wanted.with_size(len(wanted.chosen_in_start) or 1) if seeds is None else wanted), options


def parse_numbers(name: str, given: Numbers) -> tuple[float, ...]:
    """From a list, or from text such as "10,11.5" or "9-12"."""
    found: list[Any] = []
    if not isinstance(given, str):
        found = list(given) if isinstance(given, Iterable) else [given]
    for word in re.split(r"[\s,;]+", given.strip()) if isinstance(given, str) else ():
        if not (match := re.fullmatch(r"(\d{1,3}(?:\.\d+)?)(?:(?:-|\.\.)(\d{1,3}(?:\.\d+)?))?", word)):
            raise InputError(f"{name} takes numbers and ranges joined by commas, such as 10,11 or 9-12, not {word!r}")
        low, high = float(match[1]), float(match[2] or match[1])
        if low > high:
            raise InputError(f"{name} has the range {word}, which runs backwards")
        found += [low + step for step in range(int(high - low) + 1)]
    if not 0 < len(found) <= MAX_SEEDS:
        raise InputError(f"{name} takes 1 to {MAX_SEEDS} numbers, not {len(found)}")
    return tuple(int(each) if isinstance(each, float) and each.is_integer() else each for each in found)
