"""The probability of detecting an alignment that is drawn from a model. A loss is the log of the miss probability."""

import bisect
import contextlib
import functools
import itertools
import logging
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from seedopt import costs
from seedopt.advice import set_by
from seedopt.errors import InputError, TooLargeError
from seedopt.kernels.automaton.product import TransducerArrays
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_EXACT_STEPS
from seedopt.measures import intervals, monte_carlo
from seedopt.measures.arena import SMALL, effective_limit
from seedopt.measures.false_positives import OverBudgetError
from seedopt.measures.rule_planes import fits_planes
from seedopt.measures.samples import TablePool
from seedopt.measures.sensitivity import log_miss, log_miss_in_slices
from seedopt.measures.similarities import Similarities
from seedopt.models.compiled_rule import CompiledRule
from seedopt.models.from_flags import Identity, Score
from seedopt.models.probabilistic import FileModel
from seedopt.models.problem_spec import ProblemSpec
from seedopt.problems.base import Losses, Problem, Shortcuts, TestCases
from seedopt.problems.batches import FamilyError, Group, Sensitivities, blaming
from seedopt.results.evaluation import Evaluation
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.text import format_size

log = logging.getLogger(__name__)

# Families are tried in the large arena first once their work suggests that they need it.
_LARGE_WORK = 3 * SMALL
# As many columns as are drawn in about a second if they are independent. A model with states takes longer over each.
_POOL_COLUMNS = 2**31


