"""Everything that decides a search's course, and the shape that every strategy has."""

import dataclasses
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import msgspec
import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import canonicalise
from seedopt.limits import MAX_ISLANDS
from seedopt.measures.objective import Objective, ScoringOptions
from seedopt.models.problem_spec import ProblemSpec
from seedopt.models.schema import Spec
from seedopt.search.space import Space

# States and tasks: JSON's values and arrays, nested, so that a store can hold them.
Record = dict[str, Any]

# Work is counted, not timed, so that a task's result does not depend on the machine.
SECOND = 10**9
# The driver and the scheduler keep this many workers busy with tasks of the usual length.
_EASILY_FED = 24


def stretched(work: int, workers: int) -> int:
    """The work of a task on this many workers. Tasks grow with the cluster, so that their rate does not."""
    return work * max(workers, _EASILY_FED) // _EASILY_FED


class Settings(Spec, frozen=True, kw_only=True):
    strategy: str
    random_seed: int
    islands: int
    fitted_islands: bool
    leaders: int
    pruned: bool = False
    keep_best: bool = False
    method: ScoringOptions


class SearchConfig(Spec, frozen=True, kw_only=True, dict=True):
    problem: ProblemSpec
    space: Space
    settings: Settings

    @cached_property
    def seed_letters(self) -> str:
        """Those that the seeds have, besides 0."""
        letters = self.problem.alphabet.seed_letters[1:]
        return "".join(letter for letter, count in zip(letters, self.space.counts, strict=False) if count)

    @cached_property
    def objective(self) -> Objective:
        return Objective(self.problem, self.seed_letters, self.settings.method, self.settings.random_seed)

    @cached_property
    def is_mirror_invariant(self) -> bool:
        return self.problem.is_mirror_invariant(self.space.seeds)

    def canonicalise(self, families: Array) -> Array:
        """Put families in canonical form, in place, and flag those whose seeds all differ."""
        distinct = np.empty(len(families), bool)
        canonicalise(families, self.is_mirror_invariant, np.empty(families.shape[1:], np.uint8), distinct)
        return distinct

    def with_settings(self, **changes: Any) -> "SearchConfig":
        return msgspec.structs.replace(self, settings=msgspec.structs.replace(self.settings, **changes))

    def fitted_to(self, workers: int) -> "SearchConfig":
        """With an island for each worker, unless the user chose their number. This very job if nothing changes."""
        wanted = min(MAX_ISLANDS, workers)
        grows = self.settings.fitted_islands and wanted > self.settings.islands
        return self.with_settings(islands=wanted) if grows else self

    def trimmed(self, result: "Result") -> "Result":
        """Without the scores that can't be among the best, unless the store is to keep them."""
        if not self.settings.keep_best or len(result.scored.losses) <= self.settings.leaders:
            return result
        best = result.scored.best(self.settings.leaders)
        return dataclasses.replace(result, scored=best, dropped=result.tally - best.tally)

    def nothing_scored(self) -> "Scored":
        return Scored(np.empty((0, self.space.seeds, self.space.max_span), np.uint8), np.empty(0), np.empty(0, bool))


class Scored(NamedTuple):
    """Canonical families, their losses, and whether each loss is exact."""

    families: Array
    losses: Array
    exact: Array

    def take(self, chosen: Array | slice) -> "Scored":
        return Scored(*(column[chosen] for column in self))

    @property
    def tally(self) -> Array:
        """How many have a loss of 0, and how many are not exact."""
        return np.array([np.count_nonzero(self.losses == 0), np.count_nonzero(~self.exact)])

    @classmethod
    def joined(cls, parts: "list[Scored]") -> "Scored":
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))

    def best(self, count: int) -> "Scored":
        """The best different families, best first. Shorter seeds win a tie, and then earlier letters."""
        near = self
        if len(self.losses) > 8 * count:
            near = self.take(self.losses <= np.partition(self.losses, 8 * count)[8 * count])
        best = near._sorted().take(slice(count))
        return best if len(best.losses) == count or near is self else self._sorted().take(slice(count))

    def _sorted(self) -> "Scored":
        families = np.ascontiguousarray(self.families)
        keys = families.reshape(len(families), families.shape[1] * families.shape[2])
        unique = self.take(np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True)[1])
        padding = np.argmax(unique.families[..., ::-1] != 0, axis=-1).sum(axis=1)
        return unique.take(np.lexsort((-padding, unique.losses)))


@dataclasses.dataclass
class Result:
    """`evaluated` also counts candidates that were ruled out without a score of their own."""

    scored: Scored
    evaluated: int
    carried: Record
    dropped: Array | int = 0
    # Lossless families that are not to be counted, as their mirror images are.
    repeated_solutions: int = 0

    @property
    def tally(self) -> Array:
        """Of all that were scored, with those that were dropped."""
        return self.scored.tally + self.dropped


class Strategy:
    """`plan` and `merge` run in the driver and change the state. `work` runs anywhere and is pure.

    Results are merged in the order in which their tasks were planned, and after each merge tasks are planned
    until `plan` returns None. So the course of a search does not depend on the timing of its workers.
    """

    exhaustive: ClassVar[bool] = False

    def __init__(self, config: SearchConfig) -> None:
        self.config = config

    def start(self) -> Record:
        raise NotImplementedError

    def plan(self, state: Record, pending: int, workers: int) -> Record | None:
        """The next task, or None if it must wait for one of the `pending` ones or nothing is left."""
        raise NotImplementedError

    def work(self, task: Record) -> Result:
        raise NotImplementedError

    def merge(self, state: Record, task: Record, result: Result) -> None:
        raise NotImplementedError

    def share_done(self, state: Record) -> float | None:
        """How much of an exhaustive search is done."""
        return None

    def work_left(self, state: Record) -> int:
        """An estimate for an exhaustive search."""
        raise NotImplementedError

    def difficult(self, state: Record) -> Array | None:
        """The difficult similarities as rows of letter classes, if the strategy keeps any."""
        return None
