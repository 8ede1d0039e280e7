"""Running Kraken 2 for `tune`. Each trial builds two tables: of the library, and of that without some species."""

import collections
import dataclasses
import hashlib
import itertools
import logging
import math
import os
import random
import re
import shlex
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from seedopt.errors import InputError, TrialError
from seedopt.text import format_size
from seedopt.tools.kraken2 import database as db
from seedopt.tools.kraken2 import model
from seedopt.tools.kraken2.database import Index, Record, Shape, Taxonomy
from seedopt.tools.program import (
    Candidate,
    Find,
    Modelling,
    Program,
    Queries,
    Setting,
    Shell,
    Words,
    quoted,
    refuse_flags,
    split_flags,
    whole_value,
)

log = logging.getLogger(__name__)

# Kraken 2's defaults: k - l + 1, and --minimum-hit-groups.
WINDOW, GROUPS = 5, 2
# kraken2-build's load factor, and what it adds to its estimate of the minimizers.
_LOAD, _SPARE = 0.7, 8192

_GROUPS_FLAG = "--minimum-hit-groups"
_REFUSED = {
    "--db": "give the database as --reference",
    **dict.fromkeys(
        ("--output", "--report", "--classified-out", "--unclassified-out"),
        "it names an output; leave it out, and add it to the advice",
    ),
}
_WITH_VALUE = {*_REFUSED, _GROUPS_FLAG, "--confidence", "--threads", "--minimum-base-quality"}
# These change neither the calls nor the work on a sample, which is not compressed.
_NOT_IN_TRIALS = {
    *("--threads", "--use-names", "--gzip-compressed", "--bzip2-compressed", "--only-classified-output"),
    *("--use-mpa-style", "--report-zero-counts", "--report-minimizer-data"),
}
_KNOWN = _WITH_VALUE | _NOT_IN_TRIALS | {"--quick", "--paired", "--memory-mapping"}

# Of a larger library, trials build a part of this many bytes.
MAX_LIBRARY = 40 * 10**6
_MAX_LEFT_OUT = 5
_MODELLED_LETTERS, _MODELLED_LENGTHS = 400_000, 500
_WEIGHTS, _WINDOWS, _GROUP_COUNTS = range(14, 32), (1, 2, 3, 4, 5, 7, 10, 14, 20), (1, 2, 3, 4)
# No setting is tried whose chance calls, or chance hit groups, for each query are above these and the baseline's. A
# part of the library has too few to show them, so there the groups have a lower limit.
_CHANCE_CALLS, _CHANCE_GROUPS, _CHANCE_GROUPS_UNSEEN = 0.001, 0.1, 0.01
_COMPLEMENTS = bytes.maketrans(b"ACGT", b"TGCA")


def rebuild_script(shape: Shape, groups: int) -> str:
    script = Path(__file__).with_name("rebuild.sh").read_text("utf-8")
    for name, value in {"MASK": shape.mask, "K": shape.k, "L": len(shape.mask), "GROUPS": groups}.items():
        script = script.replace(f"@{name}@", str(value))
    return script.rstrip()


class _Call(NamedTuple):
    query: int
    # 0 if it is not classified.
    taxon: int
    kmers: str


class _Read(NamedTuple):
    letters: bytes
    qualities: bytes


