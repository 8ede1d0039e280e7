"""What read mappers and DIAMOND write: PAF, SAM and BAM. Secondary and unmapped records are left out."""

import contextlib
import functools
import io
import itertools
import logging
import os
import re
from collections.abc import Iterator

from seedopt.errors import InputError
from seedopt.formats import cigar, residues, unusable
from seedopt.formats.columns import DIFFERENT, INTRON, SAME, UNKNOWN, Rows
from seedopt.formats.line_reader import IncompleteError, Lines, Source
from seedopt.formats.origins import Interval, Located, Origin, named, position
from seedopt.text import FilePath, counted

log = logging.getLogger(__name__)

Tags = dict[bytes, bytes]

_UNMAPPED, _REVERSE, _SECONDARY = 0x4, 0x10, 0x100
# minimap2 marks an inversion with I, or with i if it is secondary.
_SECONDARY_TYPES = (b"S", b"s", b"i")
_GAF_HEADER_LINE = re.compile(rb"@[A-Za-z]{2}\s+\D")
_FOR_PAF = "run minimap2 with --cs, or with -c --eqx"
_FOR_SAM = "add MD tags with `samtools calmd`, or run minimap2 with --cs, --MD or --eqx"
_FOR_STALE_SAM = "write the MD and NM tags anew with `samtools calmd`"
# A tag is known by its name and type together: wfmash's md:f is not MD:Z.
_CS, _CIGAR, _LONG_CIGAR, _MD, _NM, _AMBIGUOUS, _TYPE = _USED = (
    b"cs:Z:",
    b"cg:Z:",
    b"CG:B:",
    b"MD:Z:",
    b"NM:i:",
    b"nn:i:",
    b"tp:A:",
)
_BY_LOWER_CASE = {tag.lower(): tag for tag in _USED}
_UNAMBIGUOUS = b"ACGTacgt-" + SAME + DIFFERENT + UNKNOWN + INTRON
_TAG = re.compile(rb"[A-Za-z]\w:[A-Za-z]:")
_SAM_CIGAR = re.compile(rb"\*$|\d+[MIDNSHP=X]", re.IGNORECASE)
# miniprot writes a substitution as a codon and an amino acid.
_CODON_IN_CS = re.compile(rb"\*[acgtn]{3}[A-Z*]")
_DIAMOND_HEADER = re.compile(rb"@mm\s+Blast([PX])", re.IGNORECASE)
_DIAMOND_TAGS = re.compile(rb"\sZR:i:\d+\s+ZE:f:", re.IGNORECASE)
_DIAMOND_START = re.compile(rb"\sZF:i:(-?)\d\s+ZS:i:(\d{1,12})", re.IGNORECASE)


class _NoMatchesError(ValueError):
    def __str__(self) -> str:
        return "the record does not say which columns match"


class _FieldsError(ValueError):
    """The mandatory fields are wrong, as when the line was cut."""


class _RecordError(ValueError):
    """A fault that is not truncation, and that new MD tags would not mend."""


def is_paf(fields: list[bytes]) -> bool:
    return len(fields) >= 12 and fields[4] in (b"+", b"-", b"*") and b"".join(fields[1:4] + fields[6:9]).isdigit()


def is_unmapped_paf(fields: list[bytes]) -> bool:
    """A read's name and length, and no place. GAF has * in the other fields, and some mappers leave those out."""
    if len(fields) < 2 or not fields[1].isdigit():
        return False
    if len(fields) >= 12:
        return fields[5] == b"*" and fields[6] in (b"*", b"0") and fields[4] in (b"*", b"+")
    untagged = [field for field in fields[2:] if not _TAG.match(field)]
    return len(untagged) != 1 and set(untagged) <= {b"0", b"*"}


def is_sam(fields: list[bytes]) -> bool:
    # PAF's line for an unmapped read has * there too, after another in place of the mapping quality.
    has_cigar = len(fields) >= 11 and _SAM_CIGAR.match(fields[5]) and fields[4] not in (b"*", b"+")
    return bool(has_cigar) and fields[1].isdigit() and len(fields[1]) < 6 and fields[3].isdigit()


