"""Writes tests/data/format-1/804feeb.tar.xz: stores, models and pickles of that release, and its results from them.

The archive stands for what users have on their disks, so a later version must never make it. To add a case, run this
file by its path, with a checkout of 804feeb on PYTHONPATH. It uses that release's internals to stop a search midway.
"""

import argparse
import contextlib
import copy
import hashlib
import itertools
import json
import os
import pickle
import random
import shutil
import signal
import socket
import sys
import tarfile
import tempfile
from pathlib import Path
from unittest import mock

import zarr

import seedopt

ARCHIVE = Path(__file__).resolve().parents[2] / "tests" / "data" / "format-1" / "804feeb.tar.xz"
RESIDUES = "ACDEFGHIKLMNPQRSTVWY"

ALL = {"strategy": "exhaustive"}
CLIMB, GREEDY, GENETIC, PERIODIC = (
    {"strategy": name, "islands": 1, "rounds": 2} for name in ("climb", "greedy", "genetic", "periodic")
)
SMALL = {"weight": 5, "max_span": 9, "length": 24}
PAIR = {"weight": 6, "seeds": 2, "max_span": 11, "length": 24}
SAMPLED = {"method": "monte-carlo", "samples": 4_000}
KRAKEN2 = {"tool": "kraken2", "weight": 8, "max_span": 11, "length": 30, "identity": 0.85, "samples": 2_000}

# Each search is the name of a function, and its keywords. These are stopped after their first task.
UNFINISHED = {
    "step": ("design", SMALL | {"step": 3}),
    "step-genetic": ("design", GENETIC | PAIR | {"step": 2}),
    "fraction": ("design", ALL | SMALL | {"fraction": 0.25}),
    "minimizers": ("design", ALL | SMALL | {"minimizer_window": 3, "samples": 2_000}),
    "kraken2": ("design", ALL | KRAKEN2),
    "kraken2-transitions": ("design", ALL | KRAKEN2 | {"transitions": 0.12}),
    "indels": ("design", ALL | SMALL | {"indels": 0.03}),
    "whole": ("design", ALL | {"weight": 9, "max_span": 12, "alignments": "genomes.maf", "whole": True}),
    "windows": ("design", ALL | SMALL | {"alignments": "genomes.maf", "length": 16}),
    "windows-deep-reads": ("design", ALL | SMALL | {"alignments": "reads.maf", "length": 16}),
    "proteins": ("design", ALL | SMALL | {"alignments": "proteins.maf", "reduction": "murphy10", "length": 16}),
    "diamond": ("design", CLIMB | {"tool": "diamond", "weight": 12, "length": 30, "identity": 0.6}),
    "transversions": (
        "design",
        ALL
        | SMALL
        | {"length": 12, "mismatches": 2, "transversions": 1, "weight": 4}
        | {"transition_positions": 2, "max_span": 7},
    ),
    "long-lossless": ("design", GENETIC | {"weight": 58, "length": 100, "mismatches": 2}),
    "worst-hits": ("design", ALL | SMALL | {"mismatches": 2, "objective": "hits"}),
    "worst-coverage": ("design", ALL | SMALL | {"mismatches": 2, "objective": "coverage"}),
    "budget": ("design", ALL | {"false_positive_rate": 0.01, "seeds": 2, "max_span": 6, "length": 16}),
    "budget-genetic": ("design", GENETIC | {"false_positive_rate": 0.001, "seeds": 2, "max_span": 10, "length": 24}),
    "mixed-weights": ("design", ALL | {"weights": [3, 5], "max_span": 6, "length": 16}),
    "fixed": ("design", ALL | SMALL | {"with_seeds": "110111"}),
    "reverses": ("design", ALL | SMALL | {"with_reverses": True}),
    "template": ("design", ALL | {"weight": 6, "template": "11??0????1", "length": 24}),
    "run": ("design", ALL | SMALL | {"weight": 6, "max_span": 10, "min_run": 3}),
    "start": ("design", CLIMB | {"start": "111111,1110111", "max_span": 11, "length": 24}),
    "frontier": ("frontier", ALL | {"weights": "3-4", "seeds": "1-2", "max_span": 6, "length": 12}),
    "frontier-genetic": ("frontier", GENETIC | {"weights": [6, 7], "max_span": 12, "length": 24}),
    "dominant": ("dominant", SMALL),
    "monte-carlo": ("design", ALL | SMALL | SAMPLED),
}
# These ran to their end. A heuristic's end is that of its rounds, so it can still go on.
FINISHED = {
    "fraction-two-hits": ("design", ALL | SMALL | {"fraction": 0.5, "hits": 2}),
    "whole-deep-reads": ("design", ALL | {"weight": 10, "max_span": 13, "alignments": "reads.maf", "whole": True}),
    "trained-indels": ("design", ALL | SMALL | {"model": "indels.json"}),
    "trained-proteins": ("design", ALL | SMALL | {"model": "proteins.json"}),
    "long-periodic": ("design", PERIODIC | {"weight": 40, "length": 100, "mismatches": 2, "min_span": 65}),
    "mixed-weights-greedy": ("design", GREEDY | {"weights": [5, 7], "max_span": 11, "length": 24}),
    "frontier-reverses": ("frontier", ALL | {"weights": "3-5", "with_reverses": True, "max_span": 7, "length": 12}),
    "frontier-finished": ("frontier", ALL | {"weights": "3-5", "seeds": "1-2", "max_span": 6, "length": 10}),
    "monte-carlo-finished": ("design", ALL | SMALL | SAMPLED | {"weight": 6, "max_span": 10}),
    "dominant-finished": ("dominant", SMALL | {"hits": 2}),
    "monte-carlo-genetic": ("design", GENETIC | PAIR | SAMPLED | {"weight": 7, "max_span": 12, "length": 16}),
    "tune-lastz": ("tune", {"tool": "lastz", "length": 24, "identity": 0.8, "islands": 1, "rounds": 1}),
    "tune-kraken2": ("tune", {"tool": "kraken2", "length": 40, "identity": 0.97, "islands": 1, "rounds": 1}),
    "tune-deep-reads": ("tune", {"tool": "lastz", "alignments": "reads.maf", "whole": True, "islands": 1, "rounds": 1}),
    "tune-diamond": ("tune", {"tool": "diamond", "alignments": "proteins.maf", "islands": 1, "rounds": 1}),
}
# With no limit on its time, this search would enumerate a million seeds.
FIRST_RUN_ONLY = {"tune-deep-reads": {"time": 3}}
SERIES = {
    "heaviest": {"length": 12, "mismatches": 2, "random_seed": 7},
    "fewest": {"weight": 5, "length": 11, "mismatches": 2, "random_seed": 7},
}


