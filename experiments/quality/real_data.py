"""Train on one half of an AXT file, design, and test on the other half.

Each built-in family is set beside three of ours with the same size, weight and number of T positions: one designed
under each trained model, and one on the windows themselves.
"""

import argparse
import tempfile
from pathlib import Path

import seedopt
from seedopt.formats.line_reader import opened
from seedopt.seeds.notation import weight_of
from seedopt.tools import baseline

from experiments.lib.common import print_heading, print_machine, print_row

# Each is the built-in families, and the options that they share.
GROUPS = [
    (["blastn", "patternhunter"], {}),
    (["lastz-12of19"], {"tool": "lastz"}),
    (["yass"], {}),
    (["shrimp2"], {}),
]


def halves(path, folder):
    with opened(path) as source:
        lines = [line + b"\n" for _, line in source.lines()]
    middle, parts = len(lines) // 6 * 3, [Path(folder, "first.axt"), Path(folder, "second.axt")]
    for part, chosen in zip(parts, (lines[:middle], lines[middle:]), strict=True):
        part.write_bytes(b"".join(chosen))
    return parts


def compare(training, test, rounds):
    models = {}
    for kind in ("hmm", "codon-hmm"):
        models[kind] = {"model": seedopt.train(training, kind=kind, alphabet="transitions", length=64).model}
    print_heading("Family", "Seeds x weight", *(f"Predicted by {kind}" for kind in models), "Measured", "Seeds")
    for names, rule in GROUPS:
        like = baseline(names[0])
        shape = {"weight": weight_of(like[0]), "seeds": len(like), "transition_positions": like[0].count("T")}
        families = {name: baseline(name) for name in names}
        for name, source in (models | {"windows": {"alignments": training}}).items():
            how = {"strategy": "genetic", "rounds": rounds, "islands": 2, "random_seed": 1, "top": 1}
            families[f"ours, by {name}"] = seedopt.design(**shape, **source, **rule, **how).best[0].seeds
        for name, family in families.items():
            found = [seedopt.evaluate(family, **rule, **source) for source in (*models.values(), {"alignments": test})]
            size = f"{len(family)} x {shape['weight']:g}" + ", one free transition" * bool(rule)
            print_row(name, size, *(f"{each.sensitivity:.4f}" for each in found), f"`{','.join(family)}`")
    print(f"\nMeasured on {found[-1].windows:,} windows.\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("axt", type=Path)
    parser.add_argument("--rounds", type=int, default=12, help="for each design")
    given = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        compare(*halves(given.axt, folder), given.rounds)


if __name__ == "__main__":
    main()
