"""Designed shapes against DIAMOND's own, in three modes and by two methods.

The shapes are designed on a very sensitive search of 3,000 of the example proteins of MMseqs2 against them all, without
those of the four test genera or of Shigella. They are tested on the proteins that Prodigal finds in E. coli, against
those in three other species. Each species is its first genome. The intervals resample the queries.

Each family is run double-indexed (--algo 0) and query-indexed (--algo 1). A shape that the second mode cuts has far
more seed hits there, which the last table shows with single shapes on both sides of the limit.
"""

import collections
import gzip
import random
import re
from pathlib import Path

import seedopt
from seedopt.tools import baseline

from experiments.lib.common import print_heading, print_row, timed
from experiments.tools.common import SPECIES, format_gain, run_seedopt, setting, strains, tuned, write_fasta

TOOLS = ("diamond", "diamond-mid-sensitive", "diamond-sensitive")
METHODS = ("tune", "model")
# Of weight 9, with spans of 16 to 19.
SINGLE_SHAPES = [f"111{'0' * gap}101101011" for gap in (4, 5, 6, 7)]
_TEST_GENERA = re.compile("OS=(Escherichia|Shigella|Helicobacter|Staphylococcus|Vibrio)")
_SEARCH = "diamond blastp --threads 1 --max-target-seqs 0"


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


def search(flags, algorithm):
    """The pairs that each query is in, and the seed hits before any filter."""
    log = Path("diamond.log")
    log.unlink(missing_ok=True)
    run = timed(f"{_SEARCH} -q coli.faa -d others -f 6 qseqid --log --algo {algorithm} {flags}".split())
    seed_hits = re.search(r"Hits \(filter stage 0\) = (\d+)", log.read_text())
    return collections.Counter(run.output.split()), int(seed_hits[1])


def print_mode(tool, families, queries):
    flags = {method: seedopt.export(family, to=tool) for method, family in families.items()}
    # The shipped shapes are run as the mode alone.
    flags = {"shipped": seedopt.export(tool, to=tool).partition("--shape-mask")[0], **flags}
    for algorithm in (0, 1):
        runs = {name: search(each, algorithm) for name, each in flags.items()}
        for name, (found, seed_hits) in runs.items():
            gain = format_gain(*([each[query] for query in queries] for each in (runs["shipped"][0], found)))
            print_row(tool, algorithm, name, f"{found.total():,}", gain, f"{len(found):,}", f"{seed_hits:,}")


def main():
    with setting(__doc__, ("--proteins", "/usr/share/doc/mmseqs2/example-data/DB.fasta.gz"), methods=METHODS) as given:
        print(timed(["diamond", "version"]).output)
        write_training(given.proteins)
        shapes = {tool: {method: designed(method, tool) for method in given.methods} for tool in TOOLS}
        coli, *others = (proteome(given.genomes, species) for species in SPECIES)
        Path("coli.faa").write_text(coli)
        Path("others.faa").write_text("".join(others))
        timed(["diamond", "makedb", "--in", "others.faa", "-d", "others"])
        queries = re.findall(r"(?m)^>(\S+)", coli)
        print_heading("Mode", "--algo", "Shapes", "Pairs", "Gain", "Queries with a hit", "Seed hits")
        for tool, families in shapes.items():
            print_mode(tool, families, queries)
        print()
        print_heading("Shape", "Span", "Seed hits with --algo 0", "With --algo 1")
        for shape in SINGLE_SHAPES:
            seed_hits = [search(f"--shape-mask {shape}", algorithm)[1] for algorithm in (0, 1)]
            print_row(f"`{shape}`", len(shape), *(f"{each:,}" for each in seed_hits))


if __name__ == "__main__":
    main()
