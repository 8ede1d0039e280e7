"""One step of a family along an alignment, under any hit rule.

The state has a 16-bit cell for each position of each seed, and then the cells that the rule counts with.
"""

from typing import NamedTuple

from seedopt.kernels.bits import ALL, ONE, u64
from seedopt.kernels.hit_rule import BLOCKED, MATCH_CODE, UNLIMITED, Rule
from seedopt.kernels.jit import Array, Word, helper, kernel
from seedopt.kernels.seed_arrays import copy_row, span_of


class HitTables(NamedTuple):
    codes: Array  # [position]
    ends: Array  # [seed + 1]: each seed's first position, then the number of positions
    costs: Array  # [letter, position]
    entries: Array  # [position]: 1 + the budget at a seed's first position, and -1 elsewhere
    ceilings: Array  # [position]: 1 + the most that the rest of the seed can cost


@kernel
def word_count(positions: int, longest: int, rule: Rule) -> int:
    """A state has the prefixes and two counters; then, if needed, the phase, covered columns and recent hits."""
    chained = rule.max_overlap != UNLIMITED or rule.max_distance != UNLIMITED
    counters = 2 + (rule.step > 1)
    return (positions + counters + (longest if rule.coverage else 0) + (longest + rule.hits if chained else 0) + 3) // 4


@kernel
def prepare(family: Array, rule: Rule, tables: HitTables) -> int:
    """Fill the tables and return the size of a state in words. Positions run through the seeds, longest first."""
    size = seeds = 0
    for span in range(family.shape[1], 0, -1):
        for seed in range(len(family)):
            if family[seed, span - 1] and span_of(family[seed]) == span:
                tables.ends[seeds] = size
                copy_row(family[seed, :span], tables.codes[size:])
                size, seeds = size + span, seeds + 1
    tables.ends[seeds] = size
    for seed in range(len(tables.ends) - 1):
        ceiling, budget = 1, rule.allowance
        for position in range(tables.ends[seed + 1] - 1, tables.ends[seed] - 1, -1):
            tables.entries[position] = -1
            tables.ceilings[position] = min(ceiling, BLOCKED)
            highest_cost = 0
            for letter in range(len(tables.costs)):
                cost = rule.costs[tables.codes[position], letter]
                tables.costs[letter, position] = cost
                if cost < BLOCKED:
                    highest_cost = max(highest_cost, cost)
            ceiling += highest_cost
            budget += rule.bonus * (tables.codes[position] != 0)
        tables.entries[tables.ends[seed]] = max(0, min(budget + 1, ceiling))
    return word_count(tables.ends[-1], tables.ends[1], rule)


@helper
def phase_cell(tables: HitTables) -> int:
    """With a step, this cell counts the columns since one where placements start."""
    return tables.ends[-1] + 2


@helper
def step_prefixes(tables: HitTables, rule: Rule, old: Array, new: Array, letter: int) -> int:
    """Advance each prefix's cell, which is 1 + its remaining budget, or 0. Return the number of hits."""
    costs, entries, ceilings = tables.costs[letter], tables.entries, tables.ceilings
    new[0] = max(0, min(entries[0] - costs[0], ceilings[0]))
    for position in range(ONE, u64(tables.ends[-1])):
        entry, previous = entries[position], old[position - ONE]
        new[position] = max(0, min((previous if entry < 0 else entry) - costs[position], ceilings[position]))
    if rule.step > 1:
        phase = old[phase_cell(tables)]
        new[phase_cell(tables)] = phase + 1 if phase + 1 < rule.step else 0
        for seed in range(len(tables.ends) - 1 if phase else 0):
            new[tables.ends[seed]] = 0
    hits = 0
    for seed in range(1, len(tables.ends)):
        hits += new[tables.ends[seed] - 1]
    return hits


@helper
def _keep_hits(tables: HitTables, new: Array, kept: Word) -> int:
    hits = 0
    for seed in range(1, len(tables.ends)):
        last = tables.ends[seed] - 1
        if new[last]:
            new[last], kept = kept & ONE, kept >> ONE
            hits += new[last]
    return hits


