"""Alignments in FASTA's layout: aligned FASTA, A2M and A3M."""

import collections
import functools
import itertools
import logging
import re
from collections.abc import Iterator

from seedopt.errors import InputError
from seedopt.formats import dots, inserts, summary
from seedopt.formats.fasta import Sequence, sequences
from seedopt.formats.inserts import LowerCase
from seedopt.formats.line_reader import Lines, Source
from seedopt.formats.origins import Located
from seedopt.formats.species import Block, Species, belongs, chosen, origin_of, pairs, rows_of
from seedopt.text import counted

log = logging.getLogger(__name__)

_SUFFIX = re.compile(r"\.(a[23]m)(\.(gz|bgz|bz2|xz|zst))?$", re.IGNORECASE)
# HH-suite keeps secondary structure, its confidence and solvent accessibility in records of these names.
_ANNOTATION = re.compile(rb">\s*(ss_(pred|conf|dssp)|sa_dssp|aa_(pred|dssp))(\s|$)", re.IGNORECASE)
_RECORDS_SAMPLED, _LETTERS_SAMPLED = 2_000, 2**22
# A file of many pairs of one length looks like one alignment, and is not held in memory whole.
_MAX_ROWS_HELD = 10_000
_ALIGN_FIRST = "align the sequences first, or use `seedopt train --kind background`"


