"""From the options that describe the seeds wanted to a checked Space."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence

import msgspec
import numpy as np

from seedopt.errors import InputError
from seedopt.limits import MAX_SEARCH_SPAN, MAX_SEEDS, MAX_SPAN, whole_number
from seedopt.measures.budget import Budget
from seedopt.measures.false_positives import ROUNDING
from seedopt.problems.base import Problem
from seedopt.search.seed_set import Composition
from seedopt.search.space import Space
from seedopt.search.wanted.compositions import (
    Compositions,
    every_composition,
    frontier_compositions,
    likely_compositions,
)
from seedopt.search.wanted.letters import SeedLetters
from seedopt.seeds.alphabet import Alphabet
from seedopt.seeds.notation import Family
from seedopt.text import counted

# More seeds than this are surely enough, whichever of them are fixed or are mirror images.
_FEW_SEEDS = 4 * MAX_SEEDS


@dataclasses.dataclass(frozen=True)
class WantedSeeds:
    """The seeds have one `weight`, or `weights`, or fit a `budget`, or are like those of `start`.

    A frontier has each of `weights` with each of `sizes`, and some families of mixed weights.
    """

    weight: float | None
    seeds: int
    min_span: int | None = None
    max_span: int | None = None
    transition_positions: int = 0
    letter_positions: str | Mapping[str, int] | None = None
    symmetric: bool = False
    weights: tuple[float, ...] = ()
    sizes: tuple[int, ...] = ()
    budget: float | None = None
    fixed: Family = ()
    start: Family = ()
    min_run: int | None = None
    template: str | None = None
    with_reverses: bool = False
    # A tool's limits: on spans, also by default, and on the mixes of weights that a search chooses.
    span_cap: int = MAX_SPAN
    allows: Callable[[Compositions], bool] = dataclasses.field(default_factory=lambda: bool)

    @property
    def given_weights(self) -> tuple[float, ...]:
        """Each different weight that was asked for."""
        weights = self.weights or (() if self.weight is None else (self.weight,))
        return tuple(dict.fromkeys(weights))

    @property
    def all_fixed(self) -> Family:
        """With the mirror images that are asked for."""
        return tuple(dict.fromkeys([*self.fixed, *(seed[::-1] for seed in self.fixed if self.with_reverses)]))

    @property
    def chosen_in_start(self) -> Family:
        """The seeds of `start` that are neither fixed nor the mirror image of an earlier one."""
        chosen: list[str] = []
        for seed in self.start:
            if seed not in (*self.all_fixed, *chosen, *(each[::-1] for each in chosen if self.with_reverses)):
                chosen.append(seed)
        return tuple(chosen)

    def space(self, problem: Problem, strategy: str) -> Space:
        """The span limits that were not given depend on the strategy."""
        for seed in (*self.fixed, *self.start):
            if len(seed) > problem.longest_span:
                raise InputError(f"seed {seed} has span {len(seed)}, more than the length of {problem.spec.length}")
        problem.check_family(self.all_fixed)
        if self.budget is not None:
            space = self._within_budget(problem, strategy, self.seeds)
        elif self.sizes:
            levels = [self._letters(problem).counts(weight) for weight in sorted(self.given_weights)]
            mixes = frontier_compositions(levels, self.sizes, self.allows)
            space = self._space_of(problem, strategy, mixes)
        else:
            space = self._space_of(problem, strategy, [self._compositions(problem, self.seeds)])
        if (total := space.whole_size) > MAX_SEEDS:
            raise InputError(f"the whole family would have {total} seeds, past the limit of {MAX_SEEDS}")
        for part in space.parts:
            if cause := _too_few_seeds(part, problem.spec.alphabet):
                raise InputError(cause)
        self._check_start(space, problem.spec.alphabet)
        problem.check_search(space.positions)
        return space

    def _letters(self, problem: Problem) -> SeedLetters:
        given = self.transition_positions, self.letter_positions, self.template
        return SeedLetters(problem, *given, are_free=self.budget is not None)

    def _compositions(self, problem: Problem, seeds: int) -> Compositions:
        if self.given_weights:
            return tuple(self._letters(problem).counts(weight) for weight in self.weights or self.given_weights * seeds)
        if not self.chosen_in_start:
            raise InputError("--start has no seeds but those of --with")
        problem.spec.alphabet.check(self.start)
        return tuple(_composition_of(seed, problem.spec.alphabet) for seed in self.chosen_in_start)

    def _span_limits(self, problem: Problem, strategy: str) -> tuple[int, int]:
        limit = MAX_SEARCH_SPAN if strategy == "exhaustive" else problem.max_heuristic_span
        low = 1 if self.min_span is None else whole_number("--min-span", self.min_span, 1, limit)
        high = limit if self.max_span is None else whole_number("--max-span", self.max_span, 1, limit)
        if low > high:
            raise InputError(f"--min-span {low} is more than --max-span {high}")
        if self.template is None:
            return low, high
        if not low <= len(self.template) <= min(high, self.span_cap):
            raise InputError(f"--template has span {len(self.template)}, outside {low} to {min(high, self.span_cap)}")
        return len(self.template), len(self.template)

    def _space_of(self, problem: Problem, strategy: str, mixes: Sequence[Compositions]) -> Space:
        alphabet, (low, high) = problem.spec.alphabet, self._span_limits(problem, strategy)
        largest = max((counts for mix in mixes for counts in mix), key=sum)
        weight, positions = alphabet.weight_of(largest), sum(largest)
        needs = f"a seed of weight {weight:.4g} has a span of at least {positions}"
        if positions > high:
            limit = "--template's" if self.template else "the limit of" if self.max_span is None else "--max-span"
            raise InputError(f"{needs}, past {limit} {high}")
        if max(low, positions) > problem.longest_span:
            cause = needs if positions > problem.spec.length else f"--min-span is {low}"
            cause = f"--template has span {low}" if self.template else cause
            raise InputError(f"{cause}, more than the alignment's length of {problem.spec.length}")
        if self.max_span is None and self.budget is None:
            usual = problem.default_max_span(weight, positions, exhaustive=strategy == "exhaustive")
            high = min(high, max(usual, positions, low, *map(len, self.chosen_in_start)))
        space = Space.of_any(
            mixes,
            min_span=max(low, min(sum(counts) for mix in mixes for counts in mix)),
            max_span=min(high, problem.longest_span, self.span_cap),
            symmetric=self.symmetric,
            min_run=self.min_run or 0,
            template=self._letters(problem).template_codes(),
            fixed=self.all_fixed,
            with_reverses=self.with_reverses,
            budget=self.budget,
        )
        return (
            msgspec.structs.replace(space, alternatives=(space.compositions,))
            if self.sizes and len(mixes) == 1
            else space
        )

    def _within_budget(self, problem: Problem, strategy: str, seeds: int) -> Space:
        assert self.budget is not None
        problem.check_budget()
        alphabet, budget = problem.spec.alphabet, Budget(problem.spec, self.budget)
        most = self.budget * (1 + ROUNDING)
        if (spent := budget.rate(self.all_fixed)) >= self.budget:
            raise InputError(f"the seeds of --with have a false-positive rate of {spent:.3g}, and leave no budget")
        high = min(self._span_limits(problem, strategy)[1], problem.longest_span, self.span_cap)
        every = [counts for counts in self._letters(problem).choices(high) if self.allows((counts,))]
        # A mirror image costs as much again, unless it is the seed itself.
        copies = 1 + (self.with_reverses and not self.symmetric and strategy != "exhaustive")
        left = most if strategy == "exhaustive" else (most - spent) / copies
        lightest = next((counts for counts in every if budget.rate_of_one(counts) <= left), None)
        if lightest is None:
            raise InputError(f"--false-positive-rate {self.budget:g} is out of reach of seeds with spans up to {high}")
        if self.max_span is None and self.template is None:
            positions = max(sum(lightest) + math.ceil(math.log(seeds, 4)), self.min_run or 0)
            usual = problem.default_max_span(positions, positions, exhaustive=strategy == "exhaustive")
            high = min(high, max(usual, self.min_span or 0, *map(len, self.chosen_in_start)))
        limited = dataclasses.replace(self, span_cap=high)

        def is_possible(mix: Compositions) -> bool:
            return self.allows(mix) and not _too_few_seeds(limited._space_of(problem, strategy, [mix]), alphabet)

        if strategy != "exhaustive":
            every = [counts for counts in every if sum(counts[1:]) < 8 or self.transition_positions]
            every = [counts for counts in every if sum(counts) < max(sum(lightest), self.min_run or 0) + 16]
        rates = {counts: budget.rate_of_one(counts) for counts in every if sum(counts) <= high}
        if strategy == "exhaustive":
            mixes = list(filter(is_possible, every_composition(rates, seeds, left)))
        else:
            mixes = likely_compositions(rates, seeds, left, is_possible)
        if own := tuple(_composition_of(seed, alphabet) for seed in self.chosen_in_start):
            if (rate := budget.rate(self._whole(self.chosen_in_start))) > most or len(own) > seeds:
                raise InputError(f"--start has {counted(len(own), 'seed')} and a rate of {rate:.3g}, past the budget")
            mixes = [own, *mixes]
        if not mixes:
            raise InputError(f"--false-positive-rate {self.budget:g} is out of reach of seeds of this shape and span")
        return limited._space_of(problem, strategy, mixes)

    def _whole(self, chosen: Family) -> Family:
        return tuple(dict.fromkeys([*self.all_fixed, *chosen, *(seed[::-1] for seed in chosen if self.with_reverses)]))

    def _check_start(self, space: Space, alphabet: Alphabet) -> None:
        if not self.start:
            return
        alphabet.check(self.start)
        own = Space.of(
            [_composition_of(seed, alphabet) for seed in self.chosen_in_start] or [()], min_span=1, max_span=1
        )
        if all(own.compositions != part.compositions for part in space.parts):
            raise InputError("--start has another number of seeds, weight or letters than the other flags ask for")
        for seed in self.chosen_in_start:
            if not space.min_span <= len(seed) <= space.max_span:
                raise InputError(f"--start: {seed} has span {len(seed)}, outside {space.min_span} to {space.max_span}")
            if not space.has_shape(alphabet.encode([seed], space.max_span))[0]:
                raise InputError(f"--start: {seed} lacks the symmetry, run or template that is asked for")


def _composition_of(seed: str, alphabet: Alphabet) -> Composition:
    return tuple(seed.count(letter) for letter in alphabet.seed_letters[1:])


def _too_few_seeds(space: Space, alphabet: Alphabet) -> str | None:
    """Why no family of this space exists, if none does."""
    for seed_set, needed in space.groups.items():
        size = seed_set.size
        if size < _FEW_SEEDS and (space.fixed or space.with_reverses):
            listed = alphabet.decode(np.array([seed_set.seed_at(rank) for rank in range(size)]))
            new = [seed for seed in listed if seed not in space.fixed]
            size = len({min(seed, seed[::-1]) if space.with_reverses else seed for seed in new})
        if size < needed:
            found = _describe_seeds(space, size, seed_set.counts, alphabet)
            spans = f"spans {space.min_span} to {space.max_span}"
            return f"the family needs {counted(needed, 'seed')}, but {spans} allow {found}"
    return None


def _describe_seeds(space: Space, count: int, counts: Composition, alphabet: Alphabet) -> str:
    kind = "symmetric seed" if space.symmetric else "seed"
    text = f"{counted(count, f'new {kind}' if space.fixed else kind)} of weight {alphabet.weight_of(counts):.4g}"
    limits = {
        "these letters": any(counts[1:]),
        "this template": space.template,
        f"a run of {space.min_run}": space.min_run,
    }
    if given := [phrase for phrase, applies in limits.items() if applies]:
        text += f" with {' and '.join(given)}"
    return f"{text}, mirror images counted once" if space.with_reverses else text
