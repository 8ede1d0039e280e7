"""Annealing a family's overlap complexity, by swapping two letters of a seed. Spans stay as they are.

For spaced seeds, all the swaps of one position are summed at once, as a convolution with the other seeds' positions.
"""

import math
from typing import NamedTuple

from seedopt import costs
from seedopt.kernels.bits import ONE, ZERO, i64, popcount, random_below, random_fraction, u64
from seedopt.kernels.jit import Array, Word, helper, kernel
from seedopt.kernels.search.overlap_field import (
    BYTES,
    FLOATS,
    OverlapWorkspace,
    SeedState,
    add_usage,
    count_pairs,
    lay_out,
    near_pairs,
    own_overlap,
    prepare_seed,
    row_at,
    scale_field,
    write_ratios,
)
from seedopt.kernels.seed_arrays import copy_row, mirror_row
from seedopt.kernels.simd import filled, load, store, total

# The longest span, and the positions that are summed in one pass.
MARGIN, _PASS = 64, 32
_PASS_BYTES = 4 * _PASS
# A rise of more temperatures than this is never accepted. A swap is taken to lower a seed's overlap with itself by at
# most this share.
_MAX_RISE, _OWN_SHARE = 10, 0.2
# In this last share of the sweeps, the temperature falls to nearly 0.
_QUENCHING = 0.1


class SwapTable(NamedTuple):
    """Scratch for summing all the swaps of a spaced seed that need not be symmetric."""

    occupied: Array  # the places in the layout that the seeds inspect
    without: Array  # [MARGIN + p]: the field without one of the seed's positions
    sums: (
        Array  # [MARGIN - 1 - position]: that field, summed over the shifts that put the position on an occupied place
    )


@kernel
def anneal(
    family: Array,
    movable: Array,
    base: float,
    discount: float,
    spacing: float,
    temperatures: tuple[float, float],
    sweeps: int,
    workspace: OverlapWorkspace,
    table: SwapTable | None,
    stream: Array,
) -> int:
    """Anneal the `movable` seeds in place, cooling from the first temperature to the second. Return the work done.

    A temperature is relative to the overlap that one inspected position adds. A `discount` of 1 takes off, for each
    shared position, as much as that adds to the overlap of an average pair of placements. A `spacing` of 1 adds
    that pair's overlap for each two adjacent positions of a placement, once for each other seed.
    """
    size = lay_out(family, base, workspace)
    for column in range(workspace.usage.shape[1]):
        workspace.usage[0, column] = 0
    for row in family:
        add_usage(row, 1, workspace)
    for seed in movable:
        count_pairs(family, seed, workspace)
    occupied = ZERO if table is None else _list_occupied(family, workspace, table)
    work, slope = 0, discount * math.log(base)
    for sweep in range(sweeps):
        relative = temperatures[0] * (temperatures[1] / temperatures[0]) ** (sweep / max(1, sweeps - 1))
        relative *= min(1.0, (sweeps - sweep) / (_QUENCHING * sweeps))
        for seed in movable:
            add_usage(family[seed], -1, workspace)
            state = prepare_seed(family, seed, size, relative, slope, spacing, workspace)
            if table is None:
                changed, spent = _try_random_swaps(family[seed], state, size, workspace, stream)
            else:
                changed, spent = _try_all_swaps(family[seed], state, occupied, size, workspace, table, stream)
            work += spent + costs.ANNEALED_SEED + size * popcount(state.inspected) // costs.FIELD_PLACES_A_NANOSECOND
            add_usage(family[seed], 1, workspace)
            if changed:
                write_ratios(family[seed], workspace.starts[seed], workspace)
            if changed and workspace.mirrored:
                image = seed + workspace.mirrored
                add_usage(family[image], -1, workspace)
                copy_row(family[seed], family[image])
                mirror_row(family[image])
                add_usage(family[image], 1, workspace)
                write_ratios(family[image], workspace.starts[image], workspace)
            if table is not None and changed:
                _list_occupied(family, workspace, table)
    return work


@helper
def _keeps_shape(swapped: Word, matches: Word, workspace: OverlapWorkspace) -> bool:
    for _ in range(workspace.min_run - 1):
        matches &= matches >> ONE
    return not swapped & workspace.frozen and (matches != 0 or not workspace.min_run)


@helper
def _accepts(rise: float, stream: Array) -> bool:
    return rise <= 0 or (rise < _MAX_RISE and random_fraction(stream) < math.exp(-rise))


@helper
def _list_occupied(family: Array, workspace: OverlapWorkspace, table: SwapTable) -> Word:
    count = ZERO
    for seed in range(len(family)):
        for place in range(u64(workspace.starts[seed + 1] - workspace.starts[seed] - workspace.starts[0])):
            table.occupied[count] = u64(workspace.starts[seed]) + place
            count += u64(family[seed, place] != 0)
    return count


