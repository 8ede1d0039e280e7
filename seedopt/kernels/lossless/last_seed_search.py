"""Every seed that makes a family lossless, by depth-first search on the similarities that the family misses."""

from typing import NamedTuple

from seedopt import costs
from seedopt.kernels.bits import ONE, ZERO, bit, i64, lowest_bit, u64
from seedopt.kernels.jit import Array, helper, kernel
from seedopt.kernels.search.bit_parallel_match import VECTOR_BYTES, mark_missed
from seedopt.kernels.simd import filled, load, store, zero_lanes

WORK, DONE = range(2)
OUTPUT_FULL = -1


class LastSeedWorkspace(NamedTuple):
    """Similarities are one word each, and the arrays indexed by them have that word's type."""

    planes: Array  # every similarity
    size: int
    spans: Array  # those that a seed may have
    missed: Array  # [2, similarity]
    listed: Array  # the similarities that the family misses
    alive: Array  # [depth, listed similarity]: the starts at which the positions chosen so far all match
    path: Array
    positions: Array
    tally: Array


@kernel
def complete(families: Array, most_missed: int, workspace: LastSeedWorkspace, owners: Array, seeds: Array) -> int:
    """For each family that misses no more than `most_missed`, write the seeds that detect the rest, as masks.

    Returns how many were written, with `tally[DONE]` families done; or NO_ROOM if the first alone has too many.
    """
    count = 0
    for index in range(len(families)):
        listed = _list_missed(families[index], workspace)
        added = count
        for span in workspace.spans[: len(workspace.spans) * (listed <= most_missed)]:
            added = _search(span, listed, workspace, seeds, added)
            if added == OUTPUT_FULL:
                return count if index else OUTPUT_FULL
        for found in range(count, added):
            owners[found] = index
        count, workspace.tally[DONE] = added, index + 1
    return count


@helper
def _list_missed(family: Array, workspace: LastSeedWorkspace) -> int:
    """List the similarities that the family misses, padded to whole vectors with ones that any seed detects."""
    every, each = workspace.missed[0], workspace.missed[1]
    for seed in range(len(family)):
        mark_missed(family[seed], workspace.planes, workspace.size, workspace.positions, each if seed else every)
        for similarity in range(u64(workspace.size if seed else 0)):
            every[similarity] &= each[similarity]
    count = 0
    for similarity in range(u64(workspace.size)):
        workspace.listed[u64(count)] = workspace.planes[0, 0, similarity]
        count += i64(every[similarity])
    store(workspace.listed, count, filled(load(workspace.listed, 0, VECTOR_BYTES), -1))
    workspace.tally[WORK] += costs.LAST_SEED_LISTING + workspace.size * (2 + len(family))
    return count


@helper
def _search(span: int, listed: int, workspace: LastSeedWorkspace, seeds: Array, count: int) -> int:
    """Both ends are set first, and then the positions between them from the left."""
    path, alive, words = workspace.path, workspace.alive, workspace.listed
    inner, lanes, stride = len(path) - 2, VECTOR_BYTES // words.itemsize, alive.shape[1]
    depth, position, steps = 0, span - 1, 0
    while depth >= 0:
        if position > (span - 2 - (inner - depth) if depth else span - 1):
            depth -= 1
            position = path[depth] + 1
            continue
        path[depth] = position
        dead = ZERO
        for first in range(0, listed, lanes):
            starts = (
                load(alive, (depth - 1) * stride + first, VECTOR_BYTES) if depth else load(words, first, VECTOR_BYTES)
            )
            starts &= load(words, first, VECTOR_BYTES) >> position
            store(alive, depth * stride + first, starts)
            dead, steps = zero_lanes(starts), steps + 1
            if dead:
                _promote(first + lowest_bit(dead), steps % lanes if first else lowest_bit(dead), depth, workspace)
                break
        if not dead and depth < inner:
            depth, position = depth + 1, position + 1 if depth else 1
            continue
        if not dead:
            if count == len(seeds):
                return OUTPUT_FULL
            seeds[count] = ONE
            for chosen in range(depth + 1):
                seeds[count] |= bit(path[chosen])
            count += 1
        position += 1
    workspace.tally[WORK] += costs.LAST_SEED_VECTOR * steps
    return count


@helper
def _promote(similarity: int, place: int, depth: int, workspace: LastSeedWorkspace) -> None:
    """Move a similarity that ruled a prefix out into the first vector, where it may rule out the next."""
    workspace.listed[similarity], workspace.listed[place] = workspace.listed[place], workspace.listed[similarity]
    for above in range(depth if similarity != place else 0):
        row = workspace.alive[above]
        row[similarity], row[place] = row[place], row[similarity]
