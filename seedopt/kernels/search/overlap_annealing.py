"""Annealing a family's overlap complexity (Ilie and Ilie), a cheap stand-in for its miss probability.

The overlap is the sum, over every pair of placements that fit in the alignment, of base^(shared positions).
With base = 1 / identity that is the variance of the number of hits, up to scale: the less that hits clump,
the more alignments get one. Larger bases suit families that hit most alignments. Spans stay as they are.
With a step, only placements that start a multiple of it apart are in the index together.

All the seeds are laid out in one row with gaps between them, and `field[p]` is the overlap between the seed being
moved, laid at p, and whatever is there. Swapping two of its letters multiplies the field by two shifted rows.
"""

import math
from typing import NamedTuple

from seedopt import costs
from seedopt.kernels.bits import ONE, ZERO, i64, popcount, random_below, random_fraction, u64
from seedopt.kernels.jit import Array, Word, helper, kernel
from seedopt.kernels.seed_arrays import copy_row, mirror_row, span_of
from seedopt.kernels.simd import filled, load, store, total

_BYTES = 64
FLOATS = _BYTES // 4
# The kinds of letter: a don't-care, a match, and any other.
KINDS = 3


class OverlapWorkspace(NamedTuple):
    """`partial` is the weight of a letter that is neither a match nor a don't-care."""

    length: int
    step: int
    partial: float
    symmetric: bool
    min_run: int
    frozen: Word  # a bit for each position that a template fixes
    mirrored: int  # the mirror image of each seed that may move is this many rows on, or 0
    starts: Array  # [seed + 1]: where it lies
    ratios: Array  # [kind before * KINDS + kind after, p]: the factor if the letter over p changes
    field: Array  # [p]
    powers: Array  # [2, n]: the factor for n shared inspected positions, and more for n shared matches
    inner: Array  # scratch for the positions that may move


def layout_size(seeds: int, width: int) -> int:
    return (2 * seeds + 2) * width // FLOATS * FLOATS + 2 * FLOATS


