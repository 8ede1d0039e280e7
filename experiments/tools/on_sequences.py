"""`tune` on sequences with its default settings, and then its advice and the baseline on the whole input.

For each pair of tool and data: the promised gain and its interval against the true gain, and the promised times against
the true ones. The whole input includes the half of the sample on which the settings were chosen.
"""

import argparse
import contextlib
import gzip
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from seedopt.formats.fasta import read_fasta

from experiments.lib.common import print_heading, print_machine, print_row, timed
from experiments.tools.common import write_fasta
from experiments.tools.kraken2 import write_library

_BASES = np.frombuffer(b"ACGT", np.uint8)
_REPEATS = 2
# A simulated read is placed rightly if it starts this near to where it came from.
_NEAR = 150


class Data:
    def __init__(self, genomes, mammals):
        self.genomes, self.mammals = genomes, mammals

    def strain(self, name):
        (path,) = self.genomes.glob(f"*/references/{name}.fasta.gz")
        return b"".join(record.letters.upper() for record in read_fasta(path))

    def fasta(self, path, *names):
        write_fasta(path, [(name, self.strain(name)) for name in names])
        return path

    def mammal(self, path, index):
        with gzip.open(self.mammals[index]) as file:
            Path(path).write_bytes(file.read())
        return path

    def with_repeats(self, count):
        human = b"".join(record.letters.upper() for record in read_fasta(self.mammals[0]))
        genome = self.strain("MG1655-K12") + self.strain("O395") + human
        write_fasta("reference.fa", [("all", genome)])
        return "reference.fa", write_reads(genome, count, 150, 0.88)

    def long_reads(self):
        self.fasta("source.fa", "DH1")
        flags = "--data-type CLR --depth 10 --accuracy-mean 0.8 --length-mean 2000 --length-sd 1500 --seed 1"
        model = next(Path("/usr/share/pbsim").rglob("model_qc_clr"))
        subprocess.run(["pbsim", *flags.split(), "--model_qc", model, "source.fa"], check=True, capture_output=True)
        return self.fasta("reference.fa", "MG1655-K12"), ["sd_0001.fastq"]

    def proteins(self):
        for path, names in {"reference.faa": ("MG1655-K12", "N315", "G27"), "query.faa": ("O395",)}.items():
            genomes = self.fasta("genomes.fa", *names)
            subprocess.run(["prodigal", "-p", "meta", "-i", genomes, "-a", path], check=True, capture_output=True)
        return "reference.faa", ["query.faa"]

    def database(self, mates):
        Path("db").mkdir()
        with contextlib.chdir("db"):
            write_library({taxon: [self.strain(name)] for taxon, name in enumerate(("G27", "COL", "O395"), 2)})
        subprocess.run(["kraken2-build", "--build", "--db", "db"], check=True, capture_output=True)
        return "db", write_reads(self.strain("SJM180") + self.strain("JKD6008"), 500_000, 100, 0.95, mates)


def write_reads(genome, count, length, identity, mates=1):
    """Each is named by where it starts."""
    random, codes = (
        np.random.default_rng(1),
        np.searchsorted(_BASES, np.frombuffer(genome, np.uint8)).astype(np.uint8) % 4,
    )
    starts, paths = random.integers(len(codes) - 4 * length, size=count), []
    for mate in range(mates):
        reads = np.lib.stride_tricks.sliding_window_view(codes, length)[starts + 2 * length * mate]
        changed = random.random(reads.shape, np.float32) > identity
        reads = (reads + changed * random.integers(1, 4, reads.shape, np.uint8)) % 4
        letters = _BASES[3 - reads[:, ::-1] if mate else reads]
        paths.append(f"reads{mate + 1}.fq")
        with open(paths[-1], "wb") as file:
            for number, (start, read) in enumerate(zip(starts, letters, strict=True)):
                file.write(b"@%d_%d\n%b\n+\n%b\n" % (number, start, read.tobytes(), b"I" * length))
    return paths


def two_genomes(data, reference, query):
    return data.fasta("reference.fa", reference), [data.fasta("query.fa", query)]


