"""What a search minimises: a loss for each family of a batch."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from seedopt.kernels.automaton.product import TransducerArrays
from seedopt.kernels.hit_rule import Rule
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_SEARCH_SPAN
from seedopt.measures import asymptotics, intervals, monte_carlo
from seedopt.measures.arena import SMALL
from seedopt.measures.empirical import WindowCounter
from seedopt.measures.false_positives import OverBudgetError, choose_threshold
from seedopt.measures.lossless import LosslessMeasures
from seedopt.measures.sensitivity import log_miss
from seedopt.measures.similarities import Similarities
from seedopt.models.problem_spec import ProblemSpec
from seedopt.models.schema import Spec

_POOL_COLUMNS = 2**26
# Families are tried in the large block of memory first once their work suggests that they need it.
_LARGE_WORK = 3 * SMALL


class ScoringOptions(Spec, frozen=True, kw_only=True):
    """How a search computes its scores. `sampled` gives up on exact ones from the start."""

    memory: int
    samples: int
    sampled: bool = False


class Objective:
    """Shared by threads, so it keeps no tally: each call returns its own work."""

    def __init__(self, problem: ProblemSpec, seed_letters: str, method: ScoringOptions, random_seed: int) -> None:
        self.problem, self.method = problem, method
        self._seed_letters, self._random_seed = seed_letters, random_seed
        self._batches: dict[tuple[int, bool], Similarities] = {}
        self._start_large = False

    @property
    def measure(self) -> str:
        """What `scores` gives."""
        if self.problem.lossless:
            return "undetected"
        return "lambda" if self.problem.objective == "asymptotic" else "sensitivity"

    def scores(self, losses: Array) -> Array:
        """Losses as users know them. A loss is a count, the log of the miss probability, or λ - 1.

        The last two are positive only for a family with too many false positives, which counts as detecting nothing.
        """
        if self.measure == "undetected":
            return losses
        losses = np.minimum(losses, 0)
        return 0.0 - np.expm1(losses) if self.measure == "sensitivity" else losses + 1

    def losses(self, families: Array) -> tuple[Array, Array, int]:
        """Each family's loss, whether that is exact, and the work done."""
        exact = np.ones(len(families), bool)
        if self.problem.lossless:
            lossless = self.lossless()
            counts = lossless.undetected_for_each(families)
            return counts, counts < math.inf, lossless.work + 2_000 * len(families)
        if self.problem.rule.false_positive_rate is None:
            return self._lossy_losses(families, self.rule)
        losses, work = np.zeros(len(families)), 0
        for index, family in enumerate(families):
            work += 10**7 * (len(family) > 1 or self.problem.background_transducer.size > 1)
            try:
                rule = self._rule_with_threshold(family)
            except OverBudgetError as excess:
                # It ranks after every family that meets the target, and the further from it the later.
                losses[index] = excess.rate - excess.target
                continue
            losses[index : index + 1], exact[index : index + 1], spent = self._lossy_losses(family[None], rule)
            work += spent + 200_000
        return losses, exact, work

    def _rule_with_threshold(self, family: Array) -> Rule:
        problem = self.problem
        chosen = choose_threshold(problem.alphabet.decode(family), problem.rule, problem.background_transducer)
        return chosen.compile(problem.alphabet, self._seed_letters)[0]

    def _lossy_losses(self, families: Array, rule: Rule) -> tuple[Array, Array, int]:
        if self.measure == "lambda":
            decays = [asymptotics.decay(family, rule, self._parts, self.method.memory) for family in families]
            return (
                -np.array([d.rate for d in decays]),
                np.ones(len(decays), bool),
                sum(d.work for d in decays),
            )
        if self.problem.windows:
            return self._measured_losses(families)
        losses, work = np.full(len(families), math.nan), 0
        if not self.method.sampled:
            losses, work = log_miss(families, rule, self._chain, self.method.memory, self._start_large)
            self._start_large = work > _LARGE_WORK * len(families)
        exact = ~np.isnan(losses)
        for index in np.flatnonzero(~exact):
            missed = count = 0
            for batch in self.pool(self.method.samples, scoring=True):
                batch = batch if rule is self.rule else Similarities(batch.letters, rule)
                missed += batch.missed_by(families[index]).sum()
                count += len(batch)
                work += batch.cost(families[index])
            # Among exact scores, lucky estimates would lead a search to the families that it can't score.
            share = missed / count if self.method.sampled else intervals.interval(missed, count)[1]
            losses[index] = math.log(share) if share else -math.inf
            work += 0 if self.method.sampled else 5 * self.method.memory
        return losses, exact, work

    def _measured_losses(self, families: Array) -> tuple[Array, Array, int]:
        """They are exact for the training windows."""
        missed, work = self._counter.missed(families)
        with np.errstate(divide="ignore"):
            return np.log(missed / len(self._counter.windows)), np.ones(len(families), bool), work

    def held_out_score(self, family: Array) -> float | None:
        """The score on data that the search does not see, if it is fitted to data."""
        if not self.problem.windows:
            return None
        counter = self._held_out_counter
        return 1 - int(counter.missed(family[None])[0][0]) / len(counter.windows)

    @functools.cached_property
    def _counter(self) -> WindowCounter:
        return self._new_counter(held_out=False)

    @functools.cached_property
    def _held_out_counter(self) -> WindowCounter:
        return self._new_counter(held_out=True)

    def _new_counter(self, held_out: bool) -> WindowCounter:
        problem = self.problem
        assert problem.windows
        letters = problem.windows.letters(problem.length, held_out)
        return WindowCounter(letters, problem.alphabet, problem.rule, self._seed_letters)

    def lossless(self) -> LosslessMeasures:
        assert self.problem.lossless
        return LosslessMeasures(self.problem.length, self.problem.lossless, self.problem.rule, self.method.memory)

    @property
    def can_screen(self) -> bool:
        """Whether testing given similarities says anything about the loss, at less cost than the loss itself."""
        cyclic = self.problem.lossless and self.problem.lossless.cyclic
        if self.problem.windows:
            return self.problem.rule.is_single_exact_hit
        return not cyclic and self.problem.rule.false_positive_rate is None

    @functools.cached_property
    def rule(self) -> Rule:
        return self.problem.rule.compile(self.problem.alphabet, self._seed_letters)[0]

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Random alignments, as rows of letter classes."""
        if self.problem.windows:
            return random.choice(self._counter.windows.letters, count)
        return self._sampler.draw(count, random)

    @functools.cached_property
    def _sampler(self) -> monte_carlo.Sampler:
        return monte_carlo.Sampler(self._chain, self.rule.costs.shape[1] - 1)

    def pool(self, samples: int, scoring: bool = False) -> Iterator[Similarities]:
        """Batches with at least this many alignments in all."""
        return (self.batch(index, scoring) for index in range(-(-samples // self._batch_size)))

    def batch(self, index: int, scoring: bool = False) -> Similarities:
        """Sampled alignments that are the same in every task, so that estimates on them compare fairly.

        Seeds are fitted to some, which would flatter them, so `scoring` has others.
        """
        if (batch := self._batches.get((index, scoring))) is None:
            random = np.random.default_rng([self._random_seed, index, 0, 0 if scoring else 3])
            batch = Similarities(self.draw(self._batch_size, random), self.rule)
            if index * batch.letters.size < _POOL_COLUMNS:
                self._batches[index, scoring] = batch
        return batch

    @property
    def _batch_size(self) -> int:
        return max(1, monte_carlo.batch_size(self.problem.length) // (1 if self.rule.is_single_exact_hit else 16))

    @functools.cached_property
    def _chain(self) -> TransducerArrays:
        return self.problem.compile(self._seed_letters)[1]

    @functools.cached_property
    def _parts(self) -> list[TransducerArrays]:
        classes = self.problem.rule.compile(self.problem.alphabet, self._seed_letters)[1]
        return asymptotics.chains_of(self.problem.transducer, classes, MAX_SEARCH_SPAN)
