"""How db1e823.tar.xz was made: stores and model files of the first release, and the results that it got from them.

The archive stands for what users have on their disks, so it must never be made again by a later version. To add a case,
run this with a checkout of db1e823 first on PYTHONPATH. It uses that version's internals to stop a search midway.
"""

import contextlib
import json
import os
import random
import re
import shutil
import signal
import socket
import sys
import tarfile
import tempfile
from pathlib import Path
from unittest import mock

import llvmlite.binding

import seedopt
from seedopt.run.driver import Driver

ARCHIVE = Path(__file__).resolve().with_name("db1e823.tar.xz")
ALL = {"strategy": "exhaustive"}
CLIMB, GREEDY, GENETIC, PERIODIC = (
    {"strategy": name, "islands": 1, "rounds": 2} for name in ("climb", "greedy", "genetic", "periodic")
)
SAMPLED = {"method": "monte-carlo", "samples": 20_000}
# Each of these is kept both unfinished and finished. Long alignments make scores slow, and so the stores small.
SEARCHES = {
    "exhaustive": ALL | {"weight": 7, "max_span": 14, "length": 10_000, "identity": 0.25},
    "exhaustive-keep-best": ALL | {"weight": 10, "max_span": 19, "keep": "best"},
    "exhaustive-lossless": ALL | {"weight": 8, "length": 19, "mismatches": 2, "hits": 2},
    "exhaustive-empirical": ALL | {"weight": 8, "max_span": 15, "length": 32, "alignments": "pairs.axt", "hits": 2},
    "exhaustive-asymptotic": ALL | {"weight": 6, "max_span": 13, "objective": "asymptotic"},
    "exhaustive-monte-carlo": ALL | SAMPLED | {"weight": 7, "max_span": 14, "length": 40},
    "pruned-seed": ALL | {"weight": 13, "length": 37, "mismatches": 3},
    "pruned-family": ALL | {"weight": 10, "seeds": 2, "length": 19, "mismatches": 2},
    "climb": CLIMB | {"weight": 13, "length": 300, "identity": 0.6},
    "climb-lossless": CLIMB | {"weight": 9, "seeds": 2, "length": 28, "mismatches": 5},
    "climb-asymptotic": CLIMB | {"weight": 7, "objective": "asymptotic"},
    "greedy": GREEDY | {"weight": 9, "seeds": 3, "length": 40},
    "greedy-lossless": GREEDY | {"weight": 9, "seeds": 3, "length": 28, "mismatches": 5},
    "genetic": GENETIC | {"weight": 9, "seeds": 3, "length": 24, "islands": 2},
    "genetic-transitions": GENETIC
    | {"weight": 6, "seeds": 2, "length": 16, "transitions": 0.15, "transition_positions": 2},
    "genetic-lossless": GENETIC | {"weight": 9, "seeds": 3, "length": 18, "mismatches": 4},
    "genetic-cyclic": GENETIC | {"weight": 11, "seeds": 2, "length": 24, "mismatches": 5, "cyclic": True},
    "genetic-empirical": GENETIC | {"weight": 8, "seeds": 2, "length": 20, "alignments": "pairs.axt"},
    "genetic-monte-carlo": GENETIC | SAMPLED | {"weight": 8, "seeds": 2, "length": 20},
    "periodic": PERIODIC | {"weight": 20, "length": 45, "mismatches": 3},
}
# These are kept finished, for the other fields that a store's problem can have. So is a search for each model file.
SMALL = ALL | {"weight": 4, "max_span": 7}
PROBLEMS = {
    "hits": {"length": 20, "hits": 2, "max_overlap": 2, "max_distance": 6},
    "coverage": {"length": 20, "coverage": 7, "symmetric": True},
    "free-transitions": {"length": 20, "transitions": 0.15, "free_transitions": 1},
    "score": {"length": 20, "score": 5, "scoring": "1,-2", "homogeneous": True},
    "false-positive-rate": {"length": 14, "seed_scores": "1,-1", "false_positive_rate": 0.06},
}
TRAINED = {
    "bernoulli": {},
    "bernoulli-pairs": {"alphabet": "pairs"},
    "markov": {"order": 2, "alphabet": "transitions"},
    "codon": {"components": 2},
    "hmm": {"states": 2},
    "background": {"order": 1},
    "scores": {},
}
OLIGOS = {"length": 16, "mismatches": 2, "seeds": ["11111", "110111", "1110101", "1011011", "11100101", "11010011"]}


