"""Depth-first search for lossless seeds of one span, which leaves a prefix as soon as it is not lossless.

A seed of span s has h = length - s + 1 placements, and so has each of its prefixes. If k mismatches can hit all h
placements of a prefix, they hit those of every seed that begins so. A mismatch under a seed's position p in one
placement also hits the later placements that put an earlier position there. That set of placements, as a word, is
the position's *mask*, and the question is one of set cover: whether k shifted masks have all h bits between them.
"""

from typing import NamedTuple

from seedopt import costs
from seedopt.kernels.bits import ALL, ONE, ZERO, lowest_bit, popcount, random_below, u64
from seedopt.kernels.jit import Array, helper, kernel

MAX_PLACEMENTS = 64
DEPTH, NEXT, WORK, TESTED = range(4)


class PrefixSearch(NamedTuple):
    span: int
    placements: int
    mismatches: int
    shortest: Array  # [n]: no n positions that pass the test fit in a shorter span
    path: Array  # the positions chosen
    masks: Array  # [depth]
    widest: Array  # [depth, i]: the masks so far that no other contains, the newest first
    counts: Array  # [depth]: how many those are
    open: Array  # [level]: the placements not yet hit
    choices: Array  # [level]
    cursor: Array


@kernel
def descend(search: PrefixSearch, floor: int, most_work: int, found: Array) -> int:
    """Go on from path[:cursor[DEPTH]] with a next position of cursor[NEXT] or more, keeping path[:floor].

    Writes lossless seeds as rows of positions, one of each mirror pair, and returns their number. It stops
    early, with the cursor's depth still at `floor` or above, when `found` is full or the work is spent.
    """
    path, cursor, weight = search.path, search.cursor, len(search.path)
    depth, position, count = cursor[DEPTH], cursor[NEXT], 0
    for known in range(depth):
        _add_mask(search, known)
    while depth >= floor and cursor[WORK] < most_work and count < len(found):
        first, last = _choices(search, depth)
        position = max(position, first)
        if position > last:
            depth -= 1
            position = path[depth] + 1
            continue
        path[depth] = position
        position += 1
        if not _passes(search, depth):
            continue
        if depth + 1 < weight:
            depth += 1
        elif not _mirror_is_taken(path):
            for index in range(weight):
                found[count, index] = path[index]
            count += 1
    cursor[DEPTH], cursor[NEXT] = depth, position
    return count


@kernel
def estimate_work(search: PrefixSearch, probes: int, stream: Array) -> float:
    """Knuth's estimate of the work of a whole descent, from random paths."""
    path, cursor, total = search.path, search.cursor, 0.0
    for _ in range(probes):
        nodes = 1.0
        for depth in range(len(path)):
            first, last = _choices(search, depth)
            before, passed, chosen = cursor[WORK], 0, 0
            for position in range(first, last + 1):
                path[depth] = position
                if _passes(search, depth):
                    passed += 1
                    chosen = position if random_below(stream, passed) == 0 else chosen
            total += nodes * (cursor[WORK] - before)
            nodes *= passed
            if not passed:
                break
            path[depth] = chosen
            _add_mask(search, depth)
    return total / probes


@helper
def _choices(search: PrefixSearch, depth: int) -> tuple[int, int]:
    """Where the next position can be. Of a seed and its mirror image, the one whose middle comes first is tried."""
    path, weight, end = search.path, len(search.path), search.span - 1
    if depth == 0:
        return 0, 0
    last = end + 1 - search.shortest[weight - depth]
    if depth <= (weight - 1) // 2:
        last = min(last, end // 2 + 1 - search.shortest[(weight - 1) // 2 - depth + 1])
    elif depth == weight // 2:
        last = min(last, end - path[depth - 1])
    return end if depth == weight - 1 else path[depth - 1] + 1, last


@helper
def _mirror_is_taken(path: Array) -> bool:
    """Whether the mirror image comes first, comparing positions from the middle outwards."""
    for index in range((len(path) - 1) // 2, -1, -1):
        mirrored = path[-1] - path[-1 - index]
        if mirrored != path[index]:
            return mirrored < path[index]
    return False


@kernel
def _add_mask(search: PrefixSearch, depth: int) -> bool:
    """Take in path[depth]. False if its mask is inside an earlier one, and so adds nothing."""
    mask, widest = ONE, search.widest
    if depth:
        mask |= search.masks[depth - 1] << u64(search.path[depth] - search.path[depth - 1])
    search.masks[depth] = mask = mask & ALL >> u64(64 - search.placements)
    earlier = search.counts[depth - 1] if depth else 0
    new = True
    for index in range(earlier):
        new &= mask & ~widest[depth - 1, index] != 0
    widest[depth, 0], count = mask, int(new)
    for index in range(earlier):
        if not new or widest[depth - 1, index] & ~mask:
            widest[depth, count] = widest[depth - 1, index]
            count += 1
    search.counts[depth] = count
    return new


@kernel
def _passes(search: PrefixSearch, depth: int) -> bool:
    """Whether the prefix stays lossless with path[depth]. A cover now would have to use the new mask."""
    search.cursor[TESTED] += 1
    search.cursor[WORK] += costs.PREFIX
    if not _add_mask(search, depth) or search.mismatches == 0:
        return True
    masks, open_sets, choices = search.widest[depth, : search.counts[depth]], search.open, search.choices
    reach = 0
    for mask in masks:
        reach = max(reach, popcount(mask))
    open_sets[0], choices[0] = ALL >> u64(64 - search.placements), 0
    last, level, steps, uses = search.mismatches - 1, 0, 0, 0
    covered = False
    while level >= 0 and not covered:
        choice = choices[u64(level)]
        if choice == len(masks) or (level == last and choice and not uses):
            level -= 1
            uses -= level >= 0 and choices[u64(level)] == 1
            continue
        choices[u64(level)] += 1
        left = open_sets[u64(level)] & ~masks[u64(choice)]
        covered = left == ZERO
        steps += 1
        if level < last and not covered and popcount(left) <= (last - level) * reach:
            level, uses = level + 1, uses + (choice == 0)
            open_sets[u64(level)], choices[u64(level)] = left >> u64(lowest_bit(left)), 0
    search.cursor[WORK] += costs.PREFIX_STEP * steps
    return not covered
