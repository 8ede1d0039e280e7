"""The genomes of Debian's ragout-examples, the designs' budget, and intervals for a gain."""

import argparse
import contextlib
import statistics
import tempfile
from pathlib import Path

import numpy as np

from seedopt.formats.fasta import read_fasta

from experiments.lib.common import print_machine, seedopt_command, timed

SPECIES = ("E.Coli", "H.Pylori", "S.Aureus", "V.Cholerae")
_RESAMPLES = 10_000


@contextlib.contextmanager
def setting(description, *options, methods=()):
    """The command line's arguments, inside an empty working folder. An option is a flag and its default path."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    for flag, default in [("--genomes", "/usr/share/doc/ragout/examples"), *options]:
        parser.add_argument(flag, type=lambda path: Path(path).resolve(), default=default, help=f"default: {default}")
    if methods:
        parser.add_argument("--methods", nargs="+", choices=methods, default=methods, help="default: all")
    given = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield given


def strains(genomes, species):
    """The records of each strain, in upper case, in the order of the files' names."""
    paths = sorted((genomes / species / "references").glob("*.fasta.gz"))
    return [[record.letters.upper() for record in read_fasta(path)] for path in paths]


def write_fasta(path, records):
    Path(path).write_bytes(b"".join(b">%s\n%s\n" % (name.encode(), letters) for name, letters in records))


def run_seedopt(arguments):
    """Print the command, and return its JSON."""
    print(f"    seedopt {arguments}", flush=True)
    return seedopt_command(f"{arguments} --json").json


def tuned(arguments, rounds):
    """The shipped and the designed seeds. The designed ones are run whatever `tune` advises."""
    found = run_seedopt(f"tune {arguments} --random-seed 1 --islands 2 --rounds {rounds}")
    low, high = found["gain_interval"]
    print(f"    {found['shipped_sensitivity']:.4f} to {found['designed_sensitivity']:.4f}, {found['tested_on']}")
    print(f"    gain {low:+.4f} to {high:+.4f}; {'keep the default' if found['keep_default'] else 'use the design'}")
    print(f"    {','.join(found['designed'])}\n", flush=True)
    return found["shipped"], found["designed"]


def timed_in_turn(commands, repeats):
    """For each command, its last run and its CPU times. Taking turns evens out changes in the machine's speed."""
    runs = [[timed(command) for command in commands] for _ in range(repeats)]
    return [(each[-1], [run.cpu_seconds for run in each]) for each in zip(*runs, strict=True)]


def format_times(seconds):
    return f"{statistics.median(seconds):.1f} s ({min(seconds):.1f} to {max(seconds):.1f})"


def format_gain(before, after):
    """The relative gain in the total, with a 95% interval from resampling the units that were counted apart."""
    pairs, counts = np.unique(np.c_[before, after], axis=0, return_counts=True)
    totals = np.random.default_rng(0).multinomial(counts.sum(), counts / counts.sum(), _RESAMPLES) @ pairs
    low, high = np.quantile(totals[:, 1] / totals[:, 0] - 1, [0.025, 0.975])
    return f"{np.sum(after) / np.sum(before) - 1:+.1%} ({low:+.1%} to {high:+.1%})"
