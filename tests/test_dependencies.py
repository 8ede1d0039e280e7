"""One short use of every dependency. `make test-lowest` runs this at the lowest versions that pyproject.toml allows."""

import json
import sys
import threading
from pathlib import Path

import pytest
import zarr
from click.testing import CliRunner

import seedopt
from seedopt.cli import progress
from seedopt.cli.main import cli
from seedopt.run.cluster.choice import work
from seedopt.run.cluster.jobqueue import new_job
from seedopt.run.cluster.jobqueue_config import KINDS, queue_settings

import naive
from helpers import DATA, outcome

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

FAMILY = ["1101", "10011"]
SEARCH = {"weight": 5, "seeds": 2, "length": 16, "strategy": "genetic", "random_seed": 1, "islands": 2}


def test_kernels_agree_with_brute_force():
    alignments = naive.independent(10, {"0": 0.3, "1": 0.7})
    for family, rule in [(FAMILY[:1], {}), (FAMILY, {}), (FAMILY, {"hits": 2})]:
        found = seedopt.evaluate(family, length=10, identity=0.7, **rule).sensitivity
        assert found == pytest.approx(naive.sensitivity(family, alignments, **rule), rel=1e-12)
    assert seedopt.evaluate(FAMILY, length=10, mismatches=4).undetected == len(naive.undetected(FAMILY, 10, 4))


def test_a_search_is_stored_resumed_over_tls_and_drawn(tmp_path):
    store, connection = tmp_path / "s", tmp_path / "cluster.json"
    with progress._bar() as show:
        seedopt.design(rounds=1, workers=1, store=store, progress=show, **SEARCH)
    worker = threading.Thread(target=work, args=(connection, 120, 1), daemon=True)
    worker.start()
    resumed = seedopt.resume(store, rounds=2, serve=connection, host="127.0.0.1")
    worker.join(60)
    assert outcome(resumed) == outcome(seedopt.design(rounds=2, workers=1, **SEARCH))
    assert zarr.open_group(store, mode="r")["scores/score"][:].max() == pytest.approx(resumed.best[0].sensitivity)
    assert "data:image/svg+xml" in seedopt.report(store)


def test_the_command_line_prints_help_and_json():
    assert "--weight" in CliRunner().invoke(cli, ["design", "--help"]).stdout
    printed = CliRunner().invoke(cli, ["evaluate", "11", "--length", "2", "--json"]).stdout
    assert json.loads(printed)["sensitivity"] == pytest.approx(0.49)


def test_bam_and_zstd_files_read_as_plain_ones(tmp_path):
    sam = DATA / "aligned" / "minimap2-md.sam"
    (packed := tmp_path / "a.sam.zst").write_bytes(zstd.compress(sam.read_bytes()))
    plain, *others = (
        seedopt.train(path, kind="bernoulli").model["probabilities"]
        for path in (sam, packed, sam.with_name("samtools.bam"))
    )
    assert others == [plain, plain]


@pytest.mark.parametrize("kind", KINDS)
def test_a_job_script_starts_a_worker(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    assert (
        "-m seedopt worker cluster.json --workers 2"
        in new_job(queue_settings(kind, 2), Path("cluster.json")).job_script()
    )
