"""Ranks, enumeration, moves and the other kernels that handle seeds."""

import collections
import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from seedopt.kernels.search.neighbourhood import draw_row, list_neighbours, most_neighbours
from seedopt.kernels.seed_arrays import canonicalise, orient
from seedopt.search.space import FamilyCursor, Space
from seedopt.seeds.alphabet import TRANSITIONS

import naive
from helpers import families


@st.composite
def spaces(draw, most_seeds=1):
    counts = (draw(st.integers(0, 4)), draw(st.integers(0, 2)))
    assume(sum(counts))
    low = draw(st.integers(sum(counts), sum(counts) + 2))
    options = {"min_span": low, "max_span": low + draw(st.integers(0, 3)), "symmetric": draw(st.booleans())}
    return Space(counts=counts, seeds=draw(st.integers(1, most_seeds)), **options)


@st.composite
def mixed_spaces(draw):
    compositions = draw(st.lists(st.sampled_from([(1, 0), (2, 0), (3, 0), (2, 1), (1, 2)]), min_size=1, max_size=3))
    return Space.of(compositions, min_span=1, max_span=draw(st.integers(3, 5)), symmetric=draw(st.booleans()))


def seeds_of(space, counts=None):
    ones, transitions = counts or space.counts
    return naive.all_seeds("1" * ones + "T" * transitions, range(space.min_span, space.max_span + 1), space.symmetric)


@given(spaces())
def test_seeds_by_rank(space):
    seeds = space.largest_seeds
    assert [TRANSITIONS.decode(seeds.seed_at(rank)[None])[0] for rank in range(seeds.size)] == seeds_of(space)


@settings(max_examples=2 * settings.default.max_examples)
@given(spaces(3) | mixed_spaces(), st.booleans(), st.integers(1, 50))
def test_ranges_of_ranks_cover_each_family_once(space, reversible, step):
    assume(0 < space.size < 5_000)
    found = []
    for start in range(0, space.size, 2 * step):
        cursor = FamilyCursor(space, start, reversible)
        while cursor.rank < min(start + 2 * step, space.size):
            found += [frozenset(TRANSITIONS.decode(rows)) for rows in cursor.take(min(step, space.size - cursor.rank))]
    choices = itertools.product(*(seeds_of(space, counts) for counts in space.compositions))
    expected = {frozenset(family) for family in choices if len(set(family)) == space.seeds}
    key = (lambda family: frozenset([family, naive.mirror(family)])) if reversible else (lambda family: family)
    assert collections.Counter(map(key, found)) == dict.fromkeys(map(key, expected), 1)


def test_ranks_past_64_bits():
    space = Space(counts=(11,), seeds=8, min_span=11, max_span=40)
    assert (FamilyCursor(space, 10**50, False).take(8)[7] == space.family_at(10**50 + 7)).all()


@given(families(8, "01T", most=4), st.booleans())
def test_canonical_form(family, reversible):
    def order(seeds):
        return sorted((len(seed), seed) for seed in seeds)

    rows, distinct = TRANSITIONS.encode(family)[None], np.empty(1, bool)
    canonicalise(rows, reversible, rows[0].copy(), distinct)
    expected = min(order(family), order(seed[::-1] for seed in family)) if reversible else order(family)
    assert list(TRANSITIONS.decode(rows[0])) == [seed for _, seed in expected]
    assert distinct[0] == (len(set(family)) == len(family))


@pytest.mark.parametrize("seed", ["1000101111", "1111010001"])
def test_orientation_puts_dont_cares_late(seed):
    rows = TRANSITIONS.encode([seed], 12)
    orient(rows)
    assert TRANSITIONS.decode(rows) == ("1111010001",)


@given(spaces(), st.integers(0, 10**6), st.integers(0, 3))
def test_neighbours(space, rank, reach):
    assume(space.size)
    shape, row = space.move_limits(reach), space.largest_seeds.seed_at(rank % space.size)
    out = np.empty((most_neighbours(shape), space.max_span), np.uint8)
    seed, allowed = TRANSITIONS.decode(row[None])[0], set(seeds_of(space))
    found = set(TRANSITIONS.decode(out[: list_neighbours(shape, row, out)])) - {seed}
    near = naive.swaps(seed, reach) | naive.resizes(seed)
    if space.symmetric:
        assert near & allowed & naive.resizes(seed) <= found <= allowed
    else:
        assert found == near & allowed


@pytest.mark.parametrize("counts", [(4, 0), (5, 0), (3, 2), (4, 1)])
def test_symmetric_moves_reach_every_palindrome_that_has_the_same_centre(counts):
    space = Space(counts=counts, seeds=1, min_span=sum(counts), max_span=11, symmetric=True)
    shape, reached = space.move_limits(), {space.largest_seeds.seed_at(0).tobytes(): space.largest_seeds.seed_at(0)}
    out = np.empty((most_neighbours(shape), 11), np.uint8)
    for _ in range(8):
        for row in list(reached.values()):
            reached |= {each.tobytes(): each.copy() for each in out[: list_neighbours(shape, row, out)]}
    assert set(TRANSITIONS.decode(np.array(list(reached.values())))) == set(seeds_of(space))


@given(spaces())
def test_random_seeds_are_uniform_within_a_span(space):
    assume(space.size and space.largest_seeds.size_by_span[span := max(space.largest_seeds.size_by_span)] < 70)
    wanted = [seed for seed in seeds_of(space) if len(seed) == span]
    rows, stream, shape = (
        np.empty((200 * len(wanted), space.max_span), np.uint8),
        np.array([7], np.uint64),
        space.move_limits(),
    )
    for row in rows:
        draw_row(shape, span, stream, row)
    drawn = collections.Counter(TRANSITIONS.decode(rows))
    assert drawn.keys() == set(wanted)
    assert 130 < min(drawn.values()) <= max(drawn.values()) < 270
