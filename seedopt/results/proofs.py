"""What a finished enumeration proves. Each sentence is made from its Proof alone, and names all of its limits."""

import dataclasses
from typing import Literal

from seedopt.text import counted

# What the enumeration kept of the families: the best, the count of lossless ones, the best at each identity, the best
# of each weight and size, or those that no other beats in both sensitivity and false positives.
Claim = Literal["best", "lossless", "dominant", "best of each size", "unbeaten"]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Proof:
    """Every family of this space has been examined, with exact scores.

    Only `run/search/enumerated.py` makes one, and nothing changes it afterwards.
    """

    claim: Claim
    # In words, without the spans.
    candidates: str
    is_constrained: bool
    family_size: int
    weight: float
    min_span: int
    max_span: int
    problem: str
    is_single_hit: bool
    solutions: int | None = None
    # Whether the best score is too near 0 or 1 for a float to tell it from others.
    has_underflow: bool = False

    def __str__(self) -> str:
        among = f"among {self.describe_space()}"
        if self.claim == "lossless" and not self.solutions:
            return f"Proven: {among}, no family is lossless for {self.problem}."
        if self.solutions:
            count = counted(self.solutions, "family is", "families are")
            return f"Proven: {among}, exactly {count} lossless for {self.problem}, mirror images counted once."
        if self.claim == "dominant":
            return f"Proven: {among}, each family is the most sensitive at the identities shown, for {self.problem}."
        if self.claim == "best of each size":
            return f"Proven: {among}, each family is the most sensitive of its weight and size, for {self.problem}."
        if self.claim == "unbeaten":
            return f"Proven: {among}, none beats one of these in sensitivity and false positives, for {self.problem}."
        sentence = f"Proven optimal {self._spans}, among {self.candidates}, for {self.problem}."
        if self.has_underflow:
            return f"{sentence} Probabilities below 1e-308 count as 0, so others may tie."
        return sentence

    def describe_space(self) -> str:
        return f"{self.candidates}, {self._spans}" if self.is_constrained else f"{self.candidates} {self._spans}"

    @property
    def _spans(self) -> str:
        return f"with span {self.min_span} to {self.max_span}"

    def rules_out(self, family_size: int, weight: float, max_span: int) -> bool:
        """Whether this shows that no family of so many spaced seeds of this weight, up to this span, is lossless."""
        is_whole = not self.is_constrained and self.min_span <= weight and self.max_span >= max_span
        return is_whole and (self.family_size, self.weight, self.solutions) == (family_size, weight, 0)

    def none_as_heavy(self) -> str:
        """A lossless family stays so when each seed loses a position, unless two that both had to hit become one."""
        kind = f"{self.candidates} or more" if self.family_size == 1 or self.is_single_hit else self.candidates
        return self._none_among(kind)

    def none_as_small(self) -> str:
        """A lossless family stays so when a seed is added."""
        return self._none_among(
            f"families of up to {counted(self.family_size, 'spaced seed')} of weight {self.weight:g}"
        )

    def _none_among(self, kind: str) -> str:
        return f"Proven: among {kind} with span up to {self.max_span}, none is lossless for {self.problem}."
