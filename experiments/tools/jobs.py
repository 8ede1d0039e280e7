"""The pairs of tool and data on which `tune` is measured, and how to write each one's files in the current folder."""

import contextlib
import gzip
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seedopt.formats.fasta import read_fasta

from experiments.tools.common import write_fasta
from experiments.tools.kraken2 import write_library

_BASES = np.frombuffer(b"ACGT", np.uint8)
LASTZ_TABLE = "--format=general-:name1,zstart1,end1"


class Data:
    def __init__(self, genomes, mammals):
        self.genomes, self.mammals = genomes.resolve(), [path.resolve() for path in mammals]

    @staticmethod
    def add_arguments(parser):
        parser.add_argument("mammals", nargs=2, type=Path, help="ENCODE's region ENm001 of human and mouse, as .fa.gz")
        parser.add_argument("--genomes", type=Path, default=Path("/usr/share/doc/ragout/examples"))

    def sequence(self, name):
        """Of a strain, or of "human" or "mouse"."""
        paths = dict(zip(("human", "mouse"), self.mammals, strict=True))
        (path,) = [paths[name]] if name in paths else self.genomes.glob(f"*/references/{name}.fasta.gz")
        return b"".join(record.letters.upper() for record in read_fasta(path))

    def fasta(self, path, *names):
        write_fasta(path, [(name, self.sequence(name)) for name in names])
        return path

    def two_genomes(self, reference, query):
        return self.fasta("reference.fa", reference), [self.fasta("query.fa", query)]

    def two_mammals(self):
        """With their repeats in lower case."""
        for name, path in zip(("human.fa", "mouse.fa"), self.mammals, strict=True):
            Path(name).write_bytes(gzip.decompress(path.read_bytes()))
        return "human.fa", ["mouse.fa"]

    def simulated_reads(self, names, count):
        genome = b"".join(map(self.sequence, names))
        write_fasta("reference.fa", [("all", genome)])
        return "reference.fa", write_reads(genome, count, 150, 0.88)

    def reads_of_a_strain(self):
        return self.fasta("reference.fa", "G27"), write_reads(self.sequence("Puno120"), 300_000, 150, 1)

    def long_reads(self):
        self.fasta("source.fa", "DH1")
        flags = "--data-type CLR --depth 10 --accuracy-mean 0.8 --length-mean 2000 --length-sd 1500 --seed 1"
        model = next(Path("/usr/share/pbsim").rglob("model_qc_clr"))
        subprocess.run(["pbsim", *flags.split(), "--model_qc", model, "source.fa"], check=True, capture_output=True)
        return self.fasta("reference.fa", "MG1655-K12"), ["sd_0001.fastq"]

    def large_genome(self):
        """300 Mb. Each block of 30 Mb has a copy of the human region at identity 0.85, and is otherwise random."""
        random, human, blocks = np.random.default_rng(1), codes_of(self.sequence("human")), []
        for _ in range(10):
            rest = random.integers(4, size=30 * 10**6 - len(human), dtype=np.uint8)
            blocks.append(_BASES[np.r_[mutated(human, 0.85, random), rest]].tobytes())
        write_fasta("reference.fa", [(f"chr{number}", block) for number, block in enumerate(blocks)])
        return "reference.fa", write_reads(b"".join(blocks), 10**6, 150, 0.9)

    def proteins(self):
        for path, names in {"reference.faa": ("MG1655-K12", "N315", "G27"), "query.faa": ("O395",)}.items():
            genomes = self.fasta("genomes.fa", *names)
            subprocess.run(["prodigal", "-p", "meta", "-i", genomes, "-a", path], check=True, capture_output=True)
        return "reference.faa", ["query.faa"]

    def database(self, mates):
        Path("db").mkdir()
        with contextlib.chdir("db"):
            write_library({taxon: [self.sequence(name)] for taxon, name in enumerate(("G27", "COL", "O395"), 2)})
        subprocess.run(["kraken2-build", "--build", "--db", "db"], check=True, capture_output=True)
        return "db", write_reads(self.sequence("SJM180") + self.sequence("JKD6008"), 500_000, 100, 0.95, mates)


def codes_of(sequence):
    table = np.searchsorted(_BASES, np.arange(256)).astype(np.uint8) % 4
    return table[np.frombuffer(sequence, np.uint8)]


def mutated(codes, identity, random):
    changed = random.random(codes.shape, np.float32) > identity
    return (codes + changed * random.integers(1, 4, codes.shape, np.uint8)) % 4


def write_reads(genome, count, length, identity, mates=1):
    """Each is named by where it starts."""
    random, codes = np.random.default_rng(1), codes_of(genome)
    starts, paths = random.integers(len(codes) - 4 * length, size=count), []
    for mate in range(mates):
        windows = np.lib.stride_tricks.sliding_window_view(codes, length)
        reads = mutated(windows[starts + 2 * length * mate], identity, random)
        letters = _BASES[3 - reads[:, ::-1] if mate else reads]
        paths.append(f"reads{mate + 1}.fq")
        with open(paths[-1], "wb") as file:
            for number, (start, read) in enumerate(zip(starts, letters, strict=True)):
                file.write(b"@%d_%d\n%b\n+\n%b\n" % (number, start, read.tobytes(), b"I" * length))
    return paths


class Job(NamedTuple):
    tool: str
    baseline: str
    max_cost: float
    # Gives the reference and the queries.
    write: Callable
    # Whether the reads come from a reference of one record, so that their names tell where they belong.
    knows_places: bool = False


def _lastz(write):
    return Job("lastz", f"--step=4 {LASTZ_TABLE}", 1, write)


JOBS = {
    "reads": Job("minimap2", "-x sr", 1.25, lambda data: data.simulated_reads(("DH1", "N315", "mouse"), 10**6), True),
    "aligned-reads": Job(
        "minimap2", "-x sr -c", 1.25, lambda data: data.simulated_reads(("MG1655-K12", "O395", "human"), 300_000), True
    ),
    "strains": Job("minimap2", "-x sr", 1, Data.reads_of_a_strain),
    "long-reads": Job("minimap2", "-x map-ont", 1, Data.long_reads),
    "assemblies": Job("minimap2", "-x asm20", 1, lambda data: data.two_genomes("G27", "Gambia94_24")),
    "large": Job("minimap2", "-x sr", 1.5, Data.large_genome),
    "phyla": _lastz(lambda data: data.two_genomes("O395", "N315")),
    "other-phyla": _lastz(lambda data: data.two_genomes("MG1655-K12", "RF122")),
    "one-phylum": _lastz(lambda data: data.two_genomes("DH1", "O395")),
    "mammals": _lastz(Data.two_mammals),
    "proteins": Job("diamond", "", 1, Data.proteins),
    "sensitive-proteins": Job("diamond", "--sensitive", 1, Data.proteins),
    "classifying": Job("kraken2", "", 1, lambda data: data.database(1)),
    "pairs": Job("kraken2", "--confidence 0.1", 1, lambda data: data.database(2)),
}
