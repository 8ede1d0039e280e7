"""Hit groups of canonical minimizers, on random bases that match, differ and have gaps as a given alignment says.

Kraken 2 takes the lesser of each l-mer and its reverse complement, masks it, and XORs it with a constant. The least of
`window` successive values is a minimizer. A run of windows of the read with one minimizer is a hit group if the
reference has that minimizer too, and a read is classified if it has `hits` groups.

The bases are uniform, a gap is an insertion or a deletion at random, and the reference goes on at both ends. Which of
two l-mers is the lesser depends on their bases, so transitions and transversions are drawn as such if they are told.
"""

from typing import NamedTuple

from seedopt.kernels.bits import ONE, ZERO, i64, mix, u64
from seedopt.kernels.hit_rule import MATCH_CODE, TRANSITION_CODE, Rule
from seedopt.kernels.jit import Array, Word, helper, kernel
from seedopt.kernels.sequences.columns import Columns, hashed, without_padding

# Kraken 2's DEFAULT_TOGGLE_MASK.
TOGGLE = u64(0xE37E28C4271B5A2D)
REFERENCE, READ = range(2)
_BASE = u64(3)
# A base XOR this is its transition. With 1 or 3 it is a transversion.
_TRANSITION = u64(2)


class GroupWorkspace(NamedTuple):
    """For the longest alignment and a window at each end."""

    bases: Array  # [side, position]: A, C, G, T as 0 to 3
    values: Array  # [side, position]: of the masked l-mer that starts there
    minimizers: Array  # [side, position]: the least value of the window that starts there
    partners: Array  # [position in the read]: the position in the reference that it is aligned with, or precedes


class HitWorkspace(NamedTuple):
    """For the longest sequence."""

    values: Array  # [position]: as in a GroupWorkspace
    minimizers: Array  # [side, position]
    table: Array  # [8 * position]: a hash set of the reference's minimizers


@kernel
def missed_by_hit_groups(columns: Columns, rule: Rule, mask: Array, workspace: GroupWorkspace, out: Array) -> None:
    """For each alignment, 1 if its read is not classified and 0 if it is. `mask` has no padding."""
    for index in range(len(out)):
        sizes = draw_bases(columns, rule, index, workspace)
        out[index] = count_hit_groups(mask, rule, sizes, workspace) < rule.hits


@kernel
def draw_bases(columns: Columns, rule: Rule, index: int, workspace: GroupWorkspace) -> tuple[int, int]:
    """Return the lengths of the reference and the read."""
    reference, read, partners = workspace.bases[REFERENCE], workspace.bases[READ], workspace.partners
    padding, flank = rule.costs.shape[1] - 1, rule.window - 1
    first, end = without_padding(columns, index, padding)
    key = hashed(columns.key, index)
    bases = ZERO
    for position in range(end - first + 2 * flank):
        bases = bases >> u64(2) if position & 31 else hashed(key, position)
        reference[u64(position)] = bases & _BASE
    tells_transitions = False
    for each in range(padding if len(rule.costs) > TRANSITION_CODE else 0):
        tells_transitions |= rule.costs[TRANSITION_CODE, each] == 0
    at, size = u64(flank), ZERO
    for column in range(first, end):
        letter = columns.letters[u64(column)]
        read[size], partners[size] = reference[at], at
        if rule.costs[MATCH_CODE, letter]:
            draw = hashed(~key, column)
            if rule.has_gaps and letter == padding - 1:
                read[size], inserted = draw >> u64(62), draw & ONE
                at, size = at + ONE - inserted, size + inserted
                continue
            if not tells_transitions:
                read[size] ^= ONE + ((draw >> u64(32)) * _BASE >> u64(32))
            elif rule.costs[TRANSITION_CODE, letter]:
                read[size] ^= ONE | (draw & _TRANSITION)
            else:
                read[size] ^= _TRANSITION
        at, size = at + ONE, size + ONE
    return i64(at) + flank, i64(size)


