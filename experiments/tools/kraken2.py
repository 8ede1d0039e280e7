"""Masks in Kraken 2: what seedopt predicts, and what the program classifies.

The database is the first genome of each of four species. Every mask gets a table of the shipped mask's size, and is
built with the commands that `seedopt export` prints. No design sees a genome. A read is right if it is called as its
species, and wrong if as another.
"""

import os
from pathlib import Path

import numpy as np

import seedopt
from seedopt.tools.kraken2 import WINDOW

from experiments.lib.common import print_heading, print_row, timed
from experiments.tools.common import SPECIES, format_gain, run_seedopt, setting, strains, tuned, write_fasta

READS = 200_000
# The length, the rates of substitutions and of gaps, and whether the reads are from the other strains of H. pylori.
READ_SETS = {
    "100 bases, 10% substitutions": (100, 0.1, 0, False),
    "Other strains, 50 bases": (50, 0, 0, True),
    "Other strains, 100 bases": (100, 0, 0, True),
    "300 columns, 5% substitutions, 6% gaps": (300, 0.05, 0.06, False),
}
CONFIDENCES = (0, 0.1, 0.2, 0.4)
_BASES = np.frombuffer(b"ACGT", np.uint8)
_FIRST_TAXON = 2


def masks():
    (shipped,), (ours,) = tuned("--for kraken2 --length 100 --identity 0.9", 100)
    _, (for_gaps,) = tuned("--for kraken2 --length 300 --identity 0.95 --indels 0.06", 100)
    budget = "--strategy climb --random-seed 1 --islands 2 --rounds 10"
    plain = run_seedopt(f"design --weight 24 --max-span 31 --length 100 --identity 0.9 {budget}")
    found = {"Shipped": shipped, "Tuned": ours, "Tuned for gaps": for_gaps, "Contiguous": "1" * 24}
    found["Designed for one plain hit"] = plain["best"][0]["seeds"][0]
    random = np.random.default_rng(1)
    return found | {f"Random {n}": "1" + "".join(random.permutation(list("1" * 22 + "0" * 7))) + "1" for n in (1, 2)}


def write_library(references):
    for folder in ("library", "taxonomy"):
        Path(folder).mkdir()
    named = [(f"{taxon}_{n}", each) for taxon, records in references.items() for n, each in enumerate(records)]
    write_fasta("library/library.fna", named)
    Path("seqid2taxid.map").write_text("".join(f"{name}\t{name.split('_')[0]}\n" for name, _ in named))
    taxa = [1, *references]
    Path("taxonomy/nodes.dmp").write_text(
        "".join(f"{t}\t|\t1\t|\t{'species' if t > 1 else 'no rank'}\t|\n" for t in taxa)
    )
    Path("taxonomy/names.dmp").write_text("".join(f"{t}\t|\ttaxon {t}\t|\t\t|\tscientific name\t|\n" for t in taxa))


def write_reads(path, sources, length, substitutions, gaps, random):
    """From uniform places on either strand of the (taxon, sequence) sources. Returns each read's taxon."""
    room = np.array([len(letters) - length for _, letters in sources])
    chosen, reads = random.choice(len(sources), READS, p=room / room.sum()), []
    coded = [np.searchsorted(_BASES, np.frombuffer(letters, np.uint8)) % 4 for _, letters in sources]
    for source, start in zip(chosen, random.integers(room[chosen]), strict=True):
        kinds = random.random(length)
        inserted, deleted = kinds < gaps / 2, (gaps / 2 <= kinds) & (kinds < gaps)
        bases = coded[source][start + np.cumsum(~inserted)]
        bases = (bases + (random.random(length) < substitutions) * random.integers(1, 4, length)) % 4
        bases = np.where(inserted, random.integers(4, size=length), bases)[~deleted]
        reads.append(_BASES[bases if len(reads) % 2 else 3 - bases[::-1]].tobytes())
    write_fasta(path, ((str(number), read) for number, read in enumerate(reads)))
    return np.array([taxon for taxon, _ in sources])[chosen]


