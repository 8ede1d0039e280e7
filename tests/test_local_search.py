"""The kernels that steer the heuristics, against the quantities that they claim to follow."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seedopt.inputs.problem import make_problem
from seedopt.kernels.lossless import tabu_walk
from seedopt.kernels.lossless.cyclic_block_search import Target, improve_block, shortfall
from seedopt.kernels.search.overlap_annealing import anneal
from seedopt.kernels.search.overlap_field import NEAR, SPACING_DECAY
from seedopt.options.problem import ProblemOptions
from seedopt.search import parameters
from seedopt.search.config import SearchConfig, Settings
from seedopt.search.operators.base import OperatorState
from seedopt.search.operators.difficult_set import DifficultSet
from seedopt.search.operators.overlap_annealer import new_overlap_workspace, new_swap_table
from seedopt.search.operators.periodic_blocks import CyclicProblem, cyclic_problems, new_block_search
from seedopt.search.operators.tabu import TabuOperators
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.operators.working_set import WorkingSet
from seedopt.search.space import Space

import naive


def new_context(random_seed, counts, seeds, symmetric=False, **options):
    problem = make_problem(ProblemOptions.parse(options))
    settings = Settings(
        strategy="climb", random_seed=0, islands=1, fitted_islands=False, leaders=1, scoring=problem.scoring
    )
    space = Space(
        counts=counts, seeds=seeds, min_span=sum(counts), max_span=min(14, problem.spec.length), symmetric=symmetric
    )
    return TaskContext(
        SearchConfig(spec=problem.spec, space=space, settings=settings), np.random.default_rng(random_seed), 10**6
    )


@given(st.integers(0, 999), st.sampled_from([(4, 0), (5, 0), (3, 2)]), st.booleans(), st.floats(1.3, 3))
def test_a_cold_anneal_ends_where_no_swap_lowers_the_overlap(random_seed, counts, symmetric, base):
    context = new_context(random_seed, counts, 2, symmetric, length=17, transitions=0.1)
    rows, decode = context.random_family(), context.config.spec.alphabet.decode
    before = decode(rows)
    workspace = new_overlap_workspace(context)
    table = new_swap_table(workspace)
    anneal(rows, np.arange(2), base, 0.0, 0.0, (1e-9, 1e-9), 300, workspace, table, context.stream)
    after = decode(rows)
    assert [sorted(seed) for seed in after] == [sorted(seed) for seed in before]
    assert all(seed == seed[::-1] for seed in after) or not symmetric
    overlap = naive.overlap(after, 17, base, 0.5)
    assert overlap <= naive.overlap(before, 17, base, 0.5) * (1 + 1e-5)
    for seed, other in () if symmetric else (after, after[::-1]):
        for swapped in naive.swaps(seed, 0):
            if len(swapped) == len(seed) and (swapped[0], swapped[-1]) != (seed[-1], seed[0]):
                assert naive.overlap([swapped, other], 17, base, 0.5) >= overlap * (1 - 1e-5)


TERMS = st.tuples(st.floats(1.3, 3), st.floats(-0.8, 0.8), st.sampled_from([0.0, -0.5, 0.3, 1.0]))


@given(st.integers(0, 999), TERMS, st.sampled_from([14, 20, 45]), st.booleans())
def test_a_cold_anneal_with_all_terms_ends_where_no_swap_lowers_them(random_seed, terms, length, all_swaps):
    base, discount, spacing = terms
    context = new_context(random_seed, (5,), 3, length=length)
    rows, workspace = context.random_family(), new_overlap_workspace(context)
    table = new_swap_table(workspace) if all_swaps else None
    anneal(rows, np.arange(1), base, discount, spacing, (1e-9, 1e-9), 300, workspace, table, context.stream)
    seed, *others = context.config.spec.alphabet.decode(rows)

    def crossing(base):
        return naive.overlap([seed, *others], length, base) - sum(
            naive.overlap(f, length, base) for f in ([seed], others)
        )

    slope = discount * math.log(base) * crossing(base) / crossing(1)
    per_adjacent = spacing * crossing(base) / crossing(1) * len(others) * (length - len(seed) + 1)

    def discounted(first):
        shared, near = naive.shared_positions([first, *others], length), naive.near_pairs(first, SPACING_DECAY, NEAR)
        return naive.overlap([first, *others], length, base) - slope * shared + per_adjacent * near

    swapped = [each for each in naive.swaps(seed, 0) if len(each) == len(seed)]
    # The discount follows the overlap, so two seeds can each look a little better from the other.
    assert min(map(discounted, [seed, *swapped])) >= discounted(seed) - 0.01 * crossing(base)


@settings(max_examples=9)
@given(st.integers(0, 999), st.sampled_from([(13, 3, 7), (14, 4, 6), (34, 2, 13)]))
def test_the_walk_knows_what_its_family_misses(random_seed, case):
    length, mismatches, weight = case
    context = new_context(random_seed, (weight,), 3, length=length, mismatches=mismatches)
    operators = TabuOperators(context, DifficultSet.unpacked(None, length), OperatorState())
    walk, size = operators._walk, operators._working.size
    walk.family[:] = context.random_family()
    tabu_walk.refresh(walk, size)
    for _ in range(3):
        missed = tabu_walk.advance(walk, context.move_limits, size, size, 10**7, context.stream)
        expected = len(naive.undetected(context.config.spec.alphabet.decode(walk.family), length, mismatches))
        assert missed in (expected, -1)
        assert (walk.misses[:size] == 3).sum() == expected


@pytest.mark.parametrize(("period", "mismatches"), [(7, 2), (9, 2), (11, 3), (10, 4)])
def test_blocks_are_lossless_and_as_heavy_as_any(period, mismatches):
    def solves(block):
        return not naive.undetected([block], period, mismatches, cyclic=True)

    # A seed of many periods is shortest for the heaviest block, and this length is out of reach.
    target = Target(1, 40, 1, 255, False, 40, 1, 1)
    search = new_block_search(CyclicProblem(period, 1, 1), mismatches, target)
    found = f"{improve_block(search, target, 10**6, np.zeros(1, np.uint64))[0]:0{period}b}"
    assert solves(found)
    assert not any(solves(each) for each in naive.similarities(period, period - found.count("1") - 1))


@given(st.data(), st.integers(1, 3), st.integers(3, 7), st.integers(2, 3), st.integers(1, 2), st.booleans())
def test_seeds_with_no_shortfall_are_lossless(data, seeds, weight, mismatches, step, symmetric):
    target = Target(seeds, weight, weight + 1, 20, symmetric, 24, step, step)
    search = new_block_search(data.draw(st.sampled_from(cyclic_problems(target, mismatches)[0])), mismatches, target)
    block = np.uint64(improve_block(search, target, 10**5, np.array([weight], np.uint64))[0])
    if block and shortfall(search, target, block) <= 0:
        cuts = [search.ones[first : first + weight] - search.ones[first] for first in search.firsts[1]]
        family = ["".join(str(int(position in cut)) for position in range(cut[-1] + 1)) for cut in cuts]
        assert all(weight < len(seed) <= 20 and (seed == seed[::-1] or not symmetric) for seed in family)
        for phase in range(step):
            assert not naive.undetected(family, 24, mismatches, step=step, phase=phase)


@given(st.integers(1, 2**11 - 1), st.integers(2, 20), st.integers(1, 3))
def test_the_shortfall_of_one_seed_is_the_length_that_it_lacks(block, weight, expansion):
    target = Target(1, weight, 1, 10**4, False, 30, 1, 1)
    repeats = "".join(letter + "0" * (expansion - 1) for letter in f"{block:011b}"[::-1]) * (weight + 1)
    ones = [position for position, letter in enumerate(repeats) if letter == "1"]
    span = min(last - first + 1 for first, last in zip(ones, ones[weight - 1 :], strict=False))
    search = new_block_search(CyclicProblem(11, expansion, 1), 3, target)
    assert shortfall(search, target, np.uint64(block)) == span + 11 * expansion - 1 - 30


@given(st.lists(st.tuples(st.lists(st.integers(0, 4), min_size=9, max_size=9), st.integers(1, 99)), min_size=1))
def test_the_difficult_set_keeps_each_similarity_once_at_its_greatest_weight(entries):
    expected = {}
    for letters, weight in entries:
        expected[tuple(letters)] = max(weight, expected.get(tuple(letters), 0))
    given_set = DifficultSet(
        np.array([entry[0] for entry in entries], np.uint8), np.array([entry[1] for entry in entries])
    )
    kept = DifficultSet.unpacked(DifficultSet.unpacked(None, 9).joined(given_set).heaviest(99).packed(), 9)
    assert dict(zip(map(tuple, kept.letters.tolist()), kept.weights.tolist(), strict=True)) == expected
    assert kept.weights.tolist() == sorted(expected.values(), reverse=True)


def test_a_walk_starts_from_equal_weights_and_keeps_what_was_difficult():
    words = np.array([[1, 2, 3, 4]], np.uint32)
    working = WorkingSet([(words, np.array([1, 9, 1, 5])), (words[:, 3:], np.array([7]))], 0)
    assert working.weights[: working.size].tolist() == [parameters.FIRST_WEIGHT] * 4
    working.weights[2] += 7
    kept = working.heaviest(3)
    assert (kept.words.tolist(), kept.weights.tolist()) == ([[2, 3, 4]], [9, 8, 7])
