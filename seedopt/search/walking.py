"""Tactics for lossless families: walk on the difficult similarities, and count exactly what passes them."""

import math

import numpy as np

from seedopt.kernels import walk as walking
from seedopt.kernels.jit import Array
from seedopt.kernels.moves import most_neighbours
from seedopt.kernels.walk import Walk
from seedopt.measures.similarities import new_positions, padded, to_planes
from seedopt.search.bench import Bench, Member
from seedopt.search.blocks import periodic_family
from seedopt.search.difficult import Difficult
from seedopt.search.job import SECOND, Record
from seedopt.search.tactics import Tactics

P = dict(cap=8192, wit=64, walk=SECOND // 20, tabu=16, periodic=0.5, reach=3)


class Walking(Tactics):
    """Its working set of similarities starts from the shared ones and its own from the task before."""

    def __init__(self, bench: Bench, difficult: Difficult, carried: Record) -> None:
        super().__init__(bench, difficult, carried)
        self._length = bench.job.problem.length
        self._capacity = min(P["cap"], 2**21 // self._length)
        own = Difficult.from_record(carried.get("working"), self._length)
        self._working = own.joined(Difficult.of(difficult.letters))
        self._shape = bench.space.shape(reach=P["reach"])

    def carry(self) -> Record:
        return super().carry() | {"working": self._working.heaviest(self._capacity).to_record()}

    def patience(self) -> int:
        return 20 * self.bench.space.seeds

    def fresh(self) -> list[Member]:
        periodic = self.random.random() < P["periodic"]
        family = periodic_family(self.bench, SECOND // 200) if periodic else None
        return self._walk_from(self.bench.random_family() if family is None else family)

    def develop(self, family: Array, parent: Member) -> list[Member]:
        return self._walk_from(family)

    def mutate(self, parent: Member) -> list[Member]:
        family, seed = parent.family.copy(), self.aim(parent)
        for _ in range(self.random.integers(3)):
            if len(rows := self.bench.neighbours(family[seed])):
                family[seed] = self.random.choice(rows)
        return self._walk_from(family)

    def learn(self, member: Member) -> None:
        self.difficult = self._working.heaviest(len(self.difficult.weights) + 2_048)

    def _walk_from(self, family: Array) -> list[Member]:
        """The best family of a short walk, other than its start if there is one."""
        bench = self.bench
        start = best = bench.score(family[None])[0]
        self._working = self._working.heaviest(self._capacity)
        walk, size = self._new_walk(family), len(self._working.weights)
        letters, bound, end = [self._working.letters], math.inf, bench.spent + P["walk"]
        member, missed = start, 0
        while not bench.solved:
            if member.loss > missed and size + P["wit"] <= len(walk.weights):
                letters.append(self._add_witnesses(walk, size))
                size += len(letters[-1])
                walking.refresh(walk, size)
            most = int(walk.tally[walking.WORK]) + end - bench.spent
            before = int(walk.tally[walking.WORK])
            missed = walking.advance(walk, self._shape, size, int(min(bound, 2**62)), most, bench.stream)
            bench.spent += int(walk.tally[walking.WORK]) - before + 50_000
            if missed < 0:
                break
            member = bench.score(walk.family[None])[0]
            if member.loss < bound:
                best, bound = member, member.loss
        self._working = Difficult(np.concatenate(letters), walk.weights[:size].astype(np.int64))
        return [start, best]

    def _add_witnesses(self, walk: Walk, size: int) -> Array:
        """Add similarities that the walk's family misses and that the working set lacks."""
        lossless = self.objective.lossless()
        found = np.unique(lossless.witnesses(walk.family, P["wit"], self.random), axis=0)
        planes = to_planes(found, self.objective.rule)[0, :, : len(found)]
        held = walk.planes[0][:, np.flatnonzero(walk.misses[:size] == len(walk.family))]
        new = ~(planes[:, :, None] == held[:, None, :]).all(axis=0).any(axis=1)
        walk.planes[0, :, size : size + new.sum()] = planes[:, new]
        self.bench.spent += lossless.work + 300_000
        return found[new]

    def _new_walk(self, family: Array) -> Walk:
        size, room = len(self._working.weights), padded(2 * self._capacity + P["wit"])
        known = to_planes(self._working.letters, self.objective.rule)
        planes = np.zeros((*known.shape[:2], room), known.dtype)
        planes[:, :, :size] = known[:, :, :size]
        weights = np.ones(room, known.dtype)
        weights[:size] = self._working.weights
        options = most_neighbours(self._shape) + 1
        walk = Walk(
            family=family.copy(),
            planes=planes,
            weights=weights,
            missed=np.empty((len(family), room), known.dtype),
            misses=np.empty(room, known.dtype),
            listed=np.empty(room, np.uint32),
            listed_planes=np.zeros_like(planes),
            listed_weights=np.zeros(room, known.dtype),
            neighbours=np.empty((options, family.shape[1]), np.uint8),
            costs=np.empty(options, np.int64),
            positions=new_positions(),
            tabu=np.zeros(P["tabu"], np.uint64),
            best=family.copy(),
            tally=np.array([0, 0, 2**62]),
        )
        walking.refresh(walk, size)
        self.bench.spent += 3 * self._working.letters.size
        return walk
