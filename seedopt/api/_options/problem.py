"""From the options that describe a problem to a checked Problem. Messages spell options as flags."""

from collections.abc import Sequence
from typing import Any, TypedDict

import msgspec

from seedopt import limits
from seedopt.errors import InputError
from seedopt.formats.alignments import Alignments
from seedopt.limits import whole_number
from seedopt.measures.monte_carlo import default_samples
from seedopt.measures.objective import ScoringOptions
from seedopt.models.empirical import Windows
from seedopt.models.files import ModelSource, length_distribution, read_model
from seedopt.models.from_flags import Identity, Mismatches, Score
from seedopt.models.probabilistic import Background, Model
from seedopt.models.problem_spec import ProblemSpec
from seedopt.seeds.alphabet import BUILT_IN, PAIRS, TRANSITIONS
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.scores import Scores, letter_scores, parse_integers, parse_scores
from seedopt.text import FilePath, parse_probability, parse_size

DEFAULT_LENGTH = 64
DEFAULT_IDENTITY = 0.7
DEFAULT_SCORING = (1, -3)


class ProblemOptions(TypedDict, total=False):
    """The keywords that `evaluate` and `design` share. None means the same as leaving one out."""

    length: int | None
    identity: float | str | None
    transitions: float | str | None
    model: ModelSource | None
    mismatches: int | None
    cyclic: bool
    score: int | None
    scoring: str | Sequence[int] | None
    homogeneous: bool
    alignments: FilePath | Sequence[FilePath] | None
    species: str | Sequence[str] | None
    min_identity: float | str | None
    max_identity: float | str | None
    skip_masked: bool
    hits: int | None
    max_overlap: int | None
    max_distance: int | None
    coverage: int | None
    free_transitions: int | None
    seed_scores: Scores | None
    seed_threshold: int | None
    false_positive_rate: float | str | None
    background: ModelSource | None


_MODEL_OPTIONS = [
    ["identity", "transitions"],
    ["model"],
    ["mismatches", "cyclic"],
    ["score", "scoring", "homogeneous"],
    ["alignments"],
]
_SELECTION = ["species", "min_identity", "max_identity", "skip_masked"]
_NEEDS = {
    **{name: ["alignments"] for name in _SELECTION},
    "cyclic": ["mismatches"],
    "scoring": ["score", "homogeneous"],
    "seed_scores": ["seed_threshold", "false_positive_rate"],
    "seed_threshold": ["seed_scores"],
    "false_positive_rate": ["seed_scores"],
}
_CONFLICTS = [
    ("seed_threshold", "false_positive_rate"),
    ("seed_scores", "free_transitions"),
    ("mismatches", "false_positive_rate"),
    ("alignments", "false_positive_rate"),
    *(("cyclic", other) for other in ("coverage", "max_overlap", "max_distance", "seed_scores")),
]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def make_problem(options: ProblemOptions, asymptotic: bool = False) -> ProblemSpec:
    """With `alignments`, the model has no windows yet."""
    for name in options.keys() - ProblemOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None and value is not False}
    if given.get("free_transitions") == 0:
        del given["free_transitions"]
    _check_combination(given)
    length, model = _length_and_model(given)
    background = read_model(given["background"]) if "background" in given else None
    rule = _rule(given, length)
    if isinstance(model, Identity) and len(rule.scores or ()) == len(PAIRS.letters):
        model = msgspec.structs.replace(model, pairs=True)
    if isinstance(model, Windows) and len(rule.scores or ()) == len(PAIRS.letters):
        model = Windows(alphabet=PAIRS.name)
    problem = ProblemSpec(length=length, model=model, rule=rule, background=background)
    _check_alphabets(problem)
    if not asymptotic:
        return problem
    if isinstance(model, Mismatches | Score | Windows):
        raise InputError("λ and β need a model of alignments of any length: --identity or --model")
    if problem.rule != problem.rule.single_hit():
        raise InputError("λ and β are defined for detection by one hit, not with --hits or --coverage")
    return msgspec.structs.replace(problem, objective="asymptotic")


def alignments_of(options: ProblemOptions) -> Alignments | None:
    given: dict[str, Any] = {name: value for name, value in options.items() if name in ("alignments", *_SELECTION)}
    return None if given.get("alignments") is None else Alignments.checked(**given)


def make_method(
    problem: ProblemSpec, method: str | None, memory_limit: int | str | None, samples: int | None
) -> ScoringOptions:
    if method not in (None, "auto", "exact", "monte-carlo"):
        raise InputError(f"--method must be auto, exact or monte-carlo, not {method!r}")
    if problem.lossless and (method == "monte-carlo" or samples is not None):
        raise InputError("a sample can't show that a family is lossless, so --mismatches is always exact")
    if problem.windows and (method not in (None, "auto") or samples is not None):
        raise InputError("--alignments are counted, so --method and --samples don't apply")
    if method == "exact" and samples is not None:
        raise InputError("--samples is for Monte Carlo, and contradicts --method exact")
    memory = limits.DEFAULT_MEMORY if memory_limit is None else parse_size("--memory-limit", memory_limit)
    if memory < limits.MIN_MEMORY:
        raise InputError(f"--memory-limit must be at least 1M, not {memory_limit}")
    samples = default_samples(problem.length) if samples is None else samples
    return ScoringOptions(
        memory=memory,
        samples=whole_number("--samples", samples, 100, limits.MAX_SAMPLES),
        sampled=method == "monte-carlo",
    )


