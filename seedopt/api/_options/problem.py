"""From the keywords that describe a problem to a checked Problem."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from seedopt import defaults, limits
from seedopt.advice import advised
from seedopt.api._options import keywords
from seedopt.api._options.background import read_background
from seedopt.errors import InputError
from seedopt.formats.alignments import Alignments
from seedopt.limits import one_of, whole_number
from seedopt.measures.monte_carlo import default_samples
from seedopt.models.empirical import WholeAlignments, Windows
from seedopt.models.files import length_distribution, read_model
from seedopt.models.from_flags import Identity, Mismatches, Score
from seedopt.models.probabilistic import Background, FileModel
from seedopt.models.problem_spec import AlignmentModel, ProblemSpec
from seedopt.problems import problem_for, stored_objective
from seedopt.problems.base import Problem, ScoringOptions
from seedopt.seeds.alphabet import BINARY, BUILT_IN, PAIRS, TRANSITIONS
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.reductions import UNREDUCED, parse_reduction
from seedopt.seeds.scores import letter_scores, parse_integers, parse_scores
from seedopt.text import parse_probability, parse_size

# The keywords of `keywords.PROBLEM` that were given. A tool may add `default_reduction`.
ProblemOptions = dict[str, Any]

_MODEL_OPTIONS = [
    ["identity", "transitions"],
    ["model"],
    ["mismatches", "transversions", "cyclic"],
    ["score", "scoring", "homogeneous"],
    ["alignments"],
]
_SELECTION = ["species", "min_identity", "max_identity", "skip_masked"]
_NEEDS = {
    **{name: ["alignments"] for name in (*_SELECTION, "whole")},
    "cyclic": ["mismatches"],
    "transversions": ["mismatches"],
    "scoring": ["score", "homogeneous"],
    "seed_scores": ["seed_threshold", "false_positive_rate"],
    "seed_threshold": ["seed_scores"],
}
_CONFLICTS = [
    ("seed_threshold", "false_positive_rate"),
    ("seed_scores", "free_transitions"),
    ("mismatches", "false_positive_rate"),
    ("alignments", "false_positive_rate"),
    *(
        ("cyclic", other)
        for other in ("coverage", "max_overlap", "max_distance", "seed_scores", "step", "transversions")
    ),
    *(("indels", other) for other in ("mismatches", "score", "homogeneous", "alignments")),
    *(("mismatches", other) for other in ("fraction", "minimizer_window")),
    # Both sequences must have the same word.
    *(("minimizer_window", other) for other in ("free_transitions", "seed_scores")),
    ("whole", "length"),
    *(("reduction", other) for other in ("transitions", "free_transitions")),
]
_SHARES = {"indels", "fraction"}
# These values mean the same as leaving the option out.
_NEUTRAL = {"free_transitions": 0, "indels": 0, "step": 1, "fraction": 1, "minimizer_window": 1}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def problem_options(arguments: Mapping[str, Any]) -> ProblemOptions:
    """From all of a function's arguments. Each model and matrix is read now, since a pipe can be read only once."""
    given = {name: arguments.get(name) for name in keywords.PROBLEM}
    readers: dict[str, Any] = {"model": read_model, "background": read_background, "seed_scores": parse_scores}
    return {
        name: readers[name](value) if name in readers else value
        for name, value in given.items()
        if value is not None and value is not False
    }


def make_spec(options: ProblemOptions, objective: str | None = None) -> ProblemSpec:
    """With `alignments`, the model has no windows yet."""
    options = options | {name: parse_probability(flag(name), options[name]) for name in options.keys() & _SHARES}
    given = {name: value for name, value in options.items() if name not in _NEUTRAL or value != _NEUTRAL[name]}
    _check_combination(given)
    rule = _rule(given)
    length, model = _length_and_model(given, by_pairs=len(rule.scores or ()) == len(PAIRS.letters))
    if rule.coverage and rule.coverage > length:
        raise InputError(f"--coverage {rule.coverage} is more than the alignment's {length} columns")
    background = read_background(given["background"]) if "background" in given else None
    objective = stored_objective(objective or defaults.OBJECTIVES[0])
    indels = _indels(given["indels"], model) if "indels" in given else None
    spec = ProblemSpec(
        length=length,
        model=model,
        rule=rule,
        background=background,
        objective=objective,
        indels=indels,
        reduction=parse_reduction(given["reduction"]).name if "reduction" in given else None,
    )
    if spec.reduction and spec.sampling.dna_only:
        raise InputError(f"{spec.sampling.dna_only}, so it takes no --reduction")
    _check_alphabets(spec)
    return spec


