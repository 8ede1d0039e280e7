"""Operators for lossless families: a tabu walk on difficult similarities, and an exact count of what detects them."""

import math

import msgspec
import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.kernels.lossless import tabu_walk
from seedopt.kernels.lossless.tabu_walk import Walk
from seedopt.kernels.search.neighbourhood import most_neighbours
from seedopt.measures.similarities import new_positions
from seedopt.search import parameters
from seedopt.search.operators.base import Operators, OperatorState
from seedopt.search.operators.difficult_set import DifficultSet, shared_size
from seedopt.search.operators.population import Individual
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.operators.working_set import WorkingSet, every_similarity, to_words


class TabuOperators(Operators):
    """The working set holds every similarity if they are few. Otherwise it grows by those that the exact count finds.

    The walk itself goes on from task to task, and only now and then jumps to a family that it is given.
    """

    def __init__(self, context: TaskContext, difficult: DifficultSet, state: OperatorState) -> None:
        super().__init__(context, difficult, state)
        length, mismatches = context.config.spec.length, self.shortcuts.mismatches
        # With few seeds, the others miss most similarities, and a step on all of those would be slow.
        similarities = math.comb(length, mismatches)
        self._all_listed = context.space.seeds > 2 and similarities * (1 + length // 64) <= parameters.MAX_LISTED
        if self._all_listed:
            parts = [(every_similarity(length, mismatches), np.ones(similarities, int))]
        else:
            parts = [(to_words(difficult.letters, self.problem.rule), difficult.weights)]
            parts += [(state.working_set.words, state.working_set.weights)] if state.working_set else []
        self._working = WorkingSet(parts, 0 if self._all_listed else parameters.MAX_ADDED)
        self._move_limits = context.space.move_limits(reach=parameters.WALK_REACH)
        self._walk, self._position = self._new_walk(), state.position
        each = costs.LISTED_SIMILARITY if self._all_listed else costs.WORKING_SET_SIMILARITY
        context.work_done += each * self._working.size

    def new_family_share(self) -> float:
        return parameters.NEW_WALK_SHARES[0 if self._all_listed else 1]

    def state(self) -> OperatorState:
        config = self.context.config
        count = min(
            parameters.MAX_CARRIED * min(config.space.seeds, 4) ** 2 // 16, max(2**12, 2**19 // config.settings.islands)
        )
        kept = None if self._all_listed else self._working.heaviest(count * 64 // max(64, config.spec.length))
        return msgspec.structs.replace(super().state(), working_set=kept, position=self._position)

    def compile_ahead(self) -> None:
        tabu_walk.advance(self._walk, self._move_limits, 0, 0, 0, self.context.stream)

    def patience(self) -> int:
        return 40 * self.context.space.seeds

    def new_family(self) -> list[Individual]:
        """Dense seeds first, as they solve an easy problem and are quick to count."""
        context = self.context
        return self._walk_from(context.dense_family() if self._position is None else context.random_family())

    def refine(self, family: Array, parent: Individual) -> list[Individual]:
        return self._walk_from(family)

    def mutate(self, parent: Individual) -> list[Individual]:
        if self._position is not None and self.random.random() > parameters.JUMP_SHARE:
            return self._walk_from(self._position)
        family, seed = parent.family.copy(), int(self.random.integers(len(parent.family)))
        if len(rows := self.context.neighbours(family[seed])):
            family[seed] = self.random.choice(rows)
        return self._walk_from(family)

    def update_difficult_set(self, individual: Individual) -> None:
        length = self.context.config.spec.length
        self.difficult = self._working.difficult(shared_size(length), length)

    def _end_of_run(self) -> int:
        return self.context.work_done + min(parameters.WALK_WORK, self.context.budget // 2)

    def _walk_from(self, family: Array) -> list[Individual]:
        """The start of a run of the walk, and the best family after it."""
        context, walk, working = self.context, self._walk, self._working
        start = best = current = context.score(family[None], brief=self._position is not None)[0]
        walk.family[:] = family
        tabu_walk.refresh(walk, working.size)
        end, best_loss, missed = self._end_of_run(), math.inf, 0
        while not context.solved:
            if not self._all_listed and missed < current.loss and working.spare:
                self._add_witnesses()
            context.work_done += self._take_work()
            bound, work = int(min(best_loss + parameters.WALK_SLACK, 2**62)), end - context.work_done
            if (missed := tabu_walk.advance(walk, self._move_limits, working.size, bound, work, context.stream)) < 0:
                break
            current = context.score(walk.family[None], brief=True)[0]
            if current.loss < best_loss:
                best, best_loss = current, current.loss
        context.work_done += self._take_work()
        self._position = walk.family.copy()
        return [start, best]

    def _take_work(self) -> int:
        work, self._walk.tally[tabu_walk.WORK] = int(self._walk.tally[tabu_walk.WORK]), 0
        return work + costs.TABU_CALL

    def _add_witnesses(self) -> None:
        walk, working = self._walk, self._working
        found, work = self.problem.hard_cases(walk.family, parameters.WALK_WITNESSES, self.random)
        working.add(to_words(found, self.problem.rule), np.flatnonzero(walk.misses[: working.size] == len(walk.family)))
        tabu_walk.refresh(walk, working.size)
        self.context.work_done += work + costs.TABU_WITNESSES_CALL

    def _new_walk(self) -> Walk:
        space, planes, weights = self.context.space, self._working.planes, self._working.weights
        options = most_neighbours(self._move_limits) + 1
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
            missed_weights=np.empty(options, np.int64),
            positions=new_positions(),
            tabu=np.zeros(parameters.TABU_TENURE, np.uint64),
            tally=np.zeros(2, np.int64),
        )
