"""A Python function as the objective of a design."""

import itertools
import math
import random
import subprocess
import sys
import threading

import numpy as np
import pytest
import zarr

import seedopt

import naive
from helpers import contents, outcome, run, run_json, write_axt

SPACE = {"weight": 4, "max_span": 8}
SEEDS = naive.all_seeds("1111", range(4, 9))


def lopsided(seeds):
    """Negative for most families, and different for a family and its mirror image."""
    return sum(math.sin(int(seed, 2)) for seed in seeds) - 0.9 * len(seeds)


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("strategy", ["auto", "exhaustive", "climb", "greedy", "genetic"])
def test_every_strategy_finds_the_best_family(client, strategy, size):
    how = {} if strategy in ("auto", "exhaustive") else {"rounds": 3, "islands": 2, "random_seed": 1}
    result = seedopt.design(seeds=size, objective=lopsided, strategy=strategy, client=client, **SPACE, **how)
    scores = sorted(map(lopsided, itertools.combinations(SEEDS, size)), reverse=True)
    best = result.best[0]
    assert (best.score, lopsided(best.seeds)) == (pytest.approx(scores[0]), pytest.approx(scores[0]))
    assert best.sensitivity == seedopt.evaluate(best.seeds).sensitivity
    assert (result.proven_optimal, result.to_dict()["best"][0]["score"]) == (not how, best.score)
    if not how:
        assert (result.evaluated, [each.score for each in result.best]) == (len(scores), pytest.approx(scores[:10]))


@pytest.mark.parametrize(
    "shape", [{"symmetric": True}, {"min_run": 3}, {"with_seeds": ("101",)}, {"with_reverses": True}]
)
def test_the_function_gets_the_whole_family_within_the_constraints(client, shape):
    result = seedopt.design(objective=lopsided, client=client, **SPACE, **shape)
    assert result.best[0].score == pytest.approx(
        max(map(lopsided, naive.whole_families(["1111"], range(4, 9), **shape)))
    )


def test_other_letters_and_alignments(client, tmp_path):
    def early_transition(seeds):
        return -seeds[0].index("T") - len(seeds[0]) / 10

    found = seedopt.design(3, transition_positions=2, transitions=0.1, objective=early_transition, client=client)
    assert (found.best[0].seeds[0][0], found.best[0].score) == ("T", -0.4)
    lossless = seedopt.design(objective=lopsided, length=12, mismatches=1, client=client, **SPACE)
    assert lossless.best[0].undetected == len(naive.undetected(lossless.best[0].seeds, 12, 1))
    path = write_axt(tmp_path / "a.axt", [("ACGTACGTACGT", "ACGTACGTACGA")] * 50)
    real = seedopt.design(objective=lopsided, length=12, alignments=path, client=client, **SPACE)
    assert (real.best[0].score, real.best[0].held_out_sensitivity) == (lossless.best[0].score, 1)


@pytest.mark.usefixtures("short_rounds")
def test_a_store_holds_no_code_and_resumes(client, tmp_path):
    store, how = tmp_path / "s", {"seeds": 3, "strategy": "genetic", "islands": 2, "random_seed": 5, "client": client}
    seedopt.design(7, objective=lopsided, rounds=1, store=store, **how)
    assert not any(b"lopsided" in (data or b"") for data in contents(store).values())
    before = contents(store)
    with pytest.raises(seedopt.InputError, match="objective=function"):
        seedopt.resume(store, rounds=2, client=client)
    with pytest.raises(seedopt.InputError, match="scored by another objective"):
        seedopt.resume(store, objective=len, rounds=2, client=client)
    with pytest.raises(seedopt.InputError, match="different problem"):
        seedopt.design(7, rounds=2, store=store, **how)
    assert contents(store) == before
    seedopt.resume(store, objective=lopsided, rounds=2, client=client)
    resumed = seedopt.design(7, objective=lopsided, rounds=3, store=store, **how)
    assert outcome(resumed) == outcome(seedopt.design(7, objective=lopsided, rounds=3, **how))
    assert run_json("status", store)["best"] == resumed.to_dict()["best"]
    assert seedopt.export(store, to="last") == f"-m {','.join(resumed.best[0].seeds)}"
    assert f"{resumed.best[0].score:.9g}" in seedopt.report(store)
    assert zarr.open_group(store, mode="r")["scores/score"][:].max() == resumed.best[0].score
    refused = run("resume --rounds 4", store)
    assert (refused.returncode, "continue it in Python" in refused.stderr) == (2, True)


