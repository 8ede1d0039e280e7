"""The stores and pickles that release 804feeb wrote open whole, and its searches go on as they did in it.

Only the public API and plain Zarr are used. experiments/validation/released_stores.py shows what the cases are.
The archive is never regenerated: where a result has been corrected since, a test here says what is right.
"""

import dataclasses
import hashlib
import itertools
import json
import pickle
import re
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
import zarr

import seedopt

from helpers import DATA, contents

ARCHIVE = DATA / "format-1" / "804feeb.tar.xz"
with tarfile.open(ARCHIVE) as opened:
    EXPECTED = json.load(opened.extractfile("expected.json"))
SEARCHES = EXPECTED["searches"]
# Its estimates ignored the transitions. It has a test of its own.
MISESTIMATED = "kraken2-transitions"
SOUND = [name for name in SEARCHES if name != MISESTIMATED]
# The first now finds a better seed, in a test of its own. The second would draw millions of samples.
CONTINUED = [name for name in SOUND if name not in ("long-lossless", "tune-kraken2")]

IGNORED = {"seconds", "saved_at"}
# These may be worded anew, but must keep their numbers.
SENTENCES = {"problem", "proof", "candidates", "tested_on"}


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("804feeb")
    with tarfile.open(ARCHIVE) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


@pytest.fixture
def copy_of(unpacked, tmp_path, monkeypatch):
    """The searches name their input files relative to the archive."""
    monkeypatch.chdir(unpacked)
    return lambda name: shutil.copytree(name, tmp_path / name)


def numbers_in(text):
    return set(re.findall(r"\d+(?:[.,]\d+)*", text))


def flattened(value, place=""):
    """Each value in nested dicts and lists by its place, such as "best/0/sensitivity", and the length of each list."""
    if isinstance(value, dict):
        found, parts = {}, value.items()
    elif isinstance(value, list | tuple):
        found, parts = {f"{place}length of list": len(value)}, enumerate(value)
    else:
        return {place.rstrip("/"): value}
    for key, part in parts:
        found |= flattened(part, f"{place}{key}/")
    return found


def assert_includes(found, expected):
    """The same values, to rounding. There may be more keys."""
    found = flattened(found)
    for place, value in flattened(expected).items():
        assert place in found
        if place in SENTENCES and value:
            assert numbers_in(value) <= numbers_in(found[place]), place
        elif isinstance(value, float) and place not in IGNORED:
            assert found[place] == pytest.approx(value, rel=1e-9, abs=0), place
        elif place not in IGNORED:
            assert (found[place], type(found[place])) == (value, type(value)), place


def scores_in(store):
    group = zarr.open_group(store, mode="r")["scores"]
    return {name: group[name][:] for name in ("seeds", "score", "exact")}


def best_score_of_each_family(store):
    letters, rows = zarr.open_group(store, mode="r")["scores"].attrs["seed_letters"], scores_in(store)
    best = {}
    for codes, score in zip(rows["seeds"], rows["score"], strict=True):
        family = frozenset("".join(letters[code] for code in seed).rstrip("0") for seed in codes)
        best[family] = max(score, best.get(family, 0))
    return best


def assert_same(result, expected, store):
    """804feeb sorted Monte Carlo results by their final estimates. They now keep the order of the search."""
    found = result.to_dict()
    if any(each["method"] == "monte-carlo" for each in expected.get("best", [])):
        scores = best_score_of_each_family(store)
        in_search = [scores[frozenset(each["seeds"])] for each in found["best"]]
        assert in_search == sorted(scores.values(), reverse=True)[: len(in_search)]
        found = found | {"best": sorted(found["best"], key=lambda each: each["seeds"])}
        expected = expected | {"best": sorted(expected["best"], key=lambda each: each["seeds"])}
    assert_includes(found, expected)


def ends_as_released(store):
    """A heuristic goes on with today's operators. Which of two tied families wins depends on the machine."""
    if seedopt.status(store, top=1).strategy != "exhaustive":
        return False
    runs = zarr.open_group(store, mode="r").attrs["provenance"]["runs"]
    return len({(run["processor"], run["versions"]["numpy"], run["versions"]["numba"]) for run in runs}) == 1


