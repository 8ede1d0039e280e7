"""What read mappers write: PAF, SAM and BAM. Secondary and unmapped records are left out."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator

from seedopt.errors import InputError
from seedopt.formats import cigar as edits
from seedopt.formats.columns import Rows
from seedopt.formats.line_reader import Lines, Source
from seedopt.text import FilePath

_UNMAPPED, _SECONDARY = 0x4, 0x100
_FOR_PAF = "run minimap2 with --cs, or with -c --eqx"
_FOR_SAM = "add MD tags with `samtools calmd`, or run minimap2 with --cs, --MD or --eqx"


class _NoMatchesError(Exception):
    pass


def is_paf(fields: list[bytes]) -> bool:
    return len(fields) >= 12 and fields[4] in (b"+", b"-", b"*") and b"".join(fields[1:4] + fields[6:9]).isdigit()


def is_sam(fields: list[bytes]) -> bool:
    cigar = len(fields) >= 11 and re.match(rb"\*$|\d+[MIDNSHP=X]", fields[5].upper())
    return bool(cigar) and fields[1].isdigit() and len(fields[1]) < 6 and fields[3].isdigit()


def is_sam_header(line: bytes) -> bool:
    return re.match(rb"@(HD|SQ|RG|PG|CO)(\s|$)", line.upper()) is not None


def split(line: bytes) -> list[bytes]:
    return line.split(b"\t" if b"\t" in line else None)


def read_paf(source: Source, lines: Lines) -> Iterator[Rows]:
    for number, line in lines:
        try:
            yield from _paf_rows(split(line))
        except (ValueError, _NoMatchesError) as error:
            raise source.fault(number, _cause(error, _FOR_PAF)) from None


def _paf_rows(fields: list[bytes]) -> Iterator[Rows]:
    if not is_paf(fields):
        raise ValueError("expected the 12 fields of PAF")
    tags = _tags(fields[12:])
    if fields[4] == b"*" or tags.get(b"tp", b"").upper() == b"S":
        return
    if b"cs" in tags:
        built = edits.from_cs(tags[b"cs"])
    elif b"cg" in tags and edits.tells_matches(cigar := edits.parse_cigar(tags[b"cg"])):
        built = edits.from_cigar(cigar)
    else:
        raise _NoMatchesError
    _check_spans(built, int(fields[8]) - int(fields[7]), int(fields[3]) - int(fields[2]), "coordinates")
    yield built.rows


def read_sam(source: Source, lines: Lines) -> Iterator[Rows]:
    for number, line in lines:
        try:
            yield from () if line.startswith(b"@") else _sam_rows(split(line))
        except (ValueError, _NoMatchesError) as error:
            raise source.fault(number, _cause(error, _FOR_SAM)) from None


def read_bam(path: FilePath) -> Iterator[Rows]:
    try:
        import pysam
    except ImportError:
        raise InputError("BAM needs the pysam package; install seedopt[bam], or pipe `samtools view` to -") from None
    if not os.path.isfile(path):
        raise InputError("BAM can't be read from a pipe; give the file, or pipe `samtools view` instead")
    verbosity, number = pysam.set_verbosity(0), 1
    try:
        with pysam.AlignmentFile(os.fspath(path), "rb", check_sq=False) as records:
            for record in records:
                yield from _sam_rows(record.to_string().encode().split(b"\t"))
                number += 1
    except (OSError, ValueError, _NoMatchesError) as error:
        raise InputError(f"{path}, record {number:,}: {_cause(error, _FOR_SAM)}") from None
    finally:
        pysam.set_verbosity(verbosity)


def _sam_rows(fields: list[bytes]) -> Iterator[Rows]:
    if not is_sam(fields):
        raise ValueError("expected the 11 fields of SAM")
    if fields[10] != b"*" and len(fields[10]) != len(fields[9]):
        raise ValueError("the sequence and its qualities differ in length")
    if int(fields[1]) & (_UNMAPPED | _SECONDARY) or fields[5] == b"*":
        return
    tags, cigar = _tags(fields[11:]), edits.parse_cigar(fields[5])
    query = None if fields[9] == b"*" else fields[9]
    if b"cs" in tags and not (b"md" in tags and query):
        built = edits.from_cs(tags[b"cs"])
        spans = (sum(count for count, kind in cigar if kind in kinds) for kinds in (b"M=XDN", b"M=XI"))
        _check_spans(built, next(spans), next(spans), "CIGAR")
    elif b"md" in tags or edits.tells_matches(cigar):
        built = edits.from_cigar(cigar, query, tags.get(b"md"))
    else:
        raise _NoMatchesError
    yield built.rows


def _tags(fields: Iterable[bytes]) -> dict[bytes, bytes]:
    """By their names in lower case. The colours that SAM calls CS begin with a base, as cs never does."""
    colours = re.compile(rb"CS:Z:[A-Z]")
    return {field[:2].lower(): field[5:] for field in itertools.filterfalse(colours.match, fields)}


def _check_spans(built: edits.Builder, target: int, query: int, witness: str) -> None:
    if (built.target, built.query) != (target, query):
        raise ValueError(
            f"the edits cover {built.target:,} and {built.query:,} bases, and the {witness} {target:,} and {query:,}"
        )


def _cause(error: Exception, advice: str) -> str:
    if isinstance(error, _NoMatchesError):
        return f"the record is truncated, or does not say which columns match; {advice}"
    return f"{error}; is the file truncated?"