def make_problem(
    options: ProblemOptions,
    objective: str | None = None,
    *,
    method: str | None = None,
    samples: int | None = None,
    memory_limit: int | str | None = None,
    random_seed: int = 0,
    for_search: bool = False,
) -> Problem:
    spec, method = make_spec(options, objective), one_of("--method", method, defaults.METHODS)
    problem_for(spec).check_scoring(method, samples)
    if method == "exact" and samples is not None:
        raise InputError("--samples is for Monte Carlo, and contradicts --method exact")
    memory = defaults.MEMORY_LIMIT if memory_limit is None else parse_size("--memory-limit", memory_limit)
    if memory < limits.MIN_MEMORY:
        raise InputError(f"--memory-limit must be at least 1M, not {memory_limit}")
    if samples is None:
        most = defaults.MINIMIZER_SAMPLES if for_search and not spec.sampling.allows.automaton else defaults.SAMPLES
        samples = min(most, default_samples(spec.length))
    scoring = ScoringOptions(
        memory=memory,
        samples=whole_number("--samples", samples, 100, limits.MAX_SAMPLES),
        sampled=method == "monte-carlo" or (not spec.sampling.allows.automaton and problem_for(spec).can_estimate),
        exact_only=method == "exact",
    )
    return problem_for(spec, scoring=scoring, random_seed=random_seed, alignments=alignments_of(options))


def alignments_of(options: ProblemOptions) -> Alignments | None:
    given = {name: value for name, value in options.items() if name in ("alignments", "reduction", *_SELECTION)}
    if "alignments" not in given:
        return None
    return dataclasses.replace(
        Alignments.checked(**given), default_reduction=options.get("default_reduction", UNREDUCED)
    )


def _check_combination(given: dict[str, Any]) -> None:
    chosen = [next(name for name in group if name in given) for group in _MODEL_OPTIONS if given.keys() & group]
    if len(chosen) > 1:
        raise InputError(f"{flag(chosen[0])} and {flag(chosen[1])} describe different alignments; give only one")
    if "false_positive_rate" in given and "seed_scores" not in given:
        raise InputError("--false-positive-rate needs --seed-scores, or is the budget of a design that has no weight")
    for name, others in _NEEDS.items():
        if name in given and not given.keys() & others:
            raise InputError(f"{flag(name)} needs {' or '.join(map(flag, others))}")
    for one, other in _CONFLICTS:
        if one in given and other in given:
            raise InputError(f"{flag(one)} can't be combined with {flag(other)}")


def _length_and_model(given: dict[str, Any], by_pairs: bool) -> tuple[int, AlignmentModel]:
    """`by_pairs` says that the hit rule tells the 16 pairs of bases apart."""
    length = whole_number("--length", given.get("length", defaults.LENGTH), 1, limits.MAX_LENGTH)
    if "model" in given:
        model = read_model(given["model"])
        if isinstance(model, Background):
            raise InputError(advised("--model was given a background model of one sequence", "pass it as --background"))
        lengths = length_distribution(model)
        if lengths and "length" in given:
            raise InputError('--length contradicts the "lengths" in the model; give only one')
        return max(lengths, default=length), model
    if "alignments" in given:
        alphabet = (PAIRS if by_pairs else BINARY if "reduction" in given else TRANSITIONS).name
        if "whole" in given:
            return limits.MAX_LENGTH, WholeAlignments(alphabet=alphabet)
        return length, Windows(alphabet=alphabet)
    if "mismatches" in given:
        mismatches = whole_number("--mismatches", given["mismatches"], 0)
        if mismatches > length:
            raise InputError(f"--mismatches {mismatches} is more than --length {length}")
        if "cyclic" in given:
            whole_number("with --cyclic, --length", length, 1, limits.MAX_CYCLIC_LENGTH)
        most = whole_number("--transversions", given["transversions"], 0) if "transversions" in given else None
        if most is not None and most > mismatches:
            raise InputError(f"--transversions {most} is more than --mismatches {mismatches}, which counts them too")
        return length, Mismatches(mismatches=mismatches, cyclic="cyclic" in given, transversions=most)
    if "score" in given or "homogeneous" in given:
        return length, score_model(given.get("score"), given.get("scoring"), "homogeneous" in given)
    identity = parse_probability("--identity", given.get("identity", defaults.IDENTITY))
    transitions = parse_probability("--transitions", given["transitions"]) if "transitions" in given else None
    return length, Identity(identity=identity, transitions=transitions, pairs=by_pairs)


