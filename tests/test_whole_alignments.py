"""Whole alignments as cases, sampled indexes on real alignments, proteins, and what a design holds out."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.measures import intervals
from seedopt.run.store.search_store import SearchStore
from seedopt.seeds.reductions import parse_reduction

import naive
from helpers import as_rows, counting_rules, families, outcome, write_axt, write_protein_families

SAMPLING = st.sampled_from([{}, {"step": 2}, {"step": 11}, {"free_transitions": 1, "step": 3}])


def random_rows(random_seed, count=6, longest=150):
    chance = random.Random(random_seed)
    return ["1" + "".join(chance.choices("0h1 ", [40, 10, 45, 5], k=chance.randrange(longest))) for _ in range(count)]


@given(families(letters="01T"), SAMPLING, counting_rules(), st.integers(0, 99))
def test_each_alignment_is_one_case(tmp_path, family, sampling, counting, random_seed):
    rows, rule = random_rows(random_seed), sampling | counting
    found = seedopt.evaluate(family, alignments=write_axt(tmp_path / "a.axt", map(as_rows, rows)), whole=True, **rule)
    chances = [naive.chance_of_detection(family, row.replace(" ", "-"), **rule) for row in rows]
    assert found.sensitivity == pytest.approx(np.mean(chances))
    assert (found.method, found.alignments, found.windows, found.length) == ("empirical", 6, None, max(map(len, rows)))
    assert found.interval[0] <= found.sensitivity <= found.interval[1]


@given(families(most=2), st.integers(1, 3), st.sampled_from([1, 0.3]), st.integers(1, 2), st.integers(0, 99))
def test_windows_with_a_sampled_index(tmp_path, family, step, fraction, hits, random_seed):
    rows, rule = [*random_rows(random_seed, 3, 40), "1101101"], {"step": step, "fraction": fraction, "hits": hits}
    found = seedopt.evaluate(family, alignments=write_axt(tmp_path / "a.axt", map(as_rows, rows)), length=7, **rule)
    windows = naive.windows(" ".join(rows).split(), 7)
    assert found.sensitivity == pytest.approx(np.mean([naive.chance_of_detection(family, w, **rule) for w in windows]))


@pytest.mark.parametrize(
    ("seed", "rule"),
    [("11011", {"minimizer_window": 4}), ("11011", {"fraction": 0.3, "coverage": 6}), ("1" * 11, {"tool": "kraken2"})],
)
def test_rules_that_leave_hits_to_chance_agree_with_the_model(tmp_path, seed, rule):
    chance = random.Random(0)
    rows = ["".join(chance.choices("10 ", [0.85 * 0.97, 0.15 * 0.97, 0.03], k=40)) for _ in range(5_000)]
    low, high = seedopt.evaluate(
        seed, alignments=write_axt(tmp_path / "a", map(as_rows, rows)), whole=True, **rule
    ).interval
    assert low < seedopt.evaluate(seed, length=40, identity=0.85, indels=0.03, samples=10**5, **rule).sensitivity < high


@pytest.mark.parametrize("strategy", ["exhaustive", "climb", "greedy", "genetic"])
@pytest.mark.parametrize("rule", [{}, {"step": 2}, {"hits": 2}])
def test_a_design_is_best_on_the_training_alignments(tmp_path, client, strategy, rule):
    """So few alignments have every fifth held out."""
    rows = random_rows(1, 20, 25)
    path, texts = write_axt(tmp_path / "a.axt", map(as_rows, rows)), [row.replace(" ", "-") for row in rows]

    def share(family, chosen):
        return np.mean([naive.chance_of_detection(family, text, **rule) for text in chosen])

    training = [text for index, text in enumerate(texts) if index % 5 != 4]
    best = max(share(family, training) for family in itertools.combinations(naive.all_seeds("111", range(3, 6)), 2))
    budget = {"strategy": strategy} | (
        {} if strategy == "exhaustive" else {"rounds": 2, "islands": 1, "random_seed": 1}
    )
    found = seedopt.design(3, seeds=2, max_span=5, alignments=path, whole=True, client=client, **rule | budget).best[0]
    assert found.sensitivity == pytest.approx(best, rel=0.1 if strategy == "greedy" else 1e-12)
    assert found.held_out_sensitivity == pytest.approx(share(found.seeds, texts[4::5]))
    assert (found.alignments, found.held_out_alignments) == (16, 4)


@pytest.mark.parametrize("cases", [{"whole": True}, {"length": 20}])
def test_a_large_family_is_thinned_and_never_on_both_sides(tmp_path, client, cases):
    """Only the large family has matches, and so only one side can have any sensitivity."""
    path = write_protein_families(
        tmp_path / "a.maf", [30] + [2] * 150, lambda family: "1" * 40 if not family else "0" * 40
    )
    found = seedopt.design(3, alignments=path, client=client, **cases).best[0]
    assert found.held_out_unit == "families"
    assert found.sensitivity * found.held_out_sensitivity == 0
    assert found.sensitivity + found.held_out_sensitivity < 0.15
    assert seedopt.evaluate("111", alignments=path, **cases).sensitivity == pytest.approx(435 / 585)


def test_a_store_keeps_whole_alignments_and_their_reduction(tmp_path, client):
    chance, store = random.Random(0), tmp_path / "s"
    path = write_protein_families(
        tmp_path / "a.maf", [2] * 60, lambda _: "".join(chance.choices("1h0 ", [8, 3, 8, 1], k=50))
    )
    options = {"seeds": 2, "strategy": "genetic", "random_seed": 1, "islands": 1, "client": client}
    options |= {"alignments": path, "whole": True, "reduction": "murphy10"}
    seedopt.design(5, rounds=1, store=store, **options)
    undisturbed = seedopt.design(5, rounds=2, **options)
    assert outcome(seedopt.design(5, rounds=2, store=store, **options)) == outcome(undisturbed)
    with pytest.raises(seedopt.InputError, match="different problem"):
        seedopt.design(5, rounds=2, store=store, **options | {"reduction": "none"})
    compared = seedopt.compare([store, "11111"], alignments=path, whole=True, reduction="murphy10")
    path.unlink()
    assert seedopt.status(store).best[0] == undisturbed.best[0] == compared.families[str(store)]
    assert SearchStore(store).read()[0].config.spec.reduction == "murphy10"
    assert "held-out alignments" in seedopt.report(store)


def test_false_positives_of_proteins(tmp_path):
    path = write_protein_families(tmp_path / "a.maf", [2] * 3, lambda _: "1hh1h0" * 5)
    plain, reduced = (parse_reduction(name).match_probability ** 3 for name in ("none", "diamond"))
    for options, rate, sensitivity in [
        ({}, plain, 0),
        ({"reduction": "murphy10"}, reduced, 1),
        ({"tool": "diamond"}, reduced, 1),
    ]:
        found = seedopt.evaluate("111", alignments=path, whole=True, **options)
        assert (found.false_positive_rate, found.sensitivity) == (pytest.approx(rate), sensitivity)
    peptides = seedopt.evaluate("111", length=7, mismatches=1, reduction="murphy10")
    assert (peptides.lossless, peptides.false_positive_rate) == (True, pytest.approx(reduced))


def test_intervals_allow_for_groups():
    """Forty families whose members all fare alike are worth forty cases."""
    chance, groups = np.random.default_rng(0), np.repeat(np.arange(40), 25)
    outcomes = [(chance.random(40) < 0.3)[groups] * 1.0 for _ in range(200)]
    assert all(low < 0.3 < high for low, high in (intervals.grouped_interval(each, groups) for each in outcomes))
    bounds = [intervals.paired_interval(a - b, groups, 0.9) for a, b in itertools.pairwise(outcomes)]
    assert 0.84 < np.mean([low < 0 < high for low, high in bounds]) < 0.96
    assert intervals.paired_interval(np.ones(3), None, 0.99)[0] < 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alignments": None}, "`whole` needs `alignments`"),
        ({"length": 20}, "can't be combined"),
        ({"indels": 0.1}, "can't be combined"),
        ({"by_matches": True}, "one length"),
        ({"reduction": "murphy10", "free_transitions": 1}, "can't be combined"),
        ({"reduction": "murphy4", "tool": "diamond"}, "contradicts the alphabet"),
    ],
)
def test_refusals(tmp_path, options, message):
    path = write_axt(tmp_path / "a.axt", map(as_rows, random_rows(0)))
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.evaluate("1101", **{"alignments": path, "whole": True} | options)