def is_sam_header(line: bytes) -> bool:
    return re.match(rb"@(HD|SQ|RG|PG|CO)(\s|$)", line.upper()) is not None


def is_gaf_header(line: bytes) -> bool:
    """Unlike SAM's, its tags have types."""
    return re.match(rb"@HD\s+VN:Z:", line.upper()) is not None


def split(line: bytes) -> list[bytes]:
    return line.split(b"\t" if b"\t" in line else None)


def read_paf(source: Source, lines: Lines) -> Iterator[Located]:
    records = disagreeing = 0
    for number, line in lines:
        try:
            record = _paf_record(source, number, line)
        except ValueError as error:
            raise _fault(source, number, line, error, records > 0, _FOR_PAF, _FOR_PAF) from None
        if record:
            records, disagreeing = records + 1, disagreeing + (not record[1])
            yield record[0], functools.partial(_paf_origin, line)
    # Some mappers only estimate that field, so this is no error.
    if disagreeing:
        message = "Warning: in %s, field 10 and the tags disagree on the matches in %s; the tags were used."
        log.warning(message, source.name, counted(disagreeing, "record"))


def _paf_origin(line: bytes) -> Origin:
    query, _, query_start, query_end, _, target, _, start, end, *_ = split(line)
    return Origin(
        named(target), position(start), position(end), named(query), position(query_start), position(query_end)
    )


def _paf_record(source: Source, number: int, line: bytes) -> tuple[Rows, bool] | None:
    """The rows, and whether they have the stated number of matches."""
    fields = split(line)
    if not is_paf(fields) or fields[4] == b"*" or fields[6] == b"0":
        # Any record has only a name and a length if it is cut there.
        may_be_cut = len(fields) == 2 and source.ends_within(number)
        if (is_unmapped_paf(fields) and not may_be_cut) or (is_paf(fields) and fields[4] == b"*"):
            source.skipped["unmapped"] += 1
            return None
        if not is_paf(fields):
            if _GAF_HEADER_LINE.match(line):
                return None
            raise _FieldsError("expected the 12 fields of PAF")
    tags = _tags(line, fields[12:])
    if tags.get(_TYPE) in _SECONDARY_TYPES:
        source.skipped["secondary"] += 1
        return None
    if fields[4] == b"-" or _TYPE in tags:
        source.molecule = "DNA"
    target, query = int(fields[8]) - int(fields[7]), int(fields[3]) - int(fields[2])
    try:
        if tags.get(_CS):
            built = cigar.from_cs(tags[_CS])
        elif tags.get(_CIGAR):
            built = _from_cigar(cigar.parse_cigar(tags[_CIGAR]), None, tags)
        else:
            raise _NoMatchesError
        _check_spans(built, target, query, "coordinates")
    except ValueError:
        if _CODON_IN_CS.search(tags.get(_CS, b"")) or (target == 3 * query and tags.get(_CS) == b":%d" % query):
            cause = "a protein is aligned to codons, which the record does not translate"
            raise _RecordError(f"{cause}; for a translated search, use DIAMOND, BLAST, MMseqs2 or LAST") from None
        raise
    rows, difference = _checked_rows(built, tags), abs(int(fields[9]) - built.matches) if fields[9].isdigit() else 0
    return rows, not difference or difference <= _ambiguous(rows, tags)


def read_sam(source: Source, lines: Lines) -> Iterator[Located]:
    any_read, translated = False, False
    for number, line in lines:
        # A read's name keeps its @ if FASTQ was carelessly turned into FASTA.
        if line.startswith(b"@") and (is_sam_header(line) or not is_sam(split(line))):
            if program := _DIAMOND_HEADER.match(line):
                source.molecule, translated = "protein", program[1] in b"Xx"
            continue
        try:
            rows = _sam_rows(source, line)
        except ValueError as error:
            raise _fault(source, number, line, error, any_read, _FOR_SAM, _FOR_STALE_SAM) from None
        if rows:
            any_read = True
            yield rows, functools.partial(_sam_origin, line, translated)


