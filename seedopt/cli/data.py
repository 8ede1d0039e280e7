"""`seedopt train`, `export`, `baselines` and `oligos`: from real data, and to real tools."""

import logging
import signal
import sys
from typing import Any

import click

import seedopt
from seedopt.cli.evaluate import MISSING_SEEDS
from seedopt.cli.options import FILE, JSON, QUIET, command
from seedopt.cli.output import show
from seedopt.errors import InputError
from seedopt.options import commands
from seedopt.results.text import table, table_of_families
from seedopt.tools import BUILT_IN_SEEDS

log = logging.getLogger(__name__)


@command(commands.TRAIN, JSON)
@click.argument("file", type=FILE, nargs=-1, required=True)
def train(json: bool, **flags: Any) -> None:
    """Fit a model to the alignments in each FILE (- is standard input).

    \b
    seedopt train pair.maf --kind markov --output model.json

    A FILE is MAF, AXT, PAF, SAM, BAM, a BLAST, DIAMOND, MMseqs2 or LASTZ table, aligned FASTA, A2M, A3M, XMFA,
    Clustal or Stockholm. It holds DNA or proteins, and may be compressed.
    """
    show(seedopt.train(**flags), json)
    log.info(f"Wrote {flags['output']}." if flags.get("output") else "To keep the model, give --output FILE.")


@command(commands.EXPORT)
@click.argument("source", nargs=-1)
def export(source: tuple[str, ...], **flags: Any) -> None:
    """Print a family as the flags or the file that another tool takes, or all of a store's scores.

    \b
    seedopt export run.zarr --to lastz
    seedopt export 1101011 --to kraken2 > rebuild.sh
    seedopt export run.zarr --to scores --output scores.tsv

    SOURCE is a store, seeds, a file of seeds or a built-in name.
    """
    if not source and flags.get("file") is None:
        raise InputError(MISSING_SEEDS)
    if flags.get("to") is None:
        raise InputError(f"give --to with one of {', '.join(commands.TARGETS)}")
    from seedopt.api.export import is_scores, scores_as_tsv

    given = source[0] if len(source) == 1 else source or None
    if "output" in flags:
        seedopt.export(given, **flags)
    elif is_scores(flags["to"]):
        del flags["to"]
        for piece in scores_as_tsv(given, **flags):
            click.echo(piece.encode(), nl=False)
    else:
        click.echo(seedopt.export(given, **flags))


@command({})
def baselines() -> None:
    """List the seeds of common aligners, whose names can stand for seeds.

    \b
    seedopt baselines | grep lastz
    """
    families = {name: each.family for name, each in BUILT_IN_SEEDS.items()}
    # A script gets one line for each name.
    if sys.stdout.isatty():
        lines = table_of_families([{"Name": name} for name in families], "Seeds", [*families.values()])
    else:
        lines = table([(name, ",".join(family)) for name, family in families.items()])
    click.echo("\n".join(lines))


@command(commands.OLIGOS, QUIET)
@click.argument("fasta", type=FILE)
def oligos(quiet: bool, **flags: Any) -> int:
    """Print, as BED, the runs of windows in FASTA that have no near copy on either strand.

    \b
    seedopt oligos genome.fa --length 32 --mismatches 2 > unique.bed
    """
    from seedopt.cli.progress import showing_progress

    try:
        with showing_progress(quiet) as progress:
            regions = seedopt.oligos(progress=progress, **flags)
    except seedopt.Interrupted as stop:
        advice = "The same command continues." if flags.get("store") else "To be able to resume, give --store PATH."
        log.warning("Stopped by %s. %s", signal.Signals(stop.signal).name, advice)
        return 128 + stop.signal
    lines = "".join(f"{name}\t{start}\t{end}\n" for name, start, end in regions)
    click.echo(lines if sys.stdout.isatty() else lines.encode(errors="surrogateescape"), nl=False)
    return 0


COMMANDS = [train, export, baselines, oligos]
