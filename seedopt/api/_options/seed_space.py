"""From the options that describe the seeds wanted to a checked Space."""

import dataclasses
import math
import numbers
import re
from collections.abc import Mapping

from seedopt.errors import InputError
from seedopt.limits import MAX_SEARCH_SPAN, MAX_SEEDS, MAX_SPAN, whole_number
from seedopt.problems.base import Problem
from seedopt.search.space import Space
from seedopt.text import counted

# The weight of a declared seed letter is seldom a round number, so --weight need only be this close.
_WEIGHT_TOLERANCE = 0.01


@dataclasses.dataclass(frozen=True)
class SeedOptions:
    weight: float
    seeds: int
    min_span: int | None
    max_span: int | None
    transition_positions: int
    letter_positions: str | Mapping[str, int] | None
    symmetric: bool
    # Bounds the default of `max_span` too.
    span_cap: int = MAX_SPAN

    def space(self, problem: Problem, strategy: str) -> Space:
        """The span limits that were not given depend on the strategy."""
        counts = self._counts(problem)
        positions, seeds = sum(counts), whole_number("--seeds", self.seeds, 1, MAX_SEEDS)
        limit = MAX_SPAN if strategy == "periodic" else MAX_SEARCH_SPAN
        low = 1 if self.min_span is None else whole_number("--min-span", self.min_span, 1, limit)
        high = limit if self.max_span is None else whole_number("--max-span", self.max_span, 1, limit)
        needs = f"a seed of weight {self.weight:g} has a span of at least {positions}"
        if positions > high:
            raise InputError(f"{needs}, past {'the limit of' if self.max_span is None else '--max-span'} {high}")
        if low > high:
            raise InputError(f"--min-span {low} is more than --max-span {high}")
        if max(low, positions) > problem.longest_span:
            cause = needs if positions > problem.spec.length else f"--min-span is {low}"
            raise InputError(f"{cause}, more than the alignment's length of {problem.spec.length}")
        if self.max_span is None:
            usual = problem.default_max_span(self.weight, positions, exhaustive=strategy == "exhaustive")
            high = min(high, max(usual, positions, low))
        space = Space.of(
            [counts] * seeds,
            min_span=max(low, positions),
            max_span=min(high, problem.longest_span, self.span_cap),
            symmetric=self.symmetric,
        )
        self._check_seed_count(space)
        problem.check_search(positions)
        return space

    def _check_seed_count(self, space: Space) -> None:
        if space.largest_seeds.size < space.seeds:
            kind = "symmetric seed" if space.symmetric else "seed"
            raise InputError(
                f"the family needs {counted(space.seeds, 'seed')}, but spans {space.min_span} to {space.max_span} "
                f"allow {counted(space.largest_seeds.size, kind)} of weight {self.weight:g}"
                + (" with these letters" if any(space.counts[1:]) else "")
            )

    def check_weight(self) -> None:
        if isinstance(self.weight, bool) or not isinstance(self.weight, numbers.Real) or not 0 < self.weight < 1e9:
            raise InputError(f"--weight must be a positive number, not {self.weight!r}")

    def _counts(self, problem: Problem) -> tuple[int, ...]:
        """The number of positions of each seed letter, "1" first."""
        self.check_weight()
        alphabet, wanted = problem.spec.alphabet, self._letter_positions()
        for letter in wanted:
            if letter == "T" and letter not in alphabet.seed_letters:
                raise InputError(f"--transition-positions needs a model with transitions; {problem.transitions_advice}")
            if letter not in alphabet.seed_letters[2:]:
                known = ", ".join(alphabet.seed_letters[2:]) or "none"
                raise InputError(
                    f"--letter-positions: unknown seed letter {letter!r}; besides 1 and 0 the model has {known}"
                )
            if problem.spec.rule.scores:
                raise InputError("with --seed-scores a seed is a pattern of 1 and 0 only")
        others = sum(alphabet.weight(letter) * count for letter, count in wanted.items())
        matches = round(self.weight - others)
        if matches < 0 or abs(matches + others - self.weight) > _WEIGHT_TOLERANCE or not matches + others:
            below = others + max(0 if others else 1, math.floor(self.weight - others))
            given = ", ".join(f"{count} {letter}" for letter, count in wanted.items()) or "no T"
            raise InputError(
                f"--weight {self.weight:g} can't be made with {given} positions, which weigh {others:.4g}, and "
                f"1 positions, which weigh 1 each; the nearest weights are {below:.4g} and {below + 1:.4g}"
            )
        return (matches, *(wanted.get(letter, 0) for letter in alphabet.seed_letters[2:]))

    def _letter_positions(self) -> dict[str, int]:
        given = self.letter_positions or {}
        if isinstance(given, str):
            if not re.fullmatch(r"\w=\d+(,\w=\d+)*", given):
                raise InputError(f"--letter-positions takes letters and counts such as R=2,Y=1, not {given!r}")
            entries = given.split(",")
            given = {entry[0]: int(entry[2:]) for entry in entries}
            if len(given) < len(entries):
                raise InputError(f"--letter-positions names a letter twice in {','.join(entries)}")
        wanted = {letter: whole_number("--letter-positions", count, 0, MAX_SPAN) for letter, count in given.items()}
        if whole_number("--transition-positions", self.transition_positions, 0, MAX_SPAN):
            if "T" in wanted:
                raise InputError("--transition-positions and --letter-positions both give the T positions")
            wanted["T"] = self.transition_positions
        return {letter: count for letter, count in wanted.items() if count}
