"""The formats of multiple sequence alignments: aligned FASTA, XMFA, Clustal and Stockholm."""

import functools
import itertools
import logging
import re
from collections.abc import Iterator

from seedopt.formats import dots
from seedopt.formats.fasta import Sequence, checked_letters, sequences
from seedopt.formats.line_reader import Lines, Source, shown
from seedopt.formats.origins import Interval, Located, closed_interval
from seedopt.formats.species import Block, Species, absent, belongs, chosen, interval_in_name, origin_of, pairs

log = logging.getLogger(__name__)

XMFA_HEADER = re.compile(rb">\s*(\S+):(\d{1,18})-(\d{1,18})\s+[-+](?:\s+(.*))?")
CLUSTAL_HEADER = re.compile(
    rb"CLUSTAL[WXO]?(\s|\(|$)|(MUSCLE|PROBCONS|MSAPROBS|KALIGN|T-COFFEE)\b.*(alignment|format)", re.IGNORECASE
)
_STOCKHOLM_GAPS = bytes.maketrans(b"._~", b"---")
_ALIGN_FIRST = "align the sequences first, or train with --kind background"


def read_aligned_fasta(source: Source, lines: Lines, species: Species) -> Iterator[Located]:
    """Consecutive pairs of records; with `species`, of the records that have those names."""
    waiting, seen, lengths, count = list[Sequence](), set[bytes](), set[int](), 0
    last_line = _LastLine(lines)
    for record in _with_dots_resolved(sequences(source, iter(last_line)), in_pairs=species is None):
        if len(seen) < 100:
            seen.add(record.name)
            lengths.add(len(record.letters))
        if species is None or any(belongs(record, name) for name in species):
            waiting = [*waiting[-1:], record]
        if len(waiting) == 2 and (pair := chosen(waiting, species)):
            top, bottom = pair[0].letters, pair[1].letters
            if len(top) != len(bottom):
                cause = f"the rows have {len(top):,} and {len(bottom):,} columns"
                # A last record that is short may also be one of some plain sequences, unless the earlier pairs fit.
                if (count or b"-" in top + bottom) and last_line.cuts(source, record, waiting[0]):
                    raise source.truncated(record.line, cause)
                raise source.fault(record.line, f"{cause}, so they are not aligned; {_ALIGN_FIRST}")
            yield dots.resolved_pair(top, bottom), functools.partial(origin_of, pair[0], pair[1])
            waiting, count = [], count + 1
    if species and not count:
        raise absent(source, species, seen)
    if waiting and not species:
        advice = "choose two rows with --species A,B" if count else "for plain sequences, train with --kind background"
        raise source.fault(waiting[0].line, f"this record has no partner to be aligned with; {advice}")
    if not species and len(seen) > 2 and len(lengths) == 1:
        log.warning("The records were read in pairs. For two rows of a multiple alignment, give --species A,B.")


class _LastLine:
    """Passes lines on, and remembers the latest."""

    def __init__(self, lines: Lines) -> None:
        self._lines, self._number, self._line = lines, 0, b""

    def __iter__(self) -> Lines:
        for number, line in self._lines:
            self._number, self._line = number, line
            yield number, line

    def cuts(self, source: Source, record: Sequence, partner: Sequence) -> bool:
        """Whether the file stops within this record, before it is as long as its partner."""
        within = self._number == record.line or not self._line.startswith(b">")
        return within and source.ends_within(self._number) and len(record.letters) < len(partner.letters)


def _with_dots_resolved(records: Iterator[Sequence], in_pairs: bool) -> Iterator[Sequence]:
    """Dots for identity refer to an alignment's first row. A repeated name or another length begins the next."""
    reference, names = b"", set[bytes]()
    for index, record in enumerate(records):
        begins_pair = in_pairs and index % 2 == 0 and b"." not in record.letters
        if begins_pair or record.name in names or len(record.letters) != len(reference):
            reference, names = record.letters, set()
        if not in_pairs:
            names.add(record.name)
        yield record._replace(letters=dots.resolved(record.letters, reference)) if b"." in record.letters else record


def read_xmfa(source: Source, lines: Lines, species: Species) -> Iterator[Located]:
    return pairs(source, _xmfa_blocks(source, lines, species), species, interval=_xmfa_interval)


def _xmfa_interval(row: Sequence) -> Interval:
    return closed_interval(row.name, row.header[0], row.header[1]) if row.header else interval_in_name(row)


def _xmfa_blocks(source: Source, lines: Lines, species: Species) -> Iterator[Block]:
    """Each block is FASTA, and ends with a line that begins with =."""
    declared = (re.match(rb"##?Sequence(\d*)File\s+(.+)", line, re.IGNORECASE) for line in source.comments)
    files = {found[1] or b"%d" % index: found[2] for index, found in enumerate(filter(None, declared), 1)}
    held: list[tuple[int, bytes]] = []
    for number, line in lines:
        if not line.startswith(b"="):
            held.append((number, line))
        elif held:
            yield held[0][0], _xmfa_rows(source, held, files, species)
            held = []
    if held:
        raise source.truncated(held[0][0], "this block lacks the line = that ends it")


