"""What every kind of problem offers to the searches and to the API."""

import abc
import dataclasses
import functools
import logging
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from seedopt import costs, defaults
from seedopt.advice import advised
from seedopt.errors import InputError
from seedopt.formats.alignments import Alignments
from seedopt.kernels.automaton.product import TransducerArrays
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_RESTRICTED_LETTERS, MAX_SEARCH_SPAN, MAX_SEEDS
from seedopt.measures import monte_carlo
from seedopt.measures.false_positives import Rate, choose_threshold, false_positive_rate
from seedopt.measures.lossless import detected_by_matches
from seedopt.measures.samples import SamplePool, TablePool
from seedopt.measures.similarities import Similarities
from seedopt.measures.word_density import density_in_model
from seedopt.models.compiled_rule import CompiledRule
from seedopt.models.empirical import WholeAlignments
from seedopt.models.problem_spec import ProblemSpec
from seedopt.models.schema import Spec
from seedopt.problems.batches import Group, Sensitivities, blaming, groups_of
from seedopt.results.evaluation import Evaluation, ranking_key
from seedopt.results.hit_rule import describe_hit_rule
from seedopt.sampling.adaptive import Adaptive, as_matched
from seedopt.seeds.alphabet import BINARY
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.seeds.words import word_of

log = logging.getLogger(__name__)

# Every subclass of Problem.
KINDS: list[type["Problem"]] = []


class ScoringOptions(Spec, frozen=True, kw_only=True):
    """How scores are computed. `sampled` gives up on exact ones from the start, and `exact_only` never does."""

    memory: int
    samples: int
    sampled: bool = False
    exact_only: bool = False
    # The counted work of one call of a user's objective function.
    call_work: int = 0


class Losses(NamedTuple):
    """For a batch of families: what a search minimises, whether each value is exact, and the counted work."""

    values: Array
    exact: Array
    work: int


class TestCases(NamedTuple):
    """`missed[family, case]` is the probability that it is missed. Cases of one of the `groups` are not independent.

    `source` says where the cases come from. It is None for exact scores.
    """

    missed: Array
    groups: Array | None = None
    source: str | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Shortcuts:
    """What a search may assume. Each is off unless a kind of problem declares it.

    A wrong `mirror_invariant` or `pruning` would give false proofs. The others only steer the heuristics.
    """

    # Every family has the loss of its mirror image.
    mirror_invariant: bool = False
    # The fewer sampled or difficult similarities a family misses, the lower its loss; and testing them is cheaper.
    screening: bool = False
    # The first batch of samples is all the cases that the loss counts, and one exact hit of any seed detects each.
    listed_windows: bool = False
    # The loss is the number of similarities missed, so those that are known to be missed bound it from below.
    miss_counts: bool = False
    # Families of low overlap complexity (Ilie and Ilie) have a low loss; and the alignments' columns are independent.
    overlap_complexity: bool = False
    independent_columns: bool = False
    # The next three are for detecting all the similarities that have this many mismatches.
    mismatches: int = 0
    # Seeds cut from a block that solves the cyclic problem do so.
    cyclic_blocks: bool = False
    # One exact hit of any seed detects, so a walk on bit planes knows what a family misses.
    tabu_walk: bool = False
    # And a prefix that is not lossless begins no lossless seed, so an enumeration can pass it over.
    pruning: bool = False