@helper
def _try_all_swaps(
    row: Array,
    state: SeedState,
    occupied: Word,
    size: int,
    workspace: OverlapWorkspace,
    table: SwapTable,
    stream: Array,
) -> tuple[bool, int]:
    """Make the first swap that is accepted, in a random order. Return whether there was one, and the work done."""
    span = state.span
    unit, work, first = 1 / state.temperature, 0, random_below(stream, state.movers)
    gain = workspace.powers[0, 1] - 1
    limit = _MAX_RISE * state.temperature + _OWN_SHARE * (
        state.crossing / max(1, len(workspace.starts) - 2) + abs(state.own)
    )
    for turn in range(state.movers):
        here = workspace.inner[first + turn - state.movers * (first + turn >= state.movers)]
        rest = _sum_swaps(here, span, occupied, size, workspace, table) - state.crossing
        rest -= state.per_shared * workspace.crowding[here]
        work += size // costs.SWAP_PLACES_A_NANOSECOND + i64(occupied) * (span // _PASS + 1) // 2 + 2 * span
        start = random_below(stream, span)
        for offset in range(span):
            there = start + offset - span * (start + offset >= span)
            rise = rest + gain * table.sums[u64(MARGIN - 1 - there)] + state.per_shared * workspace.crowding[u64(there)]
            if (rise > limit) | (row[u64(there)] != 0):
                continue
            swapped = ONE << u64(here) | ONE << u64(there)
            moved, work = state.inspected ^ swapped, work + span
            if _keeps_shape(swapped, moved, workspace):
                rise += own_overlap(moved, moved, span, state.per_shared, workspace) - state.own
                rise += state.per_adjacent * near_pairs(moved, span)
                if _accepts(rise * unit, stream):
                    row[here], row[there] = row[there], row[here]
                    return True, work
    return False, work


@helper
def _sum_swaps(here: int, span: int, occupied: Word, size: int, workspace: OverlapWorkspace, table: SwapTable) -> float:
    """Fill the table for one position, and return the overlap that is left without it."""
    without, at = table.without, row_at(1, 0, here, workspace)
    left = filled(load(without, 0, BYTES), 0)
    for place in range(0, size, FLOATS):
        changed = load(workspace.field, place, BYTES) * load(workspace.ratios, at + place, BYTES)
        store(without, MARGIN + place, changed)
        left += changed
    for position in range(0, span, _PASS):
        even = odd = filled(load(without, 0, _PASS_BYTES), 0)
        lowest = u64(MARGIN - position - _PASS + 1)
        for index in range(ONE, occupied, u64(2)):
            even += load(without, lowest + table.occupied[index - ONE], _PASS_BYTES)
            odd += load(without, lowest + table.occupied[index], _PASS_BYTES)
        if occupied & ONE:
            even += load(without, lowest + table.occupied[occupied - ONE], _PASS_BYTES)
        store(table.sums, MARGIN - position - _PASS, even + odd)
    return total(left)


@helper
def _try_random_swaps(
    row: Array, state: SeedState, size: int, workspace: OverlapWorkspace, stream: Array
) -> tuple[bool, int]:
    """Try a few swaps for each position. Return whether any was made, and the work done."""
    span, inspected, matches, movers, crossing, own, per_shared, per_adjacent, temperature = state
    field, ratios = workspace.field, workspace.ratios
    end = span // 2 if workspace.symmetric else span - (workspace.partial == 1)
    tries, has_changed = 4 * movers, False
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
            row_at(row[here], row[there], here, workspace),
            row_at(row[there], row[here], there, workspace),
        )
        third, fourth = first + span - 1 - 2 * here, second + span - 1 - 2 * there
        if workspace.symmetric:
            swapped |= ONE << u64(span - 1 - here) | ONE << u64(span - 1 - there)
        new_inspected = inspected ^ swapped * u64(row[there] == 0)
        new_matches = matches ^ swapped * u64(row[here] == 1 or row[there] == 1)
        if not _keeps_shape(swapped, new_matches, workspace):
            continue
        sums = filled(load(field, 0, BYTES), 0)
        for place in range(0, size, FLOATS):
            changed = load(field, place, BYTES) * load(ratios, first + place, BYTES)
            if workspace.symmetric:
                changed = changed * load(ratios, third + place, BYTES) * load(ratios, fourth + place, BYTES)
            sums += changed * load(ratios, second + place, BYTES)
        new_crossing, new_own = total(sums), own_overlap(new_inspected, new_matches, span, per_shared, workspace)
        new_own += per_adjacent * near_pairs(new_inspected, span)
        crowding = workspace.crowding[there] - workspace.crowding[here]
        if workspace.symmetric:
            crowding += workspace.crowding[span - 1 - there] - workspace.crowding[span - 1 - here]
        rise = (new_crossing - crossing + new_own - own + per_shared * crowding * (row[there] == 0)) / temperature
        if not _accepts(rise, stream):
            continue
        has_changed = True
        for at in (first, second):
            scale_field(field, size, ratios, at)
        if workspace.symmetric:
            for at in (third, fourth):
                scale_field(field, size, ratios, at)
            row[span - 1 - here], row[span - 1 - there] = row[there], row[here]
        if row[there] == 0:
            workspace.inner[mover] = there
        row[here], row[there] = row[there], row[here]
        inspected, matches, crossing, own = new_inspected, new_matches, new_crossing, new_own
    return has_changed, tries * (costs.SWAP + size // costs.SWAP_PLACES_A_NANOSECOND)