def _xmfa_rows(
    source: Source, lines: list[tuple[int, bytes]], files: dict[bytes, bytes], species: Species
) -> list[Sequence]:
    """A row is named after its genome's file, or by its genome's number if that is what `species` gives."""
    headers, rows = {number: line for number, line in lines if line.startswith(b">")}, []
    for row in _checked_block(source, list(sequences(source, iter(lines)))):
        bases = len(row.letters.translate(None, b"-."))
        if not bases:
            continue
        if header := XMFA_HEADER.fullmatch(headers[row.line]):
            genome, size = header[1], abs(int(header[3]) - int(header[2])) + 1
            # Some programs leave the end out of the range, and some count columns.
            if abs(size - bases) > 1 and size != len(row.letters):
                raise source.fault(row.line, f"the row has {bases:,} bases, and its coordinates span {size:,}")
            file = re.split(rb"[/\\]", files.get(genome) or header[4] or genome)[-1]
            row = row._replace(name=genome, header=[header[2], header[3]])
            if not any(belongs(row, name) for name in species or ()) and genome.isdigit():
                row = row._replace(name=file)
        rows.append(row)
    return rows


def read_clustal(source: Source, lines: Lines, species: Species) -> Iterator[Located]:
    return pairs(source, _clustal_blocks(source, lines), species)


def _clustal_blocks(source: Source, lines: Lines) -> Iterator[Block]:
    for is_header, group in itertools.groupby(lines, lambda line: bool(CLUSTAL_HEADER.match(line[1]))):
        # Under each stretch of rows, a line of marks shows the conserved columns.
        if not is_header and (held := [line for line in group if line[1].translate(None, b"*:. \t")]):
            yield held[0][0], _checked_block(source, _interleaved(source, held), held[-1][0])


def read_stockholm(source: Source, lines: Lines, species: Species) -> Iterator[Located]:
    return pairs(source, _stockholm_blocks(source, lines), species)


def _stockholm_blocks(source: Source, lines: Lines) -> Iterator[Block]:
    held: list[tuple[int, bytes]] = []
    for number, line in lines:
        if line != b"//":
            *name, letters = line.split(None, 1)
            held.append((number, b" ".join([*name, letters.translate(_STOCKHOLM_GAPS)])))
        elif held:
            yield held[0][0], _checked_block(source, _interleaved(source, held))
            held = []
    if held:
        raise source.truncated(held[-1][0], "the alignment lacks the line // that ends it")


def _interleaved(source: Source, lines: list[tuple[int, bytes]]) -> list[Sequence]:
    """Join the pieces of each row. A line has a name, a piece, and perhaps a count of residues.

    Clustal cuts long names short, so one may come twice in a stretch of adjacent lines. Those are different rows.
    """
    pieces: dict[tuple[bytes, int], tuple[int, list[bytes]]] = {}
    stretch, previous = dict[bytes, int](), 0
    by_stretch = _has_like_stretches(lines)
    for number, line in lines:
        name, *parts = line.split()
        if parts and parts[-1].isdigit():
            parts.pop()
        if not parts:
            raise source.incomplete(number, f"expected a name and a row of the alignment, not {shown(line)}")
        if not by_stretch or number > previous + 1:
            stretch = {}
        stretch[name], previous = stretch.get(name, 0) + 1, number
        _, row = pieces.setdefault((name, stretch[name]), (number, []))
        row.append(checked_letters(source, number, b"".join(parts)))
    return [Sequence(number, name, b"".join(row)) for (name, _), (number, row) in pieces.items()]


def _has_like_stretches(lines: list[tuple[int, bytes]]) -> bool:
    """Whether there are several stretches of adjacent lines, all with the same names."""
    stretches = itertools.groupby(enumerate(lines), lambda each: each[1][0] - each[0])
    names = [tuple(line.split()[0] for _, (_, line) in stretch) for _, stretch in stretches]
    return len(names) > 1 and len(set(names)) == 1


def _checked_block(source: Source, rows: list[Sequence], last_line: int = 0) -> list[Sequence]:
    """Rows of one length, with any dots for identity filled in."""
    for row in rows:
        if len(row.letters) != len(rows[0].letters):
            cause = f"the rows have {len(rows[0].letters):,} and {len(row.letters):,} columns"
            raise source.truncated(last_line, cause) if source.ends_within(last_line) else source.fault(row.line, cause)
    reference = next((row.letters for row in rows if b"." not in row.letters), b"")
    resolved = [row._replace(letters=dots.resolved(row.letters, reference)) for row in rows]
    # If one row is padded with dots, all are.
    return rows if any(b"." in row.letters for row in resolved) else resolved
