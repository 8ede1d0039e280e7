"""A proof names everything that it is limited to, and counts what it says that it counts."""

import itertools

import pytest

import seedopt
from seedopt.results.search import describe_stores

import naive


@pytest.mark.parametrize(
    ("options", "sentence", "fields"),
    [
        (
            {"weight": 12, "length": 25, "mismatches": 2, "symmetric": True},
            "Proven: among symmetric spaced seeds of weight 12 with span 12 to 25, no family is lossless for the "
            "(25, 2)-problem.",
            {"symmetric": True, "hit_rule": {}, "letters": {"1": 12}},
        ),
        (
            {"weight": 5, "seeds": 2, "length": 9, "mismatches": 2, "hits": 2, "max_span": 7, "strategy": "exhaustive"},
            "Proven: among families of 2 spaced seeds of weight 5 with span 5 to 7, no family is lossless for the "
            "(9, 2)-problem with 2 hits.",
            {"symmetric": False, "hit_rule": {"hits": 2}},
        ),
        (
            {"weight": 3, "transition_positions": 2, "transitions": 0.1, "length": 12, "coverage": 4, "min_span": 5},
            "Proven optimal with span 5 to 6, among seeds of weight 3 (2 positions of 1, 2 positions of T), for "
            "length 12, identity 0.7, transitions 0.1 with coverage 4.",
            {"letters": {"1": 2, "T": 2}, "hit_rule": {"coverage": 4}},
        ),
        (
            {"weight": 3, "length": 10, "identity": 0.9999999, "seed_scores": "1,-1", "seed_threshold": 1},
            "Proven optimal with span 3 to 6, among spaced seeds of weight 3, for length 10, identity 0.9999999 with "
            "seed scores 1,-1, seed threshold 1.",
            {"hit_rule": {"seed_scores": [1, -1], "seed_threshold": 1}},
        ),
        (
            {"weight": 3, "length": 10_000},
            "Proven optimal with span 3 to 6, among spaced seeds of weight 3, for length 10000, identity 0.7. "
            "Probabilities below 1e-308 count as 0, so others may tie.",
            {},
        ),
    ],
)
def test_a_proof_states_its_limits(client, options, sentence, fields):
    result = seedopt.design(client=client, **options)
    assert sentence in str(result)
    assert (fields | {"proof": sentence, "proven_optimal": True}).items() <= result.to_dict().items()


def test_a_heuristic_proves_nothing(client):
    result = seedopt.design(4, length=12, symmetric=True, strategy="climb", rounds=1, client=client)
    assert (result.proof, "proof" in result.to_dict()) == (None, False)
    assert "symmetric, for length 12, identity 0.7; not proven optimal" in str(result)


@pytest.mark.usefixtures("short_rounds")
def test_a_series_of_searches_states_its_limits(client):
    problem = {"length": 12, "mismatches": 1, "hits": 2, "max_span": 9, "client": client}
    heaviest = seedopt.heaviest(**problem)
    weight = max(
        w for w in range(1, 10) for s in naive.all_seeds("1" * w, range(w, 10)) if naive.threshold([s], 12, 1) > 1
    )
    assert heaviest.proof == (
        f"Proven: among spaced seeds of weight {weight + 1} or more with span up to 9, none is lossless for the "
        "(12, 1)-problem with 2 hits."
    )
    assert heaviest.proof in str(heaviest)
    assert "for (12, 1) with 2 hits" in str(heaviest.best[0])
    fewest = seedopt.fewest(weight + 1, **problem)
    assert (fewest.family_size, fewest.hit_rule) == (2, {"hits": 2})
    assert f"families of up to 1 spaced seed of weight {weight + 1} with span up to 9" in fewest.proof


def test_a_summary_states_the_limits(client):
    result = seedopt.design(4, length=12, symmetric=True, hits=2, client=client)
    row = describe_stores({"a": result})[1]
    assert all(part in row for part in ("proven", "with 2 hits", "span 4 to 8, symmetric"))


def test_a_guarantee_says_that_it_is_cyclic():
    found = seedopt.evaluate("111", length=5, mismatches=1, cyclic=True)
    assert "yes, for cyclic (5, 1)" in str(found)
    assert found.to_dict()["cyclic"] is True


@pytest.mark.parametrize("keep", ["all", "best"])
@pytest.mark.parametrize(
    ("weight", "length", "span", "rule"),
    [(3, 8, 4, {"max_overlap": 2}), (3, 11, 6, {"max_overlap": 1}), (2, 9, 6, {"max_distance": 0, "max_overlap": 0})],
)
def test_mirror_images_are_counted_once_where_they_need_not_tie(client, tmp_path, weight, length, span, rule, keep):
    pairs = itertools.combinations(naive.all_seeds("1" * weight, range(weight, span + 1)), 2)
    lossless = [pair for pair in pairs if not naive.undetected(pair, length, 1, hits=2, **rule)]
    options = {"length": length, "mismatches": 1, "hits": 2, "max_span": span, "store": tmp_path / "s", "keep": keep}
    result = seedopt.design(weight, seeds=2, strategy="exhaustive", client=client, **options, **rule)
    assert result.solutions == len({frozenset([frozenset(pair), naive.mirror(pair)]) for pair in lossless}) > 0


SCORES = {"seed_scores": "1,-1", "length": 20}


@pytest.mark.parametrize(
    "how", [{}, {"objective": "asymptotic"}, {"strategy": "genetic", "rounds": 12, "random_seed": 1}]
)
def test_a_target_rate_that_few_families_meet(client, how):
    result = seedopt.design(4, seeds=2, false_positive_rate=0.007, client=client, **SCORES, **how)
    assert result.best
    assert all(found.false_positive_rate <= 0.007 for found in result.best)
    assert seedopt.evaluate("1111,11101", false_positive_rate=0.007, **SCORES).false_positive_rate == 7 / 1024


@pytest.mark.parametrize(("seeds", "rate"), [(1, 0.003), (2, 0.003), (2, 0.006)])
def test_a_target_rate_that_no_family_meets(client, seeds, rate):
    with pytest.raises(seedopt.InputError, match="out of reach"):
        seedopt.design(4, seeds=seeds, false_positive_rate=rate, client=client, **SCORES)


def test_families_that_detect_nothing_are_still_shown(client):
    result = seedopt.design(3, length=10, seed_scores="1,-1", false_positive_rate=0.02, hits=9, client=client)
    assert [found.sensitivity for found in result.best] == [0] * 6


def test_a_score_seed_can_be_lossless_on_mismatches_alone():
    options = {"length": 5, "mismatches": 3, "seed_scores": "1,-1", "critical_length": True}
    assert seedopt.evaluate("1", seed_threshold=-1, **options).critical_length == 3
    assert seedopt.evaluate("1", seed_threshold=1, **options).critical_length == 4


@pytest.mark.parametrize(
    "how", [{}, {"strategy": "climb", "rounds": 1}, {"seeds": 2, "strategy": "genetic", "rounds": 1}]
)
@pytest.mark.parametrize("length", [3, 8])
def test_the_length_does_not_limit_an_asymptotic_design(client, length, how):
    result = seedopt.design(6, length=length, objective="asymptotic", max_span=12, client=client, **how)
    assert result.max_span == 12
    assert max(map(len, result.best[0].seeds)) > 8


def test_a_repeated_seed_gets_a_warning(caplog):
    found = seedopt.evaluate("1101,1101", hits=2)
    assert found.sensitivity == pytest.approx(seedopt.evaluate("1101").sensitivity, rel=1e-12)
    assert "Seed 1101 is given 2 times; each copy's hits count separately" in caplog.text
