"""Alignments that a Python caller gives as pairs of rows. They are read as the same rows in aligned FASTA are."""

import dataclasses
import io
import itertools
import os
import re
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, SupportsBytes

from seedopt.errors import InputError
from seedopt.formats import dots
from seedopt.formats.columns import Rows
from seedopt.formats.fasta import checked_letters
from seedopt.formats.line_reader import Source
from seedopt.formats.origins import Located, Origin

_LIKE_A_ROW = re.compile(r"[A-Za-z*-]{2,}")


class PairSource(Source):
    """It stands where an open file would. Its "lines" are the indexes of the pairs."""

    NAME = "the list of alignments"

    def __init__(self) -> None:
        super().__init__(self.NAME, io.BytesIO())

    def fault(self, line: int, cause: str) -> InputError:
        return InputError(f"the alignment at index {line}: {cause}")


@dataclasses.dataclass(frozen=True)
class AlignedPairs:
    """Checked rows, which can be read any number of times. They have no names and no coordinates."""

    rows: tuple[Rows, ...] = dataclasses.field(repr=False)

    def __iter__(self) -> Iterator[Located]:
        return ((pair, Origin) for pair in self.rows)


def pairs_or_paths(given: Any) -> Any:
    """AlignedPairs if pairs were given, and otherwise what `paths_of` takes. An iterator is read here, once."""
    if isinstance(given, AlignedPairs) or _is_path(given) or not isinstance(given, Iterable):
        return given
    items, rest = list[Any](), iter(given)
    for item in rest:
        items.append(item)
        if isinstance(item, Iterable) and not _is_path(item):
            source, pairs = PairSource(), enumerate(itertools.chain(items, rest))
            return AlignedPairs(tuple(_checked_pair(source, index, pair) for index, pair in pairs))
    if len(items) == 2 and all(map(_is_row_and_no_file, items)):
        raise InputError(
            f"cannot read {reprlib.repr(os.fsdecode(items[0]))}: there is no such file; "
            "if these are the two rows of one alignment, put the pair in a list: [(top, bottom)]"
        )
    return items


def _is_path(item: object) -> bool:
    return isinstance(item, str | bytes | os.PathLike)


def _is_row_and_no_file(item: object) -> bool:
    return isinstance(item, str | bytes) and bool(_LIKE_A_ROW.fullmatch(os.fsdecode(item))) and not os.path.exists(item)


def _checked_pair(source: Source, index: int, pair: Any) -> Rows:
    if _is_path(pair) or isinstance(pair, Mapping | Set) or not isinstance(pair, Iterable):
        raise source.fault(index, f"expected a pair of rows such as ('ACGT-A', 'ACTTCA'), not {reprlib.repr(pair)}")
    rows = list(pair)
    if len(rows) != 2:
        raise source.fault(index, f"expected a pair of rows, not {len(rows):,}")
    top, bottom = (_checked_row(source, index, row) for row in rows)
    if len(top) != len(bottom):
        cause = f"the rows have {len(top):,} and {len(bottom):,} columns, so they are not aligned; write gaps as -"
        raise source.fault(index, cause)
    return dots.resolved_pair(top, bottom)


def _checked_row(source: Source, index: int, row: Any) -> bytes:
    letters = _as_bytes(row)
    if letters is None:
        raise source.fault(index, f"a row must be a string or bytes, not {reprlib.repr(row)}")
    if not letters.isascii():
        stray = next(letter for letter in letters.decode(errors="replace") if not letter.isascii())
        raise source.fault(index, f"a sequence can't hold {stray!r}")
    return checked_letters(source, index, letters)


def _as_bytes(row: Any) -> bytes | None:
    """From text, from bytes, or from an array of single letters or of their ASCII codes."""
    if hasattr(row, "tolist"):
        row = row.tolist()
    if isinstance(row, str):
        return row.encode(errors="replace")
    if isinstance(row, bytes | bytearray | SupportsBytes):
        return bytes(row)
    if not isinstance(row, list | tuple):
        return None
    if all(isinstance(each, str) and len(each) == 1 for each in row):
        return _as_bytes("".join(row))
    if all(isinstance(each, bytes) and len(each) == 1 for each in row):
        return b"".join(row)
    if all(isinstance(each, int) and 0 <= each < 256 for each in row):
        return bytes(row)
    return None