def _check_combination(given: dict[str, Any]) -> None:
    chosen = [next(name for name in group if name in given) for group in _MODEL_OPTIONS if given.keys() & group]
    if len(chosen) > 1:
        raise InputError(f"{flag(chosen[0])} and {flag(chosen[1])} describe different alignments; give only one")
    for name, others in _NEEDS.items():
        if name in given and not given.keys() & others:
            raise InputError(f"{flag(name)} needs {' or '.join(map(flag, others))}")
    for one, other in _CONFLICTS:
        if one in given and other in given:
            raise InputError(f"{flag(one)} can't be combined with {flag(other)}")


def _length_and_model(given: dict[str, Any]) -> tuple[int, Identity | Mismatches | Score | Windows | Model]:
    length = whole_number("--length", given.get("length", DEFAULT_LENGTH), 1, limits.MAX_LENGTH)
    if "model" in given:
        model = read_model(given["model"])
        if isinstance(model, Background):
            raise InputError("--model was given a background model of one sequence; pass it as --background")
        lengths = length_distribution(model)
        if lengths and "length" in given:
            raise InputError('--length contradicts the "lengths" in the model; give only one')
        return max(lengths, default=length), model
    if "alignments" in given:
        return length, Windows(alphabet=TRANSITIONS.name)
    if "mismatches" in given:
        mismatches = whole_number("--mismatches", given["mismatches"], 0)
        if mismatches > length:
            raise InputError(f"--mismatches {mismatches} is more than --length {length}")
        if "cyclic" in given:
            whole_number("with --cyclic, --length", length, 1, limits.MAX_CYCLIC_LENGTH)
        return length, Mismatches(mismatches=mismatches, cyclic="cyclic" in given)
    if "score" in given or "homogeneous" in given:
        return length, score_model(given.get("score"), given.get("scoring"), "homogeneous" in given)
    identity = parse_probability("--identity", given.get("identity", DEFAULT_IDENTITY))
    transitions = parse_probability("--transitions", given["transitions"]) if "transitions" in given else None
    return length, Identity(identity=identity, transitions=transitions)


def score_model(score: int | None, scoring: str | Sequence[int] | None, homogeneous: bool) -> Score:
    values = DEFAULT_SCORING if scoring is None else parse_integers("--scoring", scoring)
    if len(values) != 2 or not values[0] > 0 > values[1]:
        raise InputError(
            f"--scoring takes a positive match score and a negative mismatch score, such as 1,-3, not {scoring}"
        )
    score = None if score is None else whole_number("--score", score, -(10**14), 10**14)
    return Score(score=score, match=values[0], mismatch=values[1], homogeneous=homogeneous)


def _rule(given: dict[str, Any], length: int) -> HitRule:
    def number(name: str, lowest: int, highest: int) -> int | None:
        return whole_number(flag(name), given[name], lowest, highest) if name in given else None

    rate = given.get("false_positive_rate")
    rule = HitRule(
        hits=number("hits", 1, limits.MAX_HITS) or 1,
        max_overlap=number("max_overlap", 0, limits.MAX_SPAN),
        max_distance=number("max_distance", 0, limits.MAX_LENGTH),
        coverage=number("coverage", 1, limits.MAX_LENGTH),
        free_transitions=number("free_transitions", 0, limits.MAX_SPAN) or 0,
        scores=parse_scores(given["seed_scores"]) if "seed_scores" in given else None,
        threshold=number("seed_threshold", -(10**12), 10**12),
        false_positive_rate=None if rate is None else parse_probability("--false-positive-rate", rate),
    )
    if rule.chained and rule.hits == 1:
        raise InputError("--max-overlap and --max-distance are limits between hits, so they need --hits 2 or more")
    if rule.coverage and rule.coverage > length:
        raise InputError(f"--coverage {rule.coverage} is more than the alignment's {length} columns")
    return rule


def _check_alphabets(problem: ProblemSpec) -> None:
    alphabet, rule = problem.alphabet, problem.rule
    if rule.free_transitions and "T" not in alphabet.seed_letters:
        raise InputError(
            "--free-transitions needs a model with transitions; add --transitions, or use a model with the alphabet 0h1"
        )
    if rule.scores:
        letter_scores(rule.scores, alphabet)
    background, finest_first = problem.background_transducer.alphabet, list(BUILT_IN.values())[::-1]
    if background != alphabet and not (
        alphabet in finest_first and background in finest_first[: finest_first.index(alphabet)]
    ):
        raise InputError(
            f"--background has the alphabet {background.name}, which can't express the model's ({alphabet.name})"
        )