_LASTZ = "--step=4 --format=general-:name1,zstart1,end1"
# The tool, its baseline, the cost allowed, and how to write the reference and the queries.
PAIRS = {
    "reads": ("minimap2", "-x sr", 1.25, lambda data: data.with_repeats(10**6)),
    "phyla": ("lastz", _LASTZ, 1, lambda data: two_genomes(data, "O395", "N315")),
    "proteins": ("diamond", "", 1, Data.proteins),
    "classifying": ("kraken2", "", 1, lambda data: data.database(1)),
    "strains": (
        "minimap2",
        "-x sr",
        1,
        lambda data: (data.fasta("reference.fa", "G27"), write_reads(data.strain("Puno120"), 300_000, 150, 1)),
    ),
    "mammals": ("lastz", _LASTZ, 1, lambda data: (data.mammal("human.fa", 0), [data.mammal("mouse.fa", 1)])),
    "long-reads": ("minimap2", "-x map-ont", 1, Data.long_reads),
    "one-phylum": ("lastz", _LASTZ, 1, lambda data: two_genomes(data, "DH1", "O395")),
    "assemblies": ("minimap2", "-x asm20", 1, lambda data: two_genomes(data, "G27", "Gambia94_24")),
    "pairs": ("kraken2", "--confidence 0.1", 1, lambda data: data.database(2)),
    "aligned-reads": ("minimap2", "-x sr -c", 1.25, lambda data: data.with_repeats(300_000)),
    "sensitive-proteins": ("diamond", "--sensitive", 1, Data.proteins),
}


def covered(intervals):
    total, reached = 0, {}
    for name, start, end in sorted(intervals):
        total += max(0, end - max(start, reached.get(name, 0)))
        reached[name] = max(end, reached.get(name, 0))
    return total


def counts(tool, unit, name):
    """What the output in `found` has; and for simulated reads of the reference, those placed rightly and wrongly."""
    with open("found") as file:
        rows = [line.split("\t")[:9] for line in file]
    if tool == "kraken2":
        return sum(row[0] == "C" for row in rows), ""
    if tool == "diamond":
        return len({(row[0], row[1]) for row in rows}), ""
    if unit == "bases":
        fields = (0, 1, 2) if tool == "lastz" else (5, 7, 8)
        return covered((row[fields[0]], int(row[fields[1]]), int(row[fields[2]])) for row in rows), ""
    firsts = {row[0]: int(row[7]) for row in reversed(rows)}
    if name not in ("reads", "aligned-reads"):
        return len(firsts), ""
    right = sum(abs(start - int(read.split("_")[1])) < _NEAR for read, start in firsts.items())
    return len(firsts), f"{right:,} right, {len(firsts) - right:,} wrong"


def measure(name, data):
    tool, baseline, max_cost, write = PAIRS[name]
    reference, queries = write(data)
    flags = ["--for", tool, "--reference", reference, "--query", *queries, f"--baseline={baseline}"]
    tuning = timed(
        [sys.executable, "-m", "seedopt", "tune", *flags, f"--max-cost={max_cost}", "--random-seed=1", "--json"]
    )
    found = json.loads(tuning.output)
    settings = {found[each]["command"]: found[each] for each in ("baseline", "recommended", "fastest")}
    truths, seconds = {}, {command: [] for command in settings}
    for _ in range(_REPEATS):
        for command in settings:
            seconds[command].append(timed(["bash", "-c", f"(\n{command}\n) > found"]).cpu_seconds)
            truths[command] = counts(tool, found["unit"], name)
    # A database that is kept needs no build, and the promised times include one.
    if tool == "kraken2":
        Path("db/hash.k2d").unlink()
        build = timed(shlex.split("kraken2-build --build --db db")).cpu_seconds
        seconds = {each: [time + build * ("\n" not in each) for time in times] for each, times in seconds.items()}
    (own, _), own_seconds = truths[found["baseline"]["command"]], min(seconds[found["baseline"]["command"]])
    for role in ("baseline", "recommended", "fastest"):
        setting, (low, high) = found[role], found["gain_interval"]
        (count, placed), time = truths[setting["command"]], min(seconds[setting["command"]])
        print_row(
            f"{name}, {tuning.seconds:.0f} s" if role == "baseline" else "",
            f"{role}: `{setting['index_flags']} {setting['flags'].replace(_LASTZ.split()[1], '')}`",
            f"{setting['found']:,}",
            f"{count:,} {placed}",
            f"{low:+.1%} to {high:+.1%}" if role == "recommended" else "",
            f"{count / own - 1:+.1%}",
            f"{setting['false_calls']:,}",
            f"{setting['cpu_seconds']:.1f}",
            f"{time:.1f} ({time / own_seconds:.2f}x)",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mammals", nargs=2, type=Path, help="ENCODE's region ENm001 of human and of mouse, as .fa.gz")
    parser.add_argument("--genomes", type=Path, default=Path("/usr/share/doc/ragout/examples"))
    parser.add_argument("--only", nargs="+", choices=PAIRS, default=PAIRS)
    given = parser.parse_args()
    data = Data(given.genomes.resolve(), [path.resolve() for path in given.mammals])
    print_machine()
    promised = "Promised", "Found", "Promised gain", "Gain", "False calls", "Promised CPU seconds", "CPU seconds"
    print_heading("Data and tuning time", "Setting", *promised)
    for name in given.only:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            measure(name, data)


if __name__ == "__main__":
    main()
