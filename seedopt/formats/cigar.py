"""Rows from the strings that list an alignment's edits: CIGAR, cs, MD and BLAST's btop.

Each function raises ValueError, with the cause, for a string that is malformed.
"""

import re

from seedopt.formats.columns import DIFFERENT, SAME, UNKNOWN, Rows
from seedopt.limits import MAX_ALIGNMENT_COLUMNS

Cigar = list[tuple[int, bytes]]

_CIGAR = re.compile(rb"(\d{1,12})([MIDNSHP=X])")
_CS = re.compile(rb"(:)(\d{1,12})|([*=+-])([A-Za-z]+)|~[A-Za-z]{2}(\d{1,12})[A-Za-z]{2}")
_MD = re.compile(rb"(\d{1,12})|\^([A-Z]+)|([A-Z])")
_BTOP = re.compile(rb"(\d{1,12})|([A-Z-]{2})")


class Builder:
    """Two rows, and how many bases of the target and of the query they stand for. A gap takes one column."""

    def __init__(self) -> None:
        self._tops: list[bytes] = []
        self._bottoms: list[bytes] = []
        self.target = self.query = 0

    def add(self, top: bytes, bottom: bytes) -> None:
        self._tops.append(top)
        self._bottoms.append(bottom)
        self.target, self.query = self.target + len(top), self.query + len(top)

    def add_run(self, kind: bytes, count: int) -> None:
        _check_size(self.query + count)
        self.add(kind * count, UNKNOWN * count)

    def add_gap(self, target: int, query: int) -> None:
        self._tops.append(b"-")
        self._bottoms.append(UNKNOWN)
        self.target, self.query = self.target + target, self.query + query

    @property
    def rows(self) -> Rows:
        return b"".join(self._tops), b"".join(self._bottoms)


def parse_cigar(text: bytes) -> Cigar:
    return [(int(count), kind) for count, kind in _tokens(_CIGAR, text.upper(), "CIGAR")]


def tells_matches(cigar: Cigar) -> bool:
    return all(kind != b"M" for _, kind in cigar)


def from_cs(text: bytes) -> Builder:
    built = Builder()
    for _, count, kind, bases, intron in _tokens(_CS, text, "cs tag"):
        bases = bases.upper()
        if count:
            built.add_run(SAME, int(count))
        elif kind == b"*" and len(bases) != 2:
            raise ValueError("the cs tag is malformed")
        elif kind in (b"*", b"="):
            built.add(*((bases[:1], bases[1:]) if kind == b"*" else (bases, bases)))
        else:
            built.add_gap(int(intron or len(bases) * (kind == b"-")), len(bases) * (kind == b"+"))
    return built


def from_cigar(cigar: Cigar, query: bytes | None = None, md: bytes | None = None) -> Builder:
    """The target's row comes from the MD tag if there is one, and otherwise from = and X."""
    built, used = Builder(), 0
    _check_size(aligned := sum(count for count, kind in cigar if kind in b"M=X"))
    target, read = None if md is None else _md_row(md), 0
    if target is not None and len(target) != aligned:
        raise ValueError(f"the MD tag has {len(target):,} aligned columns and the CIGAR {aligned:,}")
    for count, kind in cigar:
        if kind in b"M=X":
            top = (SAME if kind == b"=" else DIFFERENT) * count if target is None else target[read : read + count]
            built.add(top, UNKNOWN * count if query is None else query[used : used + count].replace(b"=", UNKNOWN))
            read += count
        elif kind in b"IDN" and count:
            built.add_gap(count * (kind != b"I"), count * (kind == b"I"))
        used += count * (kind in b"M=XIS")
    if query is not None and used != len(query):
        raise ValueError(f"the sequence has {len(query):,} bases and the CIGAR {used:,}")
    return built


def _md_row(text: bytes) -> bytes:
    tokens = _tokens(_MD, text.upper(), "MD tag")
    _check_size(sum(int(count or 0) for count, _, _ in tokens))
    return b"".join(base or SAME * int(count or 0) for count, _, base in tokens)


def from_btop(text: bytes) -> Builder:
    built = Builder()
    for count, pair in _tokens(_BTOP, text.upper(), "btop field"):
        built.add_run(SAME, int(count)) if count else built.add(pair[1:], pair[:1])
    return built


def _tokens(pattern: re.Pattern[bytes], text: bytes, name: str) -> list[tuple[bytes, ...]]:
    if not text or pattern.sub(b"", text):
        raise ValueError(f"the {name} is malformed")
    return pattern.findall(text)


def _check_size(columns: int) -> None:
    if columns > MAX_ALIGNMENT_COLUMNS:
        raise ValueError(f"the alignment is longer than the limit of {MAX_ALIGNMENT_COLUMNS:,} columns")
