"""FASTA records."""

import math
import re
import string
from collections.abc import Iterator
from typing import NamedTuple

from seedopt.errors import InputError
from seedopt.formats import residues, summary, unusable
from seedopt.formats.line_reader import Lines, Source, opened, shown
from seedopt.text import FilePath

_LETTERS = (string.ascii_letters + "-.*?").encode()
# GCG pads the ends of a row with ~, MACSE a frameshift with !, and Stockholm allows _.
_OTHER_GAPS = bytes.maketrans(b"~!_", b"---")


class Sequence(NamedTuple):
    """A record, or a row of an alignment. `header` has the fields that place it, in a format that has some."""

    line: int
    name: bytes
    letters: bytes
    header: list[bytes] | None = None


def read_fasta(path: FilePath, longest: float = math.inf) -> Iterator[Sequence]:
    """The records of a file of DNA or RNA, with T for U. Protein may be refused as late as the end of the file."""
    with opened(path) as source:
        unusable.refuse_binary(source, "FASTA")
        total, records, letters = residues.Composition(), 0, 0
        for record in sequences(source, source.lines(), longest):
            if (composition := residues.Composition.of(record.letters)).is_surely_protein():
                raise residues.protein_error(f"{source.name}, line {record.line:,}")
            total, records, letters = total.plus(composition), records + 1, letters + len(record.letters)
            yield Sequence(record.line, record.name, record.letters.translate(residues.U_AS_T))
        if total.is_protein():
            raise residues.protein_error(source.name)
        summary.report_sequences(source.name, records, letters, total.bases)


def sequences(source: Source, lines: Lines, longest: float = math.inf) -> Iterator[Sequence]:
    """The records as they are written. A name is the first word of its header."""
    start, name, letters = 0, b"", bytearray()
    for number, line in lines:
        if line.startswith(b">"):
            if start:
                yield Sequence(start, name, bytes(letters))
            start, name, letters = number, b"".join(line[1:].split()[:1]), bytearray()
        elif not start:
            hint = "; for FASTQ, run `seqtk seq -A` first" * line.startswith(b"@")
            raise source.fault(number, f"expected a FASTA header, which begins with >, not {shown(line)}{hint}")
        else:
            letters += line if line.isalpha() else checked_letters(source, number, line)
            if len(letters) > longest:
                raise source.fault(start, f"this record has more bases than the limit of {longest:,}")
    if not start:
        raise InputError(f"{source.name} holds no sequences")
    yield Sequence(start, name, bytes(letters))


def checked_letters(source: Source, number: int, line: bytes) -> bytes:
    """A line of a sequence, without white space, and with - for the rarer signs for a gap."""
    if not line.translate(None, _LETTERS):
        return line
    letters = re.sub(rb"\s", b"", line).translate(_OTHER_GAPS)
    if stray := letters.translate(None, _LETTERS):
        raise source.fault(number, unusable.log_in(line) or f"a sequence can't hold {shown(stray[:1])}")
    return letters
