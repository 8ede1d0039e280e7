"""`scores`, and `export --to scores`."""

import shutil

import numpy as np
import pytest

import seedopt
from seedopt.run.search.stored import existing_store

from helpers import DATA, contents, evaluated_in, run, start, wait_for


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Its table is more than a pipe holds."""
    path = tmp_path_factory.mktemp("scores") / "run.zarr"
    seedopt.design(11, max_span=20, strategy="exhaustive", store=path, workers=1)
    return path


def family_by_family(path):
    opened = existing_store(path)
    search, commit = opened.read()
    chunks = opened.scores(search.config, commit)
    return [
        (",".join(search.config.family_of(rows)), score) for each in chunks for rows, score in zip(*each, strict=True)
    ]


@pytest.mark.parametrize(
    ("seeds", "problem"),
    [
        ({"weight": 4, "with_seeds": "1100000011", "with_reverses": True}, {}),
        ({"weight": 3, "seeds": 2, "with_reverses": True}, {}),
        ({"weight": 3.5, "transition_positions": 1}, {"transitions": 0.1}),
    ],
)
def test_evaluate_takes_the_seeds_and_gives_the_score(seeds, problem, tmp_path):
    path = tmp_path / "run.zarr"
    found = seedopt.design(**seeds, **problem, max_span=6, length=16, store=path, workers=1)
    table = seedopt.scores(path)
    assert len(table["seeds"]) == found.evaluated
    assert ",".join(found.best[0].seeds) in table["seeds"]
    np.testing.assert_allclose(seedopt.sensitivities(table["seeds"], length=16, **problem), table["score"])
    assert table["exact"].all()


def test_a_family_over_the_budget_has_no_exact_score(tmp_path):
    path, problem = tmp_path / "run.zarr", {"length": 16, "seed_scores": (1, -1), "false_positive_rate": 0.029}
    seedopt.design(3, seeds=2, max_span=6, **problem, store=path, workers=1)
    table = seedopt.scores(path)
    exact = table["exact"]
    assert 0 < exact.sum() < len(exact)
    np.testing.assert_allclose(seedopt.sensitivities(table["seeds"][exact], **problem), table["score"][exact])


def test_the_stores_of_older_releases():
    paths = list((DATA / "format-1").glob("*.zarr"))
    assert len(paths) == 3
    for path in paths:
        before, table = contents(path), seedopt.scores(path)
        assert list(zip(table["seeds"], table["score"], strict=True)) == family_by_family(path)
        assert contents(path) == before


def test_scores_that_an_older_release_got_wrong_are_not_exact(tmp_path):
    shutil.unpack_archive(DATA / "miscalculated-stores.tar.gz", tmp_path)
    path = tmp_path / "mixture-exhaustive.zarr"
    assert seedopt.scores(path)["exact"].tolist() == [False] * 2
    seedopt.resume(path, workers=1)
    assert seedopt.scores(path)["exact"].tolist() == [False] * 5


def test_damage_is_an_error_and_a_repair_s_blank_rows_are_left_out(store, tmp_path):
    path, output = shutil.copytree(store, tmp_path / "run.zarr"), tmp_path / "old.tsv"
    output.write_text("old")
    next((path / "scores" / "seeds").glob("c*")).write_bytes(b"")
    with pytest.raises(seedopt.RunError):
        seedopt.export(path, to="scores", output=output)
    assert output.read_text() == "old"
    seedopt.repair(path)
    table = seedopt.scores(path)
    assert 0 < len(table["seeds"]) < len(seedopt.scores(store)["seeds"])
    np.testing.assert_allclose(seedopt.sensitivities(table["seeds"]), table["score"])


def test_while_a_search_runs(tmp_path):
    path = tmp_path / "run.zarr"
    with start(
        "design --weight 11 --max-span 40 --strategy exhaustive --time 100s --workers 1 --store", path
    ) as search:
        try:
            committed = wait_for(lambda: evaluated_in(path))
            table = seedopt.scores(path)
        finally:
            search.kill()
    assert len(table["seeds"]) >= committed
    np.testing.assert_allclose(seedopt.sensitivities(table["seeds"][-20:]), table["score"][-20:])


def test_the_tsv_has_the_same_table(store, tmp_path):
    text, table = seedopt.export(store, to="scores"), seedopt.scores(store)
    header, *rows = (line.split("\t") for line in text.split("\n"))
    assert header == list(table) == ["seeds", "score", "exact"]
    assert [(seeds, float(score), exact == "true") for seeds, score, exact in rows] == list(
        zip(*table.values(), strict=True)
    )
    seedopt.export(store, to="scores", output=tmp_path / "a.tsv")
    assert (tmp_path / "a.tsv").read_text() == run("export --to scores", store).stdout == text + "\n"


def test_a_closed_pipe_ends_it_quietly(store):
    with start("export --to scores", store) as process:
        assert process.stdout.readline() == "seeds\tscore\texact\n"
        process.stdout.close()
        assert process.stderr.read() == ""


def test_every_target_can_go_to_a_file(tmp_path):
    assert run("export 1101 --to last --output", tmp_path / "flags").stdout == ""
    assert (tmp_path / "flags").read_text() == "-m 1101\n"


def test_what_is_refused(store):
    for source, more, message in [
        ("1101", {}, "only a store has scores"),
        (store, {"rank": 2}, "`rank` does not apply"),
        (store, {"output": store / "zarr.json"}, "inside the store"),
    ]:
        with pytest.raises(seedopt.InputError, match=message):
            seedopt.export(source, to="scores", **more)
