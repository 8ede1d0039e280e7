"""`seedopt tune`, and the tools that it is mostly for."""

import random

import pytest

import seedopt
from seedopt.formats.baselines import baseline
from seedopt.formats.tools import TOOLS
from seedopt.seeds.notation import weight_of

from helpers import as_rows, run, write_axt, write_protein_families


@pytest.fixture
def quickly(client):
    return {"rounds": 3, "islands": 1, "random_seed": 1, "client": client}


@pytest.mark.parametrize("name", [name for name, tool in TOOLS.items() if tool.shipped])
def test_a_tool_takes_the_seeds_that_it_ships(name):
    shipped = baseline(TOOLS[name].shipped)
    TOOLS[name].check(shipped)
    assert len(set(map(weight_of, shipped))) == 1


@pytest.mark.parametrize(
    ("mask", "classified"),
    [
        ("kraken2", 0.349),
        ("1111011101101110100111101111111", 0.367),
        ("1111111111110000000111111111111", 0.387),
        ("1" * 24, 0.372),
    ],
)
def test_predictions_for_kraken2(mask, classified):
    """Kraken 2.1.2 classified these shares of 20,000 reads."""
    found = seedopt.evaluate(mask, tool="kraken2", length=100, identity=0.9, samples=10**5)
    assert (found.sensitivity, found.density) == (pytest.approx(classified, abs=0.01), pytest.approx(1 / 3))


def test_the_export_for_kraken2_has_the_rule_of_the_search(tmp_path, quickly):
    options = {"minimizer_window": 3, "hits": 3, "samples": 1_000, "store": tmp_path / "s", "strategy": "climb"}
    seedopt.design(8, max_span=8, tool="kraken2", **options | quickly)
    script = seedopt.export(tmp_path / "s", to="kraken2")
    assert ("-k 10 -l 8" in script, "--minimum-hit-groups 3" in script) == (True, True)


@pytest.mark.parametrize(
    ("tool", "options", "message"),
    [
        ("kraken2", {"step": 2}, "`step` contradicts"),
        ("kraken2", {"hits": 3, "coverage": 9}, "`coverage` contradicts"),
        ("kraken2", {"mismatches": 2}, "takes no `mismatches`"),
        ("lastz", {"step": 2, "fraction": 0.5}, "`fraction` contradicts"),
        ("diamond", {"minimizer_window": 4}, "`minimizer_window` contradicts"),
    ],
)
def test_rules_that_a_tool_lacks(tool, options, message):
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.evaluate("11011", tool=tool, **options)


def test_coding_sequence_gets_a_better_seed_for_lastz(tmp_path, quickly):
    chance = random.Random(0)
    rows = ["".join(chance.choices("01", [9, 1] if n % 3 == 2 else [1, 9])[0] for n in range(64)) for _ in range(600)]
    path = write_axt(tmp_path / "a.axt", map(as_rows, rows))
    found = seedopt.tune("lastz", alignments=path, step=4, time=20, store=tmp_path / "s", **quickly)
    assert (found.keep_default, found.shipped, found.flags) == (
        False,
        baseline("lastz"),
        seedopt.export(tmp_path / "s", to="lastz"),
    )
    assert found.flags == f"--seed={found.designed[0]} --transition --step=4"
    assert 0 < found.gain_interval[0] < found.gain < found.gain_interval[1]
    assert found.designed_false_positive_rate == pytest.approx(found.shipped_false_positive_rate)
    assert found.designed_sensitivity == pytest.approx(seedopt.status(tmp_path / "s").best[0].held_out_sensitivity)


def test_a_gain_that_is_only_luck_keeps_the_default(tmp_path, quickly):
    """On independent columns the shipped shapes are about the best, whatever a small training part suggests."""
    chance = random.Random(0)
    path = write_protein_families(
        tmp_path / "a.maf", [2] * 300, lambda _: "".join(chance.choices("1h0", [4, 2, 4], k=90))
    )
    found = seedopt.tune("diamond", alignments=path, **quickly)
    assert (found.keep_default, found.flags, [weight_of(seed) for seed in found.designed]) == (True, None, [10, 10])
    assert "held-out alignments, chosen as whole families" in found.tested_on
    assert "Keep the default of DIAMOND" in str(found)


def test_exact_scores_need_no_interval(quickly):
    problem = {"length": 20, "identity": 0.9}
    found = seedopt.tune("diamond-fast", **problem | quickly)
    before, after = (seedopt.evaluate(seeds, **problem).sensitivity for seeds in (found.shipped, found.designed))
    assert (found.confidence, found.gain_interval) == (None, pytest.approx((after - before,) * 2))
    assert found.flags == f"--fast --shape-mask {found.designed[0]}"


def test_reads_with_gaps_get_a_shorter_mask_for_kraken2():
    done = run("tune --for kraken2 --length 40 --identity 0.97 --indels 0.03 --rounds 2 --islands 1 --random-seed 1")
    assert done.returncode == 0, done.stderr
    assert ("Use the designed seeds in Kraken 2" in done.stdout, "build_db -k" in done.stdout) == (True, True)
    assert "new sampled alignments" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--identity 0.9", "give --for"),
        ("--for kraken2", "needs your data"),
        ("--for last --identity 0.9", "use design"),
    ],
)
def test_refusals(arguments, message):
    done = run("tune", arguments)
    assert (done.returncode, message in done.stderr) == (2, True)
