"""Alignments as one stream of column codes, and the windows that are cut from it.

A reader yields each alignment as two rows of bytes. Where a file tells how a column compares but not its bases, the
top row has SAME or DIFFERENT, and the bottom row has UNKNOWN.
"""

import dataclasses
import functools
import string
from collections.abc import Iterable, Iterator

import numpy as np

from seedopt.formats import residues
from seedopt.kernels.jit import Array
from seedopt.seeds.alphabet import BASES, BINARY, PAIRS, Alphabet

Rows = tuple[bytes, bytes]
SAME, DIFFERENT, UNKNOWN = b"\1", b"\2", b"\3"
_UNSPELLED = ord(SAME) << 8 | ord(UNKNOWN)

# Codes 0 to 15 are the pairs of bases. A BREAK is any other column, and follows each alignment.
MATCH, MISMATCH, BREAK = range(16, 19)
# These are counted, and then become breaks. An _ABSENT column is removed.
_AMBIGUOUS, _DOT, _MASKED, _ABSENT = range(19, 23)
_BATCH_COLUMNS = 2**20

# Unrelated DNA has 25% identity, or about 35% if it is very rich in A and T.
UNRELATED_IDENTITY = 0.4
_MIN_COLUMNS_JUDGED = 20


class ProteinError(Exception):
    """The rows are not DNA."""


@dataclasses.dataclass
class Tally:
    """What `coded` met in one file. `columns` have a base on both sides, and the last four count columns too."""

    alignments: int = 0
    out_of_range: int = 0
    columns: int = 0
    matches: int = 0
    unrelated: int = 0
    ambiguous: int = 0
    dots: int = 0
    masked: int = 0


def coded(
    alignments: Iterable[Rows], identities: tuple[float, float], skip_masked: bool, tally: Tally
) -> Iterator[Array]:
    """Batches of whole alignments, of those whose identity is in the range. Raises ProteinError."""
    for tops, bottoms in _batches(alignments):
        top, bottom = b"!".join(tops), b"!".join(bottoms)
        keys = np.frombuffer(top, np.uint8).astype(np.uint16) << 8
        keys |= np.frombuffer(bottom, np.uint8)
        codes = _table(skip_masked).take(keys)
        # The first batch stands for the file. Protein that comes later is found alignment by alignment.
        if not tally.alignments and residues.is_protein_alignment(top, bottom, not (keys == _UNSPELLED).any()):
            raise ProteinError
        if residues.has_amino_only(keys[codes == _AMBIGUOUS].tobytes()) and any(
            residues.Composition.of(b"".join(rows)).is_surely_protein() for rows in zip(tops, bottoms, strict=True)
        ):
            raise ProteinError
        sizes = np.fromiter(map(len, tops), np.int64)[:-1] + 1
        tally.alignments += len(sizes)
        if identities != (0, 1):
            matches, columns = _matches_and_columns(_table(False).take(keys), sizes)
            identity = matches / np.maximum(columns, 1)
            kept = (identities[0] <= identity) & (identity <= identities[1])
            tally.out_of_range += int((~kept).sum())
            codes, sizes = codes[np.repeat(kept, sizes)], sizes[kept]
        if len(sizes):
            yield _counted(codes, sizes, tally)


def _batches(alignments: Iterable[Rows]) -> Iterator[tuple[list[bytes], list[bytes]]]:
    """Each ends with an empty alignment, so that joining them puts a separator after each real one."""
    tops, bottoms, size = [], [], 0
    for top, bottom in alignments:
        tops.append(top)
        bottoms.append(bottom)
        size += len(top) + 1
        if size >= _BATCH_COLUMNS:
            yield [*tops, b""], [*bottoms, b""]
            tops, bottoms, size = [], [], 0
    if tops:
        yield [*tops, b""], [*bottoms, b""]


def _matches_and_columns(codes: Array, sizes: Array) -> tuple[Array, Array]:
    """For each alignment. The columns are those with a base on both sides."""
    matching = (codes == 0) | (codes == 5) | (codes == 10) | (codes == 15) | (codes == MATCH)
    return _totals(matching, sizes), _totals(codes < BREAK, sizes)