def write_sequences():
    draw = random.Random(0)
    tops = ["".join(draw.choices("ACGT", k=480)) for _ in range(40)]
    bottoms = ["".join(draw.choice("ACGT") if draw.random() < 0.35 else base for base in top) for top in tops]
    records = enumerate(zip(tops, bottoms, strict=True))
    text = "".join(f"{n} a{n} 1 480 b{n} 1 480 + 0\n{top}\n{bottom}\n\n" for n, (top, bottom) in records)
    Path("pairs.axt").write_text(text)
    Path("sequences.fa").write_text("".join(f">s{n}\n{each}\n" for n, each in enumerate(tops[:3] + bottoms[:3])))


def write_models():
    """Every kind that `train` writes and that the manual shows. Returns the keywords that use each file."""
    Path("models").mkdir()
    uses = {}
    for name, options in TRAINED.items():
        kind = name.split("-")[0]
        path = f"models/trained-{name}.{'txt' if kind == 'scores' else 'json'}"
        seedopt.train("sequences.fa" if kind == "background" else "pairs.axt", kind=kind, output=path, **options)
        keyword = {"background": "background", "scores": "seed_scores"}.get(kind, "model")
        uses[f"trained-{name}"] = {keyword: path, "length": 12} | ({"seed_threshold": 200} if kind == "scores" else {})
    manual = (Path(seedopt.__file__).parents[1] / "docs" / "models.md").read_text()
    for number, text in enumerate(re.findall(r"```json\n(.*?)```", manual, re.DOTALL)):
        model = json.loads(text)
        name = f"written-{number}-{model['kind']}"
        Path(f"models/{name}.json").write_text(text)
        uses[name] = {"background" if model["kind"] == "background" else "model": f"models/{name}.json"}
    return uses


@contextlib.contextmanager
def interrupted_after(count):
    """SIGINT comes when this many results are in, and before any later one."""
    merge, merged = Driver._merge, []

    def merge_or_stop(driver, result):
        merged.append(result)
        if len(merged) <= count:
            merge(driver, result)
        if len(merged) == count:
            signal.raise_signal(signal.SIGINT)

    with mock.patch.object(Driver, "_merge", merge_or_stop), contextlib.suppress(seedopt.Interrupted):
        yield


def write_search(name, options, midway):
    options = options | {"random_seed": 7, "top": 3}
    finished, unfinished = f"{name}.finished.zarr", f"{name}.unfinished.zarr"
    case = {"options": options}
    if midway:
        with interrupted_after({"genetic": 3, "pruned-seed": 2}.get(name, 1)):
            seedopt.design(store=unfinished, workers=1, **options)
        case["unfinished"] = seedopt.status(unfinished, top=3).to_dict()
        assert not case["unfinished"]["finished"], name
        shutil.copytree(unfinished, finished)
    seedopt.design(store=finished, workers=1, **options)
    case["finished"] = seedopt.status(finished, top=3).to_dict()
    assert case["finished"]["finished"], name
    assert json.loads(Path(finished, "zarr.json").read_text())["attributes"]["search"].get("pruned", False) == (
        name.startswith("pruned")
    ), name
    if "rounds" in options:
        with tempfile.TemporaryDirectory() as folder:
            longer = shutil.copytree(finished, Path(folder, "longer"))
            case["a round more"] = seedopt.resume(longer, rounds=options["rounds"] + 1, workers=1, top=3).to_dict()
    return case


def write_oligos():
    def stop(progress):
        if progress.evaluated:
            signal.raise_signal(signal.SIGINT)

    with contextlib.suppress(seedopt.Interrupted):
        seedopt.oligos("sequences.fa", store="oligos.unfinished.zarr", workers=1, progress=stop, **OLIGOS)
    done = json.loads(Path("oligos.unfinished.zarr/zarr.json").read_text())["attributes"]["done"]
    assert 0 < done < len(OLIGOS["seeds"])
    regions = seedopt.oligos("sequences.fa", store="oligos.finished.zarr", workers=1, **OLIGOS)
    return {"options": OLIGOS, "regions": regions}


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname, member.mtime = 0, 0, "", "", 0
    return None if member.name.endswith("state/lock") else member


def main():
    # A store records the command and the host.
    sys.argv, socket.gethostname = ["seedopt"], lambda: "localhost"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_sequences()
        models = write_models()
        searches = {name: write_search(name, options, midway=True) for name, options in SEARCHES.items()}
        for name, problem in (PROBLEMS | models).items():
            searches[name] = write_search(name, SMALL | problem, midway=False)
        expected = {
            "processor": llvmlite.binding.get_host_cpu_name(),
            "searches": searches,
            "models": {
                name: {"options": use, "result": seedopt.evaluate("11011,1110101", **use).to_dict()}
                for name, use in models.items()
            },
            "oligos": write_oligos(),
        }
        Path("expected.json").write_text(json.dumps(expected, indent=1))
        with tarfile.open(ARCHIVE, "w:xz") as archive:
            for name in sorted(os.listdir()):
                archive.add(name, filter=anonymous)


if __name__ == "__main__":
    main()
