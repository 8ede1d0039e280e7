"""Real processes, stopped by real signals."""

import json
import random
import signal
import time

import pytest
import zarr

import seedopt

from helpers import evaluated_in, outcome, run, run_json, start, wait_for

SEARCHES = {
    "exhaustive": "design --weight 12 --max-span 23 --strategy exhaustive",
    "genetic": "design --weight 9 --seeds 3 --length 40 --random-seed 1 --islands 2 --rounds 10",
    "lossless": "design --weight 12 --seeds 3 --length 25 --mismatches 3 --random-seed 1 --islands 2 --rounds 10",
}
ENDLESS = "design --weight 9 --seeds 3 --time 1h --store"


def stored_scores(store):
    scores = zarr.open_group(store, mode="r")["scores"]
    return sorted(zip((family.tobytes() for family in scores["seeds"][:]), scores["score"][:].tolist(), strict=True))


@pytest.mark.parametrize("name", SEARCHES)
def test_kill_9_changes_nothing(tmp_path, name):
    code, moments = 3 if name == "lossless" else 0, random.Random(0)
    undisturbed = run_json(SEARCHES[name], "--store", tmp_path / "calm", code=code)
    store, saved = tmp_path / "killed", 0
    for attempt in range(3):
        with start(SEARCHES[name], "--workers 1 --store", store) as process:
            # The first kill comes while the store is being made.
            wait_for(
                lambda least=saved, first=not attempt: (
                    store.exists() if first else evaluated_in(store) > least or process.poll() is not None
                )
            )
            # The second comes at any moment, and the third in the middle of a commit.
            time.sleep(moments.random() / 4 * (attempt == 1))
            while attempt == 2 and process.poll() is None and not any((store / "state").glob("*.partial")):
                time.sleep(0.0005)
            process.kill()
        assert evaluated_in(store) >= saved
        saved = evaluated_in(store)
    assert outcome(run_json(SEARCHES[name], "--store", store, code=code)) == outcome(undisturbed)
    assert stored_scores(store) == stored_scores(tmp_path / "calm")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_saves_and_says_how_to_resume(tmp_path, number):
    store = tmp_path / "my run.zarr"
    with start(ENDLESS, store, "--json") as process:
        wait_for(lambda: evaluated_in(store))
        process.send_signal(number)
        printed, log = process.communicate()
    assert process.returncode == 128 + number
    assert f"seedopt resume '{store}'" in log
    assert "Traceback" not in log
    assert outcome(json.loads(printed)) == outcome(seedopt.status(store))


def test_a_signal_does_not_wait_for_a_task_that_would_take_hours(tmp_path):
    with start(ENDLESS, tmp_path / "s", "--workers 1 --method monte-carlo --samples", 10**10) as process:
        try:
            wait_for(lambda: "[" in process.stderr.readline())
            process.send_signal(signal.SIGUSR1)
            assert process.wait(60) == 128 + signal.SIGUSR1
        finally:
            process.kill()
    assert not seedopt.status(tmp_path / "s").finished


def test_the_api_raises_with_the_best_so_far(client):
    def interrupt(progress):
        if progress.best:
            signal.raise_signal(signal.SIGINT)

    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(seedopt.Interrupted) as stop:
        seedopt.design(9, seeds=2, time="1h", client=client, progress=interrupt)
    assert (stop.value.signal, len(stop.value.result.best[0].seeds)) == (signal.SIGINT, 2)
    assert signal.getsignal(signal.SIGINT) is handler


def test_status_works_and_a_second_writer_is_refused_during_a_run(tmp_path):
    with start(ENDLESS, tmp_path / "s", "--workers 1") as process:
        try:
            first = wait_for(lambda: evaluated_in(tmp_path / "s"))
            second = run("resume", tmp_path / "s")
            assert (second.returncode, f"process {process.pid}" in second.stderr) == (1, True)
            wait_for(lambda: evaluated_in(tmp_path / "s") > first)
            assert not run_json("status", tmp_path / "s")["finished"]
        finally:
            process.kill()
