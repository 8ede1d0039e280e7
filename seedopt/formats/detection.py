"""Recognising the format of a file of alignments by its contents."""

import functools
import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from seedopt.formats import interleaved, maf_axt, sam_paf, tables, unusable, xmfa
from seedopt.formats.aligned_fasta import AlignedFasta
from seedopt.formats.line_reader import Lines, NoAlignmentsError, Source, shown
from seedopt.formats.origins import Located
from seedopt.formats.species import Species
from seedopt.text import FilePath

_FORMATS = "MAF, AXT, PAF, SAM, BAM, a BLAST table, aligned FASTA, A2M, A3M, XMFA, Clustal or Stockholm"
_LINES_SEEN = 4
# The line that ends a block of XMFA is looked for this far in any FASTA, and after a header like XMFA's.
_XMFA_LINES, _MAX_LINES_HELD = 1_000, 1_000_000


class Reader(NamedTuple):
    """`keeps_case` says whether both rows show soft masking, and `has_species` whether --species applies.

    `end_gaps` says that a gap at either end of an alignment is real, as where blocks were cut from a longer one.
    Elsewhere it only shows that one sequence reaches further than the other.
    """

    format: str
    alignments: Iterable[Located]
    keeps_case: bool = True
    has_species: bool = False
    end_gaps: bool = False
    from_mapper: bool = False


def reader_for(source: Source, path: FilePath, species: Species) -> Reader:
    if source.head.startswith(b"BAM\1"):
        return Reader("BAM", sam_paf.read_bam(source, path), keeps_case=False, from_mapper=True)
    unusable.refuse_binary(source, "a text file of alignments")
    source.is_data = functools.partial(_is_data, source)
    rest = source.lines()
    first = [_first_line(source, rest)]
    leading = list(source.comments)
    number, line = first[0]
    lines = itertools.chain(first, rest)
    if _declares(leading, rb"#\s*STOCKHOLM"):
        return Reader("Stockholm", interleaved.read_stockholm(source, lines, species), has_species=True)
    if interleaved.CLUSTAL_HEADER.match(line):
        return Reader("Clustal", interleaved.read_clustal(source, lines, species), has_species=True)
    if maf_axt.MAF_START.match(line):
        source.is_data = _never
        return Reader("MAF", maf_axt.read_maf(source, lines, species), has_species=True, end_gaps=True)
    if line.startswith(b">") and not _is_mapping(line):
        source.is_data = _never
    # Comments that name a table's columns may change between lines, so no line of it is read ahead.
    named = tables.has_names(leading)
    if not named:
        first += itertools.islice(rest, _LINES_SEEN - 1)
        _read_past_unmapped(first, rest)
    lines = itertools.chain(first, rest)
    if reader := _mapper_reader(source, lines, first):
        return reader
    unusable.refuse_text(source, first[:_LINES_SEEN])
    if line.startswith(b">"):
        return _fasta_reader(source, lines, line, species)
    if maf_axt.AXT_HEADER.match(line) and not named:
        source.is_data = _never
        return Reader("AXT", maf_axt.read_axt(source, lines), end_gaps=True)
    if named or tables.is_table([text for _, text in first[:_LINES_SEEN]]):
        source.comments[:] = leading
        table = tables.Table(source, lines)
        return Reader(table.name, table, keeps_case=table.has_rows)
    raise source.fault(number, f"expected {_FORMATS}, not {shown(line)}")


def _is_data(source: Source, line: bytes) -> bool:
    """Whether a line that begins with # or ; is more than a comment. A read's name may begin with either."""
    if line[1:2] in b" =":
        return bool(tables.NO_HITS.match(line) or interleaved.REFERENCE_LINE.match(line))
    is_record = _is_mapping(line) or tables.is_record(line) or _is_short_unmapped(line)
    source.records_like_comments += is_record
    return is_record


def _never(line: bytes) -> bool:
    return False


def _is_mapping(line: bytes) -> bool:
    fields = sam_paf.split(line)
    return sam_paf.is_sam(fields) or sam_paf.is_paf(fields) or (len(fields) >= 12 and sam_paf.is_unmapped_paf(fields))


def _is_short_unmapped(line: bytes) -> bool:
    """With only a name and a number, it could as well be a note such as Mauve's #Sequence1Entry."""
    fields = line.split(b"\t")
    return len(fields) > 2 and sam_paf.is_unmapped_paf(fields)


def _first_line(source: Source, lines: Lines) -> tuple[int, bytes]:
    for number, line in lines:
        if not tables.NO_HITS.match(line):
            return number, line
        source.skipped[tables.NO_HIT] += 1
        source.comments.clear()
    raise NoAlignmentsError(f"{source.name} holds no alignments", source.skipped)


def _read_past_unmapped(first: list[tuple[int, bytes]], rest: Lines) -> None:
    """The short lines that PAF may have for unmapped reads don't show the format, so add lines until one does."""
    if all(sam_paf.is_unmapped_paf(sam_paf.split(line)) and not _is_mapping(line) for _, line in first):
        for number, line in itertools.islice(rest, _MAX_LINES_HELD):
            first.append((number, line))
            if _is_mapping(line) or not sam_paf.is_unmapped_paf(sam_paf.split(line)):
                break


def _mapper_reader(source: Source, lines: Lines, first: list[tuple[int, bytes]]) -> Reader | None:
    telling = (line for _, line in first if _is_mapping(line) or not sam_paf.is_unmapped_paf(sam_paf.split(line)))
    line = next(telling, b"")
    is_sam = sam_paf.is_sam_header(line) or sam_paf.is_sam(sam_paf.split(line))
    if is_sam and not sam_paf.is_gaf_header(line):
        return Reader("SAM", sam_paf.read_sam(source, lines), keeps_case=False, from_mapper=True)
    if is_sam or _is_mapping(line):
        return Reader("PAF", sam_paf.read_paf(source, lines), keeps_case=False, from_mapper=True)
    return None


def _fasta_reader(source: Source, lines: Lines, header: bytes, species: Species) -> Reader:
    is_xmfa, held = _declares(source.comments, rb"#\s*FormatVersion"), []
    for line in itertools.islice(lines, _MAX_LINES_HELD if xmfa.HEADER.match(header) else _XMFA_LINES):
        held.append(line)
        if is_xmfa := is_xmfa or line[1].startswith(b"="):
            break
    lines = itertools.chain(held, lines)
    if is_xmfa:
        return Reader("XMFA", xmfa.read_xmfa(source, lines, species), has_species=True)
    fasta = AlignedFasta(source, lines, species)
    return Reader(fasta.name, fasta, has_species=True)


def _declares(comments: list[bytes], pattern: bytes) -> bool:
    return any(re.match(pattern, comment, re.IGNORECASE) for comment in comments)
