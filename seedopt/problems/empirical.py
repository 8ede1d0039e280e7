"""The share of the windows of real alignments that a family detects. A loss is the log of the share that is missed.

`evaluate` counts every window of the user's files. A search keeps a sample of them, and holds a part of that out.
"""

import functools
from collections.abc import Iterable
from typing import Any

import msgspec
import numpy as np

from seedopt.errors import InputError
from seedopt.formats import columns
from seedopt.formats.alignments import Alignments
from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.training import FOLDS
from seedopt.limits import MAX_WINDOW_COLUMNS
from seedopt.measures import intervals
from seedopt.measures.empirical import WindowCounter
from seedopt.models.empirical import Windows
from seedopt.models.problem_spec import ProblemSpec
from seedopt.problems.base import Losses, Problem, Shortcuts
from seedopt.results.evaluation import Evaluation, ranking_key
from seedopt.seeds.alphabet import BINARY, PAIRS, TRANSITIONS, Alphabet
from seedopt.seeds.notation import Family
from seedopt.training import sample


class EmpiricalProblem(Problem):
    measure = "sensitivity"

    @classmethod
    def handles(cls, spec: ProblemSpec) -> bool:
        return isinstance(spec.model, Windows)

    def shortcuts(self, seeds: int) -> Shortcuts:
        # Under other rules, testing a sample of the windows is no cheaper than the loss itself.
        bit_parallel = self.spec.rule.is_single_exact_hit
        return Shortcuts(screening=bit_parallel, sequential_test=bit_parallel, overlap_complexity=True)

    def check_scoring(self, method: str | None, samples: int | None) -> None:
        if method not in (None, "auto") or samples is not None:
            raise InputError("--alignments are counted, so --method and --samples don't apply")

    def spec_for_search(self, seed_letters: str) -> ProblemSpec:
        """With the files' windows in it, or with an even sample of them."""
        assert self.alignments
        needed, length = self._alphabet_for(seed_letters), self.spec.length
        codes = sample.thinned(self.alignments.windows(needed, length), length, MAX_WINDOW_COLUMNS)
        if len(codes) < FOLDS:
            wanted = f"{len(codes)} windows of {length} columns, and a design needs at least {FOLDS},"
            raise self.alignments.nothing_in(wanted)
        alphabet = self.spec.alphabet if columns.can_express(self.spec.alphabet, codes) else needed
        letters, held = columns.letters_of(alphabet)[codes], sample.held_out(len(codes))
        return msgspec.structs.replace(self.spec, model=Windows.of(alphabet, letters[~held], letters[held]))

    def _alphabet_for(self, seed_letters: str) -> Alphabet:
        """The coarsest that tells apart all that the seeds and the hit rule do."""
        scores = len(self.spec.rule.scores or ())
        if scores == len(PAIRS.letters):
            return PAIRS
        return TRANSITIONS if "T" in seed_letters or self.spec.rule.free_transitions or scores == 3 else BINARY

    def losses(self, families: Array) -> Losses:
        """They are exact for the training windows."""
        missed, work = self._training.missed(families)
        with np.errstate(divide="ignore"):
            return Losses(np.log(missed / len(self._training.windows)), np.ones(len(families), bool), work)

    def scores(self, losses: Array) -> Array:
        return 0.0 - np.expm1(losses)

    def held_out_score(self, family: Array) -> float:
        return 1 - int(self._held_out.missed(family[None])[0][0]) / len(self._held_out.windows)

    def draw(self, count: int, random: np.random.Generator) -> Array:
        return random.choice(self._training.windows.letters, count)

    @functools.cached_property
    def _training(self) -> WindowCounter:
        return WindowCounter(self._letters(held_out=False), self.spec.alphabet, self.spec.rule, self.seed_letters)

    @functools.cached_property
    def _held_out(self) -> WindowCounter:
        return WindowCounter(self._letters(held_out=True), self.spec.alphabet, self.spec.rule, self.seed_letters)

    def _letters(self, held_out: bool) -> Array:
        assert isinstance(self.spec.model, Windows)
        return self.spec.model.letters(self.spec.length, held_out)

    def evaluate(self, family: Family) -> Evaluation:
        fields = (
            self._measured_in_files(family, self.alignments) if self.alignments else self._measured_in_sample(family)
        )
        return Evaluation(**self.common_fields(family), **fields)

    def evaluate_best(self, families: list[Family], losses: Array, exact: Array) -> list[Evaluation]:
        return sorted(super().evaluate_best(families, losses, exact), key=ranking_key)

    def _measured_in_files(self, family: Family, alignments: Alignments) -> dict[str, Any]:
        alphabet, length = self._alphabet_for("".join(family)), self.spec.length
        batches = (columns.letters_of(alphabet)[codes] for codes in alignments.windows(alphabet, length))
        detected, windows = self._count(family, alphabet, batches)
        if not windows:
            raise alignments.nothing_in(f"no window of {length} columns without a gap")
        return _fields(detected, windows) | {"interval": intervals.interval(detected, windows)}

    def _measured_in_sample(self, family: Family) -> dict[str, Any]:
        """The family was chosen on the training windows, so an interval on those would flatter it."""
        training, (detected, windows) = (
            self._count(family, self.spec.alphabet, [self._letters(held_out)]) for held_out in (False, True)
        )
        return _fields(*training) | {
            "held_out_sensitivity": detected / windows,
            "held_out_interval": intervals.interval(detected, windows),
            "held_out_windows": windows,
        }

    def _count(self, family: Family, alphabet: Alphabet, batches: Iterable[Array]) -> tuple[int, int]:
        """The windows that are detected, and all of them."""
        fitting, detected, windows = tuple(filter(self.placements, family)), 0, 0
        for letters in filter(len, batches):
            if fitting:
                counter = WindowCounter(letters, alphabet, self.spec.rule, "".join(fitting))
                detected += len(letters) - int(counter.missed(alphabet.encode(fitting)[None])[0][0])
            windows += len(letters)
        return detected, windows


def _fields(detected: int, windows: int) -> dict[str, Any]:
    return {
        "method": "empirical",
        "sensitivity": detected / windows,
        "miss_probability": (windows - detected) / windows,
        "confidence": intervals.CONFIDENCE,
        "windows": windows,
    }
