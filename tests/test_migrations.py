"""Stores in which seedopt 0.1 recorded a wrong score or count. They are never regenerated."""

import shutil

import pytest
import zarr

import seedopt

from helpers import DATA, contents


@pytest.fixture
def stores(tmp_path):
    shutil.unpack_archive(DATA / "miscalculated-stores.tar.gz", tmp_path)
    return tmp_path


def test_a_false_proof_is_withdrawn_and_then_made_good(stores, client, caplog):
    store = stores / "mixture-exhaustive.zarr"
    before = contents(store)
    found = seedopt.status(store)
    assert (found.proven_optimal, found.finished, "proves nothing until" in caplog.text) == (False, False, True)
    assert {each.seeds[0]: round(each.sensitivity, 9) for each in found.best} == {"1101": 1, "1011": 0.5, "111": 0.5}
    assert contents(store) == before
    resumed = seedopt.resume(store, client=client)
    assert (resumed.proven_optimal, resumed.best) == (True, found.best)
    caplog.clear()
    assert (seedopt.status(store).proven_optimal, caplog.text) == (True, "")
    assert zarr.open_group(store, mode="r")["scores/score"].shape == (2 + 3,)


def test_a_heuristic_s_best_families_are_scored_again(stores, client):
    for result in (
        seedopt.status(stores / "mixture-climb.zarr"),
        seedopt.resume(stores / "mixture-climb.zarr", rounds=2, client=client),
    ):
        assert [(each.seeds[0], round(each.sensitivity, 9)) for each in result.best[:1]] == [("1101", 1)]
        assert {round(each.sensitivity, 9) for each in result.best[1:]} == {0.5}


def test_solutions_are_counted_again(stores):
    found = seedopt.status(stores / "chained-hits.zarr")
    assert (found.solutions, found.proven_optimal) == (2, True)