def maf_block(draw, letters, identity, top, places):
    """An alignment of `top` with a mutated copy. Each of the two `places` is a sequence's name and a start."""
    bottom = [each if draw.random() < identity else draw.choice(letters) for each in top]
    if draw.random() < 0.3:
        bottom[draw.randrange(5, len(top) - 5)] = "-"
    rows = zip(places, [top, "".join(bottom)], strict=True)
    lines = [f"s {name} {start} {len(row.replace('-', ''))} + 100000 {row}\n" for (name, start), row in rows]
    return f"a\n{''.join(lines)}\n"


def write_inputs():
    draw = random.Random(0)
    files = {"genomes.maf": [], "reads.maf": [], "proteins.maf": []}
    for start in range(0, 30_000, 200):
        top = "".join(draw.choices("ACGT", k=draw.randrange(40, 90)))
        files["genomes.maf"].append(maf_block(draw, "ACGT", 0.65, top, [("one", start), ("two", start)]))
    # The reads cover their reference 24 times.
    reference = "".join(draw.choices("ACGT", k=800))
    for number in range(400):
        start = draw.randrange(len(reference) - 48)
        places = [("reference", start), (f"read{number}", 0)]
        files["reads.maf"].append(maf_block(draw, "ACGT", 0.7, reference[start : start + 48], places))
    for family in range(40):
        top = "".join(draw.choices(RESIDUES, k=draw.randrange(40, 70)))
        for pair in itertools.combinations(range(3), 2):
            places = [(f"protein{family}_{member}", 0) for member in pair]
            files["proteins.maf"].append(maf_block(draw, RESIDUES, 0.6, top, places))
    for name, blocks in files.items():
        Path(name).write_text("##maf version=1\n" + "".join(blocks))
    seedopt.train("genomes.maf", kind="markov", order=1, indels=True, output="indels.json")
    seedopt.train("proteins.maf", reduction="murphy10", output="proteins.json")


@contextlib.contextmanager
def stopped_after_one_task():
    """SIGINT comes with the first result. An enumeration's tasks may be of any size, so that a tiny one has several."""
    from seedopt.run.driver import Driver

    merge, merged = Driver._merge, []

    def merge_and_stop(driver, result):
        if not merged:
            merged.append(result)
            merge(driver, result)
            signal.raise_signal(signal.SIGINT)

    with (
        mock.patch.object(Driver, "_merge", merge_and_stop),
        mock.patch("seedopt.search.exhaustive.ranks._SHORTEST_TASK", 1),
        contextlib.suppress(seedopt.Interrupted),
    ):
        yield