def _totals(flags: Array, sizes: Array) -> Array:
    """The number of flags in each stretch. Counting 64 at a time is much faster than np.add.reduceat."""
    packed, ends = np.packbits(flags, bitorder="little"), np.cumsum(sizes, dtype=np.uint64)
    words = np.pad(packed, (0, 8 - len(packed) % 8)).view("<u8")
    running = np.cumsum(np.bitwise_count(words), dtype=np.int64)
    return np.diff(running[ends >> 6] - np.bitwise_count(words[ends >> 6] >> (ends & 63)), prepend=0)


def _counted(codes: Array, sizes: Array, tally: Tally) -> Array:
    """Add a batch to the tally, and turn all that is not a pair of bases into breaks."""
    matches, columns = _matches_and_columns(codes, sizes)
    tally.columns += int(columns.sum())
    tally.matches += int(matches.sum())
    tally.unrelated += int(columns[(columns >= _MIN_COLUMNS_JUDGED) & (matches < UNRELATED_IDENTITY * columns)].sum())
    if (highest := codes.max()) <= BREAK:
        return codes
    tally.ambiguous += int(np.count_nonzero(codes == _AMBIGUOUS))
    tally.dots += int(np.count_nonzero(codes == _DOT))
    tally.masked += int(np.count_nonzero(codes == _MASKED))
    return np.minimum(codes[codes != _ABSENT] if highest == _ABSENT else codes, BREAK)


@functools.cache
def _table(skip_masked: bool) -> Array:
    """The code of each pair of bytes."""
    table = np.full((256, 256), BREAK, np.uint8)
    letters = list(string.ascii_letters.encode() + b"?" + SAME + DIFFERENT + UNKNOWN)
    table[np.ix_(letters, letters)] = _AMBIGUOUS
    table[letters, ord(".")] = table[ord("."), letters] = _DOT
    bases = [(ord(letter), BASES.index(letter.upper().replace("U", "T"))) for letter in "ACGTUacgtu"]
    for letter, base in bases:
        for other_letter, other in bases:
            table[letter, other_letter] = 4 * base + other
        table[ord(SAME), letter] = 5 * base
        table[ord(DIFFERENT), letter] = table[letter, ord(UNKNOWN)] = MISMATCH
    table[ord(SAME), ord(UNKNOWN)], table[ord(DIFFERENT), ord(UNKNOWN)] = MATCH, MISMATCH
    if skip_masked:
        lower = np.isin(np.arange(256), list(b"acgtu"))
        table[(table < BREAK) & (lower[:, None] | lower)] = _MASKED
    # Two rows of a multiple alignment both have a gap where only a third has a base.
    table[np.ix_(list(b"-."), list(b"-."))] = _ABSENT
    return table.ravel()


@functools.cache
def letters_of(alphabet: Alphabet) -> Array:
    """The letter of each code that a built-in alphabet `can_express`. For the others it is one past the last."""
    table = np.full(BREAK + 1, len(alphabet.letters), np.uint8)
    if alphabet == PAIRS:
        table[:MATCH] = range(MATCH)
        return table
    table[:MATCH] = 0
    for seed_letter in alphabet.seed_letters[:0:-1]:
        table[list(PAIRS.accepted(seed_letter))] = min(alphabet.accepted(seed_letter))
    table[MATCH] = len(alphabet.letters) - 1
    if alphabet == BINARY:
        table[MISMATCH] = 0
    return table


def can_express(alphabet: Alphabet, codes: Array) -> bool:
    vague = [code for code in (MATCH, MISMATCH) if letters_of(alphabet)[code] == len(alphabet.letters)]
    return not any((codes == code).any() for code in vague)


def cut(codes: Array, length: int, remainders: bool = False) -> Array:
    """Each run between breaks as consecutive windows from its start. Any `remainders` are padded with breaks."""
    ends = np.flatnonzero(codes == BREAK)
    starts = np.r_[0, ends[:-1] + 1][: len(ends)]
    counts = (ends - starts + (length - 1) * remainders) // length
    firsts = np.repeat(starts - length * (np.cumsum(counts) - counts), counts) + length * np.arange(counts.sum())
    padded = np.r_[codes, np.full(length, BREAK, np.uint8)]
    windows = np.lib.stride_tricks.sliding_window_view(padded, length)[firsts]
    if remainders:
        windows[np.logical_or.accumulate(windows == BREAK, axis=1)] = BREAK
    return windows
