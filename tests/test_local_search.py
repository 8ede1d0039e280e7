"""The kernels that steer the heuristics, against the quantities that they claim to follow."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seedopt.api._options.problem import make_problem
from seedopt.kernels.lossless import tabu_walk
from seedopt.kernels.lossless.cyclic_block_search import improve_block
from seedopt.kernels.search.overlap_annealing import anneal
from seedopt.measures.lossless.branching import new_branching_workspace
from seedopt.search.config import SearchConfig, Settings
from seedopt.search.operators.annealing import new_overlap_workspace
from seedopt.search.operators.base import OperatorState
from seedopt.search.operators.difficult_set import DifficultSet
from seedopt.search.operators.tabu import TabuOperators
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.space import Space

import naive


def new_context(random_seed, counts, seeds, symmetric=False, **options):
    problem = make_problem(options)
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
    anneal(rows, np.arange(2), base, (1e-9, 1e-9), 300, new_overlap_workspace(context), context.stream)
    after = decode(rows)
    assert [sorted(seed) for seed in after] == [sorted(seed) for seed in before]
    assert all(seed == seed[::-1] for seed in after) or not symmetric
    overlap = naive.overlap(after, 17, base, 0.5)
    assert overlap <= naive.overlap(before, 17, base, 0.5) * (1 + 1e-5)
    for seed, other in () if symmetric else (after, after[::-1]):
        for swapped in naive.swaps(seed, 0):
            if len(swapped) == len(seed) and (swapped[0], swapped[-1]) != (seed[-1], seed[0]):
                assert naive.overlap([swapped, other], 17, base, 0.5) >= overlap * (1 - 1e-5)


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

    block, trial = np.zeros((2, 1, period), np.uint8)
    scratch = np.empty(period, np.int64), np.empty((0, 2), np.uint64)
    improve_block(
        block, np.arange(period), new_branching_workspace(period, mismatches, True, 1), 10**6, trial, *scratch
    )
    found = "".join(map(str, block[0]))
    assert solves(found)
    assert not any(solves(each) for each in naive.similarities(period, period - found.count("1") - 1))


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
