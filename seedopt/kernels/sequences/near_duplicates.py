"""Finding the windows of a text that have a near copy, by filtering with one seed or by comparing all pairs.

Kucherov, Noé and Roytberg, "Multiseed lossless filtration", section V. `text[word]` has three words with a bit for
each position: the low and the high bit of its base, and whether the window that starts there is all bases. `unique`
has a bit for each window of the first strand for which no near copy is known yet. A *place* is where the seed starts.
"""

from typing import NamedTuple

from seedopt.kernels.bits import ALL, GOLDEN, ONE, ZERO, bit, i64, lowest_bit, popcount, u64
from seedopt.kernels.jit import Array, Word, helper, kernel

LOW, HIGH, WHOLE = range(3)
# The text begins and ends with this many words that hold no window.
MARGIN = 4
_LARGE_BUCKET = 32


class Probe(NamedTuple):
    """A seed in a context of 64 columns. Every window around the seed has all the columns of one of the two sides."""

    length: int
    mismatches: int
    slack: int  # the columns of a window that lie outside the seed's span
    lead: int  # the columns of the context before the seed
    inspected: Word
    left_side: Word
    right_side: Word
    reach: Word  # the columns that some window around the seed has


@helper
def _joined(first: Word, second: Word, position: int) -> Word:
    return first >> u64(position & 63) | (second << ONE) << u64(63 - (position & 63))


@helper
def _bits(text: Array, plane: int, position: int) -> Word:
    word = u64(position >> 6)
    return _joined(text[word, plane], text[word + ONE, plane], position)


@helper
def _first(count: int) -> Word:
    return ALL if count >= 64 else (ONE << u64(count)) - ONE


@helper
def _unique_from(unique: Array, start: int, count: int) -> Word:
    word = u64(start >> 6)
    return _joined(unique[word], unique[word + ONE], start) & _first(count) if i64(word) + 1 < len(unique) else ZERO


@helper
def _is_wanted(unique: Array, place: int, slack: int) -> bool:
    """Whether some window around this place still counts as unique."""
    found = ZERO
    for start in range(place - slack, place + 1, 64):
        found |= _unique_from(unique, start, place + 1 - start)
    return found != 0


@kernel
def list_places(text: Array, offsets: Array, partition: int, slack: int, out: Array) -> int:
    """Count the places in some window whose low bits at `offsets` spell `partition`, and write those that fit."""
    count = 0
    for word in range(MARGIN, len(text) - MARGIN):
        chosen = ALL
        for index in range(len(offsets)):
            chosen &= _joined(text[word, LOW], text[word + 1, LOW], offsets[index]) ^ u64((partition >> index & 1) - 1)
        while chosen:
            place, whole = 64 * word + lowest_bit(chosen), ZERO
            chosen &= chosen - ONE
            for start in range(place - slack, place + 1, 64):
                whole |= _bits(text, WHOLE, start) & _first(place + 1 - start)
            if whole and count < len(out):
                out[count] = place
            count += whole != 0
    return count


@helper
def _hashed(low: Word, high: Word, mask: Word, size: int) -> Word:
    mixed = (low & mask) * GOLDEN
    return (((mixed ^ mixed >> u64(29)) + (high & mask)) * GOLDEN >> u64(32)) * u64(size) >> u64(32)


@kernel
def fill_buckets(text: Array, unique: Array, probe: Probe, places: Array, ends: Array, entries: Array) -> None:
    """Sort the places by counting. An entry is its context's two words, then twice its place, plus 1 if it is wanted.

    `ends` must be 0, and gets the end of each bucket.
    """
    for filling in range(2):
        for index in range(len(places)):
            place = i64(places[index])
            low, high = _bits(text, LOW, place - probe.lead), _bits(text, HIGH, place - probe.lead)
            bucket = _hashed(low, high, probe.inspected, len(ends))
            if filling:
                at = ends[bucket]
                entries[at, 0], entries[at, 1] = low, high
                entries[at, 2] = 2 * place + _is_wanted(unique, place, probe.slack)
            ends[bucket] += 1
        start = 0
        for bucket in range(ZERO, u64(0 if filling else len(ends))):
            ends[bucket], start = start, start + i64(ends[bucket])


