"""Have the real programs write the readers' test files again.

These must be on the PATH: lastz, lastal, minimap2, samtools, blastn, fasta36, hmmbuild, hmmalign and kalign.
"""

import argparse
import contextlib
import random
import subprocess
import tempfile
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "tests" / "data"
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
# Four relatives with descriptions, as a profile aligner and others write them.
_HMMALIGN = "hmmbuild one.hmm one.fa > /dev/null && hmmalign --outformat {} one.hmm family.fa"
FAMILY_WRITERS = {
    "hmmalign.a2m": _HMMALIGN.format("A2M"),
    "hmmalign.afa": _HMMALIGN.format("afa"),
    "hmmalign.aln": _HMMALIGN.format("clustal"),
    "hmmalign.sto": _HMMALIGN.format("Stockholm"),
    "kalign.aln": "kalign -i family.fa -f clu -o out < /dev/null > /dev/null && cat out",
    "kalign.fa": "kalign -i family.fa -f fasta -o out < /dev/null > /dev/null && cat out",
    "fasta36.tsv": "fasta36 -q -E 1e-9 -m 8CB b.fa one.fa",
}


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
    titles = ["one hypothetical gene", "two cat gag = 5; x/y [Homo sapiens] 42", "three", "four tag"]
    gene = genome[200:450]
    family = [gene, mutated(gene)[9:], unrelated[:7] + mutated(gene), unrelated[9:14] + mutated(gene)[:-8]]
    records = [f">{title}\n{bases}\n" for title, bases in zip(titles, family, strict=True)]
    Path("one.fa").write_text(records[0])
    Path("family.fa").write_text("".join(records))


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_sequences()
        for subfolder, writers in [("aligned", WRITERS), ("family", FAMILY_WRITERS)]:
            for name, command in writers.items():
                (DATA / subfolder / name).write_bytes(shell(command))


if __name__ == "__main__":
    main()
