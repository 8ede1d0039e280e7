"""`seedopt train`, `export`, `baselines` and `oligos`: from real data, and to real tools."""

import logging
import signal
import sys
from typing import Any

import click

import seedopt
from seedopt import defaults, tools
from seedopt.cli import options
from seedopt.cli.evaluate import MISSING_SEEDS
from seedopt.cli.output import show
from seedopt.errors import InputError
from seedopt.results.text import table, table_of_families

log = logging.getLogger(__name__)

_SIZES = {kind: size for kind, (_, size) in defaults.MODEL_KINDS.items()}
_TARGETS = tuple(tools.TARGETS)


@click.command(cls=options.Command)
@click.argument("file", type=options.FILE, nargs=-1, required=True)
@options.section(
    "Model",
    (
        "--kind",
        click.Choice(list(defaults.MODEL_KINDS)),
        "background takes plain FASTA, and scores is a matrix. [default: follows the next three, or bernoulli]",
    ),
    ("--order K", int, f"Of a Markov model or a background. [default: {_SIZES['markov']}; {_SIZES['background']}]"),
    ("--components N", int, f"Codon models in a mixture. [default: {_SIZES['codon']}]"),
    (
        "--states N",
        int,
        f"Hidden states. [default: {_SIZES['hmm']}; for codon-hmm, {_SIZES['codon-hmm']}]",
    ),
    (
        "--alphabet NAME",
        options.Suggested(defaults.ALPHABETS),
        f"{', '.join(defaults.ALPHABETS)}. [default: {defaults.ALPHABETS[0]}]",
    ),
    ("--reduction R", str, "For proteins: the residues that match, as murphy10 or 'KR ILVM ST'. [default: equal ones]"),
    ("--indels", bool, "Put the rate of gaps in the model."),
)
@options.section(
    "Columns",
    *options.SELECTION,
    ("--length N", int, "Only the windows of this length, as --alignments cuts them. [default: all columns]"),
    ("--thin", bool, "Leave out redundant alignments, so that no large family or repeat dominates."),
)
@options.section("Output", ("--output FILE", options.FILE, "Write the model here."), options.JSON)
def train(json: bool, **flags: Any) -> None:
    """Fit a model to the alignments in each FILE (- is standard input).

    A FILE is MAF, AXT, PAF, SAM, BAM, a BLAST, DIAMOND, MMseqs2 or LASTZ table, aligned FASTA, A2M, A3M, XMFA,
    Clustal or Stockholm. It holds DNA or proteins, and may be compressed.
    """
    show(seedopt.train(**options.to_keywords(flags)), json)
    log.info(f"Wrote {flags['output']}." if flags["output"] else "To keep the model, give --output FILE.")


@click.command(cls=options.Command)
@click.argument("source", nargs=-1)
@options.section(
    "Options",
    ("--to TOOL", options.Suggested(_TARGETS), f"{', '.join(_TARGETS)}. [required]"),
    options.SEED_FILE,
    ("--rank R", int, "Of the store's family. [default: 1]"),
    ("--free-transitions F", int, "For LASTZ: 0, 1 or 2. [default: as in the store, or 0]"),
)
def export(source: tuple[str, ...], **flags: Any) -> None:
    """Print a family as the flags or the file that another tool takes.

    SOURCE is a store, seeds, a file of seeds or a built-in name.
    """
    if not source and flags["file"] is None:
        raise InputError(MISSING_SEEDS)
    if flags["to"] is None:
        raise InputError(f"give --to with one of {', '.join(_TARGETS)}")
    click.echo(seedopt.export(source[0] if len(source) == 1 else source or None, **options.to_keywords(flags)))


@click.command()
def baselines() -> None:
    """List the seeds of common aligners, whose names can stand for seeds."""
    families = {name: each.family for name, each in tools.BUILT_IN_SEEDS.items()}
    # A script gets one line for each name.
    if sys.stdout.isatty():
        lines = table_of_families([{"Name": name} for name in families], "Seeds", [*families.values()])
    else:
        lines = table([(name, ",".join(family)) for name, family in families.items()])
    click.echo("\n".join(lines))


@click.command(cls=options.Command)
@click.argument("fasta", type=options.FILE)
@options.required("--length", "Length of a window.")
@options.required("--mismatches", "A copy has at most this many.")
@options.section(
    "Options",
    ("--seeds FAMILY", str, "A lossless family to filter with. [default: designed for the input]"),
    options.SEED_FILE,
    ("--store PATH", options.FILE, "Keep the progress in this Zarr store. The same command continues it."),
    options.QUIET,
)
@options.cluster
def oligos(quiet: bool, **flags: Any) -> int:
    """Print, as BED, the runs of windows in FASTA that have no near copy on either strand."""
    from seedopt.cli.progress import showing_progress

    try:
        with showing_progress(quiet) as progress:
            regions = seedopt.oligos(progress=progress, **options.to_keywords(flags))
    except seedopt.Interrupted as stop:
        advice = "The same command continues." if flags["store"] else "To be able to resume, give --store PATH."
        log.warning("Stopped by %s. %s", signal.Signals(stop.signal).name, advice)
        return 128 + stop.signal
    lines = "".join(f"{name}\t{start}\t{end}\n" for name, start, end in regions)
    click.echo(lines.encode(errors="surrogateescape"), nl=False)
    return 0


COMMANDS = [train, export, baselines, oligos]