def digest_of(families):
    return hashlib.sha256(b"".join(sorted(map(bytes, families)))).hexdigest()


def run_again(name, store, client):
    case = SEARCHES[name]
    return getattr(seedopt, case["function"])(store=store, client=client, **case["options"])


@pytest.mark.parametrize("name", SOUND)
def test_a_store_opens_whole(copy_of, name):
    store, case = copy_of(f"{name}.zarr"), SEARCHES[name]
    before = contents(store)
    assert_same(seedopt.status(store, top=5), case["status"], store)
    exported = json.loads(case["exports"]["json"])
    assert_includes(json.loads(seedopt.export(store, to="json")), exported)
    (tool,) = case["exports"].keys() - {"json"}
    if tool == "kraken2":
        # The script that rebuilds a database has been made safer.
        assert f"mask {exported['seeds'][0]}." in seedopt.export(store, to=tool)
    else:
        assert seedopt.export(store, to=tool) == case["exports"][tool]
    assert contents(store) == before


@pytest.mark.parametrize("name", [name for name in SOUND if name != "tune-kraken2"])
def test_every_stored_score_is_what_the_stored_problem_gives_today(copy_of, name):
    """A repair computes lost scores again, from the seeds."""
    store = copy_of(f"{name}.zarr")
    stored = scores_in(store)
    assert len(stored["score"]) == SEARCHES[name]["status"]["evaluated"]
    (chunk,) = (store / "scores" / "score").glob("c*")
    chunk.unlink()
    assert seedopt.repair(store)
    # Where the processor rounds differently, a repair also adds the best families at the end.
    computed = {column: rows[: len(stored[column])] for column, rows in scores_in(store).items()}
    np.testing.assert_allclose(computed.pop("score"), stored.pop("score"), rtol=1e-9, equal_nan=False)
    np.testing.assert_equal(computed, stored)


@pytest.mark.parametrize("name", CONTINUED)
def test_the_same_call_and_then_a_resume_end_as_released(copy_of, client, name):
    store, case = copy_of(f"{name}.zarr"), SEARCHES[name]
    before, rounds = scores_in(store), case["resumed"].get("rounds")
    again = run_again(name, store, client)
    if ends_as_released(store):
        assert_same(again, case["same command"], store)
    resumed = seedopt.resume(store, rounds=rounds, top=3, client=client)
    after = scores_in(store)
    np.testing.assert_equal({column: rows[: len(before[column])] for column, rows in after.items()}, before)
    assert (resumed.finished, resumed.evaluated) == (True, len(after["score"]))
    if ends_as_released(store):
        assert_same(resumed, case["resumed"], store)
        assert digest_of(after["seeds"]) == case["resumed seeds"]
    elif resumed.strategy == "exhaustive":
        assert_includes(resumed.to_dict(), {key: value for key, value in case["resumed"].items() if key != "best"})
        released = sorted(each["sensitivity"] for each in case["resumed"]["best"])
        assert sorted(each.sensitivity for each in resumed.best) == pytest.approx(released, rel=1e-9)
        assert digest_of(after["seeds"]) == case["resumed seeds"]
    else:
        best, earlier = resumed.best[0], case["status"]["best"][0]
        assert resumed.rounds == rounds
        assert best.sensitivity >= earlier["sensitivity"] - (0.03 if best.method == "monte-carlo" else 1e-9)


def test_monte_carlo_results_are_no_longer_sorted_by_luck(copy_of):
    released = [each["seeds"] for each in SEARCHES["monte-carlo"]["status"]["best"][:3]]
    found = seedopt.status(copy_of("monte-carlo.zarr"), top=3).best
    assert [list(each.seeds) for each in found] == released[::-1]
    assert found[0].sensitivity < found[2].sensitivity


