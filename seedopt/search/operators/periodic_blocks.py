"""Periodic families: find a block that solves a cyclic problem, and repeat it.

Kucherov, Noé and Roytberg, "Multiseed lossless filtration", lemmas 1, 3 and 6. If a block solves the cyclic
(period, k)-problem, a family cut from its repeats is lossless as soon as its placements show the block in every phase.
A block for k // i mismatches serves too, with i - 1 don't-cares after each position.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from seedopt import costs
from seedopt.kernels.jit import Array
from seedopt.kernels.lossless.cyclic_block_search import MAX_PERIOD, BlockSearch, Target, improve_block, shortfall
from seedopt.measures.lossless.covering import new_cover
from seedopt.search import parameters
from seedopt.search.operators.population import Individual
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.strategy import Stored

_MAX_RECORDED = 2**15 - 1


class CyclicProblem(NamedTuple):
    """Blocks that are invariant under i -> multiplier * i modulo the period, as difference sets are."""

    period: int
    expansion: int
    multiplier: int


class BlockRecord(Stored, kw_only=True):
    """For each of `cyclic_problems`: how often it has been searched, and the least shortfall of its blocks."""

    visits: Array
    shortfalls: Array


def periodic_families(
    context: TaskContext, record: BlockRecord | None, work: int
) -> tuple[list[Individual], BlockRecord | None]:
    """Search the most promising cyclic problems for about this much work, and score each family that comes nearer."""
    space, spec = context.space, context.config.spec
    limits = space.seeds, space.positions, space.min_span, space.max_span, space.symmetric
    target = Target(*limits, spec.length, spec.rule.step, spec.rule.hits * spec.rule.step)
    problems, orbits = cyclic_problems(target, context.shortcuts.mismatches)
    if not problems:
        return [], None
    visits, shortfalls = np.zeros((2, len(problems)), np.int16)
    if record and len(record.visits) == len(problems):
        visits[:], shortfalls[:] = record.visits, record.shortfalls
    steps = np.minimum(
        parameters.MIN_BLOCK_STEPS * 2 ** (orbits / parameters.ORBITS_TO_DOUBLE), parameters.MAX_BLOCK_STEPS
    )
    found, end = list[Individual](), context.work_done + work
    while context.work_done < end and not context.solved:
        chosen = int(_priorities(target, steps, orbits, visits, shortfalls, context.random).argmin())
        search = new_block_search(problems[chosen], context.shortcuts.mismatches, target)
        effort = int(steps[chosen]) // (1 if visits[chosen] else parameters.FIRST_VISIT_DIVISOR)
        block, missing = improve_block(search, target, effort, context.stream)
        context.work_done += costs.BLOCK_CALL + costs.COVER_STEP * int(search.cover.steps[0])
        is_nearest = missing < shortfalls[visits > 0].min(initial=_MAX_RECORDED)
        # A near miss is dearer to count than a block is to find, so the early ones, which soon give way, are not.
        if block and (missing <= 0 or (is_nearest and visits.sum() > len(problems) // 4)):
            found += context.score(_cut(context, search, target, block)[None], brief=True)
        # A family that was expected to be lossless and is not must not hold the search on its period.
        missing = min(missing if missing > 0 else spec.length, _MAX_RECORDED)
        shortfalls[chosen] = min(shortfalls[chosen], missing) if visits[chosen] else missing
        visits[chosen] += 1
        if visits[chosen] == _MAX_RECORDED:
            visits = (visits // 2 + visits % 2).astype(np.int16)
    return found, BlockRecord(visits=visits, shortfalls=shortfalls)


def _priorities(
    target: Target, steps: Array, orbits: Array, visits: Array, shortfalls: Array, random: np.random.Generator
) -> Array:
    """Lowest for a problem that has had few visits, has come near, and has neither too few blocks nor too many."""
    distance = 1 + (shortfalls / (parameters.NEAR_SHORTFALL * target.length * target.seeds)) ** 4
    repetition = 1 + (visits / 2 ** np.maximum(0, (orbits - parameters.FEW_ORBITS) / 2)) ** 2
    spent = (
        np.sqrt(steps)
        * (visits + 1 / parameters.FIRST_VISIT_DIVISOR)
        * 2 ** np.maximum(0, (orbits - parameters.MANY_ORBITS) / 4)
    )
    return spent * distance * repetition * random.uniform(1, 3, len(steps))


@functools.lru_cache(maxsize=8)
def cyclic_problems(target: Target, mismatches: int) -> tuple[list[CyclicProblem], Array]:
    """Those that could give a family, and the number of orbits of each."""
    problems = []
    # Of the expansions that leave the same number of mismatches, the least.
    for expansion in {mismatches // factor: factor for factor in range(mismatches, 0, -1)}.values():
        shortest = expansion * (target.weight - 1) + 1
        placements = target.seeds * (target.length - shortest + 1) if shortest <= target.max_span else 0
        longest = min(MAX_PERIOD, placements // target.turns // expansion)
        for period in range(mismatches // expansion + 1, longest + 1):
            if math.gcd(period * expansion, target.step) == 1:
                problems += [CyclicProblem(period, expansion, unit) for unit in _multipliers(period)]
    return problems, np.array([len(orbits_of(each.period, each.multiplier)) for each in problems])


@functools.cache
def _units(period: int) -> list[int]:
    return [unit for unit in range(1, period) if math.gcd(unit, period) == 1]


@functools.cache
def _multipliers(period: int) -> list[int]:
    """1, and a unit for each different set of orbits, unless it leaves so many positions alone that it saves little."""
    units = {orbits_of(period, unit): unit for unit in reversed(_units(period))}
    return [unit for orbits, unit in units.items() if unit == 1 or len(orbits) <= period // 2 + 2]


@functools.cache
def orbits_of(period: int, multiplier: int) -> tuple[int, ...]:
    """Each as a word."""
    orbits, seen = list[int](), 0
    for position in range(period):
        orbit = 0
        while not (seen | orbit) >> position & 1:
            orbit, position = orbit | 1 << position, position * multiplier % period
        orbits, seen = orbits + [orbit] * bool(orbit), seen | orbit
    return tuple(orbits)


def new_block_search(problem: CyclicProblem, mismatches: int, target: Target) -> BlockSearch:
    period, expansion, multiplier = problem
    size = period * (target.turns + 1)
    return BlockSearch(
        period=period,
        mismatches=mismatches // expansion,
        expansion=expansion,
        orbits=np.array(orbits_of(period, multiplier), np.uint64),
        # The image under -u is the mirror image of that under u.
        units=np.array([unit for unit in _units(period) if 2 * unit <= period], np.int64),
        refuters=np.zeros((period, 2), np.uint64),
        ones=np.empty(size + target.weight, np.int64),
        excess=np.empty(size, np.int64),
        firsts=np.empty((2, target.seeds), np.int64),
        cover=new_cover(period, period, mismatches // expansion),
    )


def _cut(context: TaskContext, search: BlockSearch, target: Target, block: int) -> Array:
    """The seeds that `shortfall` chooses, and random ones in place of any that repeat or pass their limits."""
    shortfall(search, target, np.uint64(block))
    family = {}
    for first in search.firsts[1].tolist():
        if not search.excess[first]:
            row = np.zeros(target.max_span, np.uint8)
            row[search.ones[first : first + target.weight] - search.ones[first]] = 1
            family[row.tobytes()] = row
    while len(family) < target.seeds:
        family |= {row.tobytes(): row for row in context.random_family()[: target.seeds - len(family)]}
    return np.array(list(family.values()))
