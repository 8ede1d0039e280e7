"""Alignments as one stream of column codes, and the windows that are cut from it.

A reader yields each alignment as two rows of bytes. Where a file tells how a column compares but not its bases, the
top row has SAME or DIFFERENT, and the bottom row has UNKNOWN.
"""

import functools
from collections.abc import Iterable, Iterator

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.seeds.alphabet import BASES, BINARY, PAIRS, Alphabet

Rows = tuple[bytes, bytes]
SAME, DIFFERENT, UNKNOWN = b"\1", b"\2", b"\3"

# Codes 0 to 15 are the pairs of bases. A BREAK is any other column, and follows each alignment.
MATCH, MISMATCH, BREAK, _ABSENT = range(16, 20)
_BATCH_COLUMNS = 2**20


def coded(alignments: Iterable[Rows], identities: tuple[float, float], skip_masked: bool) -> Iterator[Array]:
    """Batches of whole alignments, of those whose identity is in the range."""
    for tops, bottoms in _batches(alignments):
        keys = np.frombuffer(b"!".join(tops), np.uint8).astype(np.uint16) << 8
        keys |= np.frombuffer(b"!".join(bottoms), np.uint8)
        codes = _table(skip_masked).take(keys)
        if identities != (0, 1):
            sizes = np.array([len(top) + 1 for top in tops[:-1]])
            codes = codes[np.repeat(_in_range(_table(False).take(keys), sizes, identities), sizes)]
        yield codes[codes != _ABSENT] if codes.max(initial=0) == _ABSENT else codes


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


def _in_range(codes: Array, sizes: Array, identities: tuple[float, float]) -> Array:
    starts = np.cumsum(sizes) - sizes
    matches, columns = (
        np.add.reduceat(flags, starts, dtype=np.int64) for flags in (letters_of(BINARY).take(codes) == 1, codes < BREAK)
    )
    identity = matches / np.maximum(columns, 1)
    return (identities[0] <= identity) & (identity <= identities[1])


@functools.cache
def _table(skip_masked: bool) -> Array:
    table = np.full((256, 256), BREAK, np.uint8)
    bases = [(ord(letter), index % 4) for index, letter in enumerate(BASES + BASES.lower() * (not skip_masked))]
    for letter, base in bases:
        for other_letter, other in bases:
            table[letter, other_letter] = 4 * base + other
        table[ord(SAME), letter] = 5 * base
        table[ord(DIFFERENT), letter] = table[letter, ord(UNKNOWN)] = MISMATCH
    table[ord(SAME), ord(UNKNOWN)], table[ord(DIFFERENT), ord(UNKNOWN)] = MATCH, MISMATCH
    # Two rows of a multiple alignment both have a gap where only a third has a base.
    table[np.ix_(list(b"-."), list(b"-."))] = _ABSENT
    return table.ravel()


@functools.cache
def letters_of(alphabet: Alphabet) -> Array:
    """The letter of each code that a built-in alphabet `can_express`. For the others it is one past the last."""
    table = np.full(_ABSENT + 1, len(alphabet.letters), np.uint8)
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
