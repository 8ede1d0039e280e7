import random
import signal

import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.api import oligos
from seedopt.oligo_filter import filtering
from seedopt.oligo_filter.strands import Strands

import naive
from helpers import contents, run, start, wait_for

PROBLEMS = [
    (8, 0, ["1" * 8]),
    (11, 2, ["111"]),
    (25, 2, ["11110101100111101011", "101100111101011001111"]),
    (64, 1, ["1" * 32]),
    (70, 0, ["1" * 64]),
    (70, 9, ["1" * 7]),
    (128, 20, ["1" * 6, "1" + "0" * 62 + "1"]),
]


def made_up(random_seed, pieces=14):
    """Records with near copies on both strands, low complexity, N runs and lower case."""
    chance = random.Random(random_seed)
    source = "".join(chance.choices("ACGT", k=400))

    def piece():
        first, rate = chance.randrange(300), chance.choice([0, 0.03, 0.15])
        copy = "".join(
            chance.choice("ACGT") if chance.random() < rate else base for base in source[first : first + 150]
        )
        fresh = "".join(chance.choices("ACGT", k=chance.randrange(160)))
        reverse = copy[::-1].translate(str.maketrans("ACGT", "tgca"))
        return chance.choice([copy, reverse, fresh, fresh, "A" * chance.randrange(200), "AT" * 40, "N" * 3, "|", "|"])

    return {f"r{i}": bases for i, bases in enumerate("".join(piece() for _ in range(pieces)).split("|"))}


def write(path, records):
    path.write_text("".join(f">{name} about it\n{bases[:70]}\n{bases[70:]}\n" for name, bases in records.items()))
    return path


@given(st.integers(0, 10**6), st.sampled_from(PROBLEMS), st.sampled_from([1, 10**6, 10**7]), st.sampled_from([0, 400]))
def test_filtering_equals_brute_force(tmp_path, monkeypatch, random_seed, problem, places, crowd):
    monkeypatch.setattr(filtering, "_MAX_WANTED", crowd)
    (length, mismatches, family), records = problem, made_up(random_seed)
    strands = Strands.read(write(tmp_path / "s.fa", records), length)
    left = strands.every_window()
    for task in filtering.plan(family, length, mismatches, places):
        left = filtering.work(task, strands.text, left)
    assert strands.regions(left) == naive.unique_regions(records, length, mismatches)


def test_the_command_prints_bed(tmp_path):
    records = made_up(1, 30)
    text = write(tmp_path / "s.fa", records).read_text()
    (tmp_path / "s.fa").write_text("; mine\n" + text, encoding="utf-16", newline="\r\n")
    expected = "".join(f"{name}\t{start}\t{end}\n" for name, start, end in naive.unique_regions(records, 20, 2))
    assert expected
    assert run("oligos --length 20 --mismatches 2", tmp_path / "s.fa").stdout == expected


def test_a_designed_family_gives_the_same(tmp_path, client, monkeypatch):
    monkeypatch.setattr(oligos, "_PAIRS_A_DESIGN", 0)
    records = made_up(2, 60)
    found = seedopt.oligos(
        write(tmp_path / "s.fa", records), length=16, mismatches=4, client=client, store=tmp_path / "s"
    )
    assert found == naive.unique_regions(records, 16, 4)
    assert zarr.open_group(tmp_path / "s", mode="r").attrs["seeds"][0].count("1") > 3


def test_a_stopped_or_killed_run_goes_on(tmp_path, client):
    fasta = write(tmp_path / "s.fa", {"big": "".join(random.Random(0).choices("ACGT", k=1_500_000)), "a": "A" * 10**6})
    options = {"length": 20, "mismatches": 1, "client": client}
    family = ["1" * 10, *("1" * gap + "0" + "1" * (11 - gap) for gap in range(1, 11))] * 4

    def done():
        written = (tmp_path / "s" / "zarr.json").exists()
        return zarr.open_group(tmp_path / "s", mode="r").attrs["done"] if written else 0

    for number in (signal.SIGKILL, signal.SIGTERM):
        saved = done()
        with start(
            "oligos --length 20 --mismatches 1 --workers 1 --seeds", ",".join(family), fasta, "--store", tmp_path / "s"
        ) as process:
            wait_for(lambda least=saved: done() > least or process.poll() is not None)
            process.send_signal(number)
            assert process.wait() in (0, -number, 128 + number)
    resumed = seedopt.oligos(fasta, store=tmp_path / "s", **options)
    assert (len(resumed) > 100, resumed) == (True, seedopt.oligos(fasta, **options))


def test_refusals_change_nothing(tmp_path, client):
    fasta, store = write(tmp_path / "s.fa", made_up(1)), tmp_path / "s"
    options = {"length": 20, "mismatches": 2, "store": store, "client": client}
    seedopt.oligos(fasta, **options)
    before = contents(store)
    for changes, message in [
        ({"seeds": "1" * 7}, "not lossless"),
        ({"mismatches": 1}, "other mismatches"),
        ({"length": 200}, "limit of 128"),
    ]:
        with pytest.raises(seedopt.InputError, match=message):
            seedopt.oligos(fasta, **options | changes)
    with pytest.raises(seedopt.InputError, match="seedopt oligos"):
        seedopt.design(5, store=store)
    assert contents(store) == before
    (store / "unique" / "c.0").unlink()
    with pytest.raises(seedopt.RunError, match="is missing; remove it"):
        seedopt.oligos(fasta, **options)
