"""minimap2's chains of anchors, on bases that are drawn to fit each alignment.

The columns alone don't tell all the anchors: a k-mer may go on matching past a gap, as the gap could lie elsewhere.
"""

import math
from typing import NamedTuple

import numpy as np

from seedopt.kernels.bits import ONE, ZERO, i64, u64
from seedopt.kernels.hit_rule import MATCH_CODE, Rule
from seedopt.kernels.jit import Array, Word, helper, kernel
from seedopt.kernels.sequences.columns import Columns, hashed, without_padding

# Its default -g and -r: how far apart the anchors of a chain may be, and their diagonals.
_MAX_GAP, _BANDWIDTH = 5_000, 500
_PREDECESSORS = 50


class ChainWorkspace(NamedTuple):
    # For the read and for the reference, the k-mer that ends at each base.
    words: Array
    # For each base of the read, its position in the reference less its own.
    diagonals: Array
    # For each anchor: its ends in the read and in the reference, and the score and the anchors of its best chain.
    anchors: Array


def new_workspace(columns: int, window: int) -> ChainWorkspace:
    size = columns + 2 * window
    return ChainWorkspace(np.empty((2, size), np.uint64), np.empty(size, np.int64), np.empty((3 * size, 4), np.int64))


@kernel
def missed_by_chains(columns: Columns, rule: Rule, k: int, workspace: ChainWorkspace, out: Array) -> None:
    """For each alignment, 0 if a chain has the rule's `hits` anchors and a score of its `coverage`, or else 1."""
    for index in range(len(out)):
        key = hashed(columns.key, index)
        read_size, reference_size = _draw(columns, rule, index, key, k, workspace)
        out[index] = not _has_chain(rule, ~key, k, workspace, read_size, reference_size)


@helper
def _draw(columns: Columns, rule: Rule, index: int, key: Word, k: int, workspace: ChainWorkspace) -> tuple[int, int]:
    """The reference goes on past both ends of the read. A run of gap columns is in one of the two."""
    first, end = without_padding(columns, index, rule.costs.shape[1] - 1)
    words, diagonals, letters = workspace.words, workspace.diagonals, columns.letters
    gap, mask = rule.costs.shape[1] - 2 if rule.has_gaps else -1, (ONE << u64(2 * k)) - ONE
    read, reference, read_size, reference_size = ZERO, ZERO, 0, 0
    after_gap = is_inserted = False
    for column in range(first - rule.window, end + rule.window):
        random = hashed(key, column - first + rule.window)
        base = other = random & u64(3)
        in_read, in_reference = first <= column < end, True
        if in_read:
            is_gap = letters[column] == gap
            if is_gap:
                is_inserted = is_inserted if after_gap else random & u64(4) != 0
                in_read, in_reference = is_inserted, not is_inserted
            elif rule.costs[MATCH_CODE, letters[column]]:
                other = (base + ONE + (random >> u64(3)) % u64(3)) & u64(3)
            after_gap = is_gap
        if in_read:
            read = (read << u64(2) | other) & mask
            words[0, read_size], diagonals[read_size] = read, reference_size - read_size
            read_size += 1
        if in_reference:
            reference = (reference << u64(2) | base) & mask
            words[1, reference_size] = reference
            reference_size += 1
    return read_size, reference_size


@helper
def _has_chain(rule: Rule, key: Word, k: int, workspace: ChainWorkspace, read_size: int, reference_size: int) -> bool:
    words, diagonals, anchors, count = workspace.words, workspace.diagonals, workspace.anchors, 0
    for end in range(k - 1, read_size):
        for turn in range(3):
            # The diagonals of the k-mer's first, middle and last bases.
            diagonal = diagonals[end - (2 - turn) * (k - 1) // 2]
            if turn and diagonal == diagonals[end - (3 - turn) * (k - 1) // 2]:
                continue
            place = end + diagonal
            if not k - 1 <= place < reference_size or words[0, end] != words[1, place]:
                continue
            if turn == 2 and diagonal == diagonals[end - k + 1]:
                continue
            if not _is_minimizer(words, 0, key, end, k - 1, read_size, rule.window):
                continue
            if _is_minimizer(words, 1, key, place, k - 1, reference_size, rule.window):
                _add_anchor(anchors, count, end, place, k)
                if anchors[count, 2] >= rule.coverage and anchors[count, 3] >= rule.hits:
                    return True
                count += 1
    return False


@helper
def _is_minimizer(words: Array, side: int, key: Word, place: int, first: int, end: int, window: int) -> bool:
    """Whether it is the least of a window of successive words, or of all if there are fewer."""
    rank, run, window = hashed(key, i64(words[side, place])), 1, min(window, end - first)
    for direction in (-1, 1):
        other = place + direction
        while run < window and first <= other < end and hashed(key, i64(words[side, other])) >= rank:
            run += 1
            other += direction
    return run == window


@helper
def _add_anchor(anchors: Array, count: int, end: int, place: int, k: int) -> None:
    best, members = k, 1
    for earlier in range(count - 1, max(-1, count - 1 - _PREDECESSORS), -1):
        in_read, in_reference = end - anchors[earlier, 0], place - anchors[earlier, 1]
        shift = abs(in_read - in_reference)
        if min(in_read, in_reference) > 0 and max(in_read, in_reference) <= _MAX_GAP and shift <= _BANDWIDTH:
            cost = int(0.008 * k * shift + math.log2(shift + 1) / 2) if shift else 0
            score = anchors[earlier, 2] + min(in_read, in_reference, k) - cost
            if score > best:
                best, members = score, anchors[earlier, 3] + 1
    anchors[count, 0], anchors[count, 1], anchors[count, 2], anchors[count, 3] = end, place, best, members
