"""The share of real alignments, or of their windows, that a family detects. A loss is the log of the share missed.

`evaluate` counts every case in the user's files. A search keeps a sample of them, and holds a part of that out.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import msgspec
import numpy as np

from seedopt.errors import InputError
from seedopt.formats import columns
from seedopt.formats.alignments import Alignments
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_LENGTH
from seedopt.measures import intervals
from seedopt.measures.empirical import AlignmentCounter, WindowCounter
from seedopt.measures.samples import OneBatch, SamplePool
from seedopt.measures.similarities import Similarities
from seedopt.measures.word_density import word_starts
from seedopt.models.compiled_rule import compile_rule
from seedopt.models.empirical import Cases, RealAlignments, Windows
from seedopt.models.problem_spec import ProblemSpec
from seedopt.problems.base import Losses, Problem, Shortcuts, TestCases
from seedopt.problems.batches import Sensitivities, blaming
from seedopt.problems.empirical_sample import sample_of_whole, sample_of_windows, whole_cases
from seedopt.results.evaluation import Evaluation
from seedopt.seeds.alphabet import BINARY, CLASSES, PAIRS, TRANSITIONS, Alphabet
from seedopt.seeds.notation import Family

# What a sampled index leaves to chance is drawn apart for the training and the held-out part.
_TRAINING_KEY, _HELD_OUT_KEY, _FILE_KEYS = range(3)


class EmpiricalProblem(Problem):
    measure = "sensitivity"
    takes_word_design = True

    @classmethod
    def handles(cls, spec: ProblemSpec) -> bool:
        return isinstance(spec.model, RealAlignments)

    @property
    def data(self) -> RealAlignments:
        assert isinstance(self.spec.model, RealAlignments)
        return self.spec.model

    def shortcuts(self, seeds: int) -> Shortcuts:
        # Under other rules, testing a sample of the windows is no cheaper than the loss itself.
        bit_parallel = isinstance(self.data, Windows) and self.spec.rule.uses_only()
        overlap = self.spec.sampling.allows.overlap_complexity
        return Shortcuts(screening=bit_parallel, listed_windows=bit_parallel, overlap_complexity=overlap)

    def describe_alignments(self) -> str:
        return super().describe_alignments() if isinstance(self.data, Windows) else self.describe_model()

    def check_scoring(self, method: str | None, samples: int | None) -> None:
        if method not in (None, "auto") or samples is not None:
            raise InputError("--alignments are counted, so --method and --samples don't apply")

    def detected_by_matches(self, family: Family) -> tuple[int, ...]:
        if not isinstance(self.data, Windows):
            raise InputError("--by-matches counts alignments of one length, so it can't be combined with --whole")
        return super().detected_by_matches(family)

    @property
    def offers_transitions(self) -> bool:
        """Many files don't tell them, and that is not known before they are read."""
        return False

    def spec_for_search(self, seed_letters: str, stored: ProblemSpec | None = None) -> ProblemSpec:
        """With the files' cases in it, or with an even sample of them."""
        assert self.alignments
        needed, length = self._alphabet_for(seed_letters), self.spec.length
        earlier = stored.model if stored and isinstance(stored.model, RealAlignments) else None
        by_region = earlier is None or earlier.by_region
        model: Any
        if isinstance(self.data, Windows):
            by_stretches = isinstance(earlier, Windows) and earlier.unit is None
            model = sample_of_windows(self.alignments, needed, self.spec.alphabet, length, by_stretches, by_region)
        else:
            model = sample_of_whole(self.alignments, needed, self.spec.rule, by_region)
            length = min(MAX_LENGTH, int(model.cases(length).sizes.max()))
        model = msgspec.structs.replace(model, by_region=by_region)
        return msgspec.structs.replace(self._spec_as_read(), model=model, length=length)

    def _spec_as_read(self) -> ProblemSpec:
        """Only reading the files tells whether they hold proteins."""
        if not (self.alignments and (residues := self.alignments.residues)):
            return self.spec
        if reason := self.spec.sampling.dna_only:
            raise InputError(f"the sequences in {self.alignments.name} are protein, and {reason}")
        return msgspec.structs.replace(self.spec, reduction=residues.name)

    def _alphabet_for(self, seed_letters: str) -> Alphabet:
        """The coarsest that tells apart all that the seeds and the hit rule do."""
        scores = len(self.spec.rule.scores or ())
        if self.spec.classes:
            return CLASSES
        if scores == len(PAIRS.letters):
            return PAIRS
        return TRANSITIONS if "T" in seed_letters or self.spec.rule.free_transitions or scores == 3 else BINARY

    def losses(self, families: Array) -> Losses:
        """They are exact for the training part, unless the rule leaves something to chance."""
        missed, work = self._training.missed(families)
        with np.errstate(divide="ignore"):
            return Losses(
                np.log(missed / len(self._training)), np.full(len(families), not self.is_always_estimated), work
            )

    @property
    def is_always_estimated(self) -> bool:
        return not self.spec.sampling.allows.exact_average

    def scores(self, losses: Array) -> Array:
        return 0.0 - np.expm1(np.minimum(losses, 0))

    def held_out_score(self, family: Array) -> float:
        return 1 - float(self._held_out.missed(family[None])[0][0]) / len(self._held_out)

    def test_cases(self, families: Sequence[Family]) -> TestCases:
        cases = self.data.cases(self.spec.length, held_out=True)
        missed = [self._misses(family, self.spec.alphabet, cases, _HELD_OUT_KEY) for family in families]
        chosen = f"whole {self.data.unit}" if self.data.unit else "stretches"
        source = f"measured on {len(cases.sizes):,} held-out {self.data.noun}, chosen as {chosen}"
        return TestCases(np.array(missed), self.data.held_out_groups(), source)

    def draw(self, count: int, random: np.random.Generator) -> Array:
        assert isinstance(self._training, WindowCounter)
        return random.choice(self._training.windows.letters, count)

    def new_samples(self, wrap: Callable[[Array, int], Similarities]) -> SamplePool:
        if not (isinstance(self._training, WindowCounter) and self.shortcuts(1).screening):
            return super().new_samples(wrap)
        return OneBatch(wrap(self._training.windows.letters, 0))

    @functools.cached_property
    def _training(self) -> WindowCounter | AlignmentCounter:
        return self._counter(self.data.cases(self.spec.length), self.spec.alphabet, self.seed_letters, _TRAINING_KEY)

    @functools.cached_property
    def _held_out(self) -> WindowCounter | AlignmentCounter:
        cases = self.data.cases(self.spec.length, held_out=True)
        return self._counter(cases, self.spec.alphabet, self.seed_letters, _HELD_OUT_KEY)

    def _counter(self, cases: Cases, alphabet: Alphabet, letters: str, key: int) -> WindowCounter | AlignmentCounter:
        rule = self.spec.rule
        if isinstance(self.data, Windows) and not self.spec.sampling.parts:
            return WindowCounter(cases.letters.reshape(-1, self.spec.length), alphabet, rule, letters)
        compiled, classes = compile_rule(rule, alphabet, letters, self.data.has_gaps)
        return AlignmentCounter(classes.astype(np.uint8)[cases.letters], cases.sizes, compiled, key)

    def _misses(self, family: Family, alphabet: Alphabet, cases: Cases, key: int) -> Array:
        """The probability that each case is missed, which is 0 or 1 unless the index is sampled."""
        if not (fitting := self.fitting(family)) or not len(cases.sizes):
            return np.ones(len(cases.sizes))
        return self._counter(cases, alphabet, "".join(fitting), key).miss_probabilities(alphabet.encode(fitting))

    def evaluate(self, family: Family) -> Evaluation:
        fields = self._measured_in_files(family, self.alignments) if self.alignments else self._measured(family)
        return Evaluation(**EmpiricalProblem(self._spec_as_read()).common_fields(family) | fields)

    def _alphabet_of(self, needed: Alphabet, codes: Array) -> Alphabet:
        return columns.with_transitions_if_told(needed, codes) if self.spec.sampling.draws_bases else needed

    def _cases_in_files(self, alignments: Alignments, needed: Alphabet) -> Iterator[tuple[Alphabet, Cases]]:
        if isinstance(self.data, Windows):
            for codes in alignments.windows(needed, self.spec.length):
                alphabet = self._alphabet_of(needed, codes)
                yield alphabet, Cases.of_rows(columns.letters_of(alphabet)[codes])
        else:
            for batch in alignments.whole(needed):
                alphabet = self._alphabet_of(needed, batch.codes)
                yield alphabet, whole_cases(batch.codes, batch.sizes, alphabet)

    def _measured_in_files(self, family: Family, alignments: Alignments) -> dict[str, Any]:
        needed, totals, count, longest = self._alphabet_for("".join(family)), [], 0, 0
        starts = np.zeros(2, np.int64)
        for key, (alphabet, cases) in enumerate(self._cases_in_files(alignments, needed), _FILE_KEYS):
            self._spec_as_read()
            starts += word_starts(family, cases) if self.spec.classes else 0
            totals.append(float(self._misses(family, alphabet, cases, key).sum()))
            count, longest = count + len(cases.sizes), max(longest, int(cases.sizes.max(initial=0)))
        if not count:
            raise self._no_cases(alignments)
        missed = math.fsum(totals)
        fields = {"interval": intervals.interval(count - missed, count), "length": longest}
        return self._fields(missed, count) | self._measured_density(family, starts) | fields

    def _measured_density(self, family: Family, starts: Array) -> dict[str, Any]:
        """From the figures of `word_starts`. Without any, the density stays that of the background."""
        return {"density": self.spec.sampling.density(family) * float(starts[0] / starts[1])} if starts[1] else {}

    def _no_cases(self, alignments: Alignments) -> InputError:
        window = f"no window of {self.spec.length} columns without a gap"
        return alignments.nothing_in(window if isinstance(self.data, Windows) else "no alignment")

    def sensitivities(self, families: Sequence[Family]) -> Sensitivities:
        """This makes several passes over the alignments, so those of a pipe must be `recorded`."""
        if not (alignments := self.alignments):
            return super().sensitivities(families)
        count = sum(len(cases.sizes) for _, cases in self._cases_in_files(alignments, self._alphabet_for("1")))
        self._spec_as_read()
        if not count:
            raise self._no_cases(alignments)
        by_alphabet: dict[Alphabet, list[int]] = {}
        for index, family in enumerate(families):
            by_alphabet.setdefault(self._alphabet_for("".join(family)), []).append(index)
        missed = np.empty(len(families))
        for needed, indexes in by_alphabet.items():
            with blaming(indexes[0]):
                missed[indexes] = self._missed_in_files([families[index] for index in indexes], alignments, needed)
        return Sensitivities((count - missed) / count, np.full(len(families), not self.is_always_estimated))

    def _missed_in_files(self, families: list[Family], alignments: Alignments, needed: Alphabet) -> Array:
        groups, totals = self.groups(families), np.zeros(len(families))
        for key, (alphabet, cases) in enumerate(self._cases_in_files(alignments, needed), _FILE_KEYS):
            if not len(cases.sizes):
                continue
            missed, counters = np.full(len(families), float(len(cases.sizes))), {}
            for group in groups:
                if group.letters not in counters:
                    counters[group.letters] = self._counter(cases, alphabet, group.letters, key)
                missed[group.indexes] = counters[group.letters].missed(alphabet.encode_all(group.families))[0]
            totals += missed
        return totals

    def _measured(self, family: Family) -> dict[str, Any]:
        """The family was chosen on the training part, so an interval on that would flatter it."""
        if set("".join(family)) <= {"0", *self.seed_letters} and all(map(self.placements, family)):
            training = self._training.miss_probabilities(self.spec.alphabet.encode(self.fitting(family)))
        else:
            training = self._misses(family, self.spec.alphabet, self.data.cases(self.spec.length), _TRAINING_KEY)
        (missed,), groups, _ = self.test_cases([family])
        fields = self._fields(float(training.sum()), len(training))
        if self.spec.classes:
            fields |= self._measured_density(family, word_starts(family, self.data.cases(self.spec.length)))
        return fields | {
            "held_out_sensitivity": (len(missed) - float(missed.sum())) / len(missed),
            "held_out_interval": intervals.grouped_interval(1 - missed, groups),
            f"held_out_{self.data.noun}": len(missed),
            "held_out_unit": self.data.unit or "stretches",
        }

    def _fields(self, missed: float, count: int) -> dict[str, Any]:
        return {
            "method": "empirical",
            "sensitivity": (count - missed) / count,
            "miss_probability": missed / count,
            "confidence": intervals.CONFIDENCE,
            self.data.noun: count,
        }
