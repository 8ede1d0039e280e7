"""`--alignments`: measuring a family on a file's windows, and keeping a sample of them to design on."""

from collections.abc import Iterable
from typing import Any

import msgspec

from seedopt.formats import columns
from seedopt.formats.alignments import Alignments
from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.training import FOLDS
from seedopt.limits import MAX_WINDOW_COLUMNS
from seedopt.measures import intervals
from seedopt.measures.empirical import WindowCounter
from seedopt.models.empirical import Windows
from seedopt.models.problem_spec import ProblemSpec
from seedopt.seeds.alphabet import BINARY, PAIRS, TRANSITIONS, Alphabet
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.training import sample


def with_windows(problem: ProblemSpec, source: Alignments, transition_positions: bool) -> ProblemSpec:
    """The problem with the file's windows in it, or with an even sample of them."""
    needed, length = _needed(problem.rule, transition_positions), problem.length
    codes = sample.thinned(source.windows(needed, length), length, MAX_WINDOW_COLUMNS)
    if len(codes) < FOLDS:
        raise source.nothing_in(f"{len(codes)} windows of {length} columns, and a design needs at least {FOLDS},")
    alphabet = problem.alphabet if columns.can_express(problem.alphabet, codes) else needed
    letters, held = columns.letters_of(alphabet)[codes], sample.held_out(len(codes))
    return msgspec.structs.replace(problem, model=Windows.of(alphabet, letters[~held], letters[held]))


def measured_in_file(family: Family, problem: ProblemSpec, source: Alignments) -> dict[str, Any]:
    alphabet = _needed(problem.rule, "T" in "".join(family))
    batches = (columns.letters_of(alphabet)[codes] for codes in source.windows(alphabet, problem.length))
    detected, windows = _detected(family, alphabet, problem.rule, batches)
    if not windows:
        raise source.nothing_in(f"no window of {problem.length} columns without a gap")
    return _fields(detected, windows)


def measured_in_problem(family: Family, problem: ProblemSpec) -> dict[str, Any]:
    model, rule = problem.windows, problem.rule
    assert model
    training, (detected, windows) = (
        _detected(family, problem.alphabet, rule, [model.letters(problem.length, held)]) for held in (False, True)
    )
    # The family was chosen on the training windows, so an interval on those would flatter it.
    return _fields(*training) | {
        "interval": None,
        "held_out_sensitivity": detected / windows,
        "held_out_interval": intervals.interval(detected, windows),
        "held_out_windows": windows,
    }


def _needed(rule: HitRule, transition_positions: bool) -> Alphabet:
    if len(rule.scores or ()) == len(PAIRS.letters):
        return PAIRS
    return TRANSITIONS if transition_positions or rule.free_transitions or len(rule.scores or ()) == 3 else BINARY


def _detected(family: Family, alphabet: Alphabet, rule: HitRule, batches: Iterable[Array]) -> tuple[int, int]:
    detected = windows = 0
    for letters in filter(len, batches):
        if fitting := [seed for seed in family if len(seed) <= letters.shape[1]]:
            missed, _ = WindowCounter(letters, alphabet, rule, "".join(fitting)).missed(alphabet.encode(fitting)[None])
            detected += len(letters) - int(missed[0])
        windows += len(letters)
    return detected, windows


def _fields(detected: int, windows: int) -> dict[str, Any]:
    return {
        "method": "empirical",
        "sensitivity": detected / windows,
        "miss_probability": (windows - detected) / windows,
        "interval": intervals.interval(detected, windows),
        "confidence": intervals.CONFIDENCE,
        "windows": windows,
    }
