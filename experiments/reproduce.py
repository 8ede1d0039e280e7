"""Recompute what the five papers let one recompute, and set each result beside the published one.

docs/reproductions.md has the output, with comments. Without --alignments, the part on Sun and Buhler is left out.
"""

import argparse
from pathlib import Path

from papers import designing, homogeneous, lossless_tables, seed_kinds, subset_seeds

PARTS = {
    part.__name__.rpartition(".")[2]: part
    for part in (designing, lossless_tables, subset_seeds, homogeneous, seed_kinds)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alignments", type=Path, help="real alignments to train on, such as an AXT file")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    given = parser.parse_args()
    for name in given.only:
        print(f"\n## {PARTS[name].__doc__.splitlines()[0]}\n")
        if name != "seed_kinds":
            PARTS[name].main()
        elif given.alignments:
            seed_kinds.main(given.alignments)
        else:
            print("Left out: give --alignments.")


if __name__ == "__main__":
    main()
