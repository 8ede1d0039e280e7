"""Thinning redundant alignments, and holding out a part that shares nothing with the rest."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seedopt.training import hold_out


def split(origins):
    found = hold_out.split(origins, [100] * len(origins))
    assert not (found.held_out & ~found.kept).any()
    if found.unit:
        assert 0.14 < found.held_out.sum() / found.kept.sum() < 0.26
        assert not set(found.groups[found.held_out]) & set(found.groups[found.kept & ~found.held_out])
    return found


def family(name, size):
    members = [b"%b-%d" % (name, index) for index in range(size)]
    return [(one, 0, 100, other, 0, 100) for one, other in itertools.permutations(members, 2)]


def parts(origins, found):
    return [list(itertools.compress(origins, flags)) for flags in (found.held_out, found.training)]


@given(st.lists(st.tuples(st.integers(0, 25), st.integers(0, 25)), min_size=1, max_size=30))
def test_components(edges):
    least = list(range(26))
    for one, other in edges * len(edges):
        least[one] = least[other] = min(least[one], least[other])
    assert hold_out._components(*np.array(edges).T).tolist() == [least[one] for one, _ in edges]


@given(st.lists(st.tuples(st.sampled_from([b"a", b"b", None]), st.integers(-9, 20), st.integers(1, 9)), min_size=1))
def test_depths_and_overlaps(given_intervals):
    origins = [(name, start, start + size, None, None, None) for name, start, size in given_intervals]
    covered = [{(each[0] or at, place) for place in range(*each[1:3])} for at, each in enumerate(origins)]
    intervals, count = hold_out._intervals(origins), len(origins)
    depths = [sum(len(one & other) for other in covered) / len(one) for one in covered]
    assert hold_out._mean_depths(intervals).tolist() == pytest.approx(depths + [1] * count)
    clusters = hold_out._overlap_clusters(intervals)[:count]
    edges = np.array([(a, b) for a in range(count) for b in range(count) if covered[a] & covered[b]])
    least = dict(zip(edges[:, 0], hold_out._components(*edges.T), strict=True))
    assert all((clusters[a] == clusters[b]) == (least[a] == least[b]) for a in range(count) for b in range(a))


def test_a_large_family_is_thinned_and_no_sequence_is_in_both_parts():
    origins = family(b"large", 80) + [each for index in range(200) for each in family(b"%d" % index, 2 + index % 2)]
    found = split(origins)
    assert (found.unit, found.kept[80 * 79 :].all()) == ("families", True)
    assert 0.05 < found.kept[: 80 * 79].sum() / found.kept.sum() < 0.25
    held, training = ({name for each in part for name in each[::3]} for part in parts(origins, found))
    assert not held & training
    assert all(np.array_equal(one, other) for one, other in zip(found, split(origins), strict=True))


@pytest.mark.parametrize("depth", [0.3, 3, 30])
def test_reads_at_an_even_depth_are_kept_and_a_repeat_is_not(depth):
    starts = np.random.default_rng(1).integers(0, 3000 * 100 / depth, 3000).tolist() + [-500] * 2000
    found = split([(b"chr", start, start + 100, b"r%d" % at, 0, 100) for at, start in enumerate(starts)])
    assert (found.unit, found.kept[:3000].mean() > 0.98, found.kept[3000:].mean() < 0.05) == ("regions", True, True)


def reads(length, count, contigs=1, size=128):
    starts = np.random.default_rng(1).integers(0, length - size + 1, count).tolist()
    return [(b"c%d" % (at % contigs), start, start + size, b"r%d" % at, 0, size) for at, start in enumerate(starts)]


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(
    ("length", "count", "contigs"), [(10_000, 2_400, 1), (10**6, 600, 1), (2_000, 500, 1), (3_000, 2_000, 4)]
)
def test_held_out_reads_share_no_base_of_the_reference_with_the_others(length, count, contigs, swapped):
    origins = reads(length, count, contigs)
    found = split([each[3:] + each[:3] for each in origins] if swapped else origins)
    held, training = (
        {(name, place) for name, start, end, *_ in part for place in range(start, end)}
        for part in parts(origins, found)
    )
    assert (found.unit, found.parts_overlap, held & training) == ("regions", False, set())
    assert found.training.mean() > 0.55


def test_reads_of_one_locus_are_one_observation():
    found = hold_out.split(reads(140, 500), [128] * 500)
    assert (found.parts_overlap, len(set(found.groups)), found.held_out.sum()) == (True, 1, 100)


def test_an_older_store_keeps_its_split():
    found = hold_out.split(reads(10_000, 2_400), [128] * 2_400, by_region=False)
    assert (found.unit, found.bordering.any(), found.held_out.sum()) == ("sequences", False, 480)


@pytest.mark.parametrize("other", [b"one", b"two"])
def test_regions_of_two_chromosomes_do_not_overlap(other):
    rng = random.Random(0)
    starts = [(100 * at + rng.randrange(12), 100 * at + 50 + 10**6 * (at % 7 == 0)) for at in range(900)]
    origins = [(b"one", a, a + 95, other, b, b + 95) for a, b in starts]
    found = split(origins)
    assert (found.unit, found.kept.all()) == ("regions", True)
    assert all(abs(a[1] - b[1]) >= 95 <= abs(a[4] - b[4]) for a, b in itertools.product(*parts(origins, found)))


@pytest.mark.parametrize("origin", [(b"a", 0, 64, b"b", 0, 64), (b"a", None, None, b"b", None, None), (None,) * 6])
def test_origins_that_tell_nothing(origin):
    found = split([origin] * 100)
    assert (found.unit, found.kept.all(), found.held_out.sum()) == ("alignments", True, 20)
    for count in (0, 1, 10):
        few = split([origin] * count)
        assert (few.unit, few.kept.all(), few.held_out.any()) == (None, True, False)
    assert hold_out.split([origin] * 100, [10**6] + [100] * 99).unit is None
