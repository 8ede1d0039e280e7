"""The forms for minimap2 that run no program, and their agreement with the real one."""

import random
import shutil
import subprocess

import pytest

import seedopt
from seedopt.formats.seed_files import read_family
from seedopt.tools.minimap2 import Seeding, chance_chains

needs_minimap2 = pytest.mark.skipif(not shutil.which("minimap2"), reason="minimap2 is not installed")


def mapped(folder, flags, length, identity, indels, count=4_000):
    draw = random.Random(1)
    reference, reads = "".join(draw.choices("ACGT", k=200_000)), []
    for number in range(count):
        bases, read = iter(reference[(start := draw.randrange(len(reference) - length)) : start + length]), ""
        for _ in range(length):
            if (chance := draw.random()) < indels / 2:
                read += draw.choice("ACGT")
            elif (base := next(bases)) and chance >= indels:
                read += base if draw.random() < identity else draw.choice("ACGT".replace(base, ""))
        reads.append(f">{number}\n{read}\n")
    (folder / "reference.fa").write_text(f">reference\n{reference}\n")
    (folder / "reads.fa").write_text("".join(reads))
    command = ["minimap2", *flags.split(), "-t1", "reference.fa", "reads.fa"]
    lines = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout.splitlines()
    return len({fields[0] for line in lines if (fields := line.split("\t"))[4] != "*"}) / count


@pytest.fixture(scope="module")
def tuning():
    return seedopt.tune("minimap2-sr", length=100, identity=0.9)


@needs_minimap2
@pytest.mark.parametrize(("preset", "identity", "indels"), [("sr", 0.9, 0), ("map-ont", 0.99, 0.12)])
def test_the_prediction_is_what_minimap2_maps(tmp_path, preset, identity, indels):
    name = f"minimap2-{preset}"
    predicted = seedopt.evaluate(name, tool=name, length=150, identity=identity, indels=indels, samples=20_000)
    assert predicted.sensitivity == pytest.approx(mapped(tmp_path, f"-x {preset}", 150, identity, indels), abs=0.025)


def test_both_models_agree_without_gaps():
    problem = {"tool": "minimap2-sr", "length": 60, "identity": 0.95, "samples": 50_000}
    plain, chained = (seedopt.evaluate("minimap2-sr", indels=indels, **problem) for indels in (0, 1e-9))
    assert chained.hit_rule == plain.hit_rule | {"minimizer_order": "minimap2"}
    assert chained.sensitivity == pytest.approx(plain.sensitivity, abs=0.012)
    assert seedopt.evaluate("minimap2-sr", indels=1e-9, **problem, **chained.hit_rule) == chained


def test_tune_keeps_to_the_cost_of_the_preset(tuning):
    words = tuning.flags.split()
    assert words[:2] == ["-x", "sr"]
    k, w, n, m = Seeding(*map(int, words[3::2]))
    assert (tuning.designed, tuning.measured, tuning.keep_default) == (("1" * k,), False, False)
    assert w >= 11
    assert chance_chains(k, w, 100, 1e8, n, m)[n][m] <= chance_chains(21, 11, 100, 1e8, 2, 25)[2][25]
    assert 0.1 < tuning.gain_interval[0] < tuning.gain < tuning.gain_interval[1]
    assert "prediction" in str(tuning)
    assert "100 million bases" in str(tuning)


@needs_minimap2
def test_the_advice_holds_in_minimap2(tmp_path, tuning):
    assert tuning.designed_sensitivity == pytest.approx(mapped(tmp_path, tuning.flags, 100, 0.9, 0), abs=0.025)


def test_tune_keeps_a_default_that_finds_everything():
    tuning = seedopt.tune("minimap2-sr", length=60, identity=1)
    assert (tuning.keep_default, tuning.flags, tuning.gain) == (True, None, 0)


def test_tune_tests_on_held_out_alignments():
    draw, pairs = random.Random(2), []
    for _ in range(600):
        row = "".join(draw.choices("ACGT", k=100))
        pairs.append((row, "".join(base if draw.random() < 0.87 else draw.choice("ACGT") for base in row)))
    tuning = seedopt.tune("minimap2-sr", alignments=pairs)
    assert "held-out" in tuning.tested_on
    assert tuning.gain > 0.1


def test_a_read_that_is_too_short_is_not_found(caplog):
    assert seedopt.evaluate("minimap2", tool="minimap2", length=35, identity=1, samples=1_000).sensitivity == 0
    assert "cover 40 columns" in caplog.text


def test_explain_follows_the_chain():
    assert seedopt.explain("minimap2", tool="minimap2", alignment="1" * 39).detected == 0
    assert seedopt.explain("minimap2", tool="minimap2", alignment="1" * 70).detected == 1


def test_a_guarantee_needs_every_k_mer():
    with pytest.raises(seedopt.InputError, match="leave hits to chance"):
        seedopt.evaluate("minimap2", tool="minimap2", length=60, mismatches=1)
    assert seedopt.evaluate("minimap2", tool="minimap2", length=60, mismatches=1, minimizer_window=1).lossless


def test_what_minimap2_lacks_is_refused(tmp_path):
    with pytest.raises(seedopt.InputError, match="only contiguous"):
        seedopt.evaluate("1101", tool="minimap2")
    with pytest.raises(seedopt.InputError, match="no seeds to design"):
        seedopt.design(tool="minimap2", false_positive_rate=1e-8)
    with pytest.raises(seedopt.InputError, match="runs no search"):
        seedopt.tune("minimap2", length=100, identity=0.9, store=tmp_path / "store")


def test_an_export_has_the_flags_of_the_preset(tmp_path):
    assert seedopt.export("1" * 17, to="minimap2-sr", output=tmp_path / "flags") == "-x sr -k 17 -w 11 -n 2 -m 25"
    assert read_family(tmp_path / "flags") == ("1" * 17,)
