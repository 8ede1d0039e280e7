"""Hit rules: when a seed hits, and how many hits detect an alignment."""

import math
from typing import Any

import msgspec
import numpy as np

from seedopt.errors import InputError
from seedopt.kernels.bits import ALL
from seedopt.kernels.hit_rule import BLOCKED, UNLIMITED, Rule
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_SCORE_RANGE
from seedopt.seeds.alphabet import Alphabet
from seedopt.seeds.scores import letter_scores

# Each field of a HitRule is in one group: when a placement of a seed hits, which hits the index keeps, and how many
# of those detect an alignment.
MATCHING = ("free_transitions", "scores", "threshold", "false_positive_rate")
SAMPLING = ("step", "fraction", "minimizer_window", "minimizer_order")
COUNTING = ("hits", "max_overlap", "max_distance", "coverage")

KRAKEN2 = "kraken2"


class HitRule(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """With `scores`, a seed hits where its 1 positions score `threshold` or more in all.

    The threshold is either given, or chosen for each family to meet `false_positive_rate`.

    Minimizers are chosen in a random order, unless `minimizer_order` is KRAKEN2. Then `hits` are Kraken 2's hit groups.
    """

    hits: int = 1
    max_overlap: int | None = None
    max_distance: int | None = None
    coverage: int | None = None
    free_transitions: int = 0
    scores: tuple[int, ...] | None = None
    threshold: int | None = None
    false_positive_rate: float | None = None
    step: int = 1
    fraction: float = 1.0
    minimizer_window: int = 1
    minimizer_order: str | None = None

    def uses(self, *names: str) -> bool:
        """Whether any of these fields differs from its default."""
        return any(getattr(self, name) != getattr(_DEFAULT, name) for name in names)

    def uses_only(self, *names: str) -> bool:
        """A shortcut that lists the fields that it allows stays off for any field that is added later."""
        return not self.uses(*(name for name in self.__struct_fields__ if name not in names))

    @property
    def is_exact_match(self) -> bool:
        """Whether a seed hits only where every position accepts its column."""
        return not self.uses(*MATCHING)

    @property
    def is_single_hit(self) -> bool:
        return not self.uses(*COUNTING)

    @property
    def is_single_exact_hit(self) -> bool:
        """Whether any one exact match detects, among the placements that a step allows."""
        return self.uses_only("step")

    @property
    def has_minimizers(self) -> bool:
        """Whether a hit depends on the words around it, so that no automaton gives the sensitivity."""
        return self.uses("minimizer_window", "minimizer_order")

    @property
    def draws_bases(self) -> bool:
        """Whether hits depend on the bases of DNA, which are then drawn to fit each alignment and its transitions."""
        return self.minimizer_order is not None

    def is_mirror_invariant(self, seeds: int) -> bool:
        """Whether a family detects an alignment just when its mirror image detects the alignment's.

        Hits are chained in the order of their ends, which is that of their starts only if they have one span.
        For the same reason, seeds that start in one phase of a step need not end in one.
        """
        alone = ("step", *COUNTING) if seeds == 1 else ()
        return self.uses_only(*MATCHING, "fraction", "minimizer_window", "hits", "coverage", *alone)

    @property
    def chained(self) -> bool:
        return self.max_overlap is not None or self.max_distance is not None

    def to_dict(self) -> dict[str, Any]:
        """What differs from one exact hit, under the names of the API's keywords."""
        names = {"scores": "seed_scores", "threshold": "seed_threshold"}
        return {names.get(name, name): value for name, value in msgspec.json.decode(msgspec.json.encode(self)).items()}

    def single_hit(self) -> "HitRule":
        """The rule that says when a seed hits, without the part that counts hits."""
        return msgspec.structs.replace(self, hits=1, max_overlap=None, max_distance=None, coverage=None)

    def with_threshold(self, threshold: int) -> "HitRule":
        return msgspec.structs.replace(self, threshold=threshold, false_positive_rate=None)

    def check_range(self, positions: int) -> None:
        """Refuse scores whose sums over a seed of this many positions would not fit the kernels' cells."""
        if self.scores and positions * (max(self.scores) - min(self.scores)) > MAX_SCORE_RANGE * self._unit:
            raise InputError(
                f"the scores of {positions} positions range over more than the limit of {MAX_SCORE_RANGE:,}; "
                "scale --seed-scores down"
            )

    @property
    def _unit(self) -> int:
        return math.gcd(*self.scores) if self.scores else 1

    def compile(self, alphabet: Alphabet, seed_letters: str, gaps: bool = False) -> tuple[Rule, Array]:
        """The rule for seeds made of `seed_letters`, and the class of each alignment letter.

        Letters that those seeds can't tell apart share a class, and the kernels read classes. With `gaps`, the
        gap is one more letter, after the alphabet's.
        """
        if self.draws_bases and "T" in alphabet.seed_letters:
            seed_letters += "T"
        costs = np.full((len(alphabet.seed_letters), len(alphabet.letters)), BLOCKED, np.int32)
        for letter in {"0", *seed_letters}:
            costs[alphabet.seed_letters.index(letter), alphabet.accepted(letter)] = 0
        allowance, bonus = self.free_transitions, 0
        if self.free_transitions:
            costs[1, sorted(set(alphabet.accepted("T")) - set(alphabet.accepted("1")))] = 1
        if self.scores:
            scores = np.array(letter_scores(self.scores, alphabet)) // self._unit
            bonus = int(scores.max())
            costs[1] = bonus - scores
            allowance = -(self.threshold or 0) // self._unit
        columns = [tuple(column) for column in costs.T] + [(BLOCKED,) * len(costs)] * gaps
        kinds = list(dict.fromkeys(columns))
        rule = Rule(
            costs=np.array([*kinds, [BLOCKED] * len(costs)], np.int32).T.copy(),
            allowance=allowance,
            bonus=bonus,
            hits=self.hits,
            max_overlap=UNLIMITED if self.max_overlap is None else self.max_overlap,
            max_distance=UNLIMITED if self.max_distance is None else self.max_distance,
            coverage=self.coverage or 0,
            is_exact_match=self.is_exact_match,
            is_single_exact_hit=self.is_single_exact_hit,
            has_gaps=gaps,
            step=self.step,
            fraction=self.fraction,
            keeps=np.full(len(kinds) + 1, ALL),
            window=self.minimizer_window,
            kraken2=self.minimizer_order == KRAKEN2,
        )
        return rule, np.array([kinds.index(column) for column in columns])


_DEFAULT = HitRule()
