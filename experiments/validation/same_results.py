"""Check that this checkout and another give the same results, for searches with fixed random seeds, islands and rounds.

It compares what each search returns, and the scores, difficult similarities and state in its store. Numbers must agree
to the last bit, so run both on one kind of processor. A key that only this checkout has is no difference.
The exit code is 1 if there is any.
"""

import argparse
import hashlib
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

CODONS = {"kind": "periodic", "alphabet": "01", "phases": [[0.2, 0.8], [0.15, 0.85], [0.5, 0.5]], "start": [1, 0, 0]}
MARKOV = {"kind": "markov", "alphabet": "01", "order": 1, "probabilities": [[0.45, 0.55], [0.25, 0.75]]}
LENGTHS = {"kind": "bernoulli", "alphabet": "01", "probabilities": [0.3, 0.7], "lengths": {"20": 0.4, "36": 0.6}}
DECLARED = {
    "kind": "bernoulli",
    "alphabet": {
        "letters": ["x", "r", "m"],
        "background": [0.5, 0.25, 0.25],
        "seed_letters": {"1": ["m"], "R": ["m", "r"]},
    },
    "probabilities": [0.15, 0.15, 0.7],
}
REAL = {"alignments": "pairs.axt", "length": 32}
SAMPLED = {"method": "monte-carlo", "samples": 20_000}
# For each strategy and name: the weight, the number of seeds, and the other keywords.
SEARCHES = {
    "exhaustive": {
        "one seed": (9, 1, {}),
        "pair": (4, 2, {"length": 20}),
        "best kept": (10, 1, {"max_span": 18, "keep": "best"}),
        "symmetric": (10, 1, {"symmetric": True}),
        "transitions": (5, 1, {"length": 24, "transitions": 0.15, "transition_positions": 2}),
        "free transition": (6, 1, {"length": 24, "transitions": 0.15, "free_transitions": 1}),
        "codons": (7, 1, {"length": 30, "model": CODONS}),
        "lengths": (7, 1, {"model": LENGTHS}),
        "chained hits": (5, 1, {"length": 24, "hits": 2, "max_overlap": 2, "max_distance": 8}),
        "seed scores": (5, 1, {"length": 14, "seed_scores": "1,-1", "false_positive_rate": 0.04}),
        "homogeneous": (6, 1, {"length": 24, "score": 8, "homogeneous": True}),
        "asymptotic": (6, 1, {"objective": "asymptotic"}),
        "empirical": (7, 1, REAL),
        "monte carlo": (6, 1, SAMPLED | {"length": 30}),
        "lossless": (8, 1, {"length": 18, "mismatches": 2}),
        "lossless coverage": (5, 1, {"length": 13, "mismatches": 2, "coverage": 8}),
        "cyclic": (7, 1, {"length": 13, "mismatches": 2, "cyclic": True}),
        "pruned seed": (13, 1, {"length": 37, "mismatches": 3}),
        "pruned pair": (10, 2, {"length": 19, "mismatches": 2}),
    },
    "climb": {
        "one seed": (14, 1, {"identity": 0.8}),
        "family": (9, 4, {"length": 44}),
        "markov": (9, 2, {"length": 40, "model": MARKOV}),
        "asymptotic": (8, 1, {"objective": "asymptotic"}),
        "lossless": (10, 2, {"length": 30, "mismatches": 5}),
        "lossless hits": (10, 3, {"length": 44, "mismatches": 7, "hits": 2}),
    },
    "greedy": {
        "family": (10, 4, {"length": 44}),
        "declared letters": (6, 2, {"length": 24, "model": DECLARED, "letter_positions": "R=2"}),
        "empirical": (8, 3, REAL),
        "lossless": (10, 3, {"length": 28, "mismatches": 5}),
    },
    "genetic": {
        "nine rounds": (8, 3, {"length": 32, "rounds": 9}),
        "large family": (10, 10, {"length": 56}),
        "symmetric": (10, 3, {"length": 44, "symmetric": True}),
        "codons": (9, 3, {"length": 45, "model": CODONS}),
        "transitions": (8, 2, {"length": 32, "transitions": 0.15, "transition_positions": 2}),
        "coverage": (6, 2, {"length": 24, "coverage": 11}),
        "empirical": (8, 2, REAL),
        "monte carlo": (9, 2, SAMPLED | {"length": 40}),
        "past the memory limit": (9, 2, {"min_span": 26, "memory_limit": "1M", "samples": 20_000}),
        "lossless": (11, 4, {"length": 28, "mismatches": 4}),
        "lossless, long": (12, 2, {"length": 45, "mismatches": 6}),
        "cyclic": (11, 2, {"length": 24, "mismatches": 5, "cyclic": True}),
    },
    "periodic": {
        "one seed": (24, 1, {"length": 57, "mismatches": 3}),
        "pair": (24, 2, {"length": 50, "mismatches": 3}),
    },
    "auto": {
        "for a tool": (8, 1, {"tool": "lastz", "transitions": 0.15, "length": 32, "max_span": 12, "rounds": None}),
        "family": (10, 3, {"length": 40}),
    },
}
# Times, wording, and the count of commits, which depends on time.
IGNORED = ("saved_at", "header", "revision", "seconds", "problem", "generation")


