"""Clustal and Stockholm, which write the rows of an alignment in named pieces, a stretch of columns at a time."""

import collections
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seedopt.formats import blocks, inserts
from seedopt.formats.fasta import Sequence, checked_letters
from seedopt.formats.line_reader import Lines, Source, shown
from seedopt.formats.origins import Located
from seedopt.formats.species import Block, Species, pairs
from seedopt.kernels.jit import Array

CLUSTAL_HEADER = re.compile(
    rb"CLUSTAL[WXO]?(\s|\(|$)|(MUSCLE|PROBCONS|MSAPROBS|KALIGN|T-COFFEE)\b.*(alignment|format)", re.IGNORECASE
)
# Stockholm's reference annotation has a gap in each insert column.
REFERENCE_LINE = re.compile(rb"#=GC\s+RF\s+(.+)", re.IGNORECASE)
_ROW_LIKE_COMMENT = re.compile(rb"[#;][^\s#].*\s[A-Za-z.*~-]++(\s+\d+)?")
_BASES = re.compile(rb"[ACGTUN.-]+", re.IGNORECASE)


class _Line(NamedTuple):
    """`stretch` is the same for lines with no blank one between them. `words` follow the name."""

    number: int
    stretch: int
    name: bytes
    words: list[bytes]
    text: bytes


def read_clustal(source: Source, lines: Lines, species: Species) -> Iterator[Located]:
    source.is_data = lambda line: _ROW_LIKE_COMMENT.fullmatch(line) is not None
    return pairs(source, _clustal_blocks(source, lines), species)


def read_stockholm(source: Source, lines: Lines, species: Species) -> Iterator[Located]:
    source.is_data = lambda line: True
    return pairs(source, _stockholm_blocks(source, lines), species)


def _clustal_blocks(source: Source, lines: Lines) -> Iterator[Block]:
    for is_header, group in itertools.groupby(lines, lambda line: _is_clustal_header(line[1])):
        if is_header:
            continue
        # Under each stretch of rows, a line of marks shows the conserved columns.
        unmarked = ((number, text) for number, text in group if text.translate(None, b"*:. \t"))
        if not (held := _without_comments([_parsed(index, *line) for index, line in enumerate(unmarked)])):
            continue
        rows = _joined(source, held)
        blocks.check_lengths(source, rows, held[-1].number if source.ends_within(held[-1].number) else 0)
        columns = _lower_case_inserts(source, rows)
        yield held[0].number, blocks.with_dots_resolved(rows) if columns is None else _marked(rows, columns)


def _is_clustal_header(line: bytes) -> bool:
    """A row may be named like a program too, but its letters are set off by a wide space or are a long word."""
    return bool(CLUSTAL_HEADER.match(line)) and not re.search(rb"(\s\s[A-Za-z.-]+|[A-Za-z.-]{20})(\s+\d+)?$", line)


def _without_comments(lines: list[_Line]) -> list[_Line]:
    """A line that begins with # or ; is a row if its piece is as long as that of the row above or below."""
    sizes = [0, *(len(line.words[-1]) if line.words else 0 for line in lines), 0]
    return [
        line
        for line, above, size, below in zip(lines, sizes, sizes[1:], sizes[2:], strict=False)
        if line.name[0] not in b"#;" or size in (above, below)
    ]


def _stockholm_blocks(source: Source, lines: Lines) -> Iterator[Block]:
    held, reference = list[_Line](), list[tuple[int, bytes]]()
    for index, (number, text) in enumerate(lines):
        if text == b"//":
            if held:
                yield held[0].number, _stockholm_rows(source, held, reference)
            held, reference = [], []
        elif found := REFERENCE_LINE.match(text):
            reference.append((number, b"".join(found[1].split())))
        elif text[0] not in b"#;" or _is_row_with_semicolon(text):
            held.append(_parsed(index, number, text))
    if held:
        raise source.truncated(held[-1].number, "the alignment lacks the line // that ends it")


def _is_row_with_semicolon(text: bytes) -> bool:
    return re.fullmatch(rb";\S+\s+[A-Za-z.*~_-]+", text) is not None


