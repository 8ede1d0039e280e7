"""Recognising the format of a file of alignments by its contents."""

import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from seedopt.formats import maf_axt, msa, sam_paf, tables, unusable
from seedopt.formats.line_reader import Lines, NoAlignmentsError, Source, shown
from seedopt.formats.origins import Located
from seedopt.formats.species import Species
from seedopt.text import FilePath

_FORMATS = "MAF, AXT, PAF, SAM, BAM, a BLAST table, aligned FASTA, XMFA, Clustal or Stockholm"
_LINES_SEEN = 4
# The line that ends a block of XMFA is looked for this far: in any FASTA, and after a header like XMFA's.
_XMFA_LINES, _LIKELY_XMFA_LINES = 1_000, 1_000_000


class Reader(NamedTuple):
    """`keeps_case` says whether both rows show soft masking, and `has_species` whether --species applies."""

    format: str
    alignments: Iterable[Located]
    keeps_case: bool = True
    has_species: bool = False


def reader_for(source: Source, path: FilePath, species: Species) -> Reader:
    if source.head.startswith(b"BAM\1"):
        return Reader("BAM", sam_paf.read_bam(source, path), keeps_case=False)
    unusable.refuse_binary(source, "a text file of alignments")
    rest = source.lines()
    if not (first := list(itertools.islice(rest, 1))):
        raise NoAlignmentsError(f"{source.name} holds no alignments")
    leading = list(source.comments)
    number, line = first[0]
    # Comments that name a table's columns may change between lines, so no line of it is read ahead.
    named = tables.has_names(leading)
    first += itertools.islice(rest, 0 if named else _LINES_SEEN - 1)
    lines = itertools.chain(first, rest)
    if _declares(leading, rb"#\s*STOCKHOLM"):
        return Reader("Stockholm", msa.read_stockholm(source, lines, species), has_species=True)
    if msa.CLUSTAL_HEADER.match(line):
        return Reader("Clustal", msa.read_clustal(source, lines, species), has_species=True)
    if maf_axt.MAF_START.match(line):
        return Reader("MAF", maf_axt.read_maf(source, lines, species), has_species=True)
    if sam_paf.is_sam_header(line) or sam_paf.is_sam(sam_paf.split(line)):
        return Reader("SAM", sam_paf.read_sam(source, lines), keeps_case=False)
    if sam_paf.is_paf(sam_paf.split(line)):
        return Reader("PAF", sam_paf.read_paf(source, lines), keeps_case=False)
    unusable.refuse_text(source, first)
    if line.startswith(b">"):
        return _fasta_reader(source, lines, line, species)
    if maf_axt.AXT_HEADER.match(line) and not named:
        return Reader("AXT", maf_axt.read_axt(source, lines))
    if named or tables.is_table([text for _, text in first]):
        source.comments[:] = leading
        table = tables.Table(source, lines)
        return Reader(table.name, table, keeps_case=table.has_rows)
    raise source.fault(number, f"expected {_FORMATS}, not {shown(line)}")


def _fasta_reader(source: Source, lines: Lines, header: bytes, species: Species) -> Reader:
    is_xmfa, held = _declares(source.comments, rb"#\s*FormatVersion"), []
    for line in itertools.islice(lines, _LIKELY_XMFA_LINES if msa.XMFA_HEADER.match(header) else _XMFA_LINES):
        held.append(line)
        if is_xmfa := is_xmfa or line[1].startswith(b"="):
            break
    name, read = ("XMFA", msa.read_xmfa) if is_xmfa else ("aligned FASTA", msa.read_aligned_fasta)
    return Reader(name, read(source, itertools.chain(held, lines), species), has_species=True)


def _declares(comments: list[bytes], pattern: bytes) -> bool:
    return any(re.match(pattern, comment, re.IGNORECASE) for comment in comments)
