"""Reading a Kraken 2 database: the options and taxonomy of its index, and where its library has each sequence.

The layouts are those of `IndexOptions`, `CompactHashTable::WriteTable` and `Taxonomy::WriteToDisk`.
"""

import itertools
import os
import re
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from seedopt.errors import InputError

_TOGGLE = 0xE37E28C4271B5A2D
_OPTIONS, _TABLE, _TAXONOMY, _NODE = (struct.Struct(each) for each in ("4Q?Qi", "4Q", "8s3Q", "7Q"))
CELL_BYTES = 4
# What a rebuild reads.
SOURCES = ("library", "taxonomy", "seqid2taxid.map")
_BLOCK = 2**22


class Shape(NamedTuple):
    """The mask has Kraken's l positions, and the `window` is k - l + 1."""

    mask: str
    window: int

    @property
    def k(self) -> int:
        return len(self.mask) + self.window - 1

    @property
    def weight(self) -> int:
        return self.mask.count("1")

    @property
    def density(self) -> float:
        return 2 / (self.window + 1)

    @property
    def flags(self) -> tuple[str, ...]:
        """Those of estimate_capacity and build_db."""
        return "-k", str(self.k), "-l", str(len(self.mask)), "-S", self.mask

    @property
    def is_stock(self) -> bool:
        spaces = self.mask.count("0")
        return spaces <= len(self.mask) // 4 and self.mask == stock_mask(len(self.mask), spaces)


def stock_mask(length: int, spaces: int) -> str:
    """What kraken2-build makes of --minimizer-len and --minimizer-spaces."""
    return "1" * (length - 2 * spaces) + "01" * spaces


class Index(NamedTuple):
    shape: Shape
    cells: int
    minimizers: int
    taxon_bits: int
    # The share of the minimizers that --max-db-size left in the table.
    kept: float


def read_index(database: Path) -> Index:
    """Raises InputError unless the database can be rebuilt as it is."""
    name = f"--reference {database}"
    for file in ("opts.k2d", "hash.k2d", "taxo.k2d"):
        if not (database / file).is_file():
            raise InputError(f"{name} is not the folder of a Kraken 2 database: it has no {file}")
    try:
        k, length, packed, toggle, is_dna, least_hash, revcom = _OPTIONS.unpack(_start(database / "opts.k2d", _OPTIONS))
        cells, minimizers, key_bits, taxon_bits = _TABLE.unpack(_start(database / "hash.k2d", _TABLE))
    except struct.error:
        raise InputError(f"{name} has an index that is damaged, or is from before Kraken 2.0.8") from None
    if not is_dna:
        raise InputError(f"{name} is a database of proteins, and seedopt models Kraken 2 for DNA only")
    if key_bits + taxon_bits != 8 * CELL_BYTES or toggle != _TOGGLE or revcom != 1 or not 0 < length <= min(k, 31):
        raise InputError(f"{name} has an index that tune can't build again; it knows those of kraken2-build 2.1")
    if not minimizers or (database / "hash.k2d").stat().st_size != _TABLE.size + CELL_BYTES * cells:
        raise InputError(f"{name} has a hash.k2d that is empty or damaged")
    for source in ("library", "taxonomy/nodes.dmp", "taxonomy/names.dmp", "seqid2taxid.map"):
        if not (database / source).exists():
            raise InputError(
                f"{name} has no {source}, as after --clean or a download of the index alone; tune needs it to rebuild"
            )
    mask = f"{packed:0{2 * length}b}"[::2] if packed else "1" * length
    return Index(Shape(mask, k - length + 1), cells, minimizers, taxon_bits, 1 - least_hash / 2**64)


def _start(path: Path, layout: struct.Struct) -> bytes:
    with path.open("rb") as file:
        return file.read(layout.size)


class Taxon(NamedTuple):
    # 0 for the root.
    parent: int
    rank: str
    name: str


class Taxonomy(dict[int, Taxon]):
    @classmethod
    def read(cls, path: Path) -> "Taxonomy":
        data = path.read_bytes()
        try:
            _, count, name_bytes, _ = _TAXONOMY.unpack_from(data)
            names = _TAXONOMY.size + count * _NODE.size
            nodes = list(_NODE.iter_unpack(data[_TAXONOMY.size : names]))

            def text(start: int) -> str:
                return data[start : data.index(0, start)].decode(errors="replace")

            return cls(
                (number, Taxon(nodes[parent][5], text(names + name_bytes + rank), text(names + name)))
                for parent, _, _, name, rank, number, _ in nodes[1:]
            )
        except (struct.error, ValueError, IndexError):
            raise InputError(f"{path} is damaged") from None

    def lineage(self, taxon: int) -> list[int]:
        """From the taxon to the root."""
        found = []
        while taxon in self:
            found.append(taxon)
            taxon = self[taxon].parent
        return found

    def above(self, taxon: int, rank: str) -> int | None:
        return next((each for each in self.lineage(taxon) if self[each].rank == rank), None)

    def species(self, taxon: int) -> int:
        """A taxon that is in no species stands for itself."""
        return self.above(taxon, "species") or taxon

    def of(self, taxa: Iterable[int]) -> "Taxonomy":
        return Taxonomy((each, self[each]) for taxon in sorted(set(taxa)) for each in self.lineage(taxon))

    def write(self, folder: Path) -> None:
        """As build_db reads it. The map is for sequences that are named by their taxa."""
        rows = self.items()
        (folder / "nodes.dmp").write_text("".join(f"{n}\t|\t{each.parent or n}\t|\tno rank\t|\n" for n, each in rows))
        (folder / "names.dmp").write_text("".join(f"{n}\t|\t{n}\t|\t\t|\tscientific name\t|\n" for n in self))
        (folder / "taxa.map").write_text("".join(f"{n}\t{n}\n" for n in self))


