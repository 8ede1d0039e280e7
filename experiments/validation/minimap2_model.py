"""The predictions of `evaluate --for minimap2` and of `tune` without a program, against minimap2 without -c.

Reads are copies of stretches of a random reference, on either strand. Each column is a gap with the given probability,
as often in the read as in the reference, and otherwise a match with the given identity. A read counts if one of its
chains overlaps its origin. The model should be within 0.01 without indels and 0.02 with them; a row fails if it is
further off than that and than three standard errors. The last table counts the chains of random reads.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

import numpy as np

import seedopt
from seedopt.tools import TOOLS
from seedopt.tools.minimap2 import Seeding, chance_chains

from experiments.lib.common import print_heading, print_row, timed

REFERENCE_BASES = 1_000_000
# The tool's name, and the reads' length, identity and indels.
SETTINGS = [
    ("minimap2", 150, 0.85, 0),
    ("minimap2", 100, 0.92, 0),
    ("minimap2", 1_000, 0.8, 0),
    ("minimap2", 35, 0.99, 0),
    ("minimap2-sr", 150, 0.88, 0),
    ("minimap2-sr", 50, 0.95, 0),
    ("minimap2-sr", 100, 0.93, 0),
    ("minimap2-map-hifi", 300, 0.9, 0),
    ("minimap2-asm5", 500, 0.88, 0),
    ("minimap2-asm10", 200, 0.93, 0),
    ("minimap2-asm20", 500, 0.85, 0),
    ("minimap2-map-ont", 300, 0.9, 0.05),
    ("minimap2-map-ont", 1_000, 0.88, 0.08),
    ("minimap2-map-ont", 2_000, 0.82, 0.05),
    ("minimap2-sr", 150, 0.92, 0.02),
    ("minimap2-map-hifi", 500, 0.93, 0.04),
    ("minimap2-asm20", 1_000, 0.85, 0.02),
    ("minimap2-map-ont", 200, 0.97, 0.12),
    ("minimap2-sr", 100, 0.98, 0.07),
    ("minimap2-asm5", 300, 0.99, 0.1),
]
TUNED = [("minimap2-sr", 150, 0.88, 0), ("minimap2", 150, 0.85, 0), ("minimap2-map-ont", 1_000, 0.88, 0.08)]
# With the length of the reads.
LAX = [(Seeding(13, 10, 1, 13), 150), (Seeding(11, 10, 2, 15), 150), (Seeding(11, 10, 2, 20), 150)]
LAX += [(Seeding(11, 10, 3, 15), 150), (Seeding(11, 10, 2, 20), 500)]
_BASES = np.frombuffer(b"ACGT", np.uint8)


def write_fasta(path, records):
    path.write_bytes(b"".join(b">%b\n%b\n" % (name.encode(), _BASES[bases].tobytes()) for name, bases in records))


def read_from(reference, length, identity, indels, random):
    start = int(random.integers(len(reference) - length))
    is_gap, in_read = random.random(length) < indels, random.random(length) < 0.5
    is_inserted, is_deleted = is_gap & in_read, is_gap & ~in_read
    bases = reference[start + np.cumsum(~is_inserted) - 1]
    bases = (bases + (random.random(length) >= identity) * random.integers(1, 4, length)) % 4
    bases = np.where(is_inserted, random.integers(4, size=length), bases)[~is_deleted]
    return start, 3 - bases[::-1] if random.random() < 0.5 else bases


def chains(program, flags, folder):
    lines = timed([program, *flags, "-t", "1", folder / "reference.fa", folder / "reads.fa"]).output.splitlines()
    return [fields for line in lines if (fields := line.split("\t"))[4] != "*"]


def share_mapped(program, flags, folder, reference, count, length, identity, indels, random):
    reads = [read_from(reference, length, identity, indels, random) for _ in range(count)]
    write_fasta(folder / "reads.fa", [(str(number), bases) for number, (_, bases) in enumerate(reads)])
    found = chains(program, flags, folder)
    return len({each[0] for each in found if int(each[7]) - length < reads[int(each[0])][0] < int(each[8])}) / count


def predictions():
    """Each with its flags. A preset is run by its name alone, which also tests what is known of it."""
    for name, length, identity, indels in SETTINGS:
        data = {"length": length, "identity": identity, "indels": indels or None}
        samples = min(100_000, 3 * 10**7 // length)
        sensitivity = seedopt.evaluate(name, tool=name, samples=samples, **data).sensitivity
        yield TOOLS[name].preset, (length, identity, indels), sensitivity
    for name, length, identity, indels in TUNED:
        tuning = seedopt.tune(name, length=length, identity=identity, indels=indels or None)
        if tuning.flags:
            yield tuning.flags.split(), (length, identity, indels), tuning.designed_sensitivity


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minimap2", default="minimap2")
    parser.add_argument("--reads", type=int, default=40_000)
    given, random, failures = parser.parse_args(), np.random.default_rng(1), 0
    print("minimap2", timed([given.minimap2, "--version"]).output)
    reference = random.integers(4, size=REFERENCE_BASES)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_fasta(folder / "reference.fa", [("reference", reference)])
        print_heading(
            "Flags", "Length", "Identity", "Indels", "Predicted", "Mapped", "Difference", "Standard error", ""
        )
        for flags, data, predicted in predictions():
            mapped = share_mapped(given.minimap2, flags, folder, reference, given.reads, *data, random)
            error = math.sqrt(mapped * (1 - mapped) / given.reads)
            fails = abs(predicted - mapped) > max(0.02 if data[2] else 0.01, 3 * error)
            failures += fails
            figures = f"{predicted:.4f}", f"{mapped:.4f}", f"{predicted - mapped:+.4f}", f"{error:.4f}"
            print_row(" ".join(flags), *data, *figures, "FAILS" * fails)
        print()
        print_heading("Flags", "Length", "Chance chains predicted", "Found")
        for seeding, length in LAX:
            write_fasta(folder / "reads.fa", [(str(n), random.integers(4, size=length)) for n in range(given.reads)])
            k, w, n, m = seeding
            expected = given.reads * chance_chains(k, w, length, REFERENCE_BASES, n, m)[n][m]
            found = chains(given.minimap2, [*seeding.flags, "-P"], folder)
            print_row(" ".join(seeding.flags), length, f"{expected:,.0f}", f"{len(found):,}")
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
