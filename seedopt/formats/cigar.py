"""Rows from the strings that list an alignment's edits: CIGAR, cs, MD and BLAST's btop.

Each function raises ValueError, with the cause, for a string that is malformed, and IncompleteError if it may only
have lost its end.
"""

import re

from seedopt.formats.columns import DIFFERENT, INTRON, SAME, UNKNOWN, Rows
from seedopt.formats.line_reader import IncompleteError
from seedopt.limits import MAX_ALIGNMENT_COLUMNS

Cigar = list[tuple[int, bytes]]

_CIGAR = re.compile(rb"(\d{1,12})([MIDNSHP=X])")
_CS = re.compile(rb"(:)(\d{1,12})|([*=+-])([A-Za-z]+)|~[A-Za-z]{2}(\d{1,12})[A-Za-z]{2}")
_MD = re.compile(rb"(\d{1,12})|\^([A-Z]+)|([A-Z])")
_BTOP = re.compile(rb"(\d{1,12})|([A-Z*/\\-]{2})")
_OPERATIONS = b"MIDNSHP=X"


class Builder:
    """Two rows, and how many bases of the target and of the query they stand for. A gap may take only one column.

    `mismatches` and `indels`, which counts inserted and deleted bases, add up to SAM's edit distance.
    """

    def __init__(self) -> None:
        self._tops: list[bytes] = []
        self._bottoms: list[bytes] = []
        self.target = self.query = self.mismatches = self.indels = self._inserted = 0

    def add(self, top: bytes, bottom: bytes) -> None:
        self._tops.append(top)
        self._bottoms.append(bottom)
        self.target, self.query = self.target + len(top), self.query + len(top)

    def add_run(self, kind: bytes, count: int) -> None:
        _check_size(self.query + count)
        self.add(kind * count, UNKNOWN * count)

    def add_gap(self, target: int, query: int, letters: bytes = UNKNOWN) -> None:
        self._tops.append(b"-" * len(letters))
        self._bottoms.append(letters)
        self._inserted += query
        self.target, self.query = self.target + target, self.query + query

    def add_intron(self, length: int) -> None:
        self._tops.append(INTRON)
        self._bottoms.append(UNKNOWN)
        self.target += length

    @property
    def matches(self) -> int:
        return self.query - self._inserted - self.mismatches

    @property
    def rows(self) -> Rows:
        return b"".join(self._tops), b"".join(self._bottoms)


def parse_cigar(text: bytes) -> Cigar:
    return [(int(count), kind) for count, kind in _tokens(_CIGAR, text.upper(), "CIGAR")]


def parse_cg_array(text: bytes) -> Cigar:
    """A CIGAR of more than 65,535 operations, which BAM keeps in the tag CG:B as "I," and its packed numbers."""
    if not re.fullmatch(rb"[Ii](,\d{1,10})+", text):
        raise IncompleteError("the CG tag is malformed")
    packed = [divmod(int(number), 16) for number in text.split(b",")[1:]]
    if any(kind >= len(_OPERATIONS) for _, kind in packed):
        raise IncompleteError("the CG tag is malformed")
    return [(count, _OPERATIONS[kind : kind + 1]) for count, kind in packed]


def tells_matches(cigar: Cigar) -> bool:
    return all(kind != b"M" for _, kind in cigar)


def total(cigar: Cigar, kinds: bytes) -> int:
    return sum([count for count, kind in cigar if kind in kinds])


def from_cs(text: bytes) -> Builder:
    built = Builder()
    for _, count, kind, bases, intron in _tokens(_CS, text.upper(), "cs tag"):
        if count:
            built.add_run(SAME, int(count))
        elif kind == b"*":
            if len(bases) != 2:
                raise IncompleteError("the cs tag is malformed")
            built.add(bases[:1], bases[1:])
            built.mismatches += 1
        elif kind == b"=":
            built.add(bases, bases)
        elif intron:
            built.add_intron(int(intron))
        else:
            built.add_gap(len(bases) * (kind == b"-"), len(bases) * (kind == b"+"), bases)
            built.indels += len(bases)
    return built


def from_cigar(cigar: Cigar, query: bytes | None = None, md: bytes | None = None) -> Builder:
    """The target's row comes from the MD tag if there is one, and otherwise from = and X."""
    built, used, read, deleted, target = Builder(), 0, 0, 0, None
    _check_size(aligned := total(cigar, b"M=X"))
    if md is None:
        built.mismatches = total(cigar, b"X")
    else:
        target, deleted = _md_row(md)
        if len(target) != aligned:
            error = IncompleteError if len(target) < aligned else ValueError
            raise error(f"the MD tag has {len(target):,} aligned columns and the CIGAR {aligned:,}")
        built.mismatches = aligned - target.count(SAME)
    for count, kind in cigar:
        if kind in b"M=X":
            top = (SAME if kind == b"=" else DIFFERENT) * count if target is None else target[read : read + count]
            built.add(top, UNKNOWN * count if query is None else query[used : used + count].replace(b"=", UNKNOWN))
            read += count
        elif kind == b"N" and count:
            built.add_intron(count)
        elif kind in b"ID" and count:
            built.add_gap(count * (kind == b"D"), count * (kind == b"I"))
            built.indels += count
            deleted -= count * (kind == b"D")
        used += count * (kind in b"M=XIS")
    if query is not None and used != len(query):
        raise ValueError(f"the sequence has {len(query):,} bases and the CIGAR {used:,}")
    # Some aligners list an intron among the deleted bases.
    if md is not None and deleted and not 0 < deleted <= total(cigar, b"N"):
        raise ValueError("the MD tag and the CIGAR have different deletions")
    return built


def _md_row(text: bytes) -> tuple[bytes, int]:
    """The target's row without its deleted bases, and the number of those."""
    tokens = _tokens(_MD, text.upper(), "MD tag")
    _check_size(sum([int(count) for count, _, _ in tokens if count]))
    row = b"".join([base or SAME * int(count or 0) for count, _, base in tokens])
    return row, sum([len(deleted) for _, deleted, _ in tokens]) if b"^" in text else 0


def from_btop(text: bytes) -> Builder:
    built = Builder()
    for count, pair in _tokens(_BTOP, text.upper(), "btop field"):
        built.add_run(SAME, int(count)) if count else built.add(pair[1:], pair[:1])
    return built


def _tokens(pattern: re.Pattern[bytes], text: bytes, name: str) -> list[tuple[bytes, ...]]:
    if not text or pattern.sub(b"", text):
        raise IncompleteError(f"the {name} is malformed")
    return pattern.findall(text)


def _check_size(columns: int) -> None:
    if columns > MAX_ALIGNMENT_COLUMNS:
        raise ValueError(f"the alignment is longer than the limit of {MAX_ALIGNMENT_COLUMNS:,} columns")