def build(mask, capacity, programs):
    """Return the table's capacity and the minimizers in it. On one thread, the fast build is repeatable."""
    settings = {"PATH": f"{programs}:{os.environ['PATH']}", "KRAKEN2_THREAD_CT": "1", "KRAKEN2_FAST_BUILD": "1"}
    if capacity:
        # The load factor at which the script chooses this capacity.
        shape = ["-k", len(mask) + WINDOW - 1, "-l", len(mask), "-S", mask]
        with open("library/library.fna") as library:
            minimizers = int(timed([programs / "estimate_capacity", *shape], stdin=library).output)
        settings["KRAKEN2_LOAD_FACTOR"] = str((minimizers + 8192) / (capacity + 0.5))
    timed(["sh", "-c", seedopt.export(mask, to="kraken2")], env=os.environ | settings)
    return np.fromfile("hash.k2d", np.uint64, 2).tolist()


def classify(path, confidence=0):
    run = timed(["kraken2", "--db", ".", "--confidence", confidence, path])
    return np.array([int(line.split("\t", 3)[2]) for line in run.output.splitlines()]), run.cpu_seconds


def print_confidences(title, right):
    """`right` has, for each mask and confidence, whether each read got its species."""
    print(f"\n{title}, by --confidence\n")
    print_heading("Mask", *CONFIDENCES)
    for name, found in right.items():
        pairs = zip(right["Shipped"], found, strict=True)
        print_row(name, *(f"{np.mean(now):.4f}, {format_gain(was, now)}" for was, now in pairs))


def main():
    with setting(__doc__, ("--programs", "/usr/lib/kraken2")) as given:
        print(timed(["kraken2", "--version"]).output.splitlines()[0], end="\n\n")
        genomes = {taxon: strains(given.genomes, name) for taxon, name in enumerate(SPECIES, _FIRST_TAXON)}
        write_library({taxon: each[0] for taxon, each in genomes.items()})
        pylori = _FIRST_TAXON + SPECIES.index("H.Pylori")
        known = [(taxon, record) for taxon, each in genomes.items() for record in each[0]]
        others = [(pylori, record) for strain in genomes[pylori][1:] for record in strain]
        truths = [
            write_reads(f"{number}.fa", others if unknown else known, *errors, np.random.default_rng(number))
            for number, (*errors, unknown) in enumerate(READ_SETS.values())
        ]
        chosen, capacity, sizes, calls, right = masks(), None, {}, {}, {}
        for name, mask in chosen.items():
            capacity, sizes[name] = build(mask, capacity, given.programs)
            calls[name] = [classify(f"{number}.fa") for number in range(len(truths))]
            right[name] = [classify("0.fa", confidence)[0] == truths[0] for confidence in CONFIDENCES]
        print(f"\nEvery table has {4 * capacity / 1e6:.1f} MB.\n")
        print_heading("Mask", "", "Minimizers in the table")
        for name, mask in chosen.items():
            print_row(name, f"`{mask}`", f"{sizes[name]:,}")
        for number, (title, (length, substitutions, gaps, unknown)) in enumerate(READ_SETS.items()):
            print(f"\n{title}\n")
            print_heading("Mask", "Predicted", "Right", "Gain", "Wrong", "CPU time")
            truth, problem = truths[number], {"length": length, "identity": 1 - substitutions, "indels": gaps}
            for name, mask in chosen.items():
                predicted = "" if unknown else f"{seedopt.evaluate(mask, tool='kraken2', **problem).sensitivity:.4f}"
                called, seconds = calls[name][number]
                gain = format_gain(calls["Shipped"][number][0] == truth, called == truth)
                wrong = np.count_nonzero((called >= _FIRST_TAXON) & (called != truth))
                print_row(name, predicted, f"{np.mean(called == truth):.4f}", gain, wrong, f"{seconds:.1f} s")
        print_confidences(next(iter(READ_SETS)), right)


if __name__ == "__main__":
    main()
