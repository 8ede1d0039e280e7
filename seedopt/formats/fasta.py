"""FASTA."""

import math
import re
import string
from collections.abc import Iterator
from typing import NamedTuple

from seedopt.errors import InputError
from seedopt.formats.line_reader import Lines, Source, opened, shown
from seedopt.text import FilePath

_LETTERS = (string.ascii_letters + "-.*?").encode()


class Sequence(NamedTuple):
    line: int
    name: bytes
    letters: bytes


def read_fasta(path: FilePath, longest: float = math.inf) -> Iterator[Sequence]:
    with opened(path) as source:
        yield from sequences(source, source.lines(), longest)


def sequences(source: Source, lines: Lines, longest: float = math.inf) -> Iterator[Sequence]:
    """A name is the first word of its header."""
    start, name, letters = 0, b"", bytearray()
    for number, line in lines:
        if line.startswith(b">"):
            if start:
                yield Sequence(start, name, bytes(letters))
            start, name, letters = number, b"".join(line[1:].split()[:1]), bytearray()
        elif start and line.isalpha():
            letters += line
            if len(letters) > longest:
                raise source.fault(start, f"this record has more bases than the limit of {longest:,}")
        else:
            if not start:
                hint = "; for FASTQ, run `seqtk seq -A` first" * line.startswith(b"@")
                raise source.fault(number, f"expected a FASTA header, which begins with >, not {shown(line)}{hint}")
            letters += _checked(source, number, re.sub(rb"\s", b"", line))
    if not start:
        raise InputError(f"{source.name} holds no sequences")
    yield Sequence(start, name, bytes(letters))


def _checked(source: Source, number: int, line: bytes) -> bytes:
    if stray := line.translate(None, _LETTERS):
        raise source.fault(number, f"a sequence can't hold {shown(stray[:1])}")
    return line
