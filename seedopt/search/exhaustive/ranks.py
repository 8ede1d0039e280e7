"""Scoring every family, in ranges of ranks that are made only when they are needed."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from seedopt import costs
from seedopt.costs import SECOND
from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import canonical_forms
from seedopt.search.config import SearchConfig
from seedopt.search.scored import Result, Scored
from seedopt.search.space import FamilyCursor
from seedopt.search.strategy import Stored, Strategy, task_work

_LONGEST_TASK = SECOND // 2
_SHORTEST_TASK = SECOND // 40
_MAX_BYTES = 2**23


class RankState(Stored, kw_only=True):
    # The ranks that no task has yet, as pairs of a start and a stop.
    ranges: list[tuple[int, int]]
    done: int
    work_per_rank: int


class RankTask(Stored, kw_only=True):
    start: int
    stop: int
    work: int


class RankOutcome(NamedTuple):
    stop: int
    work: int


class RankEnumeration(Strategy[RankState, RankTask, RankOutcome]):
    """A task is a range of ranks. One that proves too long stops early, and the rest is planned again."""

    state_type: Any = RankState
    task_type = RankTask
    exhaustive = True

    def __init__(self, config: SearchConfig) -> None:
        super().__init__(config)
        self.ranked = config.space

    def examine(self, families: Array) -> tuple[Scored, int]:
        """What to record for these ranked families, and the work done."""
        losses, exact, work = self.config.searched.losses(families)
        return Scored(families, losses, exact), work

    def work_of_examining(self, families: Array) -> int:
        # A user's function has been timed already, and may be slow.
        return self.config.settings.scoring.call_work * len(families) or self.examine(families)[1]

    def start(self) -> RankState:
        return RankState(ranges=[(0, self.ranked.size)], done=0, work_per_rank=self._work_per_rank())

    def _work_per_rank(self) -> int:
        """An estimate from a fixed sample of ranks, which ends early if they prove expensive."""
        ranks = random.Random(0)
        work = count = 0
        while count < 64 and work < SECOND // 20:
            families = np.array([self.ranked.family_at(ranks.randrange(self.ranked.size)) for _ in range(count or 1)])
            work += self.work_of_examining(families)
            count += len(families)
        half_skipped = self.config.shortcuts.mirror_invariant and not self.ranked.symmetric
        return costs.RANK + work // count // (2 if half_skipped else 1)

    def plan(self, state: RankState, pending: int, workers: int) -> RankTask | None:
        if not state.ranges or pending >= 3 * workers:
            return None
        start, end = state.ranges.pop(0)
        # Tasks shrink towards the end, so that the workers finish together.
        share = (self.ranked.size - start) * state.work_per_rank // (3 * workers)
        work = min(task_work(_LONGEST_TASK, workers), max(task_work(_SHORTEST_TASK, workers), share))
        ranks = work // state.work_per_rank
        stop = min(end, start + max(1, ranks if self.config.settings.keep_best else min(ranks, self._max_rows)))
        if stop < end:
            state.ranges.insert(0, (stop, end))
        return RankTask(start=start, stop=stop, work=work)

    def work(self, task: RankTask) -> Result[RankOutcome]:
        return self.work_with(self.examine, task)

    def work_with(self, examine: Callable[[Array], tuple[Scored, int]], task: RankTask) -> Result[RankOutcome]:
        config, cursor = self.config, FamilyCursor(self.ranked, task.start, self.config.shortcuts.mirror_invariant)
        result = Result(config.nothing_scored(), 0, RankOutcome(task.start, 0))
        work, step = 0, 2
        while cursor.rank < task.stop and work < task.work * 3 // 2:
            ranks = min(step, task.stop - cursor.rank, self._max_rows)
            if len(families := self._admissible(cursor.take(ranks))):
                scored, examining = examine(families)
                repeats, checking = repeated_solutions(config, scored)
                result.scored = Scored.joined([result.scored, scored])
                result.evaluated += len(families)
                result.repeated_solutions += repeats
                result = config.trimmed(result) if len(result.scored) > self._max_rows else result
                work += examining + checking
            work += costs.RANK * ranks
            step = min(32 * step, 1 + (cursor.rank - task.start) * task.work // 4 // work)
        result.outcome = RankOutcome(cursor.rank, work)
        return result

    def _admissible(self, families: Array) -> Array:
        """Without those that repeat a fixed seed, or that make the same whole family as another."""
        if not self.config.completion.adds_seeds:
            return families
        forms = families.copy()
        return families[self.config.canonicalise(forms) & (forms == families).all(axis=(1, 2))]

    @property
    def _max_rows(self) -> int:
        return _MAX_BYTES // (self.ranked.seeds * self.ranked.max_span)

    def compile_ahead(self) -> None:
        FamilyCursor(self.ranked, 0, True).take(1)

    def merge(self, state: RankState, task: RankTask, outcome: RankOutcome) -> None:
        state.done += outcome.stop - task.start
        state.work_per_rank = (state.work_per_rank + outcome.work // (outcome.stop - task.start)) // 2
        if outcome.stop < task.stop:
            state.ranges = sorted([(outcome.stop, task.stop), *state.ranges])

    def share_done(self, state: RankState) -> float:
        return 1.0 if state.done == self.ranked.size else min(state.done / self.ranked.size, 1 - 1e-15)

    def work_left(self, state: RankState) -> int:
        return (self.ranked.size - state.done) * state.work_per_rank


def repeated_solutions(config: SearchConfig, scored: Scored) -> tuple[int, int]:
    """How many of the solutions are the mirror image of an earlier solution; and the work done."""
    if config.shortcuts.mirror_invariant or not config.problem.has_solutions:
        return 0, 0
    families = scored.families[scored.losses == 0]
    firsts = canonical_forms(families, True)
    firsts, fixed = firsts[(firsts != families).any(axis=(1, 2))], set(config.space.fixed)
    if config.space.with_reverses or fixed != {seed[::-1] for seed in fixed}:
        return 0, 0
    if config.space.template:
        firsts = firsts[np.array([config.space.has_shape(each).all() for each in firsts], bool)]
    losses, _, work = config.searched.losses(firsts)
    return int(np.count_nonzero(losses == 0)), work
