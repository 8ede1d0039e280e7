"""XMFA: blocks of aligned FASTA, each of which ends with a line that begins with =."""

import collections
import functools
import logging
import re
from collections.abc import Iterator

from seedopt.formats import blocks
from seedopt.formats.fasta import Sequence, sequences
from seedopt.formats.line_reader import Lines, Source
from seedopt.formats.origins import Interval, Located, closed_interval
from seedopt.formats.species import Block, Species, interval_in_name, is_named, pairs

log = logging.getLogger(__name__)

HEADER = re.compile(rb">\s*(\S+):(\d{1,18})-(\d{1,18})\s+[-+](?:\s+(.*))?")


def read_xmfa(source: Source, lines: Lines, species: Species) -> Iterator[Located]:
    return pairs(source, _blocks(source, lines, species), species, interval=_interval)


def _interval(row: Sequence) -> Interval:
    return closed_interval(row.name, row.header[0], row.header[1]) if row.header else interval_in_name(row)


def _blocks(source: Source, lines: Lines, species: Species) -> Iterator[Block]:
    declared = (re.match(rb"##?Sequence(\d*)File\s+(.+)", line, re.IGNORECASE) for line in source.comments)
    files = {found[1] or b"%d" % index: found[2] for index, found in enumerate(filter(None, declared), 1)}
    held, most_rows = list[tuple[int, bytes]](), len(files)
    for number, line in lines:
        if not line.startswith(b"="):
            held.append((number, line))
        elif held:
            rows = _rows(source, held, files, species)
            yield held[0][0], rows
            held, most_rows = [], max(most_rows, len(rows))
    if held:
        # Files with plain names may have the = only between blocks. The aligners that give coordinates never omit it.
        if HEADER.match(held[0][1]):
            raise source.truncated(held[0][0], "this block lacks the line = that ends it")
        rows = _rows(source, held, files, species, cut_at=held[-1][0])
        if len(rows) < 2:
            raise source.truncated(held[0][0], "this block lacks a second row, and the line = that ends it")
        if len(rows) < most_rows:
            log.warning(
                "Warning: the last block of %s lacks some rows and its =, so it may have been cut.", source.name
            )
        yield held[0][0], rows


def _rows(
    source: Source, lines: list[tuple[int, bytes]], files: dict[bytes, bytes], species: Species, cut_at: int = 0
) -> list[Sequence]:
    headers = {number: found for number, line in lines if line.startswith(b">") and (found := HEADER.fullmatch(line))}
    paths = {header[1]: header[4] or header[1] for header in headers.values()} | files
    names, rows = _genome_names(tuple(paths.items()), species), []
    records = list(sequences(source, iter(lines)))
    blocks.check_lengths(source, records, cut_at)
    for row in blocks.with_dots_resolved(records):
        bases = len(row.letters.translate(None, b"-."))
        if not bases:
            continue
        if header := headers.get(row.line):
            size = abs(int(header[3]) - int(header[2])) + 1
            # Some programs leave the end out of the range, and some count columns.
            if abs(size - bases) > 1 and size != len(row.letters):
                raise source.fault(row.line, f"the row has {bases:,} bases, and its coordinates span {size:,}")
            row = row._replace(name=names[header[1]], header=[header[2], header[3]])
        rows.append(row)
    return rows


@functools.lru_cache(maxsize=256)
def _genome_names(paths: tuple[tuple[bytes, bytes], ...], species: Species) -> dict[bytes, bytes]:
    """A numbered genome is named as `species` has it, or else by the shortest end of its path that no other has."""
    endings = {genome: _endings(path) for genome, path in paths}
    uses = collections.Counter(ending for each in endings.values() for ending in each)
    names = {}
    for genome, own in endings.items():
        asked = [name for name in [genome, *own] if any(is_named(name, wanted) for wanted in species or ())]
        unique = [ending for ending in own if uses[ending] == 1]
        # A name that several genomes have is kept apart by the genome's number.
        choices = [name if uses[name] < 2 else name + b"#" + genome for name in asked] + unique
        names[genome] = choices[0] if choices and genome.isdigit() else genome
    return names


def _endings(path: bytes) -> list[bytes]:
    """c, b/c and a/b/c for a/b/c."""
    starts = [0, *(separator.end() for separator in re.finditer(rb"[/\\]", path))]
    return [path[start:] for start in reversed(starts)]
