"""A family's overlap complexity (Ilie and Ilie), a cheap stand-in for its miss probability.

The overlap is the sum, over every pair of placements that fit in the alignment, of base^(shared positions).
With base = 1 / identity that is the variance of the number of hits, up to scale: the less that hits clump,
the more alignments get one. Larger bases suit families that hit most alignments.
With a step, only placements that start a multiple of it apart are in the index together.

A large base also counts against positions merely for lying where many placements pass, in the middle of the alignment,
which harms far less. So a discount takes off part of the term that is linear in the shared positions. Dense seeds gain
from a negative one.

Overlaps of three or more placements are left out of the sum. They make near positions of one seed worth less than it
says, the more so the more seeds there are. So `spacing` adds a cost for each pair of near positions.

All the seeds are laid out in one row with gaps between them, and `field[p]` is the overlap between the seed being
moved, laid at p, and whatever is there. Swapping two of its letters multiplies the field by two shifted rows.
"""

from typing import NamedTuple

from seedopt.kernels.bits import ONE, ZERO, i64, lowest_bit, popcount, u64
from seedopt.kernels.jit import Array, Word, helper, kernel
from seedopt.kernels.seed_arrays import span_of
from seedopt.kernels.simd import filled, load, store, total

BYTES = 64
FLOATS = BYTES // 4
_FIELD_BYTES, _FIELD_FLOATS = 4 * BYTES, 4 * FLOATS
# The kinds of letter: a don't-care, a match, and any other.
KINDS = 3
# The cost of a pair of positions falls by this factor with each further column between them, up to this distance.
SPACING_DECAY, NEAR = 0.72, 10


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
    pairs: Array  # [seed, p]: the pairs of placements of the seed, laid at p, and of whatever is there
    field: Array  # [p]
    offsets: Array  # scratch for the rows of `ratios` that a seed's positions read
    powers: Array  # [2, n]: the factor for n shared inspected positions, and more for n shared matches
    inner: Array  # scratch for the positions that may move
    usage: Array  # scratch, [2, column]: how the inspections of a column differ from the last one's, and their sums
    crowding: Array  # [position]: the other seeds' inspections of the columns that it passes over


class SeedState(NamedTuple):
    span: int
    inspected: Word
    matches: Word
    movers: int  # how many positions `inner` lists
    crossing: float  # its overlap with the other seeds
    own: float  # its overlap with itself, less the discount, and the cost of its near positions
    per_shared: float  # what the discount adds for a shared position
    per_adjacent: float  # what the spacing adds for two adjacent positions
    temperature: float


def layout_size(seeds: int, width: int) -> int:
    return (2 * seeds + 2) * width // FLOATS * FLOATS + 2 * _FIELD_FLOATS


@helper
def lay_out(family: Array, base: float, workspace: OverlapWorkspace) -> int:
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
        write_ratios(family[seed], workspace.starts[seed], workspace)
    return workspace.starts[-1] - longest


@kernel
def add_usage(row: Array, times: int, workspace: OverlapWorkspace) -> None:
    span, changes = span_of(row), workspace.usage[0]
    placements = u64(len(changes) - 1 - span)
    for position in range(u64(span)):
        changes[position + ONE] += times * (row[position] != 0)
        changes[position + ONE + placements] -= times * (row[position] != 0)


@helper
def _fill_crowding(span: int, workspace: OverlapWorkspace) -> None:
    changes, sums = workspace.usage[0], workspace.usage[1]
    here = running = 0
    for column in range(u64(len(changes))):
        here += changes[column]
        running += here
        sums[column] = running
    for position in range(u64(span)):
        workspace.crowding[position] = sums[position + u64(len(changes) - 1 - span)] - sums[position]


@helper
def _factor(kind: int, other: int, workspace: OverlapWorkspace) -> float:
    return workspace.powers[0, int(kind > 0 and other > 0)] * workspace.powers[1, int(kind == 1 and other == 1)]


@kernel
def write_ratios(row: Array, start: int, workspace: OverlapWorkspace) -> None:
    for position in range(span_of(row)):
        under = min(row[position], 2)
        for before in range(KINDS):
            for after in range(KINDS):
                ratio = _factor(after, under, workspace) / _factor(before, under, workspace)
                workspace.ratios[before * KINDS + after, start + position] = ratio