class AlignedFasta:
    """A file whose first records have shown whether its lower case marks inserts."""

    def __init__(self, source: Source, lines: Lines, species: Species) -> None:
        self._source, self._species = source, species
        self._last_header = self._last_line = 0
        records = sequences(source, self._sequence_lines(lines))
        sample, suffix = _first_records(records), _SUFFIX.search(source.name)
        self._has_inserts = self._shows_inserts(sample, suffix is not None)
        self._width = inserts.match_columns if self._has_inserts else len
        self._records: Iterator[Sequence] = itertools.chain(sample, records)
        if self._has_inserts:
            self.name = (
                suffix[1].upper() if suffix else "A3M" if sample[0].letters.replace(b".", b"x").isupper() else "A2M"
            )
        else:
            self.name, self._records = "aligned FASTA", _with_dots_resolved(self._records, in_pairs=species is None)

    def __iter__(self) -> Iterator[Located]:
        found = pairs(self._source, self._blocks(self._species), self._species) if self._species else self._in_pairs()
        to_rows = inserts.lined_up if self._has_inserts else dots.resolved_pair
        return ((to_rows(*rows), locator) for rows, locator in found)

    def _sequence_lines(self, lines: Lines) -> Lines:
        """The lines without annotations, and without the = that parts the blocks of an XMFA file with plain names."""
        is_annotation, rows = False, 0
        for number, line in lines:
            self._last_line = number
            if line[0] in b">=":
                if line.startswith(b"="):
                    if rows not in (0, 2) and not self._species:
                        raise self._source.fault(
                            number,
                            f"this ends a block of {counted(rows, 'row')}; choose two with --species A,B",
                        )
                    rows = 0
                    continue
                if is_annotation := _ANNOTATION.match(line) is not None:
                    self._source.unused["annotation row"] += 1
                else:
                    self._last_header, rows = number, rows + 1
            if not is_annotation:
                yield number, line

    def _shows_inserts(self, sample: list[Sequence], is_named_so: bool) -> bool:
        """The rows decide, and where they can't, the file's name."""
        votes, names = collections.Counter[LowerCase | None](), set[bytes]()
        for index, (one, other) in enumerate(itertools.pairwise(sample)):
            names.add(one.name)
            if other.name in names if self._species else index % 2:
                names.clear()
            else:
                votes[inserts.lower_case_in(one.letters, other.letters)] += 1
        against = votes[LowerCase.ALIGNED] + votes[LowerCase.OWN_COLUMNS]
        if votes[LowerCase.INSERTS] > against:
            return True
        self._source.may_have_inserts = votes[LowerCase.OWN_COLUMNS] > votes[LowerCase.ALIGNED]
        if against:
            return False
        if votes[LowerCase.DOUBTFUL] and not is_named_so:
            summary.report_lower_case(self._source.name, "end the file's name in .a2m")
        return is_named_so

    def _in_pairs(self) -> Iterator[Located]:
        count, names, widths = 0, set[bytes](), set[int]()
        for top in self._records:
            if (bottom := next(self._records, None)) is None:
                advice = (
                    "choose two rows with --species A,B"
                    if count
                    else "for plain sequences, use `seedopt train --kind background`"
                )
                raise self._source.fault(top.line, f"this record has no partner to be aligned with; {advice}")
            if (width := self._width(top.letters)) != self._width(bottom.letters):
                raise self._uneven(top, bottom, count > 0)
            if len(names) < 100:
                names.update((top.name, bottom.name))
                widths.add(width)
            count += 1
            yield (top.letters, bottom.letters), functools.partial(origin_of, top, bottom)
        if count > 1 and len(names) > 2 and len(widths) == 1:
            log.warning("The records were read in pairs. For two rows of a multiple alignment, give --species A,B.")

    def _blocks(self, species: tuple[bytes, bytes]) -> Iterator[Block]:
        """A group with only one of the species waits, as the next may be the rest of its alignment."""
        waiting: list[Sequence] = []
        any_found = False
        for group in self._groups(species):
            if not any(belongs(row, name) for row in group for name in species):
                yield group[0].line, group
                continue
            if waiting and not chosen(group, species) and (pair := chosen(waiting + group, species)):
                one, other = sorted(pair)
                if self._width(one.letters) == self._width(other.letters):
                    waiting, group = [], waiting + group
                elif len(waiting) == 1 or len(group) == 1:
                    raise self._uneven(one, other, any_found)
            if waiting:
                yield waiting[0].line, waiting
            if chosen(group, species):
                waiting, any_found = [], True
                yield from _one_block_for_each_pair(group, species)
            else:
                waiting = group
        if waiting:
            yield waiting[0].line, waiting

    def _groups(self, species: tuple[bytes, bytes]) -> Iterator[list[Sequence]]:
        """Runs of records of one width and different names. Only those of the species keep their letters."""
        group, names, width, held = list[Sequence](), set[bytes](), 0, 0
        for record in self._records:
            previous, width = width, self._width(record.letters)
            if group and (width != previous or record.name in names or held == _MAX_ROWS_HELD):
                yield group
                group, names, held = [], set(), 0
            is_wanted = belongs(record, species[0]) or belongs(record, species[1])
            group.append(record if is_wanted else Sequence(record.line, record.name, b""))
            names.add(record.name)
            held += is_wanted
        yield group

    def _uneven(self, one: Sequence, other: Sequence, others_fit: bool) -> InputError:
        first, second = self._width(one.letters), self._width(other.letters)
        cause = f"the rows have {first:,} and {second:,} {'match columns' if self._has_inserts else 'columns'}"
        # A last record that is short may also be one of some plain sequences, unless something shows an alignment.
        is_alignment = others_fit or self._has_inserts or b"-" in one.letters + other.letters
        is_cut = other.line == self._last_header and self._source.ends_within(self._last_line) and second < first
        if is_alignment and is_cut:
            return self._source.truncated(other.line, cause)
        if inserts.lower_case_in(one.letters, other.letters) is LowerCase.INSERTS:
            return self._source.fault(other.line, f"{cause}; if lower case marks inserts, end the file's name in .a3m")
        return self._source.fault(other.line, f"{cause}, so they are not aligned; {_ALIGN_FIRST}")


def _first_records(records: Iterator[Sequence]) -> list[Sequence]:
    sample, letters = [], 0
    for record in records:
        sample.append(record)
        letters += len(record.letters)
        if len(sample) == _RECORDS_SAMPLED or (letters > _LETTERS_SAMPLED and len(sample) > 1):
            break
    return sample


def _one_block_for_each_pair(group: list[Sequence], species: tuple[bytes, bytes]) -> Iterator[Block]:
    """Alignments of one length run together, as hg.1, mm.1, hg.2, mm.2. Each ends once it has both species."""
    firsts, seconds = ({row.line for row in rows_of(group, name)} for name in species)
    ends, latest = [], None
    for end, (line, *_) in enumerate(group, 1):
        if (latest in firsts and line in seconds) or (latest in seconds and line in firsts):
            ends.append(end)
            latest = None
        elif line in firsts or line in seconds:
            latest = line
    for start, end in itertools.pairwise([0, *ends[:-1], len(group)]):
        yield group[start].line, group[start:end]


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