class Problem(abc.ABC):
    """A kind of problem must give `losses` and `evaluate`. docs/architecture.md has an example.

    Threads share one instance, so a method returns the work that it did and keeps no tally.
    """

    # What `--objective` calls it, and what `scores` gives.
    objective: ClassVar[str] = "sensitivity"
    measure: ClassVar[str] = "score"
    is_named_by_users: ClassVar[bool] = True
    # Whether a loss of 0 solves the problem, so that a heuristic stops there and an enumeration counts such families.
    has_solutions: ClassVar[bool] = False
    # Whether `losses` turns to Monte Carlo where an exact value would pass the limits.
    can_estimate: ClassVar[bool] = False
    # Whether `design --sparsity` can choose words for it.
    takes_word_design: ClassVar[bool] = False
    # At most this share of the columns that a seed does not need is worth spending on don't-care positions.
    dont_care_share: ClassVar[float] = 0.7
    # The longest span that a heuristic may be asked for.
    max_heuristic_span: ClassVar[int] = MAX_SEARCH_SPAN
    # What to tell a user who asks for T positions where the alignments have no transitions.
    transitions_advice: ClassVar[str] = "add --transitions, or use a model with the alphabet 0h1"

    def __init_subclass__(cls) -> None:
        KINDS.append(cls)

    def __init__(
        self,
        spec: ProblemSpec,
        scoring: ScoringOptions | None = None,
        seed_letters: str = "1",
        random_seed: int = 0,
        alignments: Alignments | None = None,
    ) -> None:
        """`seed_letters` are those in the batches that `losses` gets. `alignments` are the user's files, if any."""
        self.spec, self.seed_letters, self.random_seed, self.alignments = spec, seed_letters, random_seed, alignments
        self.scoring = scoring or ScoringOptions(
            memory=defaults.MEMORY_LIMIT, samples=monte_carlo.default_samples(spec.length)
        )

    @classmethod
    def handles(cls, spec: ProblemSpec) -> bool:
        """Which of the kinds with one objective this is."""
        return True

    @abc.abstractmethod
    def losses(self, families: Array) -> Losses:
        """`families[family, seed, position]` are letter codes. A lower loss is better."""

    @abc.abstractmethod
    def evaluate(self, family: Family) -> Evaluation:
        """All the measures of a family that has passed `check_family`."""

    def sensitivities(self, families: Sequence[Family]) -> Sensitivities:
        """The sensitivity that `evaluate` gives for each. A family that can't be measured raises FamilyError."""
        found = Sensitivities(np.zeros(len(families)), np.ones(len(families), bool))
        for index, family in enumerate(families):
            with blaming(index):
                evaluation = self.evaluate(family)
            found.values[index], found.exact[index] = evaluation.sensitivity, evaluation.method != "monte-carlo"
        return found

    def brief_losses(self, families: Array) -> Losses:
        """`losses`, which may be infinite where they would take long. A solution should still be recognised."""
        return self.losses(families)

    @property
    def is_always_estimated(self) -> bool:
        """Whether `losses` rest on random draws by design, and not because a family is too large."""
        return self.scoring.sampled

    def shortcuts(self, seeds: int) -> Shortcuts:
        """Those that hold for families of this many seeds."""
        return Shortcuts()

    def scores(self, losses: Array) -> Array:
        """Losses as users know them, for the store and for progress."""
        return losses

    def held_out_score(self, family: Array) -> float | None:
        """The score on data that the search does not see, if it is fitted to data."""
        return None

    def test_cases(self, families: Sequence[Family]) -> TestCases:
        """How some families fare on the same cases, which no search saw. An exact score stands as one case."""
        return TestCases(np.array([[self.evaluate(family).miss_probability] for family in families]))

    def evaluate_best(self, families: list[Family], losses: Array, exact: Array) -> list[Evaluation]:
        """A search's best families, in the order given. Those that could not be scored are left out."""
        return [self.evaluate(family) for family, loss in zip(families, losses, strict=True) if loss < math.inf]

    def ranked(self, evaluations: list[Evaluation]) -> list[Evaluation]:
        """Best first, of evaluations that were made one at a time and come in the order of their losses.

        Fresh estimates keep that order. Sorted again, the luckiest would come first, and be too high on average.
        """
        if self.objective != "sensitivity" or any(each.method == "monte-carlo" for each in evaluations):
            return evaluations
        return sorted(evaluations, key=ranking_key)

    def evaluate_from_loss(self, family: Family, loss: float, exact: bool) -> Evaluation | None:
        """What a finite loss alone tells, for when there is no time for `evaluate_best`. None if that is too little."""
        return None

    # Descriptions.

    def describe(self) -> str:
        """The alignments, and the hit rule if it is not one exact hit."""
        text = self.describe_alignments()
        if self.spec.reduction:
            text += ", in proteins"
        if self.spec.reduction not in (None, "none"):
            text += f" reduced by {self.spec.reduction}"
        return text + self.describe_rule()

    def describe_objective(self) -> str:
        return self.objective

    def describe_rule(self) -> str:
        rule = describe_hit_rule(self.spec.rule.to_dict())
        if self.spec.background and self.spec.rule.false_positive_rate is not None:
            rule[-1] += " under the given background"
        return f" with {', '.join(rule)}" if rule else ""

    def describe_data(self) -> str:
        """The same, without saying that a search is fitted to only a part of real alignments."""
        return re.sub("the training (windows|part) of ", "", self.describe())

    def describe_alignments(self) -> str:
        lengths = self.spec.lengths
        shown = f"length {max(lengths)}" if len(lengths) == 1 else f"lengths {min(lengths)}-{max(lengths)}"
        return f"{shown}, {self.describe_model()}"

    def describe_model(self) -> str:
        return self.spec.model.describe() + (f", indels {self.spec.indels:.15g}" if self.spec.indels else "")

    # What is searched.

    @property
    def longest_span(self) -> int:
        return self.spec.length

    def default_max_span(self, weight: float, positions: int, exhaustive: bool) -> int:
        return math.floor(2 * weight) if exhaustive else 3 * positions + 8

    @property
    def offers_transitions(self) -> bool:
        """Whether a search that chooses the letters should try T, if the alphabet has it."""
        return True

    def spec_for_search(self, seed_letters: str, stored: ProblemSpec | None = None) -> ProblemSpec:
        """With all that the store and the workers need, for seeds made of these letters.

        `stored` is the problem of a search that is to be continued.
        """
        return self.spec

    # Checks, which raise InputError.

    def check_scoring(self, method: str | None, samples: int | None) -> None:
        """Of `--method` and `--samples` as they were given."""
        if not self.can_estimate and (method == "monte-carlo" or samples is not None):
            raise InputError(f"--objective {self.objective} is always exact, so it takes no Monte Carlo options")

    def check_budget(self) -> None:
        """Of a budget for false positives, which is for problems whose losses are never positive."""
        if self.measure not in ("sensitivity", "lambda"):
            raise InputError(f"false positives are traded for sensitivity, which {self.describe()} does not ask for")
        if self.spec.background_transducer.size > 1:
            raise InputError("a budget for false positives needs a --background of independent columns")

    def check_search(self, positions: int) -> None:
        self.spec.rule.check_range(positions)

    def check_seeds(self, family: Family) -> None:
        rule = self.spec.rule
        self.spec.alphabet.check(family)
        if self.spec.classes:
            self._check_restricted(family)
        for part in self.spec.sampling.parts:
            part.check(family)
        if len(family) > MAX_SEEDS and not (self.spec.classes and rule.uses_only("reference_size", "max_occurrences")):
            raise InputError(
                f"the family has {len(family)} seeds, past the limit of {MAX_SEEDS}; more need restricted letters, "
                "and either one exact hit in a full index or LAST's adaptive rule"
            )
        if rule.scores:
            for seed in family:
                if set(seed) - set("01"):
                    raise InputError(f"seed {seed}: with --seed-scores a seed is a pattern of 1 and 0 only")
                rule.check_range(seed.count("1"))

    def _check_restricted(self, family: Family) -> None:
        for seed in family:
            if len(word_of(seed)) > MAX_RESTRICTED_LETTERS:
                raise InputError(f"seed {seed} has more restricted letters than the limit of {MAX_RESTRICTED_LETTERS}")
            if self.spec.own_transducer.alphabet == BINARY and (found := re.search("[Try]", seed)):
                cause = f"seed {seed} has {found[0]} at position {found.end()}, but the model has no transitions"
                raise InputError(advised(cause, self.transitions_advice))

    def check_family(self, family: Family) -> None:
        """`check_seeds`, with warnings of seeds that can add nothing."""
        rule, length = self.spec.rule, self.spec.length
        self.check_seeds(family)
        for seed in dict.fromkeys(family):
            if len(seed) > length and not rule.may_cut_seeds:
                log.warning("Seed %s has span %d, so it can't hit in %d columns.", seed, len(seed), length)
            if family.count(seed) > 1:
                effect = "each copy's hits count separately" if rule.hits > 1 else "the copies add nothing"
                log.warning("Seed %s is given %d times; %s.", seed, family.count(seed), effect)
        if 0 < sum(map(self.placements, family)) < rule.hits:
            log.warning("These seeds can't make %d hits in %d columns.", rule.hits, length)

    def placements(self, seed: str) -> int:
        return self.spec.length if self.spec.rule.may_cut_seeds else max(0, self.spec.length - len(seed) + 1)

    def fitting(self, family: Family) -> Family:
        """The seeds that can hit, in the form that is to be encoded."""
        return as_matched(tuple(filter(self.placements, family)))

    def groups(self, families: Sequence[Family]) -> list[Group]:
        """Of the fitting seeds, as kernels take them together."""
        matched = list(map(as_matched, families)) if self.spec.rule.max_occurrences else families
        return groups_of(matched, self.placements)

    # The measures that `evaluate` adds on request.

    def critical_length(self, family: Family) -> int:
        raise InputError("--critical-length needs --mismatches, without --cyclic")

    def detected_by_matches(self, family: Family) -> tuple[int, ...]:
        rule = self.rule_for(family)
        if set("".join(family)) - set("01") or rule.free_transitions or len(rule.scores or "") > 2:
            raise InputError(
                "--by-matches counts alignments of matches and mismatches, so the seeds can't use transitions"
            )
        if self.spec.sampling.parts:
            raise InputError("--by-matches counts alignments, so the index can't be sampled")
        if len(self.spec.lengths) > 1:
            raise InputError('--by-matches counts alignments of one length, and the model has several "lengths"')
        if self.rule.has_gaps:
            raise InputError("--by-matches counts alignments of matches and mismatches, so they can't have indels")
        return tuple(detected_by_matches(BINARY.encode(family), self.spec.length, rule, self.scoring.memory))

    # Similarities, which steer the heuristics if `screening` is declared.

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """Random alignments, as rows of letter classes."""
        return self._sampler.draw(count, random)

    def hard_cases(self, family: Array, count: int, random: np.random.Generator) -> tuple[Array, int]:
        """Up to `count` similarities that the family misses, as rows of letter classes; and the work done."""
        drawn = Similarities.drawn(self.draw(count, random), self.rule, random)
        return drawn.letters[drawn.missed_by(family)], drawn.cost(family) + costs.DRAWN_COLUMN * drawn.letters.size

    @functools.cached_property
    def samples(self) -> SamplePool:
        return self.new_samples(lambda letters, key: Similarities(letters, self.rule, key))

    def new_samples(self, wrap: Callable[[Array, int], Similarities]) -> SamplePool:
        """`wrap` gets each batch's letters and key."""

        def draw(count: int, random: np.random.Generator) -> Similarities:
            drawn = Similarities.drawn(self.draw(count, random), self.rule, random)
            return wrap(drawn.letters, drawn.key)

        return SamplePool(draw, self.rule, self.spec.length, self.random_seed)

    @property
    def tables(self) -> TablePool | None:
        """Samples to race families on, if the loss is the logarithm of the share of them that is missed."""
        return None

    @functools.cached_property
    def _sampler(self) -> monte_carlo.Sampler:
        return monte_carlo.Sampler(self.model, self.rule.padding, self.rule.step)

    # For subclasses to build on.

    @functools.cached_property
    def rule(self) -> CompiledRule:
        """The hit rule as the kernels take it."""
        return self.spec.compile_rule(self.seed_letters)[0]

    @functools.cached_property
    def model(self) -> TransducerArrays:
        """The model as the kernels take it."""
        return self.spec.compile(self.seed_letters)[1]

    def rule_for(self, family: Family) -> HitRule:
        """The hit rule, with this family's threshold if that follows from a target for false positives."""
        return choose_threshold(family, self.spec.rule, self.spec.background_transducer)

    def common_fields(self, family: Family) -> dict[str, Any]:
        """The fields of an Evaluation that don't depend on the kind of problem."""
        rule = self.rule_for(family)
        rate = self._false_positive_rate(family, rule)
        return {
            "seeds": family,
            "length": self.spec.length,
            "false_positive_rate": rate.high,
            "false_positive_bounds": None if rate.low == rate.high else tuple(rate),
            "seed_threshold": rule.threshold,
            "density": self._density(family),
            "chance_hits": self._chance_hits(family, rate.high),
            "hit_rule": self.spec.rule.to_dict() or None,
        }

    def _false_positive_rate(self, family: Family, rule: HitRule) -> Rate:
        if own := self.spec.sampling.own_automaton:
            match = false_positive_rate(("1",), HitRule(), self.spec.background_transducer).high
            length = self.spec.length
            if (rate := own.rate_in(family, length, match)) is not None:
                return Rate(rate, rate)
        return false_positive_rate(family, rule, self.spec.background_transducer)

    def _density(self, family: Family) -> float | None:
        sampling = self.spec.sampling
        if self.spec.classes:
            return sampling.density(family) * density_in_model(family, self.spec.background_transducer)
        return sampling.density(family) if sampling.parts and not sampling.own_automaton else None

    def _chance_hits(self, family: Family, rate: float) -> float | None:
        """Whole alignments tell no length of a query."""
        if self.spec.reference_size is None or isinstance(self.spec.model, WholeAlignments):
            return None
        if self.spec.rule.max_occurrences:
            family = Adaptive(self.spec.rule).cut(family, 0.5)
        placements = max(int(self.spec.rule.may_cut_seeds), self.spec.length - min(map(len, family)) + 1)
        return rate * self.spec.reference_size * placements