class SensitivityProblem(Problem):
    """A family that no threshold brings down to the target for false positives has a positive loss."""

    measure = "sensitivity"
    can_estimate = True
    takes_word_design = True
    _start_large = False

    @classmethod
    def handles(cls, spec: ProblemSpec) -> bool:
        return isinstance(spec.model, Identity | Score | FileModel)

    def shortcuts(self, seeds: int) -> Shortcuts:
        one_rule = self.spec.rule.false_positive_rate is None
        return Shortcuts(
            mirror_invariant=self.spec.is_mirror_invariant(seeds),
            screening=one_rule,
            overlap_complexity=self.spec.sampling.allows.overlap_complexity,
            independent_columns=self.spec.transducer.size == 1,
        )

    @functools.cached_property
    def tables(self) -> TablePool | None:
        if self.spec.rule.false_positive_rate is not None or not fits_planes(self.rule):
            return None

        def draw(count: int, random: np.random.Generator) -> Similarities:
            return Similarities.drawn(self.draw(count, random), self.rule, random)

        columns = _POOL_COLUMNS if self.spec.transducer.size == 1 else _POOL_COLUMNS // 8
        # A length or a phase that varies ties the columns together.
        independent = self.spec.transducer.size == 1 and len(self.spec.lengths) == 1 and self.rule.step == 1
        return TablePool(draw, self.random_seed, self.scoring.memory // 4, columns, independent)

    def check_scoring(self, method: str | None, samples: int | None) -> None:
        if method == "exact" and not self.spec.sampling.allows.automaton:
            noun = self.spec.sampling.preventing("automaton")
            raise InputError(f"the sensitivity with {noun} can only be estimated; leave out --method exact")

    def scores(self, losses: Array) -> Array:
        return 0.0 - np.expm1(np.minimum(losses, 0))

    def losses(self, families: Array) -> Losses:
        if self.spec.rule.false_positive_rate is None:
            return self.losses_under(self.rule, families)
        values, exact, work = np.zeros(len(families)), np.ones(len(families), bool), 0
        for index, family in enumerate(families):
            work += costs.THRESHOLD_CHOICE * (len(family) > 1 or self.spec.background_transducer.size > 1)
            try:
                rule = self.rule_for(self.spec.alphabet.decode(family))
            except OverBudgetError as excess:
                # It ranks after every family that meets the target, and the further from it the later.
                values[index] = excess.rate - excess.target
                continue
            found = self.losses_under(self.spec.compile_rule(self.seed_letters, rule)[0], family[None])
            values[index], exact[index] = found.values[0], found.exact[0]
            work += found.work + costs.THRESHOLD_FAMILY
        return Losses(values, exact, work)

    def losses_under(self, rule: CompiledRule, families: Array) -> Losses:
        values, work = np.full(len(families), math.nan), 0
        if not self.scoring.sampled:
            values, work = log_miss(families, rule, self.model, self.scoring.memory, self._start_large)
            self._start_large = work > _LARGE_WORK * len(families)
        exact = ~np.isnan(values)
        for index in np.flatnonzero(~exact):
            values[index], spent = self._estimated_loss(rule, families[index])
            work += spent + (0 if self.scoring.sampled else costs.OVERFLOW_BYTE * self.scoring.memory)
        return Losses(values, exact, work)

    def _estimated_loss(self, rule: CompiledRule, family: Array) -> tuple[float, int]:
        missed, count, work = 0.0, 0, 0
        for batch in self.samples.batches(self.scoring.samples, scoring=True):
            batch = batch if rule is self.rule else Similarities(batch.letters, rule, batch.key)
            found, spent = batch.count_missed_by(family)
            missed, count, work = missed + found, count + len(batch), work + spent
        # Among exact scores, lucky estimates would lead a search to the families that it can't score.
        share = missed / count if self.scoring.sampled else intervals.interval(missed, count)[1]
        return math.log(share) if share else -math.inf, work

    def evaluate(self, family: Family) -> Evaluation:
        return Evaluation(**self.common_fields(family), **self.sensitivity_fields(family))

    def evaluate_best(self, families: list[Family], losses: Array, exact: Array) -> list[Evaluation]:
        """Exact scores are not computed again. Estimates are, so that a winner's luck does not carry over."""
        best = []
        for family, loss, is_exact in zip(families, losses.tolist(), exact, strict=True):
            with contextlib.suppress(OverBudgetError):
                fields = self.common_fields(family)
                best.append(Evaluation(**fields, **(_exact(loss) if is_exact else self._estimate(family))))
        return best

    def evaluate_from_loss(self, family: Family, loss: float, exact: bool) -> Evaluation | None:
        if loss > 0:
            return None
        if exact:
            return Evaluation(**self.common_fields(family), **_exact(loss))
        samples, share = self.scoring.samples, math.exp(loss)
        missed = round(share * samples)
        if not self.scoring.sampled:
            # Among exact scores, the loss is the pessimistic end of an interval.
            missed = bisect.bisect_left(range(samples), share, key=lambda each: intervals.interval(each, samples)[1])
        return Evaluation(**self.common_fields(family), **_estimated(missed, samples), provisional=True)

    def test_cases(self, families: Sequence[Family]) -> TestCases:
        fitting = list(map(self.fitting, families))
        rule, model = self.spec.compile("".join(itertools.chain(*families)))
        rows = [self.spec.alphabet.encode(family) if family else np.empty((0, 1), np.uint8) for family in fitting]
        memory = self.scoring.memory
        exact = np.array([log_miss(each[None], rule, model, memory)[0] if len(each) else [0] for each in rows])
        if not np.isnan(exact).any():
            return TestCases(np.exp(exact))
        # This stream differs from those of a search, and from that of its final estimates.
        random = np.random.default_rng([self.random_seed, 0, 0, 4])
        batches = monte_carlo.sampled_batches(rule, model, self.scoring.samples, random)
        missed = np.hstack([[batch.missed_by(each) for each in rows] for batch in batches], dtype=float)
        return TestCases(missed, None, f"estimated from {missed.shape[1]:,} new sampled alignments")

    def sensitivity_fields(self, family: Family) -> dict[str, Any]:
        if not (fitting := self.fitting(family)):
            return _exact(0.0)
        if not self.scoring.sampled:
            rule, model = self.spec.compile("".join(fitting), self.rule_for(family))
            value = log_miss(self.spec.alphabet.encode(fitting)[None], rule, model, self.scoring.memory)[0][0]
            if not math.isnan(value):
                return _exact(float(value))
            if self.scoring.exact_only:
                raise self._too_large()
            log.warning("Using Monte Carlo, because %s.", self._limit_passed())
        return self._estimate(family)

    def _limit_passed(self) -> str:
        return (
            f"the exact automaton would pass the limit of {format_size(effective_limit(self.scoring.memory))}"
            f"{set_by('--memory-limit')} or of {MAX_EXACT_STEPS:.0e} steps"
        )

    def _too_large(self) -> TooLargeError:
        return TooLargeError(f"{self._limit_passed()}; raise it, or leave out --method exact")

    def sensitivities(self, families: Sequence[Family]) -> Sensitivities:
        found = Sensitivities(np.zeros(len(families)), np.ones(len(families), bool))
        for hit_rule, indexes in self._by_rule(families).items():
            compiled = functools.cache(functools.partial(self.spec.compile, rule=hit_rule))
            for group in self.groups([families[index] for index in indexes]):
                places = np.take(indexes, group.indexes) if len(indexes) < len(families) else group.indexes
                try:
                    found.values[places], found.exact[places] = self._of_group(group, *compiled(group.letters))
                except FamilyError as error:
                    raise FamilyError(int(places[error.index]), error.cause) from None
        return found

    def _by_rule(self, families: Sequence[Family]) -> dict[HitRule, list[int]]:
        """The indexes of the families that have each threshold."""
        if self.spec.rule.false_positive_rate is None:
            return {self.spec.rule: list(range(len(families)))}
        by_rule: dict[HitRule, list[int]] = {}
        for index, family in enumerate(families):
            with blaming(index):
                by_rule.setdefault(self.rule_for(family), []).append(index)
        return by_rule

    def _of_group(self, group: Group, rule: CompiledRule, model: TransducerArrays) -> Sensitivities:
        rows, values = self.spec.alphabet.encode_all(group.families), np.full(len(group.families), math.nan)
        if not self.scoring.sampled:
            values = 0.0 - np.expm1(log_miss_in_slices(rows, rule, model, self.scoring.memory))
        left = np.isnan(values)
        if not left.any():
            return Sensitivities(values, ~left)
        if self.scoring.exact_only:
            raise FamilyError(int(left.argmax()), self._too_large())
        # Each family alone would get these very alignments, so they are drawn once.
        samples, estimated, missed = self.scoring.samples, rows[left], np.zeros(left.sum(), np.int64)
        for batch in monte_carlo.sampled_batches(rule, model, samples, self._stream_of_estimates()):
            missed += [monte_carlo.count_missed_in(batch, family) for family in estimated]
        values[left] = (samples - missed) / samples
        return Sensitivities(values, ~left)

    def _stream_of_estimates(self) -> np.random.Generator:
        """It differs from all those of a search."""
        return np.random.default_rng([self.random_seed, 0, 0, 2])

    def _estimate(self, family: Family) -> dict[str, Any]:
        fitting, samples = self.fitting(family), self.scoring.samples
        rule, model = self.spec.compile("".join(fitting), self.rule_for(family))
        random = self._stream_of_estimates()
        missed = monte_carlo.count_missed(self.spec.alphabet.encode(fitting), rule, model, samples, random)
        return _estimated(missed, samples)


def _estimated(missed: int, samples: int) -> dict[str, Any]:
    return {
        "method": "monte-carlo",
        "sensitivity": (samples - missed) / samples,
        "miss_probability": missed / samples,
        "interval": intervals.interval(samples - missed, samples),
        "confidence": intervals.CONFIDENCE,
        "samples": samples,
    }


def _exact(log_miss: float) -> dict[str, Any]:
    return {"method": "exact", "sensitivity": 0.0 - math.expm1(log_miss), "miss_probability": math.exp(log_miss)}
