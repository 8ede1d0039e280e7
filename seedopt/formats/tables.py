"""Tables with an alignment on each line, from BLAST (-outfmt 6, 7, 10), DIAMOND, MMseqs2, FASTA36 and LASTZ."""

import csv
import functools
import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from seedopt.errors import InputError
from seedopt.formats import residues, unusable
from seedopt.formats.line_reader import IncompleteError, Lines, Source
from seedopt.formats.origins import Located
from seedopt.formats.table_guess import guessed_layout, may_have_btop
from seedopt.formats.table_layout import KNOWN_NAMES, NOT_ALIGNMENTS, Fields, Layout, named_layout, number

_LINES_SAMPLED, _LINES_SEARCHED = 50, 100_000
# BLAST and FASTA36 write this for a query, in place of its lines.
NO_HITS = re.compile(rb"# 0 hits found\W*$", re.IGNORECASE)
NO_HIT = "without a hit"
# FASTA 36.3.8i names the two lengths even where it does not print them.
_FASTA36_NAMES = [b"query id", b"query length", b"subject id", b"subject length", b"% identity"]
_HASH = ord("#")
_WORDS = re.compile(rb"\S+ .*|.*:|\d{4}-\d\d-\d\d")
_DATA = re.compile(rb"\d|[ACGTUN-]{4}|\S{40}", re.IGNORECASE)
_UNFINISHED_BTOP = re.compile(rb"(?:\d++(?:[ACGT-]{2})++){2,}+\d*+[ACGT-]?")
_PROTEIN_SEARCH = re.compile(rb"# *(BLAST[PX]|TBLAST[NX]|PSIBLAST|RPST?BLASTN?|DELTABLAST|DIAMOND) v?\d", re.IGNORECASE)
_DNA_SEARCH = re.compile(rb"# *BLASTN \d", re.IGNORECASE)


class _Record(NamedTuple):
    """A line, with the names of the columns according to the latest header."""

    line: int
    fields: Fields
    names: Fields


class Table:
    """A table whose layout has been found from its first lines."""

    def __init__(self, source: Source, lines: Lines) -> None:
        self._source, self._comments = source, list(source.comments)
        self._sections = itertools.groupby(_records(source, lines), lambda record: record.names)
        self._first = next((self._with_layout(records) for _, records in self._sections), None)

    @property
    def name(self) -> str:
        """Such as "a table with btop in field 13"."""
        return str(self._first[0]) if self._first else "a table"

    @property
    def has_rows(self) -> bool:
        return not self._first or self._first[0].kind == "rows"

    def __iter__(self) -> Iterator[Located]:
        later = (self._with_layout(records) for _, records in self._sections)
        for layout, records in itertools.chain([self._first] if self._first else [], later):
            for line, fields, names in records:
                if b"*" in fields and len(fields) == layout.size and fields[layout.places[0]] == b"*":
                    self._source.skipped[NO_HIT] += 1
                    continue
                try:
                    rows, translated = layout.checked_rows(fields)
                except ValueError as error:
                    raise self._fault(_Record(line, fields, names), layout, error) from None
                if translated or layout.kind == "cigar":
                    self._source.molecule = "protein" if translated else "DNA"
                yield rows, functools.partial(layout.origin, fields)

    def _fault(self, record: _Record, layout: Layout, error: ValueError) -> InputError:
        line, fields, names = record
        if mixed := unusable.log_in(b" ".join(fields)):
            return self._source.fault(line, mixed)
        at_end = len(fields) < layout.size or layout.size - 1 in layout.places
        if isinstance(error, IncompleteError) and at_end and self._source.ends_within(line):
            return self._source.truncated(line, str(error))
        advice = "if that is wrong, name the fields in a header row, or with BLAST's -outfmt 7"
        if layout.kind == "cigar":
            advice = f"that counts N as a mismatch, so {unusable.FOR_LASTZ}"
        elif any(b"with gaps" in name or name.endswith(b"_gapped") for name in names):
            advice = "the header names those fields, so the line is damaged or belongs to another table"
        elif layout.kind == "rows" and _is_ungapped_protein(fields, layout):
            advice = "DIAMOND's qseq and sseq leave out the gaps, so ask it for qseq_gapped and sseq_gapped, or btop"
        return self._source.fault(line, f"{error}. It was read as {layout}; {advice}")

    def _with_layout(self, records: Iterator[_Record]) -> tuple[Layout, Iterator[_Record]]:
        held = list(itertools.islice(records, _LINES_SAMPLED))
        line, fields, names = held[0]
        named = len(names) == len(fields)
        if len(names) >= len(fields) and (layout := named_layout(names)):
            return layout, itertools.chain(held, records)
        sample = [record.fields for record in held if len(record.fields) == len(fields)]
        sample = [each for each in sample if b"*" not in each] or sample
        # Until some alignment has a difference, btop is a number like any other.
        layout = guessed_layout(sample)
        if not layout or (layout.kind == "btop" and all(each[layout.places[0]].isdigit() for each in sample)):
            for record in itertools.islice(records, _LINES_SEARCHED):
                held.append(record)
                if may_have_btop(record.fields) and (found := guessed_layout([record.fields, fields])):
                    layout = found
                    break
        # A column with a known name, such as MMseqs2's whole sequence `tseq`, is not the alignment.
        if not layout or (named and any(names[place] in KNOWN_NAMES | NOT_ALIGNMENTS for place in layout.places)):
            if self._source.ends_within(line) and _UNFINISHED_BTOP.fullmatch(fields[-1]):
                raise self._source.truncated(line, "the btop field is unfinished")
            raise self._source.fault(line, unusable.table_without_matches(fields, names, self._comments))
        return layout, itertools.chain(held, records)


