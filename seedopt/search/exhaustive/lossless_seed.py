"""Enumerating single lossless seeds by their prefixes, for spaces too large to score in full."""

import functools
from typing import NamedTuple

import msgspec
import numpy as np

from seedopt import costs
from seedopt.costs import SECOND
from seedopt.kernels.jit import Array
from seedopt.kernels.lossless.single_seed_search import (
    DEPTH,
    MAX_PLACEMENTS,
    NEXT,
    TESTED,
    WORK,
    PrefixSearch,
    descend,
    estimate_work,
)
from seedopt.search.config import SearchConfig
from seedopt.search.exhaustive.near_misses import near_misses
from seedopt.search.scored import Result, Scored
from seedopt.search.strategy import Stored, Strategy, task_work

_TASK_WORK = SECOND // 3
_BOUND_WORK = SECOND // 8
_PROBE_WORK = SECOND // 100
_MAX_FOUND = 2**16
_MAX_STEPS_A_TEST = 10**8

# A part of the search tree: the span, the least next position, and then the positions that are chosen.
Branch = list[int]


class PrefixState(Stored, kw_only=True):
    branches: list[Branch]
    near_misses_planned: bool = msgspec.field(name="closest")
    running: int
    work: int
    estimate: int


class PrefixTask(Stored, kw_only=True):
    """The one task without branches looks for near misses."""

    branches: list[Branch]
    work: int = 0


class PrefixOutcome(NamedTuple):
    branches_left: list[Branch]
    work: int


class LosslessSeedEnumeration(Strategy[PrefixState, PrefixTask, PrefixOutcome]):
    state_type, task_type = PrefixState, PrefixTask
    exhaustive = True

    @staticmethod
    def suits(config: SearchConfig) -> bool:
        space = config.space
        quick = (space.positions - 1) ** max(0, config.shortcuts.mismatches - 1) <= _MAX_STEPS_A_TEST
        return space.seeds == 1 and config.spec.length - space.min_span < MAX_PLACEMENTS and quick

    def start(self) -> PrefixState:
        spans, estimate = list(self.config.space.largest_seeds.size_by_span), 0.0
        for span in spans:
            search, stream = self._prefix_search(span, work=_PROBE_WORK), np.zeros(1, np.uint64)
            estimates = [estimate_work(search, 1, stream)]
            while len(estimates) < 100 and search.cursor[WORK] < _PROBE_WORK:
                estimates.append(estimate_work(search, 1, stream))
            estimate += sum(estimates) / len(estimates)
        branches = [[span, 0] for span in reversed(spans)]
        return PrefixState(branches=branches, near_misses_planned=False, running=0, work=0, estimate=int(estimate))

    def plan(self, state: PrefixState, pending: int, workers: int) -> PrefixTask | None:
        if not state.branches or pending >= 3 * workers:
            return None
        state.running += 1
        if not state.near_misses_planned:
            state.near_misses_planned = True
            return PrefixTask(branches=[])
        # The last branches are the deepest and smallest, so a task takes several once there are plenty.
        count = 1 + len(state.branches) // (6 * workers)
        state.branches, taken = state.branches[:-count], state.branches[-count:]
        return PrefixTask(branches=taken, work=task_work(_TASK_WORK, workers))

    def work(self, task: PrefixTask) -> Result[PrefixOutcome]:
        if not task.branches:
            scored = near_misses(self.config)
            return Result(scored, len(scored), PrefixOutcome([], 0))
        branches, seeds, work, tested = list(task.branches), [], 0, 0
        found = np.empty((_MAX_FOUND, self.config.space.positions), np.uint8)
        while branches and work < task.work:
            span, position, *chosen = branches.pop()
            search = self._prefix_search(span)
            search.path[: len(chosen)], search.cursor[[DEPTH, NEXT]] = chosen, (len(chosen), position)
            count = descend(search, len(chosen), task.work - work, found)
            seeds.append(found[:count].copy())
            path, depth = search.path.tolist(), int(search.cursor[DEPTH])
            branches += [[span, path[above] + 1, *path[:above]] for above in range(len(chosen), depth)]
            branches += [[span, int(search.cursor[NEXT]), *path[:depth]]] if depth >= len(chosen) else []
            work += int(search.cursor[WORK]) + costs.FOUND_SEED * count
            tested += int(search.cursor[TESTED])
        return Result(self._solutions(np.concatenate(seeds)), tested, PrefixOutcome(branches, work))

    def _solutions(self, positions: Array) -> Scored:
        rows = np.zeros((len(positions), self.config.space.max_span), np.uint8)
        np.put_along_axis(rows, positions, 1, axis=1)
        families = rows.reshape(len(rows), 1, rows.shape[1])
        self.config.canonicalise(families)
        return Scored(families, np.zeros(len(rows)), np.ones(len(rows), bool))

    def merge(self, state: PrefixState, task: PrefixTask, outcome: PrefixOutcome) -> None:
        state.branches = state.branches + outcome.branches_left
        state.running -= 1
        state.work += outcome.work

    def share_done(self, state: PrefixState) -> float:
        if not state.branches and not state.running:
            return 1.0
        return state.work / (state.work + self.work_left(state))

    def work_left(self, state: PrefixState) -> int:
        """Random paths miss the rare deep ones, so a search that has passed its estimate is not taken for done."""
        return max(state.estimate - state.work, state.work // 4, 1)

    def _prefix_search(self, span: int, work: int = _BOUND_WORK) -> PrefixSearch:
        placements, mismatches = self.config.spec.length - span + 1, self.config.shortcuts.mismatches
        shortest = _shortest_spans(span, placements, mismatches, self.config.space.positions, work)
        return _new_prefix_search(span, placements, mismatches, shortest)


def _new_prefix_search(span: int, placements: int, mismatches: int, shortest: tuple[int, ...]) -> PrefixSearch:
    weight = len(shortest)
    return PrefixSearch(
        span=span,
        placements=placements,
        mismatches=mismatches,
        shortest=np.array(shortest),
        path=np.zeros(weight, np.int64),
        masks=np.empty(weight, np.uint64),
        widest=np.empty((weight, weight), np.uint64),
        counts=np.empty(weight, np.int64),
        open=np.empty(mismatches + 1, np.uint64),
        choices=np.empty(mismatches + 1, np.int64),
        cursor=np.zeros(4, np.int64),
    )


@functools.lru_cache(maxsize=256)
def _shortest_spans(span: int, placements: int, mismatches: int, weight: int, work: int) -> tuple[int, ...]:
    """Lower bounds on the span of 0 to weight - 1 positions, as for Golomb rulers: exact while the work lasts."""
    shortest = [0, 1]
    for count in range(2, weight):
        least = max([shortest[-1] + 1] + [shortest[part] + shortest[count + 1 - part] - 1 for part in range(2, count)])
        while least <= span and work > 0:
            search = _new_prefix_search(least, placements, mismatches, tuple(shortest))
            if descend(search, 0, work, np.empty((1, count), np.uint8)) or search.cursor[DEPTH] >= 0:
                work -= int(search.cursor[WORK])
                break
            least, work = least + 1, work - int(search.cursor[WORK])
        shortest.append(least)
    return tuple(shortest)
