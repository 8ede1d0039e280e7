"""Tactics for lossless families: walk on the difficult similarities, and count exactly what passes them."""

import math

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.lossless import tabu_walk as walking
from seedopt.kernels.lossless.tabu_walk import Walk
from seedopt.kernels.search.neighbourhood import most_neighbours
from seedopt.measures.similarities import new_positions
from seedopt.search.config import SECOND, Record
from seedopt.search.operators.base import Operators
from seedopt.search.operators.difficult_set import DifficultSet, shared_size
from seedopt.search.operators.periodic_blocks import periodic_family
from seedopt.search.operators.task_context import Individual, TaskContext
from seedopt.search.operators.working_set import WorkingSet, every_similarity, to_words

_MAX_LISTED = 2**18
# Similarities that a task may add, and that it carries to the next.
_MAX_ADDED = 2**14
_MAX_CARRIED = 2**16
_WITNESSES = 64
# A family is counted exactly if the working set puts it less than this above the best of its stretch.
_SLACK = 3
_STRETCH = SECOND // 8
_JUMP_SHARE = 0.03
_TABU = 16
_REACH = 8


class TabuOperators(Operators):
    """The working set holds every similarity if they are few. Otherwise it grows by those that the exact count finds.

    The walk itself goes on from task to task, and only now and then jumps to a family that it is given.
    """

    def __init__(self, context: TaskContext, difficult: DifficultSet, carried: Record) -> None:
        super().__init__(context, difficult, carried)
        problem, rule = context.config.problem, self.objective.rule
        assert problem.lossless
        parts = [(to_words(difficult.letters, rule), difficult.weights)]
        parts += [(carried["working"]["words"], carried["working"]["weights"])] if "working" in carried else []
        # With few seeds, the others miss most similarities, and a step on all of those would be slow.
        similarities = math.comb(problem.length, problem.lossless.mismatches)
        self._listed = context.space.seeds > 2 and similarities * (1 + problem.length // 64) <= _MAX_LISTED
        if self._listed:
            parts.append((every_similarity(problem.length, problem.lossless.mismatches), np.ones(similarities, int)))
        self._working = WorkingSet(parts, 0 if self._listed else _MAX_ADDED)
        self._shape = context.space.shape(reach=_REACH)
        self._walk = self._new_walk()
        self._position: Array | None = carried.get("position")
        context.work_done += 60 * self._working.size

    def new_family_share(self) -> float:
        return 0.03 if self._listed else 0.25

    def carry(self) -> Record:
        config = self.context.config
        count = min(_MAX_CARRIED * min(config.space.seeds, 4) ** 2 // 16, max(2**12, 2**19 // config.settings.islands))
        working = self._working.heaviest(count * 64 // max(64, config.problem.length), 2 if self._listed else 1)
        return super().carry() | {"working": working, "position": self._position}

    def patience(self) -> int:
        return 40 * self.context.space.seeds

    def new_family(self) -> list[Individual]:
        """Dense seeds first, as they solve an easy problem and are quick to count; later, periodic ones too."""
        context = self.context
        if self._position is None:
            return self._walk_from(context.random_family(np.full(context.space.seeds, context.space.positions * 5 / 4)))
        individuals, end = [], context.work_done + min(_STRETCH, context.budget // 2)
        while self.random.random() < (0.5 if self._listed else 0.98) and context.work_done < end and not context.solved:
            family = periodic_family(context, SECOND // int(self.random.choice([100, 400, 1600])))
            individuals += [] if family is None else context.score(family[None])
        best = min(individuals, key=lambda individual: individual.loss, default=None)
        return individuals + self._walk_from(best.family if best else context.random_family())

    def refine(self, family: Array, parent: Individual) -> list[Individual]:
        return self._walk_from(family)

    def mutate(self, parent: Individual) -> list[Individual]:
        if self._position is not None and self.random.random() > _JUMP_SHARE:
            return self._walk_from(self._position)
        family, seed = parent.family.copy(), self.pick_weak_seed(parent)
        if len(rows := self.context.neighbours(family[seed])):
            family[seed] = self.random.choice(rows)
        return self._walk_from(family)

    def learn(self, individual: Individual) -> None:
        length = self.context.config.problem.length
        self.difficult = self._working.difficult(shared_size(length), length)

    def _walk_from(self, family: Array) -> list[Individual]:
        """The start of a stretch of the walk, and the best family after it."""
        context, walk, working = self.context, self._walk, self._working
        start = best = individual = context.score(family[None])[0]
        walk.family[:] = family
        walking.refresh(walk, working.size)
        end, bound, missed = context.work_done + min(_STRETCH, context.budget // 2), math.inf, 0
        while not context.solved:
            if not self._listed and missed < individual.loss and working.spare:
                self._add_witnesses()
            context.work_done += self._take_work()
            missed = walking.advance(
                walk,
                self._shape,
                working.size,
                int(min(bound + _SLACK, 2**62)),
                end - context.work_done,
                context.stream,
            )
            if missed < 0:
                break
            individual = context.score(walk.family[None])[0]
            if individual.loss < bound:
                best, bound = individual, individual.loss
        context.work_done += self._take_work()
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
        self.context.work_done += lossless.work + 300_000

    def _new_walk(self) -> Walk:
        space, planes, weights = self.context.space, self._working.planes, self._working.weights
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
