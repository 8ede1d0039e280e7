"""Check that the real lastz, lastdb, diamond and mmseqs take our exports, and find a related sequence with them.

With --fixtures, it instead has lastz, lastal, minimap2, samtools and blastn write the readers' test files again.
All the programs must be on the PATH.
"""

import argparse
import contextlib
import random
import subprocess
import tempfile
from pathlib import Path

import seedopt

FIXTURES = Path(__file__).resolve().parents[1] / "tests" / "data" / "aligned"
WRITERS = {
    "lastz.maf": "lastz a.fa[unmask] b.fa[unmask] --format=maf",
    "lastz.axt": "lastz a.fa[unmask] b.fa[unmask] --format=axt",
    "lastal.maf": "lastdb index a.fa && lastal index b.fa",
    "minimap2-cs.paf": "minimap2 --cs a.fa b.fa",
    "minimap2-long-cs.paf": "minimap2 --cs=long a.fa b.fa",
    "minimap2-eqx.paf": "minimap2 -c --eqx a.fa b.fa",
    "minimap2-plain.paf": "minimap2 -c a.fa b.fa",
    "minimap2-cs.sam": "minimap2 -a --cs a.fa b.fa",
    "minimap2-md.sam": "minimap2 -a --MD a.fa b.fa",
    "minimap2-eqx.sam": "minimap2 -a --eqx a.fa b.fa",
    "minimap2-plain.sam": "minimap2 -a a.fa b.fa",
    "samtools.bam": "minimap2 -a a.fa b.fa | samtools calmd -b - a.fa",
    "blastn-btop.tsv": "blastn -task blastn -evalue 1e-9 -subject a.fa -query b.fa -outfmt '6 std btop'",
    "blastn-rows.tsv": "blastn -task blastn -evalue 1e-9 -subject a.fa -query b.fa -outfmt '7 qseq sseq qseqid evalue'",
    "blastn-plain.tsv": "blastn -task blastn -evalue 1e-9 -subject a.fa -query b.fa -outfmt 6",
}
USERS = {
    "lastz": "lastz a.fa[unmask] b.fa {} --format=general-",
    "last": "lastdb {} index a.fa && lastal index b.fa -f TAB | grep -v '^#'",
    "last-file": "echo '{}' > my.seed && lastdb -u my.seed index a.fa && lastal index b.fa -f TAB | grep -v '^#'",
    "diamond": "diamond makedb --quiet --in p.fa -d p && diamond blastp --quiet -q p.fa -d p {}",
    "mmseqs": "rm -rf hits tmp; mmseqs easy-search p.fa p.fa hits tmp -v 0 --threads 1 {} && cat hits",
}
DESIGNS = [
    ("lastz", {"weight": 12}),
    ("lastz", {"weight": 11, "transitions": 0.15, "transition_positions": 4}),
    ("lastz", {"weight": 12, "free_transitions": 2, "transitions": 0.15, "max_span": 16}),
    ("last", {"weight": 10, "seeds": 2, "transitions": 0.15, "transition_positions": 2}),
    ("last-file", {"weight": 10, "seeds": 2, "transitions": 0.15, "transition_positions": 2}),
    ("diamond", {"weight": 9, "seeds": 3}),
    ("mmseqs", {"weight": 6}),
]


def shell(command):
    done = subprocess.run(command, shell=True, capture_output=True, check=False)
    assert done.returncode == 0, f"{command}\n{done.stderr.decode()}"
    return done.stdout


def write_sequences():
    """A random sequence with a repeat, and reads of it with substitutions and gaps: one reversed, one unrelated."""
    chance = random.Random(1)

    def mutated(bases):
        changes = {"A": "GGCT", "C": "TTAG", "G": "AACT", "T": "CCAG"}
        options = (([b, chance.choice(changes[b]), "", b + "CA"], [180, 14, 1, 1]) for b in bases)
        return "".join(chance.choices(*each)[0] for each in options)

    genome, unrelated = ("".join(chance.choices("ACGT", k=size)) for size in (1500, 200))
    reverse = mutated(genome[900:1400])[::-1].translate(str.maketrans("ACGT", "TGCA"))
    reads = [unrelated[:40] + mutated(genome[50:800]), reverse, unrelated]
    Path("a.fa").write_text(f">chromosome\n{genome}{genome[50:800]}\n".replace(genome[99:160], genome[99:160].lower()))
    Path("b.fa").write_text("".join(f">read{number}\n{read}\n" for number, read in enumerate(reads)))
    Path("p.fa").write_text(">protein\n" + "".join(chance.choices("ACDEFGHIKLMNPQRSTVWY", k=300)) + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fixtures", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_sequences()
        for name, command in WRITERS.items() if given.fixtures else ():
            (FIXTURES / name).write_bytes(shell(command))
        for number, (tool, options) in enumerate(() if given.fixtures else DESIGNS):
            seedopt.design(tool=tool, strategy="climb", rounds=1, store=f"{number}.zarr", **options)
            exported = seedopt.export(f"{number}.zarr", to=tool)
            found = shell(USERS[tool].format(exported)).splitlines()
            assert found
            print(f"{tool} took {exported!r}, and found {len(found)} alignments.")


if __name__ == "__main__":
    main()
