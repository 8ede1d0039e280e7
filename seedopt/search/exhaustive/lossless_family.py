"""Enumerating lossless families by ranking all their seeds but one, and searching for that one.

In a lossless family of n seeds, some seed alone detects no more than 1/n of the similarities. That is the one
searched for, so the others can be passed over at once if they miss more than that.
"""

import dataclasses
import math

import msgspec
import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.kernels.lossless import last_seed_search
from seedopt.kernels.lossless.last_seed_search import DONE, OUTPUT_FULL, WORK, LastSeedWorkspace
from seedopt.kernels.search.bit_parallel_match import mark_missed
from seedopt.measures.similarities import new_positions, padded
from seedopt.search.config import SearchConfig
from seedopt.search.exhaustive.near_misses import near_misses
from seedopt.search.exhaustive.ranks import RankEnumeration, RankOutcome, RankTask
from seedopt.search.operators.working_set import every_similarity
from seedopt.search.scored import Result, Scored

_MAX_SIMILARITIES = 2**18
# In an easy problem nearly every seed completes a family, and one task holds them all.
_MAX_SEEDS = 2**23
_BATCH = 2**12


class LosslessFamilyEnumeration(RankEnumeration):
    @staticmethod
    def suits(config: SearchConfig) -> bool:
        length, seeds = config.spec.length, config.space.largest_seeds.size
        small = length <= 64 and math.comb(length, config.shortcuts.mismatches) <= _MAX_SIMILARITIES
        return config.space.seeds > 1 and small and seeds <= _MAX_SEEDS

    def __init__(self, config: SearchConfig) -> None:
        super().__init__(config)
        self.ranked = msgspec.structs.replace(config.space, seeds=config.space.seeds - 1)

    def work(self, task: RankTask) -> Result[RankOutcome]:
        result = super().work(task)
        if task.start > 0:
            return result
        closest = near_misses(self.config)
        scored, evaluated = Scored.joined([closest, result.scored]), len(closest) + result.evaluated
        return dataclasses.replace(result, scored=scored, evaluated=evaluated)

    def work_of_examining(self, families: Array) -> int:
        workspace, owners, seeds = self._new_workspace(), np.empty(_BATCH, np.int64), np.empty(_BATCH, np.uint64)
        count = last_seed_search.complete(families, workspace.size // self.config.space.seeds, workspace, owners, seeds)
        count = (
            count
            if workspace.tally[DONE] == len(families)
            else len(families) * self.config.space.largest_seeds.size // 8
        )
        return int(workspace.tally[WORK]) + costs.FOUND_FAMILY * count

    def examine(self, families: Array) -> tuple[Scored, int]:
        workspace, parts, capacity, work = self._new_workspace(), [self.config.nothing_scored()], _BATCH, 0
        while len(families):
            owners, seeds = np.empty(capacity, np.int64), np.empty(capacity, np.uint64)
            count = last_seed_search.complete(
                families, workspace.size // self.config.space.seeds, workspace, owners, seeds
            )
            if count == OUTPUT_FULL:
                capacity *= 4
                continue
            if count:
                parts.append(self._once_each(families[owners[:count]], seeds[:count], workspace))
            families, work = families[workspace.tally[DONE] :], work + costs.FOUND_FAMILY * count
        return Scored.joined(parts), work + int(workspace.tally[WORK])

    def _once_each(self, rests: Array, masks: Array, workspace: LastSeedWorkspace) -> Scored:
        """Keep a family only if it was found from the seeds that are left without its first least useful one."""
        rows = np.unpackbits(masks[:, None].view(np.uint8), axis=1, count=rests.shape[2], bitorder="little")
        families = np.concatenate([rests, rows[:, None]], axis=1)
        distinct, kept = self.config.canonicalise(families), {}
        missed = np.empty((families.shape[1], workspace.missed.shape[1]), workspace.missed.dtype)
        for family, rest in zip(families[distinct], rests[distinct], strict=True):
            for row, flags in zip(family, missed, strict=True):
                mark_missed(row, workspace.planes, workspace.size, workspace.positions, flags)
            flags = missed[:, : workspace.size]
            alone = ((flags == 0) & (flags.sum(axis=0) == len(family) - 1)).sum(axis=1)
            others = np.delete(family, alone.argmin(), axis=0)[None]
            self.config.canonicalise(others)
            if (others[0] == rest).all():
                kept[family.tobytes()] = family
        found = np.array(list(kept.values()), np.uint8).reshape(len(kept), *families.shape[1:])
        return Scored(found, np.zeros(len(found)), np.ones(len(found), bool))

    def _new_workspace(self) -> LastSeedWorkspace:
        words = every_similarity(self.config.spec.length, self.config.shortcuts.mismatches)
        size, space = words.shape[1], self.config.space
        planes = np.zeros((1, 1, padded(size) + padded(1)), words.dtype)
        planes[0, :, :size] = words
        return LastSeedWorkspace(
            planes=planes,
            size=size,
            spans=space.largest_seeds.spans,
            missed=np.empty((2, planes.shape[2]), words.dtype),
            listed=np.empty(planes.shape[2], words.dtype),
            alive=np.empty((space.positions, planes.shape[2]), words.dtype),
            path=np.zeros(space.positions, np.int64),
            positions=new_positions(),
            tally=np.zeros(2, np.int64),
        )