@kernel
def clear_duplicates(
    text: Array, unique: Array, probe: Probe, ends: Array, entries: Array, slots: Array, most: int, oversized: Array
) -> int:
    """Clear the bit of each window that is near a window around another entry of the same bucket.

    A bucket with more than `most` wanted entries is not searched. Its places go into `oversized`, and their number
    is returned.
    """
    first, count = ZERO, 0
    for bucket in range(len(ends)):
        end = u64(ends[bucket])
        if i64(end - first) > _LARGE_BUCKET:
            end = _drop_copies(text, unique, probe, first, end, entries, slots)
            wanted = 0
            for this in range(first, end):
                wanted += i64(entries[this, 2] & ONE)
            if wanted > most:
                for this in range(first, end):
                    oversized[count], count = entries[this, 2] >> ONE, count + 1
                end = first
        for this in range(first, end):
            if not entries[this, 2] & ONE:
                continue
            low, high, place, other = entries[this, 0], entries[this, 1], i64(entries[this, 2] >> ONE), this
            for _ in range(i64(end - first) - 1):
                other = first if other + ONE == end else other + ONE
                wrong = (low ^ entries[other, 0]) | (high ^ entries[other, 1])
                fewest = min(popcount(wrong & probe.left_side), popcount(wrong & probe.right_side))
                near = (fewest <= probe.mismatches) & (wrong & probe.inspected == 0)
                if near and not _verify(text, unique, probe, place, i64(entries[other, 2] >> ONE)):
                    break
        first = u64(ends[bucket])
    return count


@helper
def _verify(text: Array, unique: Array, probe: Probe, place: int, other: int) -> bool:
    """Compare the windows around one place with those around another. Say whether any is left to ask about."""
    left, shift = False, other - place
    for first in range(place - probe.slack, place + 1, 64):
        asked = _unique_from(unique, first, place + 1 - first)
        compared = asked & _bits(text, WHOLE, first + shift) if asked else ZERO
        while compared:
            start = first + lowest_bit(compared)
            excess = _distance(text, start, start + shift, probe.length) - probe.mismatches
            if excess <= 0:
                unique[u64(start >> 6)] &= ~bit(start)
                asked &= ~bit(start - first)
            compared &= ~_first(start - first + max(1, excess))
        left |= asked != 0
    return left


@kernel
def compare_shifted(text: Array, unique: Array, length: int, mismatches: int, first_shift: int, end_shift: int) -> None:
    """Clear the bit of each window that is near the one that starts a shift later, for a range of shifts.

    The text is taken as a circle without its last margin, so the shifts from 1 to that length reach every other window.
    """
    circle = 64 * (len(text) - MARGIN)
    for shift in range(first_shift, end_shift):
        start = 0
        while start < 64 * (len(unique) - 1):
            other = start + shift if start + shift < circle else start + shift - circle
            compared = _unique_from(unique, start, 64) & _bits(text, WHOLE, other)
            if not compared & ONE:
                start += lowest_bit(compared) if compared else 64
                continue
            excess = _distance(text, start, other, length) - mismatches
            if excess <= 0:
                unique[u64(start >> 6)] &= ~bit(start)
            start += max(1, excess)


@helper
def _distance(text: Array, one: int, other: int, length: int) -> int:
    """The mismatches of two windows. Moving both by a column changes that by at most 1, so callers skip ahead."""
    wrong = 0
    for column in range(0, length, 64):
        wrong += popcount(_differences(text, one + column, other + column) & _first(length - column))
    return wrong


@helper
def _differences(text: Array, one: int, other: int) -> Word:
    return (_bits(text, LOW, one) ^ _bits(text, LOW, other)) | (_bits(text, HIGH, one) ^ _bits(text, HIGH, other))


@helper
def _drop_copies(
    text: Array, unique: Array, probe: Probe, first: Word, end: Word, entries: Array, slots: Array
) -> Word:
    """Keep one of the entries that have the same windows around them, so that poly-A is one entry. Return the end.

    A slot has the last entry kept with its hash, if that is in this bucket.
    """
    kept, size = first, min(len(slots), 2 * i64(end - first))
    for this in range(first, end):
        slot = _hashed(entries[this, 0], entries[this, 1], probe.reach, size)
        twin, place = u64(slots[slot]), i64(entries[this, 2] >> ONE)
        if first <= twin < kept and (entries[this, 0] ^ entries[twin, 0]) & probe.reach == 0:
            other = i64(entries[twin, 2] >> ONE)
            if _are_alike(text, probe, place, other):
                for one, another in ((place, other), (other, place)):
                    _verify(text, unique, probe, one, another)
                continue
        entries[kept, 0], entries[kept, 1], entries[kept, 2] = entries[this, 0], entries[this, 1], entries[this, 2]
        slots[slot], kept = kept, kept + ONE
    return kept


@helper
def _are_alike(text: Array, probe: Probe, place: int, other: int) -> bool:
    shift, wrong = other - place, ZERO
    for start in range(place - probe.slack, place + 1, 64):
        wrong |= (_bits(text, WHOLE, start) ^ _bits(text, WHOLE, start + shift)) & _first(place + 1 - start)
    for column in range(place - probe.slack, place + probe.length, 64):
        wrong |= _differences(text, column, column + shift) & _first(place + probe.length - column)
    return wrong == 0
