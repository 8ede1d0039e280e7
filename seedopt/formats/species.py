"""Choosing two rows of each block of a multiple alignment, as --species asks."""

import functools
import logging
import re
from collections.abc import Callable, Iterable, Iterator

from seedopt.errors import InputError
from seedopt.formats.fasta import Sequence
from seedopt.formats.line_reader import NoAlignmentsError, Source, shown
from seedopt.formats.origins import Interval, Located, Origin, closed_interval, named
from seedopt.text import printable

log = logging.getLogger(__name__)

Species = tuple[bytes, bytes] | None
# The number of its first line, and its rows.
Block = tuple[int, list[Sequence]]

# What follows a species in a row's name: hg38.chr1, HG002#1#chr1 (PanSN), AB0123/5-70 (Stockholm), chr1:5-70.
# A whole name fits best, and then one with only a range after it, since AB0123.2 may be another sequence than AB0123.
_MISFITS = {b"": 0, b"/": 1, b":": 1, b"#": 2, b".": 2}
_MAX_NAMES_SHOWN = 30
_BLOCKS_EXAMINED = 100


def interval_in_name(row: Sequence) -> Interval:
    """A row may be named after a part of a sequence, as AB0123/5-70 or chr1:5-70."""
    part = re.fullmatch(rb"(.+)[/:](\d+)-(\d+)", row.name)
    return closed_interval(part[1], part[2], part[3]) if part else (named(row.name), None, None)


def origin_of(top: Sequence, bottom: Sequence, interval: Callable[[Sequence], Interval] = interval_in_name) -> Origin:
    return Origin(*interval(top), *interval(bottom))


def pairs(
    source: Source,
    blocks: Iterable[Block],
    species: Species,
    species_of: Callable[[bytes], bytes] = bytes,
    interval: Callable[[Sequence], Interval] = interval_in_name,
) -> Iterator[Located]:
    """The two rows of each block. `species_of` shortens a row's name to what a user would give as a species."""
    seen: set[bytes] = set()
    found, matched = 0, {wanted: set[bytes]() for wanted in species or ()}
    for number, rows in blocks:
        if species is None:
            if len(rows) == 2:
                yield (rows[0].letters, rows[1].letters), functools.partial(origin_of, rows[0], rows[1], interval)
            elif len(rows) < 2:
                source.skipped["with only one row"] += 1
            else:
                names = list(dict.fromkeys(species_of(row.name) for row in rows))
                listed = _listed(names if len(names) > 1 else [row.name for row in rows])
                raise source.fault(
                    number, f"this block has {len(rows)} rows; choose two of {listed} with --species A,B"
                )
        elif pair := chosen(rows, species):
            if (found := found + 1) <= _BLOCKS_EXAMINED:
                for wanted, kinds in matched.items():
                    if len(here := {species_of(row.name) for row in rows_of(rows, wanted)}) > 1:
                        kinds.update(here)
            if len(rows) > 2:
                source.unused["other row"] += len(rows) - 2
            yield (pair[0].letters, pair[1].letters), functools.partial(origin_of, pair[0], pair[1], interval)
        else:
            source.skipped["without both species"] += 1
            if not found and len(seen) < 100:
                seen.update(species_of(row.name) for row in rows)
    if species and not found:
        raise absent(source, species, seen)
    for wanted, kinds in matched.items():
        if kinds and len(matched) > 1:
            message = "Warning: in %s, --species %s stands for %s; the first such row of each block was used."
            log.warning(message, source.name, _listed([wanted]), _listed(sorted(kinds)))


def chosen(rows: list[Sequence], species: tuple[bytes, bytes]) -> tuple[Sequence, Sequence] | None:
    """The first row of each species. The longer name chooses first, as the shorter may stand for its row too."""
    swapped = len(species[1]) > len(species[0])
    longer, shorter = species[::-1] if swapped else species
    if not (ones := rows_of(rows, longer)):
        return None
    if not (others := rows_of([row for row in rows if row is not ones[0]], shorter)):
        return None
    return (others[0], ones[0]) if swapped else (ones[0], others[0])


def rows_of(rows: list[Sequence], species: bytes) -> list[Sequence]:
    """The rows whose names fit the species best. Case matters only where it tells rows apart."""
    size, lower = len(species), species.lower()
    found = [row for row in rows if row.name[:size].lower() == lower and row.name[size : size + 1] in _MISFITS]
    if len(found) < 2:
        return found
    misfits = [(not row.name.startswith(species), _MISFITS[row.name[size : size + 1]]) for row in found]
    least = min(misfits)
    return [row for row, misfit in zip(found, misfits, strict=True) if misfit == least]


def belongs(row: Sequence, species: bytes) -> bool:
    return is_named(row.name, species)


def is_named(name: bytes, species: bytes) -> bool:
    size = len(species)
    return name[:size].lower() == species.lower() and name[size : size + 1] in _MISFITS


def genome_of(name: bytes) -> bytes:
    """A MAF row's name without its sequence: A.alba for A.alba.chr1 or A.alba.NC_012920.1, HG002#1 for HG002#1#c7."""
    if b"#" in name:
        return name.rpartition(b"#")[0]
    return re.sub(rb"\.(?:[^.]*\d{5}\.\d+|[^.]*)$", b"", name, count=1) or name


def absent(source: Source, species: tuple[bytes, bytes], seen: set[bytes]) -> InputError:
    wanted, there = " and ".join(map(shown, species)), ", ".join(map(shown, sorted(seen)[:_MAX_NAMES_SHOWN]))
    return NoAlignmentsError(f"no alignment in {source.name} has both {wanted}; it has {there}", source.skipped)


def _listed(names: list[bytes]) -> str:
    text = ", ".join(printable(name.decode(errors="replace")) for name in names[:_MAX_NAMES_SHOWN])
    return text + ", ..." * (len(names) > _MAX_NAMES_SHOWN)