def digest_of_seeds(store):
    """Of the families that a store has scores for, in any order."""
    rows = zarr.open_group(store, mode="r")["scores/seeds"][:]
    return hashlib.sha256(b"".join(sorted(map(bytes, rows)))).hexdigest()


def write_search(name, function, options, is_stopped):
    options = options | ({} if function == "dominant" else {"random_seed": 7})
    options |= {"top": 3} if function == "design" else {}
    store, search = f"{name}.zarr", getattr(seedopt, function)
    with stopped_after_one_task() if is_stopped else contextlib.nullcontext():
        search(store=store, workers=1, **options, **FIRST_RUN_ONLY.get(name, {}))
    # A run stores the estimates of its best three, so those of two more are provisional.
    status = seedopt.status(store, top=5)
    assert status.finished != is_stopped, name
    case = {"function": function, "options": options, "status": status.to_dict()}
    case["exports"] = {tool: seedopt.export(store, to=tool) for tool in ["json", options.get("tool", "tsv")]}
    with tempfile.TemporaryDirectory() as folder:
        later = shutil.copytree(store, Path(folder, "later"))
        case["same command"] = search(store=later, workers=1, **options).to_dict()
        rounds = options["rounds"] + 1 if "rounds" in options else None
        case["resumed"] = seedopt.resume(later, rounds=rounds, top=3, workers=1).to_dict()
        case["resumed seeds"] = digest_of_seeds(later)
    print(name, status.evaluated, case["resumed"]["evaluated"], flush=True)
    return case


def write_series(function, options):
    result = getattr(seedopt, function)(stores=function, workers=1, **options)
    statuses = {path.name: seedopt.status(path, top=1).to_dict() for path in sorted(Path(function).iterdir())}
    return {"options": options, "result": result.to_dict(), "stores": statuses}


def results_of_each_type():
    seen = []
    search = seedopt.design(5, length=24, workers=1, random_seed=7, progress=seen.append)
    training = seedopt.train("genomes.maf")
    return {
        "exact": seedopt.evaluate("11011,1110101", length=24, by_matches=True, asymptotic=True),
        "estimate": seedopt.evaluate("11011", length=24, random_seed=7, **SAMPLED),
        "lossless": seedopt.evaluate("1101", length=5, mismatches=1, critical_length=True),
        "search": search,
        "held-out": seedopt.status("whole.zarr"),
        "frontier": seedopt.frontier("3-4", max_span=6, length=12, mark="1111", random_seed=7, workers=1),
        "dominant": seedopt.status("dominant-finished.zarr"),
        "comparison": seedopt.compare(["1111", "11011"], length=24),
        "explanation": seedopt.explain("11011", alignment="1110110101"),
        "training": training,
        "fit": training.fits[0],
        "tuning": seedopt.tune(store="tune-diamond.zarr", workers=1, **FINISHED["tune-diamond"][1]),
        "progress": seen[-1],
        "interrupted": seedopt.Interrupted(2, copy.copy(search)),
        "error": seedopt.SeedoptError("why"),
        "input-error": seedopt.InputError("why"),
        "run-error": seedopt.RunError("why"),
    }


def write_pickles():
    Path("pickles").mkdir()
    described = {}
    for name, result in results_of_each_type().items():
        Path("pickles", f"{name}.pickle").write_bytes(pickle.dumps(result))
        described[name] = {"type": type(result).__name__, "text": str(result)}
        if hasattr(result, "to_dict"):
            described[name]["dict"] = result.to_dict()
        if hasattr(result, "to_rows"):
            described[name]["rows"] = result.to_rows()
    return described


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname, member.mtime = 0, 0, "", "", 0
    return None if member.name.endswith("state/lock") else member


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    if Path(__file__).resolve().parents[2] in Path(seedopt.__file__).resolve().parents:
        sys.exit("This is today's seedopt. Put a checkout of 804feeb on PYTHONPATH.")
    # A store records the command and the host.
    sys.argv, socket.gethostname = ["seedopt"], lambda: "localhost"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs()
        searches = {
            name: write_search(name, *case, name in UNFINISHED) for name, case in (UNFINISHED | FINISHED).items()
        }
        series = {function: write_series(function, options) for function, options in SERIES.items()}
        expected = {"searches": searches, "series": series, "pickles": write_pickles()}
        Path("expected.json").write_text(json.dumps(expected, indent=1))
        with tarfile.open(ARCHIVE, "w:xz") as archive:
            for name in sorted(os.listdir(), key=lambda name: (name != "expected.json", name)):
                archive.add(name, filter=anonymous)


if __name__ == "__main__":
    main()