@dataclasses.dataclass
class Kraken2Program(Program):
    """`prepare` sets the fields."""

    executable = package = "kraken2"
    takes_mates = True
    piece_length = 2**62
    aligns = False
    # A false call counts among what is found, and should count against it.
    false_call_price = 2.0

    is_paired: bool = False
    max_cost: float = 1.0
    builders: str = ""
    # The files of the library, unless a part of it is used; the records in use; and their taxa.
    files: Sequence[str] = ()
    records: Sequence[Record] = ()
    taxonomy: Taxonomy = dataclasses.field(default_factory=Taxonomy)
    left_out: Sequence[int] = ()
    load: float = _LOAD
    # The most cells of a trial's table, if the database is capped; and the cells of the user's for each of a trial's.
    cap: int = 0
    table_scale: float = 1.0
    # Whether the user's database classifies a query, for those on which the part disagrees with it.
    verdicts: dict[bytes, bool] = dataclasses.field(default_factory=dict)
    lengths: Sequence[tuple[int, ...]] = ()
    identity_weights: Sequence[float] = ()

    @property
    def unit(self) -> Literal["reads"]:
        return "reads"

    @property
    def _flags(self) -> list[Words]:
        def full(name: str) -> str:
            names = [name] if name in _KNOWN else [each for each in _KNOWN if each.startswith(name)]
            if len(names) != 1:
                raise InputError(f"--baseline has {name}, which is not a flag of kraken2 that tune knows")
            return names[0]

        flags = [(full(name), *value) for name, *value in split_flags(self.given, lambda n: full(n) in _WITH_VALUE)]
        return flags + [("--paired",)] * (self.is_paired and ("--paired",) not in flags)

    @property
    def _confidence(self) -> float:
        text = next((flag[1] for flag in reversed(self._flags) if flag[0] == "--confidence"), "0")
        if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE]-?\d+)?", text) or float(text) > 1:
            raise InputError(f"--baseline has --confidence {text}, where a number from 0 to 1 is expected")
        return float(text)

    @property
    def _own(self) -> Index:
        try:
            return db.read_index(Path(self.reference))
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None

    def check_reference(self) -> None:
        self.baseline()

    def baseline(self) -> Setting:
        refuse_flags(self._flags, _REFUSED)
        _ = self._confidence, whole_value(self._flags, _GROUPS_FLAG, GROUPS), whole_value(self._flags, "--threads", 1)
        return Setting(tuple(itertools.chain(*self._flags)), self._index_flags(self._own.shape, self._own))

    def _index_flags(self, shape: Shape, own: Index) -> Words:
        """Those of kraken2-build, or of build_db for a mask that only it takes."""
        is_capped = own.kept < 1
        if not shape.is_stock:
            return *shape.flags, *("-M", str(own.cells)) * is_capped
        return (
            *("--kmer-len", str(shape.k), "--minimizer-len", str(len(shape.mask))),
            *("--minimizer-spaces", str(shape.mask.count("0"))),
            *("--max-db-size", str(db.CELL_BYTES * own.cells)) * is_capped,
            *("--load-factor", str(self.load)) * (self.load != _LOAD),
        )

    def prepare(
        self, queries: Queries, choosing: Sequence[Path], confirming: Sequence[Path], max_cost: float, shell: Shell
    ) -> None:
        self.is_paired, self.max_cost, self.builders = len(choosing) > 1, max_cost, _folder_of_builders(self.path)
        if not self.is_paired and ("--paired",) in self._flags:
            raise InputError("--baseline has --paired, so --query needs two files of mates")
        database, own = Path(self.reference), self._own
        log.info("Reading the library, and classifying a sample with your database.")
        taxonomy, files = Taxonomy.read(database / "taxo.k2d"), db.library_files(database)
        records = db.library_records(database, files)
        if not records or any(record.taxon not in taxonomy for record in records):
            cause = "has taxa that the index lacks" if records else "has no sequence that seqid2taxid.map names"
            raise InputError(f"the library of {database} {cause}; build the database again, and then tune it")

        calls = self._classify(self.reference, ("--paired",) * self.is_paired + (_GROUPS_FLAG, "1"), choosing, shell)
        self.lengths = [tuple(len(mate.letters) for mate in query) for query in _queries(choosing)[:_MODELLED_LENGTHS]]
        shares = [_hit_share(call.kmers) for call in calls]
        self.identity_weights = model.fitted_weights(shares, self.lengths, own.shape, own.kept)

        library = db.by_species(records, taxonomy)
        reads = collections.Counter(taxonomy.species(call.taxon) for call in calls)
        ranked, size = sorted(library, key=lambda each: (-reads[each], each)), sum(each.size for each in records)
        self.files, self.records = files, records
        if size > MAX_LIBRARY:
            self.files, self.records = (), db.part_of(library, ranked, taxonomy, MAX_LIBRARY)
            self.index_scale = size / sum(each.size for each in self.records)
        self.taxonomy = taxonomy.of(each.taxon for each in self.records)
        in_use = db.by_species(self.records, taxonomy)
        self._leave_out([species for species in ranked if species in in_use])
        self._size_table(size, shell)
        self.caveat = (
            "A read counts if it is classified at any rank, and a pair counts once. "
            "Every CPU time includes building the database, yours too."
        )
        if not self.files:
            self._use_part(size, [choosing, confirming], shell)

    def _leave_out(self, ranked: Sequence[int]) -> None:
        self.left_out, have_relatives = db.to_leave_out(ranked, self.taxonomy, _MAX_LEFT_OUT)
        if not self.left_out:
            self.false_calls_are += ", since no species can be left out; that shows only chance hits"
            return
        names = ", ".join(self.taxonomy[species].name for species in self.left_out)
        self.false_calls_are = (
            "the calls to a wrong taxon that there would be if all your reads were from species that the database "
            f"lacks. They are counted on reads like yours, simulated from {names}, with that left out of the database"
        )
        if not have_relatives:
            self.false_calls_are += ". No genus there has two species, and a close relative may give far more"

    def _size_table(self, size: int, shell: Shell) -> None:
        """Find the load factor and the cap that give the user's table, and check that the library does."""
        own = self._own
        db.write_records(self.records, shell.folder / "mapped.fna")
        estimate, uncapped = self._estimate(own.shape, ["mapped.fna"], shell), own.minimizers / own.kept
        # The estimate is 256 times the count in a sample.
        margin = 0.05 * uncapped + 5 * math.sqrt(256 * uncapped)
        if abs(estimate - uncapped) > margin if self.files else uncapped > size:
            raise InputError(
                f"the library of {self.reference} is not what its index was built from; "
                "build the database again, and then tune it"
            )
        if self.files:
            # kraken2-build also makes room for the sequences that the map lacks.
            estimate = self._estimate(own.shape, self.files, shell)
        load = (estimate + _SPARE) * own.kept / own.cells if self.files else own.minimizers / own.cells
        self.load = _LOAD if abs(load - _LOAD) < (0.005 if self.files else 0.05) else min(1.0, round(load, 2))
        cells = own.cells if self.files else int(own.kept * (estimate + _SPARE) / self.load)
        self.cap, self.table_scale = cells * (own.kept < 1), own.cells / cells

    def _use_part(self, size: int, samples: Sequence[Sequence[Path]], shell: Shell) -> None:
        """A read that only the rest of the library classifies must not count as another setting's gain."""
        baseline, classified, shared = self.baseline(), 0, 0
        self.index(baseline, shell)
        for sample in samples:
            whole, part = (self._classify(each, baseline.flags, sample, shell) for each in (self.reference, "all"))
            for query, there, here in zip(_queries(sample), whole, part, strict=True):
                classified, shared = classified + bool(there.taxon), shared + bool(there.taxon and here.taxon)
                if bool(there.taxon) != bool(here.taxon):
                    self.verdicts[_digest(query)] = bool(there.taxon)
        self.caveat += (
            f" Trials built {format_size(sum(each.size for each in self.records))} of the library's "
            f"{format_size(size)}: the species with most reads, and relatives. That part classifies "
            f"{shared / max(1, classified):.0%} of the reads that your database does; the others are taken to stay "
            "classified. Times and memory are scaled up from it. The whole library may give other gains, and more "
            "false calls."
        )

    def _library(self, shell: Shell) -> Sequence[str]:
        if not self.files:
            db.write_records(self.records, shell.folder / "part.fna")
        return self.files or ["part.fna"]

    def _estimate(self, shape: Shape, library: Sequence[str], shell: Shell) -> int:
        shell.run(Path(self.builders, "estimate_capacity"), *shape.flags, output="estimate", inputs=library)
        if not (text := (shell.folder / "estimate").read_text(errors="replace").strip()).isdecimal():
            raise TrialError("estimate_capacity printed no count")
        return int(text)

    def _build(self, name: str, shape: Shape, library: Sequence[str], cap: int, shell: Shell, *flags: str) -> None:
        """As rebuild.sh does."""
        (shell.folder / name).mkdir()
        cells = int((self._estimate(shape, library, shell) + _SPARE) / self.load)
        shell.run(
            Path(self.builders, "build_db"),
            *(*shape.flags, *flags, "-p", "1", "-B", "16384", "-b", "16384", "-r", str(self._own.taxon_bits)),
            *("-c", str(cells), *("-M", str(cap)) * (0 < cap < cells)),
            *("-H", f"{name}/hash.k2d", "-t", f"{name}/taxo.k2d", "-o", f"{name}/opts.k2d"),
            inputs=library,
        )
        if (shell.folder / name / "hash.k2d").stat().st_size < db.CELL_BYTES * min(cells, cap or cells):
            raise TrialError("build_db did not write all of its table; is the disk of TMPDIR full?")

    def index(self, setting: Setting, shell: Shell) -> None:
        self.taxonomy.write(shell.folder)
        taxa = "-n", ".", "-m", "taxa.map"
        if self.files:
            taxa = "-n", f"{self.reference}/taxonomy", "-m", f"{self.reference}/seqid2taxid.map"
        self._build("all", _shape_of(setting), self._library(shell), self.cap, shell, *taxa)

    def memory_beyond_trial(self, shell: Shell) -> int:
        return int((self.table_scale - 1) * (shell.folder / "all/hash.k2d").stat().st_size)

    def _classify(self, database: str, flags: Words, queries: Sequence[Path], shell: Shell) -> list[_Call]:
        kept = [flag for flag in split_flags(flags, _WITH_VALUE.__contains__) if flag[0] not in _NOT_IN_TRIALS]
        # A large table is then read only where the sample needs it.
        mapping = ("--memory-mapping",) * (database == self.reference)
        words = [*itertools.chain(*kept), *mapping, "--threads", "1"]
        shell.run(self.path, "--db", shell.folder / database, *words, *queries, output="calls")
        with (shell.folder / "calls").open(errors="replace") as file:
            rows = [line.split("\t") for line in file]
        try:
            return [_Call(int(name.partition("/")[0]), int(taxon), kmers) for _, name, taxon, _, kmers in rows]
        except ValueError:
            raise TrialError("the output of kraken2 could not be read") from None

    def search(self, setting: Setting, queries: Sequence[Path], shell: Shell) -> Iterator[Find]:
        digests = [*map(_digest, _queries(queries))] if self.verdicts else []
        for call in self._classify("all", setting.flags, queries, shell):
            if self.verdicts.get(digests[call.query], call.taxon) if digests else call.taxon:
                yield Find(call.query)

    def false_finds(self, setting: Setting, decoys: Sequence[Path], shell: Shell) -> Iterator[Find]:
        """A call to an ancestor of a read's species, such as its genus, is not false."""
        if not self.left_out:
            calls = self._classify("all", setting.flags, decoys, shell)
            return (Find(call.query) for call in calls if call.taxon)
        library = db.by_species(self.records, self.taxonomy)
        rest = [record for species, records in library.items() if species not in self.left_out for record in records]
        db.write_records(rest, shell.folder / "rest.fna")
        cap = self.cap * sum(each.size for each in rest) // sum(each.size for each in self.records)
        self._build("rest", _shape_of(setting), ["rest.fna"], cap, shell, "-n", ".", "-m", "taxa.map", "-F")
        paths = [shell.folder / f"foreign{mate}" for mate in range(len(decoys))]
        lineages = [self.taxonomy.lineage(species) for species in self.left_out]
        self._write_foreign([library[species] for species in self.left_out], _queries(decoys), paths)
        calls = self._classify("rest", setting.flags, paths, shell)
        return (Find(query) for query, taxon, _ in calls if taxon and taxon not in lineages[query % len(lineages)])

    def _write_foreign(
        self, species: Sequence[Sequence[Record]], decoys: Sequence[Sequence[_Read]], paths: Sequence[Path]
    ) -> None:
        """Reads from each species in turn, with the lengths and qualities of the decoys, and the fitted identities."""
        genomes = [b"N".join(b"".join(record.text().split()) for record in records).upper() for records in species]
        draw, texts = random.Random(_digest(decoys[0])), [list[bytes]() for _ in paths]
        for number, (query, genome) in enumerate(zip(decoys, itertools.cycle(genomes))):
            lengths = [len(mate.letters) for mate in query]
            start = draw.randrange(max(1, len(genome) - sum(lengths)))
            fragment = genome[start : start + sum(lengths)]
            (identity,) = draw.choices(model.IDENTITIES, self.identity_weights)
            for text, mate, strand in zip(texts, query, (fragment, fragment[::-1].translate(_COMPLEMENTS))):  # noqa: B905
                size = len(mate.letters)
                letters = model.mutated(strand[:size], identity, model.gap_share(lengths), draw)[:size] or b"N"
                qualities = mate.qualities[::-1].ljust(len(letters), b"I")[: len(letters)]
                text.append(b"@%d\n%b\n+\n%b\n" % (number, letters, qualities))
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(b"".join(text))

    def align(self, queries: Sequence[Path], shell: Shell) -> Path:
        raise NotImplementedError

    def candidates(self, queries: Queries, modelling: Modelling) -> list[Candidate]:
        """Without a cap, a table may be `max_cost` times as large as the user's, going by the minimizers' density."""
        own, confidence, baseline = self._own, self._confidence, self.baseline()
        own_groups, letters = whole_value(self._flags, _GROUPS_FLAG, GROUPS), queries.letters / queries.records
        others = [word for flag in self._flags if flag[0] != _GROUPS_FLAG for word in flag]
        bases = self.index_scale * sum(each.size for each in self.records)

        def kept(shape: Shape) -> float:
            return min(1.0, own.kept * own.shape.density / shape.density) if self.cap else 1.0

        def chance_groups(shape: Shape) -> float:
            """Minimizers are among the lesser words, and real genomes are less varied than random ones."""
            in_table = own.minimizers / own.kept * kept(shape) * shape.density / own.shape.density
            return letters * shape.density * in_table * (shape.window + 1) / 3.85**shape.weight

        def needed(shape: Shape, groups: int) -> int:
            return max(1, groups, math.ceil(confidence * (letters - shape.k * len(queries.paths)) / shape.window))

        def chance_calls(shape: Shape, groups: int) -> float:
            count = needed(shape, groups)
            return math.exp(min(0.0, count * math.log(chance_groups(shape)) - math.lgamma(count + 1)))

        most_groups = max(chance_groups(own.shape), _CHANCE_GROUPS if self.files else _CHANCE_GROUPS_UNSEEN)
        most_calls = max(chance_calls(own.shape, own_groups), _CHANCE_CALLS)
        most_density = math.inf if self.cap else max(1.0, self.max_cost) * own.shape.density
        weights = [w for w in _WEIGHTS if chance_groups(Shape("1" * w, own.shape.window)) <= most_groups]
        masks = [own.shape.mask]
        for weight in weights:
            most = min(weight // 3, 31 - weight)
            masks += [db.stock_mask(weight + spaces, spaces) for spaces in (0, most // 2, most)]
        masks += self._designs(modelling, weights, letters, needed(own.shape, own_groups))

        reads, found = model.Reads.simulated(self.lengths, self.identity_weights, _MODELLED_LETTERS), []
        for mask, window in itertools.product(dict.fromkeys(masks), dict.fromkeys([own.shape.window, *_WINDOWS])):
            shape = Shape(mask, window)
            if shape.density > most_density or chance_groups(shape) > most_groups:
                continue
            hits, earlier = reads.hits(shape, kept(shape)), set[float]()
            for groups in dict.fromkeys([own_groups, *_GROUP_COUNTS]):
                sensitivity = float(model.classified(hits, groups, confidence).mean())
                # Under a confidence, fewer hit groups often change nothing.
                if sensitivity in earlier or chance_calls(shape, groups) > most_calls:
                    continue
                earlier.add(sensitivity)
                flags = baseline.flags if groups == own_groups else (*others, _GROUPS_FLAG, str(groups))
                is_designed = not shape.is_stock and mask != own.shape.mask
                setting = Setting(flags, self._index_flags(shape, own), designed=is_designed)
                lookups = shape.density * kept(shape)
                work = 8e-8 * bases, 6e-7 * bases * lookups, 4e-8 * queries.letters, 2e-7 * queries.letters * lookups
                point = shape.weight / 3, 2 * math.log2(window + 1), groups / 1.5, mask.count("0") / 7, is_designed / 2
                found.append(Candidate(setting, sensitivity, work, point))
        return found

    def _designs(self, modelling: Modelling, weights: Sequence[int], letters: float, groups: int) -> list[str]:
        """For reads that the baseline misses. A confidence is stood in for by the hit groups that it needs."""
        own = self._own
        missed = []
        for identity, share in zip(model.IDENTITIES, self.identity_weights, strict=True):
            reads = model.Reads.simulated(self.lengths, [each == identity for each in model.IDENTITIES], 30_000)
            found = float(model.classified(reads.hits(own.shape, own.kept), groups, self._confidence).mean())
            missed.append(share * found * (1 - found))
        _, identity = max(zip(missed, model.IDENTITIES, strict=True))
        length, gaps = round(min(max(letters, 50), 300)), (1 - identity) * model.gap_share(self.lengths[0])
        problem = {"tool": "kraken2", "length": length, "identity": identity + gaps, "indels": gaps or None}
        rule = {"minimizer_window": own.shape.window, "hits": max(1, round(groups * min(1.0, length / letters)))}
        chosen = [weight for weight in range(own.shape.weight, own.shape.weight - 5, -2) if weight in weights[:-1]]
        designs = [modelling.design(weight, modelling.seconds / len(chosen), **problem, **rule) for weight in chosen]
        return [mask for families in designs for (mask,) in families[:2]]

    def commands(self, setting: Setting, queries: Sequence[str]) -> str:
        """A new database is built from links to the sources of the user's, which the script only reads.

        kraken2-build would write through them, and its --clean would delete through them, so they are then removed.
        The new folder's name is a hash of the user's, and so differs from it.
        """
        program = self.executable if shutil.which(self.executable) == self.path else self.path
        shape, own = _shape_of(setting), self._own
        if shape == own.shape:
            return quoted(program, "--db", self.reference, *setting.flags, *queries)
        digest = hashlib.sha256(os.fsencode(f"{self.reference} {shape}")).hexdigest()[:8]
        folder = f"./kraken2-k{shape.k}-l{len(shape.mask)}-{digest}"
        variables = {
            "THREAD_CT": whole_value(self._flags, "--threads", 1),
            "FAST_BUILD": 0,
            "LOAD_FACTOR": self.load,
            "MAX_DB_SIZE": db.CELL_BYTES * own.cells * (own.kept < 1),
            "MIN_TAXID_BITS": own.taxon_bits,
            "PROTEIN_DB": 0,
        }
        sources = quoted(*(os.path.join(self.reference, source) for source in db.SOURCES))
        groups = whole_value(split_flags(setting.flags, _WITH_VALUE.__contains__), _GROUPS_FLAG, GROUPS)
        return "\n".join(
            [
                f"(mkdir -p {folder} && cd {folder} || exit",
                f"trap 'rm -f {' '.join(db.SOURCES)}' EXIT",
                f"ln -sfn {sources} . || exit",
                f'export PATH={shlex.quote(self.builders)}:"$PATH"',
                "export " + " ".join(f"KRAKEN2_{name}={value}" for name, value in variables.items()),
                rebuild_script(shape, groups),
                ") &&",
                quoted(program, "--db", folder, *setting.flags, *queries),
            ]
        )


def _shape_of(setting: Setting) -> Shape:
    k, length, mask = setting.index_flags[1:6:2]
    if setting.index_flags[0] == "--kmer-len":
        mask = db.stock_mask(int(length), int(mask))
    return Shape(mask, int(k) - int(length) + 1)


def _folder_of_builders(program: str) -> str:
    """The wrapper names the folder of its programs, unless they have been moved with it."""
    with open(program, "rb") as file:
        named = re.findall(rb"^my \$KRAKEN2_DIR = .(.*).;$", file.read(2**14), re.MULTILINE)
    for folder in [*map(os.fsdecode, named), os.path.dirname(os.path.realpath(program)), *os.get_exec_path()]:
        if all(shutil.which(name, path=folder) for name in ("estimate_capacity", "build_db")):
            return os.path.abspath(folder)
    raise InputError(f"estimate_capacity and build_db are not beside {program}; put their folder on the PATH")


def _queries(paths: Sequence[Path]) -> list[tuple[_Read, ...]]:
    """Of the files of a sample, which have each sequence on one line."""
    files = []
    for path in paths:
        lines = path.read_bytes().split(b"\n")
        is_fastq = lines[0].startswith(b"@")
        files.append(map(_Read, lines[1::4], lines[3::4]) if is_fastq else (_Read(each, b"") for each in lines[1::2]))
    return list(zip(*files, strict=True))


def _digest(query: Sequence[_Read]) -> bytes:
    return hashlib.blake2b(b" ".join(itertools.chain(*query)), digest_size=8).digest()


def _hit_share(kmers: str) -> float:
    """From runs such as `562:13 0:4 A:31 |:| 562:3`. Those with an ambiguous base say nothing."""
    runs = [(taxon, int(count)) for taxon, count in re.findall(r"(\d+):(\d+)", kmers)]
    return sum(count for taxon, count in runs if taxon != "0") / max(1, sum(count for _, count in runs))
