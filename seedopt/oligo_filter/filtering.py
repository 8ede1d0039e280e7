"""The tasks of a filtration: for each seed, groups of the partitions into which its first positions split the text.

Tasks only clear the bits of windows, so they may run in any order, and twice.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.near_duplicates import WHOLE, Probe, clear_duplicates, fill_buckets, list_places
from seedopt.oligo_filter.costs import MAX_WANTED, Costs, splitting_pays
from seedopt.seeds.notation import Family

_PARTITION_PLACES = 2**20
_PARTITIONS_IN_A_TASK = 8
_MAX_SLOTS = 2**20
_PIECE_SECONDS = 1.0
_MAX_PIECES = 2**17


class Task(NamedTuple):
    seed: str
    length: int
    mismatches: int
    bits: int
    partitions: range

    def work(self, text: Array, unique: Array) -> Array:
        """`unique` without the windows for which this task finds a near copy."""
        probe, unique = _probe(self), unique.copy()
        offsets = np.flatnonzero(np.array(list(self.seed)) == "1")[: self.bits].copy()
        places, slots = np.empty(96 * len(text) >> self.bits, np.uint32), np.zeros(_MAX_SLOTS, np.uint32)
        splits = splitting_pays(self.length, self.mismatches, self.seed.count("1"), len(self.seed))
        for partition in self.partitions:
            while (count := list_places(text, offsets, partition, probe.slack, places)) > len(places):
                places = np.empty(count, np.uint32)
            oversized = _clear_duplicates(text, unique, probe, places[:count], slots, MAX_WANTED if splits else count)
            for starts, finer in _finer_searches(self, text, unique, oversized) if len(oversized) else ():
                _clear_duplicates(text, unique, finer, starts, slots, len(starts))
        return unique


def plan(family: Family, length: int, mismatches: int, places: int) -> list[Task]:
    """A seed that is longer than the window can't hit, and has no task."""
    tasks = []
    for seed in (seed for seed in family if len(seed) <= length):
        bits = min(seed.count("1"), max(0, math.ceil(math.log2(places / _PARTITION_PLACES))))
        groups = (
            range(2**bits)[first : first + _PARTITIONS_IN_A_TASK] for first in range(0, 2**bits, _PARTITIONS_IN_A_TASK)
        )
        tasks += [Task(seed, length, mismatches, bits, group) for group in groups]
    return tasks


def pieces(task: Task, costs: Costs, tasks: int) -> list[Task]:
    """One of so many `tasks` cut into finer partitions if it is slow, so that it shows progress and can be shared."""
    weight = task.seed.count("1")
    seconds = costs.of_seed(weight, len(task.seed)) / 2**task.bits
    if seconds * len(task.partitions) <= _PIECE_SECONDS * _PARTITIONS_IN_A_TASK / 2:
        return [task]
    wanted = min(seconds / _PIECE_SECONDS, _MAX_PIECES / tasks / len(task.partitions))
    bits = min(weight, task.bits + int(math.log2(max(1, wanted))))
    finer = (each for partition in task.partitions for each in range(partition, 2**bits, 2**task.bits))
    return [task._replace(bits=bits, partitions=range(each, each + 1)) for each in finer]


def _clear_duplicates(text: Array, unique: Array, probe: Probe, places: Array, slots: Array, most: int) -> Array:
    """The places whose buckets are too large."""
    ends, entries = np.zeros(len(places) // 2 + 1, np.uint32), np.empty((len(places), 3), np.uint64)
    fill_buckets(text, unique, probe, places, ends, entries)
    oversized = np.empty_like(places)
    return np.sort(oversized[: clear_duplicates(text, unique, probe, ends, entries, slots, most, oversized)])


def _finer_searches(task: Task, text: Array, unique: Array, places: Array) -> Iterator[tuple[Array, Probe]]:
    """Many different windows share the seed's key here, as around poly-A, so more columns join the key.

    Two near windows agree on one of any `mismatches` + 1 separate groups of columns.
    """
    seen, groups = min(64, task.length), task.mismatches + 1
    whole = np.uint64(2**seen - 1)
    for offset in range(task.length - len(task.seed) + 1):
        starts = places - np.uint32(offset)
        starts = starts[_flags(text[:, WHOLE], starts)]
        inspected = int(task.seed[::-1], 2) << offset & int(whole)
        others = [column for column in range(seen) if not inspected >> column & 1]
        for group in range(groups):
            if _flags(unique, starts[starts < 64 * len(unique)]).any():
                key = np.uint64(inspected + sum(1 << column for column in others[group::groups]))
                yield starts, Probe(task.length, task.mismatches, 0, 0, key, whole, whole, whole)


def _flags(words: Array, positions: Array) -> Array:
    return words[positions >> 6] >> (positions & 63) & 1 == 1


def _probe(task: Task) -> Probe:
    span, slack = len(task.seed), task.length - len(task.seed)
    lead = min(slack, (64 - span) // 2)
    side = min(lead, (slack + 1) // 2)

    def columns(first: int, end: int) -> np.uint64:
        return np.uint64(2**end - 2**first)

    return Probe(
        length=task.length,
        mismatches=task.mismatches,
        slack=slack,
        lead=lead,
        inspected=np.uint64(int(task.seed[::-1], 2) << lead),
        left_side=columns(lead - side, lead + span),
        right_side=columns(lead, lead + span + side),
        reach=columns(0, 2 * lead + span),
    )