def _is_ungapped_protein(fields: Fields, layout: Layout) -> bool:
    rows = b"".join(fields[place] for place in layout.places if place < len(fields))
    return b"-" not in rows and residues.Composition.of(rows).is_surely_protein()


def is_table(first_lines: list[bytes]) -> bool:
    """Whether the first line reads like a line of a table, or the second, or one under a title."""
    for line in [line for line in first_lines if not _is_title(split(line))][:2]:
        fields = split(line)
        numbers = sum(not math.isnan(number(field)) for field in fields)
        if (
            numbers >= min(1 if line.count(b"\t") > 1 else 3, len(fields))
            or guessed_layout([fields])
            or _is_header(fields)
            or _has_no_hit(fields)
        ):
            return True
    return False


def is_record(line: bytes) -> bool:
    """Whether a line that begins like a comment is one of a table, whose query's name begins so."""
    fields = split(line)
    if b" " in fields[0] or line.startswith(b"##") or len(fields[0]) < 2:
        return False
    numbers = sum(not math.isnan(number(field)) for field in fields)
    if b"\t" in line:
        return numbers >= 3 or _has_no_hit(fields) or guessed_layout([fields]) is not None
    return (numbers >= 3 or b" " not in line) and guessed_layout([fields]) is not None


def _has_no_hit(fields: Fields) -> bool:
    """DIAMOND's --unal writes * for each text about the hit, and -1 for each number."""
    if b"*" not in fields:
        return False
    return fields.count(b"-1") > 1 or (fields[1:2] == [b"*"] and (fields[-1] == b"*" or b"-1" in fields))


def split(line: bytes) -> Fields:
    """The fields of a line, also as a spreadsheet saves it."""
    separator = b"\t" if b"\t" in line else max(b";", b",", key=line.count)
    if separator not in line:
        return line.replace(b'"', b"").split() or [b""]
    if b'"' in line and len(line) < csv.field_size_limit():
        fields = next(csv.reader([line.decode("latin-1")], delimiter=separator.decode(), skipinitialspace=True))
        return [field.encode("latin-1").strip() for field in fields]
    return [field.strip() for field in line.replace(b'"', b"").split(separator)]


def _records(source: Source, lines: Lines) -> Iterator[_Record]:
    names: Fields = []
    started = False
    for line_number, line in lines:
        for comment in source.comments:
            if _PROTEIN_SEARCH.match(comment):
                source.molecule = "protein"
            elif _DNA_SEARCH.match(comment):
                source.molecule = source.molecule or "DNA"
            names = _names_in(comment) or names
        source.comments.clear()
        fields = split(line)
        if _has_no_hit(fields) or (line[0] == _HASH and NO_HITS.match(line)):
            source.skipped[NO_HIT] += 1
            continue
        if not any(fields) or (not started and _is_title(fields)):
            continue
        if _is_header(fields) or _names(fields) == names or (not started and not names and _is_unknown_header(fields)):
            names = _names(fields)
        else:
            started = True
            if (
                len(fields) == len(names) - 2
                and names[:5] == _FASTA36_NAMES
                and not fields[2].isdigit()
                and number(fields[2]) <= 100
            ):
                names = [names[0], names[2], *names[4:]]
            # Empty fields at the end of a line were stripped with the white space.
            if b"\t" in line and not source.ends_within(line_number):
                fields += [b""] * (len(names) - len(fields))
            yield _Record(line_number, fields, names)


def has_names(comments: list[bytes]) -> bool:
    return any(map(_names_in, comments))


def _names_in(comment: bytes) -> Fields:
    """The names in BLAST's `# Fields:` line, or in a header row that begins with #, as LASTZ's does."""
    if listed := re.match(rb"#\s*fields:(.*)", comment.lower()):
        # Some of DIAMOND's names have a comma in them.
        return [name.strip(b' \t"') for name in re.split(rb",(?! separated by)", listed[1])]
    text = comment[1:].strip()
    fields = split(text)
    known = sum(name in KNOWN_NAMES for name in _names(fields))
    # A sentence may have a few of the names among its words.
    return (
        _names(fields)
        if _is_header(fields) and (b"\t" in text or (named_layout(_names(fields)) and 2 * known > len(fields)))
        else []
    )


def _names(fields: Fields) -> Fields:
    return [field.lower() for field in fields]


def _is_header(fields: Fields) -> bool:
    """Whether the fields are names of columns. The sequences themselves may be called query and subject."""
    known = [name for name in _names(fields) if name in KNOWN_NAMES]
    if len(known) < min(2, len(fields)) or any(field[:1].isdigit() for field in fields):
        return False
    return named_layout(_names(fields)) is not None or not guessed_layout([fields])


def _is_title(fields: Fields) -> bool:
    """A cell or two of words above the table, as in a spreadsheet."""
    cells = [field for field in fields if field]
    return len(cells) <= 2 and not _is_header(fields) and all(_WORDS.fullmatch(cell) for cell in cells)


def _is_unknown_header(fields: Fields) -> bool:
    """A first line with no number and no alignment, such as R's V1, V2, ..., or pandas' 0, 1, ..."""
    if fields == [b"%d" % place for place in range(len(fields))]:
        return len(fields) > 1
    return not any(_DATA.match(field) for field in fields) and not guessed_layout([fields])
