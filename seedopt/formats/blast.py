"""BLAST's tables (-outfmt 6, 7 and 10). Their fields can be in any order, so they are known by their contents."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from seedopt.formats.cigar import from_btop
from seedopt.formats.columns import Rows
from seedopt.formats.line_reader import Lines, Source

# A local alignment begins and ends with a match. A perfect one's btop is just a number, like many other fields.
_BTOP = re.compile(rb"\d++(?:(?:[ACGTUNRYKMSWBDHV-]{2})++\d++)++", re.IGNORECASE)
_ROW = re.compile(rb"[ACGTUNRYKMSWBDHV-]{4,}", re.IGNORECASE)
_LINES_SEARCHED = 100_000
_STANDARD_FIELDS, _LENGTH = 12, 3
ADVICE = "run blastn with -outfmt '6 std btop'"


class _Layout(NamedTuple):
    """`places` has btop's field, or those of the two rows."""

    size: int
    places: tuple[int, ...]

    def rows(self, fields: list[bytes]) -> Rows:
        if len(fields) != self.size:
            raise ValueError(f"expected {self.size} fields, not {len(fields)}")
        if len(self.places) == 1:
            return from_btop(fields[self.places[0]]).rows
        query, subject = (fields[place] for place in self.places)
        if len(query) != len(subject):
            raise ValueError(f"the rows have {len(query):,} and {len(subject):,} columns")
        return subject, query


def split(line: bytes) -> list[bytes]:
    """Also as a spreadsheet saves it."""
    return line.replace(b'"', b"").split(b"\t" if b"\t" in line else b"," if b"," in line else b";")


def is_blast(line: bytes) -> bool:
    fields = split(line)
    return _layout_of(fields) is not None or sum(field.isdigit() for field in fields) >= min(3, len(fields))


def read_blast(source: Source, lines: Lines) -> Iterator[Rows]:
    held, layout = [], None
    for number, line in itertools.islice(lines, _LINES_SEARCHED):
        held.append((number, line))
        if layout := _layout_of(split(line)):
            break
    layout = layout or _all_perfect([split(line) for _, line in held])
    if not layout:
        raise source.fault(held[0][0], f"this BLAST table does not say which columns match; {ADVICE}")
    has_length = None
    for number, line in itertools.chain(held, lines):
        try:
            rows = layout.rows(fields := split(line))
            agrees = len(fields) > _STANDARD_FIELDS and fields[_LENGTH] == b"%d" % len(rows[0])
            if has_length and not agrees:
                raise ValueError(f"the alignment has {len(rows[0]):,} columns, against its stated length")
        except ValueError as error:
            raise source.fault(number, f"{error}; is the file truncated?") from None
        has_length = agrees if has_length is None else has_length
        yield rows


def _layout_of(fields: list[bytes]) -> _Layout | None:
    rows = [place for place, field in enumerate(fields) if _ROW.fullmatch(field)][-2:]
    if len(rows) == 2 and len(fields[rows[0]]) == len(fields[rows[1]]):
        return _Layout(len(fields), tuple(rows))
    edits = [place for place, field in enumerate(fields) if _BTOP.fullmatch(field)]
    # In the standard table the first two fields are names, which may look like anything.
    if edits and (edits[-1] > 1 or len(fields) < _STANDARD_FIELDS):
        return _Layout(len(fields), (edits[-1],))
    return None


def _all_perfect(table: list[list[bytes]]) -> _Layout | None:
    """The standard fields and btop, where no alignment has a difference."""
    perfect = all(len(fields) > _STANDARD_FIELDS and fields[-1] == fields[_LENGTH] for fields in table)
    identical = perfect and all(re.fullmatch(rb"100(\.0*)?", fields[2]) for fields in table)
    return _Layout(len(table[0]), (len(table[0]) - 1,)) if identical else None
