"""Tactics for lossless families: walk on the difficult similarities, and count exactly what passes them."""

import math

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.lossless import tabu_walk as walking
from seedopt.kernels.lossless.tabu_walk import Walk
from seedopt.kernels.search.neighbourhood import most_neighbours
from seedopt.measures.similarities import new_positions
from seedopt.search.config import SECOND, Record
from seedopt.search.operators.base import Tactics
from seedopt.search.operators.difficult_set import Difficult, shared_size
from seedopt.search.operators.periodic_blocks import periodic_family
from seedopt.search.operators.task_context import Bench, Member
from seedopt.search.operators.working_set import WorkingSet, every_similarity, to_words

_MOST_LISTED = 2**18
# Similarities that a task may add, and that it carries to the next.
_MOST_ADDED = 2**14
_MOST_CARRIED = 2**16
_WITNESSES = 64
# A family is counted exactly if the working set puts it less than this above the best of its stretch.
_SLACK = 3
_STRETCH = SECOND // 8
_JUMP_SHARE = 0.03
_TABU = 16
_REACH = 8


class Walking(Tactics):
    """The working set holds every similarity if they are few. Otherwise it grows by those that the exact count finds.

    The walk itself goes on from task to task, and only now and then jumps to a family that it is given.
    """

    def __init__(self, bench: Bench, difficult: Difficult, carried: Record) -> None:
        super().__init__(bench, difficult, carried)
        problem, rule = bench.job.problem, self.objective.rule
        assert problem.lossless
        parts = [(to_words(difficult.letters, rule), difficult.weights)]
        parts += [(carried["working"]["words"], carried["working"]["weights"])] if "working" in carried else []
        # With few seeds, the others miss most similarities, and a step on all of those would be slow.
        similarities = math.comb(problem.length, problem.lossless.mismatches)
        self._listed = bench.space.seeds > 2 and similarities * (1 + problem.length // 64) <= _MOST_LISTED
        if self._listed:
            parts.append((every_similarity(problem.length, problem.lossless.mismatches), np.ones(similarities, int)))
        self._working = WorkingSet(parts, 0 if self._listed else _MOST_ADDED)
        self._shape = bench.space.shape(reach=_REACH)
        self._walk = self._new_walk()
        self._position: Array | None = carried.get("position")
        bench.spent += 60 * self._working.size

    def fresh_share(self) -> float:
        return 0.03 if self._listed else 0.25

    def carry(self) -> Record:
        job = self.bench.job
        count = min(_MOST_CARRIED * min(job.space.seeds, 4) ** 2 // 16, max(2**12, 2**19 // job.settings.islands))
        working = self._working.heaviest(count * 64 // max(64, job.problem.length), 2 if self._listed else 1)
        return super().carry() | {"working": working, "position": self._position}

    def patience(self) -> int:
        return 40 * self.bench.space.seeds

    def fresh(self) -> list[Member]:
        """Dense seeds first, as they solve an easy problem and are quick to count; later, periodic ones too."""
        bench = self.bench
        if self._position is None:
            return self._walk_from(bench.random_family(np.full(bench.space.seeds, bench.space.positions * 5 / 4)))
        members, end = [], bench.spent + min(_STRETCH, bench.budget // 2)
        while self.random.random() < (0.5 if self._listed else 0.98) and bench.spent < end and not bench.solved:
            family = periodic_family(bench, SECOND // int(self.random.choice([100, 400, 1600])))
            members += [] if family is None else bench.score(family[None])
        best = min(members, key=lambda member: member.loss, default=None)
        return members + self._walk_from(best.family if best else bench.random_family())

    def develop(self, family: Array, parent: Member) -> list[Member]:
        return self._walk_from(family)

    def mutate(self, parent: Member) -> list[Member]:
        if self._position is not None and self.random.random() > _JUMP_SHARE:
            return self._walk_from(self._position)
        family, seed = parent.family.copy(), self.aim(parent)
        if len(rows := self.bench.neighbours(family[seed])):
            family[seed] = self.random.choice(rows)
        return self._walk_from(family)

    def learn(self, member: Member) -> None:
        length = self.bench.job.problem.length
        self.difficult = self._working.difficult(shared_size(length), length)

    def _walk_from(self, family: Array) -> list[Member]:
        """The start of a stretch of the walk, and the best family after it."""
        bench, walk, working = self.bench, self._walk, self._working
        start = best = member = bench.score(family[None])[0]
        walk.family[:] = family
        walking.refresh(walk, working.size)
        end, bound, missed = bench.spent + min(_STRETCH, bench.budget // 2), math.inf, 0
        while not bench.solved:
            if not self._listed and missed < member.loss and working.spare:
                self._add_witnesses()
            bench.spent += self._take_work()
            missed = walking.advance(
                walk, self._shape, working.size, int(min(bound + _SLACK, 2**62)), end - bench.spent, bench.stream
            )
            if missed < 0:
                break
            member = bench.score(walk.family[None])[0]
            if member.loss < bound:
                best, bound = member, member.loss
        bench.spent += self._take_work()
        self._position = walk.family.copy()
        return [start, best]

    def _take_work(self) -> int:
        work, self._walk.tally[walking.WORK] = int(self._walk.tally[walking.WORK]), 0
        return work + 40_000

    def _add_witnesses(self) -> None:
        walk, working, lossless = self._walk, self._working, self.objective.lossless()
        found = to_words(lossless.witnesses(walk.family, _WITNESSES, self.random), self.objective.rule)
        working.add(found, np.flatnonzero(walk.misses[: working.size] == len(walk.family)))
        walking.refresh(walk, working.size)
        self.bench.spent += lossless.work + 300_000

    def _new_walk(self) -> Walk:
        space, planes, weights = self.bench.space, self._working.planes, self._working.weights
        options = most_neighbours(self._shape) + 1
        return Walk(
            family=np.empty((space.seeds, space.max_span), np.uint8),
            planes=planes,
            weights=weights,
            missed=np.empty((space.seeds, len(weights)), weights.dtype),
            misses=np.empty_like(weights),
            listed=np.empty(len(weights), np.uint32),
            listed_planes=np.zeros_like(planes),
            listed_weights=np.zeros_like(weights),
            neighbours=np.empty((options, space.max_span), np.uint8),
            costs=np.empty(options, np.int64),
            positions=new_positions(),
            tabu=np.zeros(_TABU, np.uint64),
            tally=np.zeros(2, np.int64),
        )