class Record(NamedTuple):
    """The lines of a sequence, without its header."""

    path: str
    start: int
    size: int
    taxon: int

    def text(self) -> bytes:
        with open(self.path, "rb") as file:
            file.seek(self.start)
            return file.read(self.size)


def library_files(database: Path) -> list[str]:
    """Those that rebuild.sh takes. k2 keeps a second copy of each download under genomes/."""
    found = []
    for folder, folders, files in os.walk(database / "library", followlinks=True):
        if Path(folder).parent == database / "library" and {"library.fna", "library.faa"} & set(files):
            folders[:] = set(folders) - {"genomes"}
        found += [os.path.join(folder, file) for file in files if file.endswith((".fna", ".faa"))]
    return sorted(path for path in found if os.path.getsize(path))


def library_records(database: Path, files: Sequence[str]) -> list[Record]:
    """Those that the map gives a taxon. A header with several names counts by its first."""
    with (database / "seqid2taxid.map").open("rb") as file:
        taxa = {row[0]: int(row[1]) for row in map(bytes.split, file) if len(row) > 1 and row[1].isdigit()}
    records = []
    for path in files:
        headers = itertools.chain(_headers(path), [(os.path.getsize(path), b"")])
        for (place, header), (end, _) in itertools.pairwise(headers):
            start = place + len(header)
            if (taxon := taxa.get(re.split(rb"[\s\x01]", header[1:], maxsplit=1)[0])) and end > start:
                records.append(Record(path, start, end - start, taxon))
    return records


def _headers(path: str) -> Iterator[tuple[int, bytes]]:
    with open(path, "rb") as file:
        offset = 0
        while block := file.read(_BLOCK) + file.readline():
            end = 0
            while (start := block.find(b">", end)) >= 0:
                end = block.find(b"\n", start) + 1 or len(block)
                yield offset + start, block[start:end]
            offset += len(block)


def write_records(records: Iterable[Record], path: Path) -> None:
    """Each is named by its taxon."""
    with path.open("wb") as file:
        for record in records:
            file.write(b">%d\n%b\n" % (record.taxon, record.text().rstrip()))


def by_species(records: Iterable[Record], taxonomy: Taxonomy) -> dict[int, list[Record]]:
    found: dict[int, list[Record]] = {}
    species: dict[int, int] = {}
    for record in records:
        if record.taxon not in species:
            species[record.taxon] = taxonomy.species(record.taxon)
        found.setdefault(species[record.taxon], []).append(record)
    return found


def part_of(library: Mapping[int, list[Record]], ranked: Sequence[int], taxonomy: Taxonomy, size: int) -> list[Record]:
    """The first species, each followed by another of its genus, up to `size` bytes. None gets more than a quarter."""
    genera: dict[int | None, list[int]] = {}
    for species in ranked:
        genera.setdefault(taxonomy.above(species, "genus"), []).append(species)
    order = []
    for species in ranked:
        genus = taxonomy.above(species, "genus")
        order += [species, *(genera[genus][:2] if genus else [])]
    part, room = [], size
    for species in dict.fromkeys(order):
        share = min(room, size // min(4, len(ranked)))
        for record in library[species]:
            if share > 0:
                part.append(record._replace(size=min(record.size, share)))
                share, room = share - part[-1].size, room - part[-1].size
    return part


def to_leave_out(ranked: Sequence[int], taxonomy: Taxonomy, most: int) -> tuple[list[int], bool]:
    """Some of the species, and whether each leaves a relative behind.

    That is the second of each genus, so that the species with most reads stays as the one to be mistaken for. If no
    genus has two, it is every third species.
    """
    ancestors = {each for species in ranked for each in taxonomy.lineage(species)[1:]}
    leaves = [species for species in ranked if species not in ancestors]
    genera: dict[int, list[int]] = {}
    for species in leaves:
        if genus := taxonomy.above(species, "genus"):
            genera.setdefault(genus, []).append(species)
    with_relatives = [members[1] for members in genera.values() if len(members) > 1]
    return (with_relatives or leaves[1::3])[:most], bool(with_relatives)
