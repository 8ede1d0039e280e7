"""MAF and AXT, the formats of whole-genome alignments."""

import logging
import re
import types
from collections.abc import Iterator

from seedopt.errors import InputError
from seedopt.formats import dots, residues, unusable
from seedopt.formats.fasta import Sequence
from seedopt.formats.line_reader import Lines, Source, shown
from seedopt.formats.origins import Interval, Located, Origin, closed_interval, position
from seedopt.formats.species import Block, Species, genome_of, pairs

log = logging.getLogger(__name__)

AXT_HEADER = re.compile(rb"\S++\s++\S++\s++\d++\s++\d++\s++\S++\s++\d++\s++\d++\s++[-+](?:\s|$)")
MAF_START = re.compile(rb"(a|track)(\s+\w+=|$)", re.IGNORECASE)
_SPACE, _TAB, _DOT = b" \t."


def read_axt(source: Source, lines: Lines) -> Iterator[Located]:
    for number, header in lines:
        if not AXT_HEADER.match(header):
            raise source.incomplete(number, unusable.log_in(header) or f"expected an AXT header, not {shown(header)}")
        (_, top), (last, bottom) = next(lines, (number, b"")), next(lines, (number, b""))
        if _SPACE in bottom or _SPACE in top or _TAB in bottom or _TAB in top:
            raise source.fault(number, unusable.log_in(top + bottom) or "this alignment lacks one of its two rows")
        if not bottom:
            raise source.truncated(number, "this alignment lacks one of its two rows")
        if len(top) != len(bottom):
            raise _uneven(source, last, top, bottom)
        rows = dots.resolved_pair(top, bottom) if _DOT in bottom or _DOT in top else (top, bottom)
        # A bound method is cheaper to make than a partial, and AXT has millions of short alignments.
        yield rows, types.MethodType(_axt_origin, header)


def _axt_origin(header: bytes) -> Origin:
    _, name, start, end, other, other_start, other_end, strand, *_ = header.split()
    return Origin(*closed_interval(name, start, end), *closed_interval(other, other_start, other_end, strand == b"-"))


def read_maf(source: Source, lines: Lines, species: Species) -> Iterator[Located]:
    return pairs(source, _maf_blocks(source, lines), species, genome_of, _maf_interval)


def _maf_interval(row: Sequence) -> Interval:
    assert row.header
    start, size, total = (position(row.header[place]) for place in (1, 2, 4))
    if start is None or size is None or total is None:
        return row.name, None, None
    start = total - start - size if row.header[3] == b"-" else start
    return row.name, start, start + size


def _maf_blocks(source: Source, lines: Lines) -> Iterator[Block]:
    start, rows, dotted = 0, list[Sequence](), dict[int, int]()
    for number, line in lines:
        kind, *fields = line.split()
        kind = kind.lower()
        if kind == b"a":
            if rows:
                yield start, _with_dots_resolved(source, rows, dotted) if dotted else rows
            elif start:
                source.skipped["with no rows"] += 1
            start, rows, dotted = number, [], {}
        elif kind == b"s":
            if len(fields) != 6 or not fields[2].isdigit():
                raise source.incomplete(number, unusable.log_in(line) or "expected the 7 fields of a MAF row")
            row = Sequence(number, fields[0], fields[5], fields)
            if rows and len(row.letters) != len(rows[0].letters):
                raise _uneven(source, number, rows[0].letters, row.letters)
            # Some aligners are off by one.
            size = int(fields[2][:18])
            if not rows and len(row.letters) - row.letters.count(b"-") < size - 1 and not _is_translated(row, size):
                raise source.incomplete(number, "the row is shorter than its stated size")
            if _DOT in row.letters:
                dotted[len(rows)] = size
            rows.append(row)
        elif len(kind) > 1 and kind != b"track":
            raise source.fault(number, unusable.log_in(line) or f"expected a line of MAF, not {shown(line)}")
    if start and not rows:
        raise source.truncated(start, "the block has no rows")
    if len(rows) == 1 and source.ends_after(rows[0].line):
        log.warning("Warning: %s ends right after the first row of a block, so it may have been cut.", source.name)
    if rows:
        yield start or rows[0].line, _with_dots_resolved(source, rows, dotted)


def _is_translated(row: Sequence, size: int) -> bool:
    """Whether the row is translated DNA with its size in bases. A frameshift adds a base, or takes one back."""
    shift = row.letters.count(b"\\") - row.letters.count(b"/")
    codons = len(row.letters.translate(None, b"-/\\"))
    return size == 3 * codons + shift and residues.Composition.of(row.letters).is_protein()


def _with_dots_resolved(source: Source, rows: list[Sequence], sizes: dict[int, int]) -> list[Sequence]:
    """Dots stand for the first row's bases if the row's size counts them. If it leaves them out, they are gaps."""
    counting = {index for index, size in sizes.items() if size > _bases(rows[index].letters)}
    reference = next((row for index, row in enumerate(rows) if index not in counting), rows[0]).letters
    for index, size in sizes.items():
        row = rows[index]
        letters = dots.filled_in(row.letters, reference) if index in counting else row.letters
        letters = letters if abs(_bases(letters) - size) <= 1 else row.letters
        if abs(_bases(letters) - size) > 1:
            cause = f"the row's size is {size:,}, which fits neither dots for gaps nor dots for the first row's bases"
            raise source.fault(row.line, cause)
        rows[index] = row._replace(letters=letters.replace(b".", b"-"))
    return rows


def _bases(letters: bytes) -> int:
    return len(letters.translate(None, b"-."))


def _uneven(source: Source, number: int, top: bytes, bottom: bytes) -> InputError:
    error = source.incomplete if len(bottom) < len(top) else source.fault
    return error(number, f"the rows have {len(top):,} and {len(bottom):,} columns")
