"""From a weight and the options that name letters to the numbers of each letter in a seed."""

import dataclasses
import math
import re
from collections.abc import Mapping

from seedopt.advice import advised
from seedopt.errors import InputError
from seedopt.kernels.search.neighbourhood import FREE
from seedopt.limits import MAX_SPAN, whole_number
from seedopt.problems.base import Problem
from seedopt.search.seed_set import Composition
from seedopt.seeds.notation import SYNONYMS

# The weight of a declared seed letter is seldom a round number, so --weight need only be this close.
_WEIGHT_TOLERANCE = 0.01


@dataclasses.dataclass(frozen=True)
class SeedLetters:
    """Within a budget, those that no option gives `are_free`."""

    problem: Problem
    transition_positions: int
    letter_positions: str | Mapping[str, int] | None
    template: str | None
    are_free: bool

    def counts(self, weight: float) -> Composition:
        """The number of positions of each seed letter, "1" first."""
        alphabet, wanted = self.problem.spec.alphabet, self._other_letters()
        others = sum(alphabet.weight(letter) * count for letter, count in wanted.items())
        matches = round(weight - others)
        if matches < 0 or abs(matches + others - weight) > _WEIGHT_TOLERANCE or not matches + others:
            below = others + max(0 if others else 1, math.floor(weight - others))
            given = ", ".join(f"{count} {letter}" for letter, count in wanted.items()) or "no T"
            raise InputError(
                f"--weight {weight:g} can't be made with {given} positions, which weigh {others:.4g}, and "
                f"1 positions, which weigh 1 each; the nearest weights are {below:.4g} and {below + 1:.4g}"
            )
        return (matches, *(wanted.get(letter, 0) for letter in alphabet.seed_letters[2:]))

    def choices(self, most: int) -> list[Composition]:
        """By their number of positions. T is chosen freely if the model has it, and no other letter is asked for."""
        alphabet, wanted = self.problem.spec.alphabet, self._other_letters()
        given = tuple(wanted.get(letter, 0) for letter in alphabet.seed_letters[2:])
        free = not wanted and "T" in alphabet.seed_letters and self.problem.offers_transitions
        others = [(count, *given[1:]) for count in range(most + 1)] if free else [given]
        return [(size - sum(each), *each) for size in range(1, most + 1) for each in others if sum(each) <= size]

    def template_codes(self) -> tuple[int, ...]:
        if self.template is None:
            return ()
        alphabet = self.problem.spec.alphabet
        letters = [x if x in alphabet.seed_letters else SYNONYMS.get(x, x) for x in str(self.template)]
        if unknown := [letter for letter in letters if letter not in alphabet.seed_letters + "?"]:
            known = ", ".join(alphabet.seed_letters)
            raise InputError(f"--template has {unknown[0]!r}; with this model it takes {known}, and ? for any of them")
        if "0" in (letters[0], letters[-1]):
            raise InputError("--template can't begin or end with 0, as no seed does")
        return tuple(FREE if letter == "?" else alphabet.seed_letters.index(letter) for letter in letters)

    def _other_letters(self) -> dict[str, int]:
        """The positions of each letter but 1 and 0. A template gives them if no flag does."""
        alphabet, wanted = self.problem.spec.alphabet, self._letter_positions()
        if not wanted and not self.are_free:
            codes = self.template_codes()
            wanted = {alphabet.seed_letters[code]: codes.count(code) for code in codes if code > 1}
        for letter in wanted:
            if letter == "T" and letter not in alphabet.seed_letters:
                subject = "--transition-positions" if self.transition_positions else "a T position"
                raise InputError(advised(f"{subject} needs a model with transitions", self.problem.transitions_advice))
            if letter not in alphabet.seed_letters[2:]:
                known = ", ".join(alphabet.seed_letters[2:]) or "none"
                raise InputError(
                    f"--letter-positions: unknown seed letter {letter!r}; besides 1 and 0 the model has {known}"
                )
            if self.problem.spec.rule.scores:
                raise InputError("with --seed-scores a seed is a pattern of 1 and 0 only")
        return wanted

    def _letter_positions(self) -> dict[str, int]:
        given = self.letter_positions or {}
        if isinstance(given, str):
            if not re.fullmatch(r"\w=\d{1,9}(,\w=\d{1,9})*", given):
                raise InputError(f"--letter-positions takes letters and counts such as R=2,Y=1, not {given!r}")
            entries = given.split(",")
            given = {entry[0]: int(entry[2:]) for entry in entries}
            if len(given) < len(entries):
                raise InputError(f"--letter-positions names a letter twice in {','.join(entries)}")
        wanted = {letter: whole_number("--letter-positions", count, 0, MAX_SPAN) for letter, count in given.items()}
        if self.transition_positions:
            if "T" in wanted:
                raise InputError("--transition-positions and --letter-positions both give the T positions")
            wanted["T"] = self.transition_positions
        return {letter: count for letter, count in wanted.items() if count}