def _indels(share: float, model: AlignmentModel) -> float:
    if share == 1:
        raise InputError("--indels must be below 1")
    if isinstance(model, FileModel) and model.transducer().has_gaps:
        raise InputError("--indels contradicts the gaps in the model; give only one")
    return share


def score_model(score: int | None, scoring: str | Sequence[int] | None, homogeneous: bool) -> Score:
    values = defaults.SCORING if scoring is None else parse_integers("--scoring", scoring)
    if len(values) != 2 or not values[0] > 0 > values[1]:
        raise InputError(
            f"--scoring takes a positive match score and a negative mismatch score, such as 1,-3, not {scoring}"
        )
    score = None if score is None else whole_number("--score", score, -(10**14), 10**14)
    return Score(score=score, match=values[0], mismatch=values[1], homogeneous=homogeneous)


def _rule(given: dict[str, Any]) -> HitRule:
    def number(name: str, lowest: int, highest: int) -> int | None:
        return whole_number(flag(name), given[name], lowest, highest) if name in given else None

    rate = given.get("false_positive_rate")
    rule = HitRule(
        hits=number("hits", 1, limits.MAX_HITS) or defaults.HITS,
        max_overlap=number("max_overlap", 0, limits.MAX_SPAN),
        max_distance=number("max_distance", 0, limits.MAX_LENGTH),
        coverage=number("coverage", 1, limits.MAX_LENGTH),
        free_transitions=number("free_transitions", 0, limits.MAX_SPAN) or 0,
        scores=parse_scores(given["seed_scores"]) if "seed_scores" in given else None,
        threshold=number("seed_threshold", -(10**12), 10**12),
        false_positive_rate=None if rate is None else parse_probability("--false-positive-rate", rate),
        step=number("step", 1, limits.MAX_STEP) or 1,
        minimizer_window=number("minimizer_window", 1, limits.MAX_MINIMIZER_WINDOW) or 1,
        minimizer_order=given.get("minimizer_order"),
    )
    if "fraction" in given:
        if not given["fraction"]:
            raise InputError("--fraction must be above 0")
        rule = msgspec.structs.replace(rule, fraction=given["fraction"])
    if rule.chained and rule.hits == 1:
        raise InputError("--max-overlap and --max-distance are limits between hits, so they need --hits 2 or more")
    return rule


def _check_alphabets(spec: ProblemSpec) -> None:
    alphabet, rule = spec.alphabet, spec.rule
    if spec.reduction and alphabet != BINARY:
        raise InputError(
            f"--reduction needs a model of matches and mismatches, not one with the alphabet {alphabet.name}"
        )
    if rule.free_transitions and "T" not in alphabet.seed_letters:
        raise InputError(
            "--free-transitions needs a model with transitions; add --transitions, or use a model with the alphabet 0h1"
        )
    if rule.scores:
        letter_scores(rule.scores, alphabet)
    if spec.background_transducer.has_gaps:
        raise InputError("--background describes unrelated sequences, which are not aligned, so it can't have gaps")
    background, finest_first = spec.background_transducer.alphabet, list(BUILT_IN.values())[::-1]
    if background != alphabet and not (
        alphabet in finest_first and background in finest_first[: finest_first.index(alphabet)]
    ):
        raise InputError(
            f"--background has the alphabet {background.name}, which can't express the model's ({alphabet.name})"
        )
