"""Designed shapes against DIAMOND's own, in three modes and by two methods.

The shapes are designed on a very sensitive search of 3,000 of the example proteins of MMseqs2 against them all, without
those of the four test genera or of Shigella. They are tested on the proteins that Prodigal finds in E. coli, against
those in three other species. Each species is its first genome. The intervals resample the queries.
"""

import collections
import gzip
import random
import re
from pathlib import Path

import seedopt
from seedopt.formats.baselines import baseline

from experiments.lib.common import print_heading, print_row, timed
from experiments.tools.common import (
    SPECIES,
    format_gain,
    format_times,
    run_seedopt,
    setting,
    strains,
    timed_in_turn,
    tuned,
    write_fasta,
)

TOOLS = ("diamond", "diamond-mid-sensitive", "diamond-sensitive")
METHODS = ("tune", "model")
REPEATS = 5
_TEST_GENERA = re.compile("OS=(Escherichia|Shigella|Helicobacter|Staphylococcus|Vibrio)")
_SEARCH = "diamond blastp --quiet --max-target-seqs 0"


def write_training(proteins):
    records = gzip.decompress(proteins.read_bytes()).decode().removeprefix(">").split("\n>")
    records = [f">{record.strip()}\n" for record in records if not _TEST_GENERA.search(record)]
    Path("examples.faa").write_text("".join(records))
    random.Random(1).shuffle(records)
    Path("queries.faa").write_text("".join(records[:3_000]))
    timed(["diamond", "makedb", "--in", "examples.faa", "-d", "examples"])
    fields = "qseqid sseqid qstart qend sstart send qseq_gapped sseq_gapped"
    timed(f"{_SEARCH} -q queries.faa -d examples --very-sensitive --no-self-hits -o training.tsv -f 6 {fields}".split())


def proteome(genomes, species):
    write_fasta("genome.fa", [(f"{species}{n}", each) for n, each in enumerate(strains(genomes, species)[0])])
    timed(["prodigal", "-q", "-i", "genome.fa", "-a", "genome.faa"])
    return Path("genome.faa").read_text().replace("*", "")


def designed(method, tool):
    if method == "tune":
        return tuned(f"--for {tool} --alignments training.tsv", 60)[1]
    run_seedopt("train training.tsv --reduction diamond --thin --states 3 --indels --output model.json")
    shipped, data = baseline(tool), "--model model.json --length 100"
    size, budget = f"--weight {shipped[0].count('1')} --seeds {len(shipped)}", "--random-seed 1 --islands 2 --rounds 60"
    seeds = run_seedopt(f"design --for {tool} {size} {data} {budget} --top 1")["best"][0]["seeds"]
    print(f"    {','.join(seeds)}\n", flush=True)
    return seeds


def main():
    with setting(__doc__, ("--proteins", "/usr/share/doc/mmseqs2/example-data/DB.fasta.gz"), methods=METHODS) as given:
        print(timed(["diamond", "version"]).output)
        write_training(given.proteins)
        shapes = {tool: [designed(method, tool) for method in given.methods] for tool in TOOLS}
        coli, *others = (proteome(given.genomes, species) for species in SPECIES)
        Path("coli.faa").write_text(coli)
        Path("others.faa").write_text("".join(others))
        timed(["diamond", "makedb", "--in", "others.faa", "-d", "others"])
        queries, search = re.findall(r"(?m)^>(\S+)", coli), f"{_SEARCH} -p 1 -q coli.faa -d others -f 6 qseqid"
        print_heading("Mode", "Shapes", "Pairs", "Gain", "Queries with a hit", "CPU time", "Memory")
        for tool, families in shapes.items():
            flags = [seedopt.export(family, to=tool) for family in families]
            # The shipped shapes are run as the mode alone.
            flags.insert(0, flags[0].partition("--shape-mask")[0])
            runs = timed_in_turn([f"{search} {each}".split() for each in flags], REPEATS)
            hits = [collections.Counter(run.output.split()) for run, _ in runs]
            for name, found, (run, seconds) in zip(("shipped", *given.methods), hits, runs, strict=True):
                gain = format_gain(*([each[query] for query in queries] for each in (hits[0], found)))
                memory = f"{run.peak_megabytes:.0f} MB"
                print_row(tool, name, f"{found.total():,}", gain, f"{len(found):,}", format_times(seconds), memory)


if __name__ == "__main__":
    main()