def test_a_damaged_store_is_repaired_without_the_function(client, tmp_path):
    result = seedopt.design(objective=lopsided, store=tmp_path / "s", client=client, **SPACE)
    next((tmp_path / "s" / "scores" / "score").glob("c*0")).write_bytes(b"junk")
    assert any("NaN" in note for note in seedopt.repair(tmp_path / "s"))
    assert seedopt.status(tmp_path / "s").best == result.best


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda: 1 / 0, r"failed on \['1\d+'\], in <lambda> \(.*, line \d+\): ZeroDivisionError"),
        (sys.exit, "SystemExit"),
        (lambda: math.nan, "gave nan for"),
        (lambda: math.inf, "gave inf for"),
        (lambda: None, "gave None for"),
    ],
)
def test_a_fault_stops_the_search_and_loses_nothing(client, tmp_path, fault, message):
    def faulty(seeds):
        return fault() if seeds == ["11111100000000001"] else lopsided(seeds)

    space = {"weight": 7, "max_span": 17, "client": client}
    with pytest.raises(seedopt.RunError, match=message) as raised:
        seedopt.design(objective=faulty, store=tmp_path / "s", **space)
    assert outcome(seedopt.status(tmp_path / "s")) == outcome(raised.value.result)
    assert raised.value.result.evaluated > 1_000
    mended = seedopt.resume(tmp_path / "s", objective=lopsided, client=client)
    assert outcome(mended) == outcome(seedopt.design(objective=lopsided, **space))


def test_minus_infinity_rules_a_family_out(client):
    def short_only(seeds):
        return np.float32(1) if len(seeds[0]) == 5 else -math.inf

    assert {len(each.seeds[0]) for each in seedopt.design(objective=short_only, client=client, **SPACE).best} == {5}
    assert "minus infinity" in str(seedopt.design(objective=short_only, min_span=6, client=client, **SPACE))


def test_a_random_function_proves_nothing(client, caplog):
    result = seedopt.design(objective=lambda seeds: random.random(), client=client, **SPACE)
    assert (result.finished, result.proven_optimal, "two scores" in caplog.text) == (True, False, True)


def test_refusals(client, tmp_path):
    lock = threading.Lock()
    seedopt.design(3, store=tmp_path / "s", client=client)
    for call, message in [
        (lambda: seedopt.design(4, objective=lambda seeds: lock.locked()), "can't be pickled"),
        (lambda: seedopt.design(4, objective="function"), "must be one of"),
        (lambda: seedopt.design(4, objective=len, samples=1_000), "no Monte Carlo"),
        (lambda: seedopt.design(false_positive_rate=0.01, objective=len), "traded for sensitivity"),
        (lambda: seedopt.resume(tmp_path / "s", objective=len), "not scored by a function"),
    ]:
        with pytest.raises(seedopt.InputError, match=message):
            call()


SCRIPT = """
import os, time
from distributed import Client, LocalCluster
import seedopt

PARENT, SCALE = os.getpid(), 0.5

def elsewhere(seeds):
    time.sleep(0.001)
    return SCALE * (os.getpid() != PARENT)

def stop_at_first(progress):
    if progress.score:
        raise StopIteration(progress.score)

if __name__ == "__main__":
    with LocalCluster(1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        print(seedopt.design(4, objective=elsewhere, client=Client(cluster)).best[0].score)
    try:
        seedopt.design(12, seeds=2, objective=elsewhere, workers=3, time=200, progress=stop_at_first)
    except StopIteration as stop:
        print(stop.value)
"""


def test_a_function_of_the_main_script_runs_in_other_processes(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["0.5", "0.5"], done.stderr