@kernel
def anneal(
    family: Array,
    movable: Array,
    base: float,
    temperatures: tuple[float, float],
    sweeps: int,
    workspace: OverlapWorkspace,
    stream: Array,
) -> int:
    """Anneal the `movable` seeds in place, cooling from the first temperature to the second. Return the work done.

    A temperature is relative to the overlap that one inspected position adds.
    """
    size = _lay_out(family, base, workspace)
    moves = 0
    for sweep in range(sweeps):
        relative = temperatures[0] * (temperatures[1] / temperatures[0]) ** (sweep / max(1, sweeps - 1))
        for seed in movable:
            moves += _visit(family, seed, size, relative, workspace, stream)
            _write_ratios(family[seed], workspace.starts[seed], workspace)
            if workspace.mirrored:
                image = seed + workspace.mirrored
                copy_row(family[seed], family[image])
                mirror_row(family[image])
                _write_ratios(family[image], workspace.starts[image], workspace)
    return moves * (costs.SWAP + size // costs.SWAP_PLACES_A_NANOSECOND)


@helper
def _lay_out(family: Array, base: float, workspace: OverlapWorkspace) -> int:
    longest = 0
    for seed in range(len(family)):
        longest = max(longest, span_of(family[seed]))
    workspace.starts[0] = longest
    for seed in range(len(family)):
        workspace.starts[seed + 1] = workspace.starts[seed] + span_of(family[seed]) + longest
    workspace.powers[0, 0] = workspace.powers[1, 0] = 1.0
    workspace.powers[0, 1], workspace.powers[1, 1] = base**workspace.partial, base ** (1 - workspace.partial)
    for shared in range(2, workspace.powers.shape[1]):
        workspace.powers[0, shared] = workspace.powers[0, shared - 1] * workspace.powers[0, 1]
        workspace.powers[1, shared] = workspace.powers[1, shared - 1] * workspace.powers[1, 1]
    for change in range(KINDS * KINDS):
        for place in range(workspace.ratios.shape[1]):
            workspace.ratios[change, place] = 1.0
    for seed in range(len(family)):
        _write_ratios(family[seed], workspace.starts[seed], workspace)
    return workspace.starts[-1] - longest


@helper
def _factor(kind: int, other: int, workspace: OverlapWorkspace) -> float:
    return workspace.powers[0, int(kind > 0 and other > 0)] * workspace.powers[1, int(kind == 1 and other == 1)]


@kernel
def _write_ratios(row: Array, start: int, workspace: OverlapWorkspace) -> None:
    for position in range(span_of(row)):
        under = min(row[position], 2)
        for before in range(KINDS):
            for after in range(KINDS):
                ratio = _factor(after, under, workspace) / _factor(before, under, workspace)
                workspace.ratios[before * KINDS + after, start + position] = ratio


@helper
def _row_at(before: int, after: int, position: int, workspace: OverlapWorkspace) -> int:
    return (min(before, 2) * KINDS + min(after, 2)) * workspace.ratios.shape[1] + position


@helper
def _visit(family: Array, seed: int, size: int, relative: float, workspace: OverlapWorkspace, stream: Array) -> int:
    """Try about as many swaps in one seed as it has, and return their number."""
    row, field, ratios = family[seed], workspace.field, workspace.ratios
    span = span_of(row)
    end = span // 2 if workspace.symmetric else span - (workspace.partial == 1)
    inspected = matches = ZERO
    movers = 0
    for position in range(span):
        inspected |= u64(row[position] != 0) << u64(position)
        matches |= u64(row[position] == 1) << u64(position)
        workspace.inner[movers] = position
        movers += row[position] != 0 and 0 < position < min(end, span - 1)
    if movers == 0:
        return 1
    crossing = _fill_field(family, seed, size, workspace)
    own = _own_overlap(inspected, matches, span, workspace)
    temperature = relative * (crossing + own) / popcount(inspected)
    tries = 4 * movers
    for _ in range(tries):
        mover = random_below(stream, movers)
        here = workspace.inner[mover]
        there = random_below(stream, end - 1) + 1 if workspace.partial == 1 else random_below(stream, end)
        while row[there] == row[here] and random_below(stream, 8):
            there = random_below(stream, end - 1) + 1
        if row[there] == row[here]:
            continue
        swapped = ONE << u64(here) | ONE << u64(there)
        first, second = (
            _row_at(row[here], row[there], here, workspace),
            _row_at(row[there], row[here], there, workspace),
        )
        third, fourth = first + span - 1 - 2 * here, second + span - 1 - 2 * there
        if workspace.symmetric:
            swapped |= ONE << u64(span - 1 - here) | ONE << u64(span - 1 - there)
        new_inspected = inspected ^ swapped * u64(row[there] == 0)
        new_matches = runs = matches ^ swapped * u64(row[here] == 1 or row[there] == 1)
        for _ in range(workspace.min_run - 1):
            runs &= runs >> ONE
        if swapped & workspace.frozen or (workspace.min_run and not runs):
            continue
        sums = filled(load(field, 0, _BYTES), 0)
        for place in range(0, size, FLOATS):
            changed = load(field, place, _BYTES) * load(ratios, first + place, _BYTES)
            if workspace.symmetric:
                changed = changed * load(ratios, third + place, _BYTES) * load(ratios, fourth + place, _BYTES)
            sums += changed * load(ratios, second + place, _BYTES)
        new_crossing, new_own = total(sums), _own_overlap(new_inspected, new_matches, span, workspace)
        rise = (new_crossing - crossing + new_own - own) / temperature
        if rise > 12 or (rise > 0 and random_fraction(stream) > math.exp(-rise)):
            continue
        for at in (first, second):
            _scale(field, size, ratios, at)
        if workspace.symmetric:
            for at in (third, fourth):
                _scale(field, size, ratios, at)
            row[span - 1 - here], row[span - 1 - there] = row[there], row[here]
        if row[there] == 0:
            workspace.inner[mover] = there
        row[here], row[there] = row[there], row[here]
        inspected, matches, crossing, own = new_inspected, new_matches, new_crossing, new_own
    return tries + 8


@helper
def _scale(field: Array, size: int, ratios: Array, at: int) -> None:
    for place in range(0, size, FLOATS):
        store(field, place, load(field, place, _BYTES) * load(ratios, at + place, _BYTES))


@helper
def _fill_field(family: Array, seed: int, size: int, workspace: OverlapWorkspace) -> float:
    """The overlap of one seed with the others: at each shift, the pairs of placements times the factors."""
    field, span = workspace.field, span_of(family[seed])
    for place in range(u64(size + FLOATS)):
        field[place] = 0.0
    for other in range(len(family)):
        other_span = span_of(family[other])
        own_last, other_last = workspace.length - span, workspace.length - other_span
        shifts = field[workspace.starts[other] + 1 - span :]
        for index in range(u64(0 if other == seed else span + other_span - 1)):
            shift = i64(index) + 1 - span
            if workspace.step == 1 or shift % workspace.step == 0:
                shifts[index] = max(0, min(other_last, own_last - shift) - max(0, -shift) + 1)
    for position in range(span):
        if family[seed, position]:
            _scale(field, size, workspace.ratios, _row_at(0, family[seed, position], position, workspace))
    sums = filled(load(field, 0, _BYTES), 0)
    for place in range(0, size, FLOATS):
        sums += load(field, place, _BYTES)
    return total(sums)


@helper
def _own_overlap(inspected: Word, matches: Word, span: int, workspace: OverlapWorkspace) -> float:
    overlap = 0.0
    placements = workspace.length - span + 1
    for shift in range(workspace.step, min(span, placements), workspace.step):
        factor = workspace.powers[0, u64(popcount(inspected & inspected >> u64(shift)))]
        if workspace.partial != 1:
            factor *= workspace.powers[1, u64(popcount(matches & matches >> u64(shift)))]
        overlap += (placements - shift) * factor
    return overlap