def _stockholm_rows(source: Source, lines: list[_Line], reference: list[tuple[int, bytes]]) -> list[Sequence]:
    rows = _joined(source, lines)
    blocks.check_lengths(source, rows)
    width = len(rows[0].letters)
    columns: Array | None
    if reference:
        marks = np.frombuffer(b"".join(piece for _, piece in reference), np.uint8)
        if len(marks) != width:
            cause = f"the RF line has {len(marks):,} columns, and the rows have {width:,}"
            raise source.fault(reference[0][0], cause)
        columns = np.isin(marks, list(b".-_~"))
    else:
        columns = _lower_case_inserts(source, rows)
    if columns is None:
        return [row._replace(letters=row.letters.replace(b".", b"-")) for row in rows]
    return _marked(rows, columns)


def _lower_case_inserts(source: Source, rows: list[Sequence]) -> Array | None:
    """Flags for the insert columns, if the rows write those in lower case and pad them with dots."""
    letters = [row.letters for row in rows]
    if any(b"." in row for row in letters):
        return inserts.lower_case_columns(letters)
    source.may_have_inserts = source.may_have_inserts or inserts.has_own_columns(letters)
    return None


def _marked(rows: list[Sequence], insert_columns: Array) -> list[Sequence]:
    return [row._replace(letters=inserts.marked(row.letters, insert_columns)) for row in rows]


def _parsed(index: int, number: int, text: bytes) -> _Line:
    """A line may end with a count of residues."""
    name, *words = text.split()
    if words and words[-1].isdigit():
        text = text[: -len(words.pop())].rstrip()
    return _Line(number, number - index, name, words, text)


def _joined(source: Source, lines: list[_Line]) -> list[Sequence]:
    """The rows, from their pieces."""
    described = any(map(_shows_description, lines))
    rows: dict[tuple[bytes, int], tuple[_Line, list[bytes]]] = {}
    for line, occurrence in zip(lines, _occurrences(lines), strict=True):
        if not line.words:
            raise source.incomplete(line.number, f"expected a name and a row of the alignment, not {shown(line.text)}")
        first, pieces = rows.setdefault((line.name, occurrence), (line, []))
        if described and _description(line) != _description(first):
            cause = f"the words between the name and the row differ from those in line {first.number:,}"
            raise source.incomplete(line.number, cause)
        pieces.append(checked_letters(source, line.number, line.words[-1] if described else b"".join(line.words)))
    return [Sequence(first.number, first.name, b"".join(pieces)) for first, pieces in rows.values()]


def _shows_description(line: _Line) -> bool:
    """Whether only the last word is the piece, as in Kalign's output. Other files write a piece in groups of ten.

    Groups are close together, and the last is not the longest.
    """
    if len(line.words) < 2:
        return False
    before = line.text[: -len(line.words[-1])]
    if len(before) - len(before.rstrip()) > 2:
        return True
    return len(line.words[-1]) > len(line.words[0]) and not _BASES.fullmatch(b"".join(line.words))


def _description(line: _Line) -> list[bytes]:
    """Without numbers, as one may be the position at which the piece begins."""
    return [word for word in line.words[:-1] if not word.isdigit()]


def _occurrences(lines: list[_Line]) -> list[int]:
    """For each line, how many earlier rows have its name. Names may be cut short, or be given twice."""
    names, seen, counts = [line.name for line in lines], collections.Counter[bytes](), []
    if not (size := _number_of_rows(lines)):
        return [0] * len(lines)
    for name in names[:size]:
        counts.append(seen[name])
        seen[name] += 1
    return counts * (len(lines) // size)


def _number_of_rows(lines: list[_Line]) -> int | None:
    """None if the lines have no regular order. Each name is then one row."""
    names = [line.name for line in lines]
    stretches = [tuple(line.name for line in each) for _, each in itertools.groupby(lines, lambda line: line.stretch)]
    if len(stretches) > 1 and len(set(stretches)) == 1:
        return len(stretches[0])
    # The blank lines were lost or added to, or there is only one stretch.
    repeats = (size for size in range(2, len(names) // 2 + 1) if len(names) % size == 0)
    if size := next((size for size in repeats if names[size:] == names[:-size]), None):
        return size
    uses = collections.Counter(names)
    has_namesakes = len(uses) == 1 or len(set(uses.values())) > 1
    return len(names) if has_namesakes and len(stretches) in (1, len(names)) else None
