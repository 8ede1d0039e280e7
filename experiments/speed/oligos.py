"""Time `seedopt oligos` at (32, 5) on real genomes, and check a sample of its verdicts by brute force.

Kucherov, Noé and Roytberg (2005) took an hour for 43 Mbp. Debian's ragout-examples has 16 bacterial genomes, in
/usr/share/doc/ragout/examples/*/references.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from seedopt.formats.fasta import read_fasta

from experiments.lib.common import print_machine, seedopt_command

LENGTH, MISMATCHES = 32, 5
CODES = np.full(256, 4, np.uint8)
CODES[list(b"ACGTacgt")] = [0, 1, 2, 3] * 2


def words(codes):
    """Each window as two bits a base, and whether it is all bases."""
    packed, known = (codes & 3).astype(np.uint64), codes < 4
    for width in (1, 2, 4, 8, 16):
        packed, known = packed[:-width] | packed[width:] << 2 * width, known[:-width] & known[width:]
    return packed, known


def check(records, bed, samples):
    starts = np.cumsum([0, *(len(letters) + 1 for letters in records)])
    codes = CODES[np.frombuffer(b"N".join(records), np.uint8)]
    (forward, known), (reverse, _) = words(codes), words(3 - codes[::-1])
    everything, unique = np.r_[forward[known], reverse[known[::-1]]], np.zeros(len(forward), bool)
    for name, start, end in (map(int, line.split()) for line in bed.splitlines()):
        unique[starts[name] + start : starts[name] + end - LENGTH + 1] = True
    # The windows on each side of the start of a run are the close calls.
    edges = np.flatnonzero((unique[1:] != unique[:-1]) & known[1:] & known[:-1])
    for edge in np.random.default_rng(0).choice(edges, samples // 2):
        for window in (edge, edge + 1):
            parts = (part ^ forward[window] for part in np.array_split(everything, 2_000))
            near = sum((np.bitwise_count((x | x >> 1) & 0x5555555555555555) <= MISMATCHES).sum() for x in parts)
            assert unique[window] == (near == 1), window
    print(
        f"{unique.sum():,} of {known.sum():,} windows are unique. Brute force agrees on {samples} at the ends of runs."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genomes", nargs="+", type=Path)
    parser.add_argument("--samples", type=int, default=100)
    given = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        fasta = Path(folder, "all.fa")
        with fasta.open("wb") as file:
            for number, record in enumerate(record for path in given.genomes for record in read_fasta(path)):
                file.write(b">%d\n%s\n" % (number, record.letters))
        run = seedopt_command(f"oligos {fasta} --length {LENGTH} --mismatches {MISMATCHES} --store {folder}/run.zarr")
        records = [record.letters for record in read_fasta(fasta)]
    bases = sum(map(len, records))
    print(f"{bases:,} bases took {run.seconds:.0f} s, {run.cpu_seconds:.0f} s of CPU and {run.peak_megabytes:.0f} MB.")
    check(records, run.output, given.samples)


if __name__ == "__main__":
    main()