def cases():
    for strategy, searches in SEARCHES.items():
        for name, (weight, seeds, options) in searches.items():
            course = {} if strategy == "exhaustive" else {"islands": 2, "rounds": 3}
            fixed = {"weight": weight, "seeds": seeds, "strategy": strategy, "random_seed": 11, "top": 3}
            yield f"{strategy}: {name}", fixed | course | options


def write_alignments(path):
    draw = random.Random(0)
    tops = ["".join(draw.choices("ACGT", k=640)) for _ in range(60)]
    bottoms = ["".join(draw.choice("ACGT") if draw.random() < 0.35 else base for base in top) for top in tops]
    records = enumerate(zip(tops, bottoms, strict=True))
    path.write_text("".join(f"{n} a{n} 1 640 b{n} 1 640 + 0\n{top}\n{bottom}\n\n" for n, (top, bottom) in records))


def digest(data):
    return hashlib.sha256(data).hexdigest()[:16]


def stored(path):
    """What is in a store, with a digest for each array."""
    import zarr

    def shortened(value):
        return value | {"base64": digest(value["base64"].encode())} if "base64" in value else value

    group = zarr.open_group(path, mode="r")
    commits = [json.loads(str(text), object_hook=shortened) for text in group["state"][:2]]
    state = max(commits, key=lambda commit: commit["generation"])
    state["snapshot"]["history"] = [step[1:] for step in state["snapshot"]["history"]]
    names = ["scores/seeds", "scores/score", "scores/exact", *["difficult"] * ("difficult" in group)]
    # Which leaders are stored depends on when the commits fall.
    if group.attrs["search"].get("keep_best"):
        names, state["rows"] = [], None
    arrays = {name: f"{group[name].shape} {digest(group[name][:].tobytes())}" for name in names}
    settings = {f"stored {name}": group.attrs[name] for name in ("problem", "space", "search")}
    return arrays | settings | {"state": state}


def run_searches():
    """In a process of its own, in an empty folder, with the checkout on PYTHONPATH. Prints the results."""
    import seedopt

    if Path(seedopt.__file__).parents[1] != Path(os.environ["PYTHONPATH"]):
        sys.exit(f"Python took seedopt from {seedopt.__file__}, and not from the checkout.")
    write_alignments(Path("pairs.axt"))
    results = {}
    for number, (name, options) in enumerate(json.load(sys.stdin).items()):
        try:
            # One worker, as the tasks of an enumeration are cut to suit the workers.
            found = seedopt.design(store=f"{number}.zarr", workers=1, **options).to_dict() | stored(f"{number}.zarr")
        except seedopt.SeedoptError as error:
            found = {"error": str(error)}
        results[name] = {"options": options, "found": found}
    json.dump(results, sys.stdout)


def results_of(checkout, searches):
    print(f"Running {len(searches)} searches in {checkout}.", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, Path(__file__).resolve(), "--child", checkout],
            input=json.dumps(searches),
            stdout=subprocess.PIPE,
            text=True,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(checkout.resolve())},
        )
    if done.returncode:
        sys.exit(f"The searches in {checkout} failed.")
    return json.loads(done.stdout)


def differences(theirs, ours, place=""):
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key in theirs:
            if key not in IGNORED:
                yield from differences(theirs[key], ours.get(key, "nothing"), f"{place}.{key}" if place else key)
    elif isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
        for index, pair in enumerate(zip(theirs, ours, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif json.dumps(theirs) != json.dumps(ours):
        yield f"{place}: {theirs!s:.70} there, {ours!s:.70} here"


def other_results(given, searches):
    saved = json.loads(given.other.read_text()) if given.other.is_file() else results_of(given.other, searches)
    if stale := [name for name, options in searches.items() if saved.get(name, {}).get("options") != options]:
        sys.exit(f"{given.other} lacks the search {stale[0]!r} as it is now; make it again with --save.")
    if given.save:
        given.save.write_text(json.dumps(saved))
    return saved


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout, or a file that --save wrote")
    parser.add_argument(
        "--save", type=Path, metavar="FILE", help="keep the other checkout's results, to give next time"
    )
    parser.add_argument("--only", default="", metavar="TEXT", help="run the searches whose names have this text")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.child:
        return run_searches()
    searches = {name: options for name, options in cases() if given.only in name}
    if not searches:
        parser.error(f"no search has {given.only!r} in its name")
    if not (given.other.is_file() or (given.other / "seedopt" / "__init__.py").exists()):
        parser.error(f"{given.other} is neither a checkout of seedopt nor a file")
    theirs, ours = other_results(given, searches), results_of(Path(__file__).resolve().parents[2], searches)
    differing = 0
    for name in searches:
        there, here = theirs[name]["found"], ours[name]["found"]
        errors = [f"error: {each['error']}" for each in (there, here) if "error" in each]
        if found := errors or list(differences(there, here)):
            differing += 1
            parts = dict.fromkeys(line.split(":")[0].split(".")[0].split("[")[0] for line in found)
            print(f"{name} differs in {', '.join(parts)}", *found[:5], sep="\n    ")
    print(f"{len(searches) - differing} of {len(searches)} searches gave the same results.")
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main())
