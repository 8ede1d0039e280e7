"""The formats that spell out both rows: AXT, MAF and aligned FASTA."""

import logging
import re
from collections.abc import Iterator

from seedopt.errors import InputError
from seedopt.formats.columns import Rows
from seedopt.formats.fasta import Sequence, sequences
from seedopt.formats.line_reader import Lines, Source, shown

log = logging.getLogger(__name__)

Species = tuple[bytes, bytes] | None


AXT_HEADER = re.compile(rb"\S++\s++\S++\s++\d++\s++\d++\s++\S++\s++\d++\s++\d++\s++[-+](?:\s|$)")
_SPACE = ord(" ")


def read_axt(source: Source, lines: Lines) -> Iterator[Rows]:
    for number, header in lines:
        (_, top), (last, bottom) = next(lines, (number, b"")), next(lines, (number, b""))
        if not AXT_HEADER.match(header):
            raise source.fault(number, f"expected an AXT header, not {shown(header)}; is the file truncated?")
        if not bottom or _SPACE in bottom or _SPACE in top:
            raise source.fault(number, "this alignment lacks one of its two rows; is the file truncated?")
        if len(top) != len(bottom):
            raise _uneven(source, last, top, bottom)
        yield top, bottom


def read_maf(source: Source, lines: Lines, species: Species) -> Iterator[Rows]:
    seen: set[bytes] = set()
    found = False
    for number, rows in _maf_blocks(source, lines):
        if species is None and len(rows) != 2:
            names = ", ".join(dict.fromkeys(_species_of(row.name).decode(errors="replace") for row in rows))
            advice = f"choose two of {names} with --species A,B" if len(rows) > 2 else "is the file truncated?"
            raise source.fault(number, f"expected a block of 2 rows, not {len(rows)}; {advice}")
        if pair := _chosen(rows, species):
            found = True
            yield pair[0].letters, pair[1].letters
        elif not found and len(seen) < 100:
            seen.update(_species_of(row.name) for row in rows)
    if species and not found:
        raise _absent(source, species, seen)


def _maf_blocks(source: Source, lines: Lines) -> Iterator[tuple[int, list[Sequence]]]:
    start, rows = 0, list[Sequence]()
    for number, line in lines:
        kind, *fields = line.split()
        kind = kind.lower()
        if kind == b"a":
            if rows:
                yield start, rows
            start, rows = number, []
        elif kind == b"s":
            if len(fields) != 6 or not fields[2].isdigit():
                raise source.fault(number, "expected the 7 fields of a MAF row; is the file truncated?")
            row = Sequence(number, fields[0], fields[5])
            if rows and len(row.letters) != len(rows[0].letters):
                raise _uneven(source, number, rows[0].letters, row.letters)
            # Some aligners are off by one.
            if not rows and len(row.letters) - row.letters.count(b"-") < int(fields[2][:18]) - 1:
                raise source.fault(number, "the row is shorter than its stated size; is the file truncated?")
            rows.append(row)
        elif len(kind) > 1 and kind != b"track":
            raise source.fault(number, f"expected a line of MAF, not {shown(line)}")
    if start and not rows:
        raise source.fault(start, "the block has no rows; is the file truncated?")
    if rows:
        yield start or rows[0].line, rows


def read_aligned_fasta(source: Source, lines: Lines, species: Species) -> Iterator[Rows]:
    """Consecutive pairs of records; with `species`, of the records that have those names."""
    waiting, seen, lengths, pairs = list[Sequence](), set[bytes](), set[int](), 0
    for record in sequences(source, lines):
        if len(seen) < 100:
            seen.add(record.name)
            lengths.add(len(record.letters))
        if species is None or any(_belongs(record, name) for name in species):
            waiting = [*waiting[-1:], record]
        if len(waiting) == 2 and (pair := _chosen(waiting, species)):
            if len(pair[0].letters) != len(pair[1].letters):
                raise _uneven(source, record.line, pair[0].letters, pair[1].letters, " or not aligned")
            yield pair[0].letters, pair[1].letters
            waiting, pairs = [], pairs + 1
    if species and not pairs:
        raise _absent(source, species, seen)
    if waiting and not species:
        advice = "choose two rows with --species A,B" if pairs else "for plain sequences, train with --kind background"
        raise source.fault(waiting[0].line, f"this record has no partner to be aligned with; {advice}")
    if not species and len(seen) > 2 and len(lengths) == 1:
        log.warning("The records were read in pairs. For two rows of a multiple alignment, give --species A,B.")


def _chosen(rows: list[Sequence], species: Species) -> list[Sequence] | None:
    """The first row of each species."""
    if species is None:
        return rows
    first = next((row for row in rows if _belongs(row, species[0])), None)
    second = next((row for row in rows if row is not first and _belongs(row, species[1])), None)
    return [first, second] if first and second else None


def _belongs(row: Sequence, species: bytes) -> bool:
    return (row.name.lower() + b".").startswith(species.lower() + b".")


def _species_of(name: bytes) -> bytes:
    return name.partition(b".")[0]


def _uneven(source: Source, number: int, top: bytes, bottom: bytes, otherwise: str = "") -> InputError:
    return source.fault(
        number, f"the rows have {len(top):,} and {len(bottom):,} columns; is the file truncated{otherwise}?"
    )


def _absent(source: Source, species: tuple[bytes, bytes], seen: set[bytes]) -> InputError:
    wanted, there = " and ".join(map(shown, species)), ", ".join(map(shown, sorted(seen)[:30]))
    return InputError(f"no alignment in {source.name} has both {wanted}; it has {there}")
