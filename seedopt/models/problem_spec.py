"""A problem: which alignments to detect, and what counts as detecting one."""

from functools import cached_property
from typing import Literal

from seedopt.kernels.automaton.product import TransducerArrays
from seedopt.kernels.hit_rule import Rule
from seedopt.limits import MAX_SPAN
from seedopt.models.empirical import Windows
from seedopt.models.files import length_distribution
from seedopt.models.from_flags import Identity, Mismatches, Score
from seedopt.models.probabilistic import Background, FileModel, Model
from seedopt.models.schema import Spec
from seedopt.models.transducer import Transducer, uniform_background
from seedopt.seeds.alphabet import BINARY, Alphabet
from seedopt.seeds.hit_rule import HitRule
from seedopt.text import describe_hit_rule


class ProblemSpec(Spec, frozen=True, kw_only=True, dict=True):
    """With a distribution of lengths in the model, `length` is the longest."""

    length: int
    model: Identity | Mismatches | Score | Windows | Model
    rule: HitRule = HitRule()
    background: Background | Model | None = None
    objective: Literal["detection", "asymptotic"] = "detection"

    @property
    def lossless(self) -> Mismatches | None:
        return self.model if isinstance(self.model, Mismatches) else None

    @property
    def windows(self) -> Windows | None:
        return self.model if isinstance(self.model, Windows) else None

    @property
    def alphabet(self) -> Alphabet:
        return BINARY if self.lossless else self.transducer.alphabet

    @property
    def longest_span(self) -> int:
        """Of a seed that is worth designing. λ does not depend on the length."""
        return MAX_SPAN if self.objective == "asymptotic" else self.length

    @cached_property
    def transducer(self) -> Transducer:
        if isinstance(self.model, Mismatches | Score):
            return self.model.transducer(self.length)
        return self.model.transducer()

    @cached_property
    def background_transducer(self) -> Transducer:
        """The model of two unrelated sequences."""
        return self.background.transducer() if self.background else uniform_background(self.alphabet)

    @cached_property
    def lengths(self) -> dict[int, float]:
        given = length_distribution(self.model) if isinstance(self.model, FileModel) else {}
        return given or {self.length: 1.0}

    @cached_property
    def reversible(self) -> bool:
        """Whether it is proven that reading the alignments backwards leaves their distribution as it is."""
        if isinstance(self.model, FileModel):
            return self.model.is_reversible(self.alphabet, list(self.lengths))
        return isinstance(self.model, Identity | Mismatches | Score)

    def is_mirror_invariant(self, seeds: int) -> bool:
        """Whether every family of this many seeds scores exactly as its mirror image does."""
        if self.rule.chained and seeds > 1:
            return False
        # A threshold that follows the false positives depends on the background, and on seeds aligning left.
        if self.rule.false_positive_rate is not None and (seeds > 1 or self.background_transducer.size > 1):
            return False
        return self.reversible

    def compile(self, seed_letters: str, rule: HitRule | None = None) -> tuple[Rule, TransducerArrays]:
        """The hit rule and the model as the kernels take them, for seeds made of these letters."""
        rule = rule or self.rule
        compiled, classes = rule.compile(self.alphabet, seed_letters)
        return compiled, self.transducer.chain(classes, self.lengths, self.reversible and not rule.chained)

    def describe(self) -> str:
        """The alignments, and the hit rule if it is not one exact hit."""
        rule = describe_hit_rule(self.rule.to_dict())
        if self.background and self.rule.false_positive_rate is not None:
            rule[-1] += " under the given background"
        return self._describe_alignments() + (f" with {', '.join(rule)}" if rule else "")

    def _describe_alignments(self) -> str:
        model = self.model
        lengths = f"length {self.length}" if len(self.lengths) == 1 else f"lengths {min(self.lengths)}-{self.length}"
        if isinstance(model, Mismatches):
            return f"the {'cyclic ' * model.cyclic}({self.length}, {model.mismatches})-problem"
        if isinstance(model, Identity):
            text = f"identity {model.identity:.15g}"
            text += f", transitions {model.transitions:.15g}" if model.transitions is not None else ""
        elif isinstance(model, Score):
            text = "homogeneous, " * model.homogeneous + f"score {'free' if model.score is None else model.score}"
            text += f", scoring {model.match},{model.mismatch}"
        elif isinstance(model, Windows):
            text = "the training windows of real alignments"
        else:
            text = model.title
        return f"long alignments, {text}" if self.objective == "asymptotic" else f"{lengths}, {text}"