@helper
def detects(tables: HitTables, rule: Rule, old: Array, new: Array, letter: int, kept: Word) -> bool:
    """Write the state that follows `old` into `new`, and say whether the alignment is now detected.

    The i-th hit that ends here counts only if bit i of `kept` is set.
    """
    ends = tables.ends
    size, longest = ends[-1], ends[1]
    hits = step_prefixes(tables, rule, old, new, letter)
    if hits and kept != ALL:
        hits = _keep_hits(tables, new, kept)
    new[size] = min(rule.hits, old[size] + hits)
    new[size + 1] = old[size + 1]
    at = phase_cell(tables) + (rule.step > 1)
    if rule.coverage:
        new[size + 1] = min(rule.coverage, old[size + 1] + _add_coverage(tables, old, new, at))
        at += longest
    if rule.max_overlap != UNLIMITED or rule.max_distance != UNLIMITED:
        complete = _extend_chains(tables, rule, old, new, at) >= rule.hits or old[size] == rule.hits
        new[size] = rule.hits if complete else 0
    for seed in range(1, len(ends)):
        new[ends[seed] - 1] = 0
    return new[size] == rule.hits and new[size + 1] == rule.coverage


@helper
def gain_of(tables: HitTables, rule: Rule, old: Array, new: Array, letter: int) -> int:
    """Write the next state of an automaton that counts. Return the new hits, or with coverage the new columns."""
    gain = step_prefixes(tables, rule, old, new, letter)
    if rule.coverage:
        gain = _add_coverage(tables, old, new, phase_cell(tables) + (rule.step > 1))
        for seed in range(1, len(tables.ends)):
            new[tables.ends[seed] - 1] = 0
        forget_covered(tables, rule, new)
    return gain


@helper
def _add_coverage(tables: HitTables, old: Array, new: Array, at: int) -> int:
    """Flag the columns under the new hits, the latest column first. Return how many were not yet covered."""
    ends = tables.ends
    new[at] = 0
    for age in range(1, ends[1]):
        new[at + age] = old[at + age - 1]
    gained = 0
    for seed in range(len(ends) - 1):
        last = ends[seed + 1] - 1
        if new[last]:
            for age in range(ends[seed + 1] - ends[seed]):
                if tables.codes[last - age] == MATCH_CODE and not new[at + age]:
                    new[at + age] = 1
                    gained += 1
    return gained


@helper
def forget_covered(tables: HitTables, rule: Rule, cells: Array) -> None:
    """Clear the flags of columns that no live prefix could cover again, so that more states coincide."""
    ends = tables.ends
    at = phase_cell(tables) + (rule.step > 1)
    for age in range(ends[1]):
        if cells[at + age]:
            wanted = False
            for seed in range(len(ends) - 1):
                for position in range(ends[seed] + age, ends[seed + 1]):
                    wanted |= (cells[position] != 0) & (tables.codes[position - age] == MATCH_CODE)
            cells[at + age] = wanted


@helper
def _extend_chains(tables: HitTables, rule: Rule, old: Array, new: Array, at: int) -> int:
    """Chain the new hits to earlier ones within the limits, and return the longest chain that ends here.

    `recent[age]` is the longest chain that ended `age` columns ago, while a hit could still overlap it too
    much. After that only `older_ages[length]` remains: 1 + the age of the latest chain of at least that length.
    """
    ends = tables.ends
    longest = ends[1]
    overlap = longest if rule.max_overlap == UNLIMITED else rule.max_overlap
    bounded = rule.max_distance != UNLIMITED
    too_recent = max(1, longest - overlap)
    recent, older_ages = new[at : at + longest], new[at + longest : at + longest + rule.hits]
    for length in range(rule.hits):
        since = old[at + longest + length]
        if length and old[at + too_recent - 1] >= length:
            since = too_recent
        if not bounded:
            older_ages[length] = min(since, 1)
        else:
            older_ages[length] = since + 1 if 0 < since <= rule.max_distance + longest else 0
    for age in range(longest):
        recent[age] = old[at + age - 1] if 0 < age < too_recent else 0
    for seed in range(len(ends) - 1):
        if new[ends[seed + 1] - 1]:
            span = ends[seed + 1] - ends[seed]
            before = 0
            for age in range(max(0, span - overlap), too_recent):
                if not bounded or age - span <= rule.max_distance:
                    before = max(before, recent[age])
            for length in range(before + 1, rule.hits):
                if older_ages[length] and (not bounded or older_ages[length] - 1 - span <= rule.max_distance):
                    before = length
            recent[0] = max(recent[0], min(before + 1, rule.hits))
    chain = recent[0]
    if not bounded:
        # With no limit on distance, an older chain serves wherever a later one as short would.
        older = 0
        for length in range(rule.hits):
            older = length if older_ages[length] else older
        for age in range(too_recent - 1, -1, -1):
            if recent[age] <= older:
                recent[age] = 0
            older = max(older, recent[age])
    return chain