def read_bam(source: Source, path: FilePath) -> Iterator[Located]:
    try:
        import pysam
    except ImportError:
        raise InputError("BAM needs the pysam package; install seedopt[bam], or pipe `samtools view` to -") from None
    if not os.path.isfile(path) or os.fspath(path) == "-":
        raise InputError("BAM can't be read from a pipe; give the file, or pipe `samtools view` instead")
    verbosity, number = pysam.set_verbosity(0), 1
    try:
        # If the header is damaged, pysam prints a traceback as it cleans up.
        with contextlib.redirect_stderr(io.StringIO()):
            opened = pysam.AlignmentFile(os.fspath(path), "rb", check_sq=False)
        with opened as records:
            for record in records:
                try:
                    rows = _sam_rows(source, line := record.to_string().encode())
                except ValueError as error:
                    advice = _FOR_SAM if isinstance(error, _NoMatchesError) else _FOR_STALE_SAM
                    cause = error if isinstance(error, _RecordError | _FieldsError) else f"{error}; {advice}"
                    raise InputError(f"{path}, record {number:,}: {cause}") from None
                if rows:
                    yield rows, functools.partial(_sam_origin, line)
                number += 1
    except InputError:
        raise
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"{path}, record {number:,}: cannot read on ({error})") from None
    finally:
        pysam.set_verbosity(verbosity)


def _sam_origin(line: bytes, translated: bool = False) -> Origin:
    fields = split(line)
    operations, start = cigar.parse_cigar(fields[5]), position(fields[3])
    target: Interval = (named(fields[2]), None, None)
    if start:
        target = (named(fields[2]), start - 1, start - 1 + cigar.total(operations, b"M=XDN"))
    if not (size := cigar.total(operations, b"M=XI")):  # The CIGAR stands in for a long one.
        return Origin(*target, named(fields[0]))
    if stated := _DIAMOND_START.search(line):
        size *= 3 if translated else 1
        clipped = int(stated[2]) - (size if stated[1] else 1)
    else:
        in_order = operations[::-1] if int(fields[1]) & _REVERSE else operations
        clipped = sum(count for count, _ in itertools.takewhile(lambda each: each[1] in b"SH", in_order))
    return Origin(*target, named(fields[0]), clipped, clipped + size)


def _sam_rows(source: Source, line: bytes) -> Rows | None:
    if not is_sam(fields := split(line)):
        raise _FieldsError("expected the 11 fields of SAM")
    if fields[10] != b"*" and len(fields[10]) != len(fields[9]):
        error = _FieldsError if len(fields) == 11 and len(fields[10]) < len(fields[9]) else _RecordError
        raise error("the sequence and its qualities differ in length")
    if (flags := int(fields[1])) & (_UNMAPPED | _SECONDARY) or fields[5] == b"*":
        source.skipped["secondary" if flags & _SECONDARY else "unmapped"] += 1
        return None
    tags, operations = _tags(line, fields[11:]), cigar.parse_cigar(fields[5])
    if len(operations) == 2 and (operations[0][1], operations[1][1]) == (b"S", b"N"):
        if _LONG_CIGAR not in tags:
            raise _RecordError("the CIGAR stands in for a long one, but there is no CG tag")
        span, operations = operations[1][0], cigar.parse_cg_array(tags[_LONG_CIGAR])
        if cigar.total(operations, b"M=XDN") != span:
            raise _RecordError(f"the CG tag does not cover the {span:,} bases of the reference that the CIGAR does")
    query = None if fields[9] == b"*" else fields[9]
    if tags.get(_CS) and not (tags.get(_MD) and query):
        built = cigar.from_cs(tags[_CS])
        _check_spans(built, cigar.total(operations, b"M=XDN"), cigar.total(operations, b"M=XI"), "CIGAR")
    else:
        built = _from_cigar(operations, query, tags)
    return _checked_rows(built, tags)


def _from_cigar(operations: cigar.Cigar, query: bytes | None, tags: Tags) -> cigar.Builder:
    md, extended = tags.get(_MD) or None, cigar.tells_matches(operations)
    if not md and not extended:
        raise _NoMatchesError
    built = cigar.from_cigar(operations, query, md)
    stated = cigar.total(operations, b"X") if md and extended else built.mismatches
    if stated != built.mismatches and abs(stated - built.mismatches) > _ambiguous(built.rows, tags):
        raise ValueError(f"the MD tag has {built.mismatches:,} mismatches and the CIGAR {stated:,}")
    return built