def test_kraken_2_with_transitions_is_estimated_again(copy_of, client, caplog):
    store, case = copy_of(f"{MISESTIMATED}.zarr"), SEARCHES[MISESTIMATED]
    problem = {
        key: value for key, value in case["options"].items() if key not in ("strategy", "weight", "max_span", "top")
    }
    before, opened = contents(store), seedopt.status(store, top=5)
    assert ("without regard to transitions" in caplog.text, contents(store) == before) == (True, True)
    assert {each.seeds[0] for each in opened.best} == {each["seeds"][0] for each in case["status"]["best"]}
    assert opened.best[0].sensitivity != case["status"]["best"][0]["sensitivity"]
    finished = run_again(MISESTIMATED, store, client)
    assert (finished.finished, finished.proven_optimal) == (True, False)
    assert finished.evaluated == case["resumed"]["evaluated"]
    assert seedopt.status(store, top=3).best == finished.best
    for each in opened.best + finished.best:
        assert each.sensitivity == seedopt.evaluate(each.seeds, **problem).sensitivity


def test_a_lossless_search_with_long_seeds_now_finds_one(copy_of, client):
    assert SEARCHES["long-lossless"]["resumed"]["best"][0]["undetected"] == 14
    store = copy_of("long-lossless.zarr")
    run_again("long-lossless", store, client)
    best = seedopt.resume(store, rounds=3, client=client).best[0]
    (seed,) = best.seeds
    placements = [{start + at for at, letter in enumerate(seed) if letter == "1"} for start in range(101 - len(seed))]
    pairs = itertools.combinations(range(100), 2)
    assert best.undetected == sum(all(one in each or other in each for each in placements) for one, other in pairs)
    assert best.undetected <= 120


@pytest.mark.parametrize("name", ["frontier", "frontier-finished", "frontier-reverses"])
def test_a_stored_frontier_claims_only_the_best_of_each_size(copy_of, client, name):
    """It kept no other family, so it has the released rows, and can't prove what a new search does."""
    proof = seedopt.resume(copy_of(f"{name}.zarr"), client=client).proof
    assert ("the most sensitive of its weight and size" in proof, "none beats" in proof) == (True, False)


def test_tune_warns_that_held_out_reads_overlap_the_others(copy_of, client, caplog):
    run_again("tune-deep-reads", copy_of("tune-deep-reads.zarr"), client)
    assert "may overlap the others on the reference" in caplog.text


@pytest.mark.parametrize("function", EXPECTED["series"])
def test_the_folder_of_a_series_is_taken_up(copy_of, client, function):
    folder, case = copy_of(function), EXPECTED["series"][function]
    before = contents(folder)
    for name, expected in case["stores"].items():
        assert_includes(seedopt.status(folder / name, top=1).to_dict(), expected)
    assert_includes(
        getattr(seedopt, function)(stores=folder, client=client, **case["options"]).to_dict(), case["result"]
    )
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["tune-diamond", "frontier"])
def test_a_report_shows_the_best_family(copy_of, name):
    page = seedopt.report(copy_of(f"{name}.zarr"), top=1)
    assert [seed for seed in SEARCHES[name]["status"]["best"][0]["seeds"] if seed not in page] == []


@pytest.mark.parametrize("name", EXPECTED["pickles"])
def test_a_pickle_loads_and_prints(unpacked, name):
    result, expected = pickle.loads(Path(unpacked, "pickles", f"{name}.pickle").read_bytes()), EXPECTED["pickles"][name]
    assert type(result) is getattr(seedopt, expected["type"])
    # A status ends with its age.
    assert numbers_in(expected["text"].partition("Not running")[0]) <= numbers_in(str(result))
    assert repr(result).startswith(expected["type"])
    if dataclasses.is_dataclass(result):
        assert pickle.loads(pickle.dumps(result)) == dataclasses.replace(result) == result
    if "dict" in expected:
        assert_includes(result.to_dict(), expected["dict"])
        assert result._repr_html_().startswith("<")
    if "rows" in expected:
        assert_includes(result.to_rows(), expected["rows"])
    if name == "interrupted":
        assert result.signal == 2
        assert_includes(result.result.to_dict(), EXPECTED["pickles"]["search"]["dict"])