@helper
def row_at(before: int, after: int, position: int, workspace: OverlapWorkspace) -> int:
    return (min(before, 2) * KINDS + min(after, 2)) * workspace.ratios.shape[1] + position


@helper
def prepare_seed(
    family: Array, seed: int, size: int, relative: float, slope: float, spacing: float, workspace: OverlapWorkspace
) -> SeedState:
    row = family[seed]
    span = span_of(row)
    end = min(span // 2 if workspace.symmetric else span, span - 1)
    inspected = matches = ZERO
    movers = 0
    for position in range(u64(span)):
        inspected |= u64(row[position] != 0) << position
        matches |= u64(row[position] == 1) << position
        workspace.inner[u64(movers)] = position
        movers += (row[position] != 0) & (i64(position) > 0) & (i64(position) < end)
    crossing, pairs = _fill_field(row, seed, size, inspected, workspace)
    _fill_crowding(span, workspace)
    per_pair = crossing / max(1.0, pairs)
    per_shared = -slope * per_pair
    per_adjacent = spacing * per_pair * (len(family) - 1) * (workspace.length - span + 1) / workspace.step
    temperature = relative * (crossing + own_overlap(inspected, matches, span, 0.0, workspace)) / popcount(inspected)
    own = own_overlap(inspected, matches, span, per_shared, workspace)
    own += per_adjacent * near_pairs(inspected, span)
    return SeedState(span, inspected, matches, movers, crossing, own, per_shared, per_adjacent, temperature)


@helper
def scale_field(field: Array, size: int, ratios: Array, at: int) -> None:
    for place in range(0, size, FLOATS):
        store(field, place, load(field, place, BYTES) * load(ratios, at + place, BYTES))


@helper
def count_pairs(family: Array, seed: int, workspace: OverlapWorkspace) -> None:
    pairs, span = workspace.pairs[seed], span_of(family[seed])
    for place in range(u64(len(pairs))):
        pairs[place] = 0.0
    for other in range(len(family)):
        other_span = span_of(family[other])
        own_last, other_last = workspace.length - span, workspace.length - other_span
        shifts = pairs[workspace.starts[other] + 1 - span :]
        for index in range(u64(0 if other == seed else span + other_span - 1)):
            shift = i64(index) + 1 - span
            if workspace.step == 1 or shift % workspace.step == 0:
                shifts[index] = max(0, min(other_last, own_last - shift) - max(0, -shift) + 1)


@helper
def _fill_field(row: Array, seed: int, size: int, inspected: Word, workspace: OverlapWorkspace) -> tuple[float, float]:
    """The overlap of one seed with the others: at each shift, the pairs of placements times the factors.

    Return its sum, and the number of those pairs.
    """
    offsets, count = workspace.offsets, ZERO
    while inspected:
        position, inspected = lowest_bit(inspected), inspected & (inspected - ONE)
        offsets[count], count = row_at(0, i64(row[u64(position)]), position, workspace), count + ONE
    pairs = crossing = filled(load(workspace.field, 0, _FIELD_BYTES), 0)
    for place in range(ZERO, u64(size), u64(_FIELD_FLOATS)):
        field = load(workspace.pairs[seed], place, _FIELD_BYTES)
        pairs += field
        for index in range(count):
            field = field * load(workspace.ratios, offsets[index] + place, _FIELD_BYTES)
        store(workspace.field, place, field)
        crossing += field
    return total(crossing), total(pairs)


@helper
def near_pairs(inspected: Word, span: int) -> float:
    """A seed's pairs of near positions, weighted by distance, less about as many as a random seed would have."""
    pairs, weight, usual = 0.0, 1.0, popcount(inspected) * (popcount(inspected) - 1) / span
    for distance in range(1, NEAR + 1):
        pairs += weight * (popcount(inspected & inspected >> u64(distance)) - usual)
        weight *= SPACING_DECAY
    return pairs


@helper
def own_overlap(inspected: Word, matches: Word, span: int, per_shared: float, workspace: OverlapWorkspace) -> float:
    overlap = 0.0
    placements = workspace.length - span + 1
    for shift in range(workspace.step, min(span, placements), workspace.step):
        shared = popcount(inspected & inspected >> u64(shift))
        factor = workspace.powers[0, u64(shared)]
        if workspace.partial != 1:
            factor *= workspace.powers[1, u64(popcount(matches & matches >> u64(shift)))]
        overlap += (placements - shift) * (factor + per_shared * shared)
    return overlap
