"""The tasks of a filtration: for each seed, groups of the partitions into which its first positions split the text.

Tasks only strike windows out, so they may run in any order, and twice.
"""

import math
from typing import NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.repeats import Probe, fill_buckets, list_places, strike_repeats
from seedopt.seeds.notation import Family

_PARTITION_PLACES = 2**20
_PARTITIONS_IN_A_TASK = 8
_MOST_SLOTS = 2**20


class Task(NamedTuple):
    seed: str
    length: int
    mismatches: int
    bits: int
    partitions: range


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


def work(task: Task, text: Array, unique: Array) -> Array:
    """`unique` without the windows for which this task finds a near copy."""
    probe, unique = _probe(task), unique.copy()
    offsets = np.flatnonzero(np.array(list(task.seed)) == "1")[: task.bits].copy()
    places, slots = np.empty(96 * len(text) >> task.bits, np.uint32), np.zeros(_MOST_SLOTS, np.uint32)
    for partition in task.partitions:
        while (count := list_places(text, offsets, partition, probe.slack, places)) > len(places):
            places = np.empty(count, np.uint32)
        ends, entries = np.zeros(count // 2 + 1, np.uint32), np.empty((count, 3), np.uint64)
        fill_buckets(text, unique, probe, places[:count], ends, entries)
        strike_repeats(text, unique, probe, ends, entries, slots)
    return unique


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