def _tags(line: bytes, fields: list[bytes]) -> Tags:
    """The values by name and type. Case is ignored only in a line that has lost it.

    The first of two like tags counts, as a mapper may copy a read's description, with older tags, after its own.
    """
    fields = fields[::-1]
    if line.islower() or line.isupper():
        # The colours that SAM calls CS begin with a base, as cs never does.
        kept = (field for field in fields if not re.match(rb"cs:z:[a-z]", field.lower()))
        return {_BY_LOWER_CASE.get(field[:5].lower(), b""): field[5:] for field in kept}
    return {field[:5]: field[5:] for field in fields}


def _checked_rows(built: cigar.Builder, tags: Tags) -> Rows:
    """The rows, if NM agrees with them. Aligners differ on whether it counts gaps and ambiguous bases."""
    rows, edits = built.rows, built.mismatches + built.indels
    if (stated := tags.get(_NM, b"")).isdigit() and not built.mismatches <= int(stated) <= edits:
        slack = _ambiguous(rows, tags)
        if not built.mismatches - slack <= int(stated) <= edits + slack:
            raise ValueError(f"the alignment has {edits:,} edits, and its NM tag says {int(stated):,}")
    return rows


def _ambiguous(rows: Rows, tags: Tags) -> int:
    """At least the number of columns that one aligner calls a match and another a mismatch."""
    stated = tags.get(_AMBIGUOUS, b"")
    return len(b"".join(rows).translate(None, _UNAMBIGUOUS)) + (int(stated) if stated.isdigit() else 0)


def _check_spans(built: cigar.Builder, target: int, query: int, witness: str) -> None:
    if (built.target, built.query) != (target, query):
        error = IncompleteError if built.target <= target and built.query <= query else ValueError
        raise error(
            f"the edits cover {built.target:,} and {built.query:,} bases, and the {witness} {target:,} and {query:,}"
        )


def _is_from_mmseqs(fields: list[bytes]) -> bool:
    """Whether the sequence is protein or is counted in codons, so that samtools could not add an MD tag."""
    if not is_sam(fields):
        return False
    translated = len(fields[9]) == 3 * cigar.total(cigar.parse_cigar(fields[5]), b"M=XI")
    return translated or residues.Composition.of(fields[9]).is_surely_protein()


def _fault(
    source: Source, number: int, line: bytes, error: ValueError, any_read: bool, if_missing: str, if_wrong: str
) -> InputError:
    if mixed := unusable.log_in(line):
        return source.fault(number, mixed)
    # DIAMOND's PAF has lines of SAM for the queries without a hit, so it may have been taken for either.
    if isinstance(error, _NoMatchesError | _FieldsError) and _DIAMOND_TAGS.search(line) and is_paf(split(line)):
        return source.fault(number, f"DIAMOND's PAF does not say which columns match; {unusable.FOR_DIAMOND}")
    if _DIAMOND_TAGS.search(line) and re.search(rb"\t\w+[/\\]\d+M", line):
        return source.fault(number, f"DIAMOND's SAM has the wrong residues after a frameshift; {unusable.FOR_DIAMOND}")
    if isinstance(error, _NoMatchesError) and not any_read and _is_from_mmseqs(split(line)):
        return source.fault(number, f"{error}; {unusable.FOR_MMSEQS}")
    if isinstance(error, _RecordError):
        return source.fault(number, str(error))
    if isinstance(error, _FieldsError):
        return source.incomplete(number, str(error))
    if isinstance(error, _NoMatchesError):
        # Only the earlier records can show that this one should have had more tags.
        return (
            source.incomplete(number, str(error), if_missing)
            if any_read
            else source.fault(number, f"{error}; {if_missing}")
        )
    last_tag = split(line)[-1][:2].lower()
    if isinstance(error, IncompleteError) and last_tag in (b"cs", b"cg", b"md"):
        return source.incomplete(number, str(error), if_wrong)
    return source.fault(number, f"{error}; {if_wrong}")