@kernel
def count_hit_groups(mask: Array, rule: Rule, sizes: tuple[int, int], workspace: GroupWorkspace) -> int:
    """A minimizer is looked for only near where the alignment puts it in the reference. Elsewhere it would be chance.

    Gaps among a mask's don't-care positions can move it a little.
    """
    span, window, spread = len(mask), rule.window, ZERO
    slack = span // 4 if rule.has_gaps else 0
    for code in mask:
        spread = spread << u64(2) | _BASE * u64(code)
    counts = sizes[REFERENCE] - span - window + 2, sizes[READ] - span - window + 2
    for side in range(2):
        bases, values, minimizers = workspace.bases[side], workspace.values[side], workspace.minimizers[side]
        _find_minimizers(spread, span, window, counts[side], bases, values, minimizers)
    found, known, values = workspace.minimizers[READ], workspace.minimizers[REFERENCE], workspace.values[READ]
    groups, previous = 0, -1
    for start in range(counts[READ]):
        value = found[u64(start)]
        if value != previous:
            previous, position = value, start
            while values[u64(position)] != value:
                position += 1
            partner, is_known = i64(workspace.partners[u64(position)]), False
            for other in range(max(0, partner - slack - window + 1), min(partner + slack + 1, counts[REFERENCE])):
                is_known |= known[u64(other)] == value
            groups += is_known
    return groups


@kernel
def count_hits(
    bases: Array, offsets: Array, mask: Array, window: int, kept: float, workspace: HitWorkspace, out: Array
) -> None:
    """For each read, its hit groups, its k-mers that hit, and all its k-mers.

    The `offsets` part the `bases` into reads, each followed by its reference. The table has a random share `kept` of
    the reference's minimizers, as under --max-db-size.
    """
    span, spread, table = len(mask), ZERO, workspace.table
    for code in mask:
        spread = spread << u64(2) | _BASE * u64(code)
    found, known = workspace.minimizers[READ], workspace.minimizers[REFERENCE]
    for index in range(len(out)):
        start, middle, end = offsets[2 * index], offsets[2 * index + 1], offsets[2 * index + 2]
        kmers, known_kmers = max(0, middle - start - span - window + 2), max(0, end - middle - span - window + 2)
        _find_minimizers(spread, span, window, kmers, bases[start:middle], workspace.values, found)
        _find_minimizers(spread, span, window, known_kmers, bases[middle:end], workspace.values, known)
        size = 1
        while size <= 4 * known_kmers:
            size *= 2
        table[:size] = -1
        previous = -1
        for position in range(known_kmers):
            value = known[position]
            if value != previous and mix(u64(value)) >> u64(11) < kept * 2.0**53:
                table[_slot_of(value, table, size)] = value
            previous = value
        groups, hits, previous, is_hit = 0, 0, -1, False
        for position in range(kmers):
            value = found[position]
            if value != previous:
                previous, is_hit = value, table[_slot_of(value, table, size)] == value
                groups += is_hit
            hits += is_hit
        out[index, 0], out[index, 1], out[index, 2] = groups, hits, kmers


@helper
def _slot_of(value: int, table: Array, size: int) -> int:
    """The one that has the value, or else the free one that it would get."""
    slot = i64(mix(u64(value)) & u64(size - 1))
    while table[slot] != value and table[slot] >= 0:
        slot = (slot + 1) & (size - 1)
    return slot


@helper
def _find_minimizers(
    spread: Word, span: int, window: int, count: int, bases: Array, values: Array, minimizers: Array
) -> None:
    whole, top = (ONE << u64(2 * span)) - ONE, u64(2 * span - 2)
    forward = backward = ZERO
    for position in range(count + window + span - 2 if count > 0 else 0):
        base = u64(bases[u64(position)])
        forward, backward = (forward << u64(2) | base) & whole, backward >> u64(2) | (base ^ _BASE) << top
        values[u64(max(0, position - span + 1))] = (min(forward, backward) & spread) ^ (TOGGLE & whole)
    for start in range(u64(max(0, count))):
        minimizers[start] = values[start]
    for offset in range(ONE, u64(window)):
        for start in range(u64(max(0, count))):
            minimizers[start] = min(minimizers[start], values[start + offset])
