"""Populations of families that evolve on islands.

After Kucherov, Noé and Roytberg, "Multiseed lossless filtration", section IV-D: mutation aims at the seeds that
contribute least, crossover goes by the difficult similarities, and new random families keep arriving.
"""

import collections
import math
from typing import NamedTuple

import msgspec
import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search.heuristics.islands import Heuristic, IslandState, IslandTask
from seedopt.search.operators.base import Operators, OperatorState
from seedopt.search.operators.difficult_set import DifficultSet, PackedSimilarities, shared_size
from seedopt.search.operators.population import Individual, Population, packed, unpacked
from seedopt.search.operators.selection import operators_for
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.space import Space
from seedopt.search.strategy import Stored

_POPULATION = 12
# Individuals that may have the same spans. More may have the longest allowed, as good families crowd at that limit.
_NICHE, _NICHE_AT_LIMIT = 2, 8
# The chance that the best individual is the parent; and so on down the ranks.
_SELECTION_PRESSURE = 0.3
_CROSSOVER_SHARE = 0.05
_ROUNDS_BETWEEN_MIGRATIONS = 8
# An island starts again when it has not improved for this many rounds, nor for as long as it took to get there.
_PATIENCE = 24
# With many islands, each is sent only the most difficult similarities, and they take turns to report theirs.
_MAX_SENT, _MIN_SENT = 2**15, 64
_REPORTING_ISLANDS = 16


class Carried(Stored, kw_only=True):
    operators: OperatorState = msgspec.field(default_factory=OperatorState, name="tactics")


class Island(Stored, kw_only=True):
    population: Population | None
    # The rounds in which it last started afresh, and last improved.
    started: int = msgspec.field(name="born")
    improved: int


class GeneticState(IslandState[Carried], kw_only=True):
    islands: dict[str, Island] = msgspec.field(default_factory=dict)
    difficult: PackedSimilarities | None = None


class GeneticTask(IslandTask[Carried], kw_only=True):
    population: Population | None = None
    migrants: Population | None = msgspec.field(default=None, name="visitors")
    difficult: PackedSimilarities | None = None


class GeneticOutcome(NamedTuple):
    carried: Carried
    population: Population
    difficult: PackedSimilarities | None


class Genetic(Heuristic[GeneticState, GeneticTask, GeneticOutcome]):
    """An island takes in another's best family while that is recent, and later uses it only for crossover.

    So progress spreads, yet an island that has stalled can start again without the old best taking over.
    """

    carried_type, state_type, task_type = Carried, GeneticState, GeneticTask

    def plan(self, state: GeneticState, pending: int, workers: int) -> GeneticTask | None:
        if (task := super().plan(state, pending, workers)) is None:
            return None
        island = state.islands.get(str(task.island))
        if island is None or task.round - island.improved > max(_PATIENCE, island.improved - island.started):
            island = state.islands[str(task.island)] = Island(population=None, started=task.round, improved=task.round)
        partner = state.islands.get(str(self._partner(task)), island)
        population, migrants = unpacked(island.population), unpacked(partner.population)[:1]
        is_recent = partner.improved > max(task.round - _ROUNDS_BETWEEN_MIGRATIONS, island.started)
        if is_recent and (task.round + 1) % _ROUNDS_BETWEEN_MIGRATIONS == 0:
            population += migrants
        task.population, task.migrants = packed(population), packed(migrants)
        if state.difficult:
            task.difficult = state.difficult.first(max(_MIN_SENT, _MAX_SENT // self.config.settings.islands))
        return task

    def _partner(self, task: GeneticTask) -> int:
        """At distances 1, 2, 4, ... in turn, so that a good family reaches every island in few migrations."""
        count, migration = self.config.settings.islands, task.round // _ROUNDS_BETWEEN_MIGRATIONS
        return (task.island + 2 ** (migration % max(1, (count - 1).bit_length()))) % count

    def explore(self, context: TaskContext, task: GeneticTask) -> GeneticOutcome:
        operators = operators_for(context, task.difficult, task.carried.operators)
        population, migrants = (
            _survivors(self.config.space, unpacked(task.population) + context.given),
            unpacked(task.migrants),
        )
        context.remember(population)
        operators.racing.take_in(population)
        population = _survivors(self.config.space, population + operators.periodic_families())
        while context.has_budget:
            population = _survivors(self.config.space, population + _offspring(population, migrants, operators))
        # An island's two pending tasks would both score its best.
        if task.round % 2 == 0 or not operators.racing.has_recorded:
            population = _survivors(self.config.space, operators.racing.confirm(population))
        for individual in population[:2]:
            operators.update_difficult_set(individual)
        reports = (task.round + task.island) % math.ceil(self.config.settings.islands / _REPORTING_ISLANDS) == 0
        difficult = operators.difficult.heaviest(shared_size(self.config.spec.width)).packed() if reports else None
        return GeneticOutcome(Carried(operators=operators.state()), packed(population), difficult)

    def merge(self, state: GeneticState, task: GeneticTask, outcome: GeneticOutcome) -> None:
        island, length = state.islands[str(task.island)], self.config.spec.width
        if task.round >= island.started:
            before = unpacked(island.population)
            after = _survivors(self.config.space, before + unpacked(outcome.population))
            island.population = packed(after)
            if not before or after[0].loss < before[0].loss:
                island.improved = task.round
        if outcome.difficult:
            known, found = (DifficultSet.unpacked(each, length) for each in (state.difficult, outcome.difficult))
            state.difficult = known.joined(found).faded().heaviest(shared_size(length)).packed()
        super().merge(state, task, outcome.carried)

    def best_loss(self, state: GeneticState, island: int) -> float:
        population = state.islands[str(island)].population
        return math.inf if population is None else float(population.losses.min(initial=math.inf))

    def renumber(self, state: GeneticState, kept: list[int]) -> None:
        state.islands = {str(new): state.islands[str(old)] for new, old in enumerate(kept)}

    def difficult(self, state: GeneticState) -> Array:
        return DifficultSet.unpacked(state.difficult, self.config.spec.width).letters


def _survivors(space: Space, individuals: list[Individual]) -> list[Individual]:
    """The best different families, with only a few of any one set of spans so that the population stays varied."""
    # Of two entries for one family, a recorded score wins, and then the longer race.
    ranked = sorted(individuals, key=lambda each: (each.is_estimate, -len(each.misses)))
    different = {each.family.tobytes(): each for each in reversed(ranked) if each.loss < math.inf}
    kept, niches = [], collections.Counter[bytes]()
    for individual in sorted(different.values(), key=lambda individual: individual.loss):
        niches[individual.spans] += 1
        if niches[individual.spans] <= (_NICHE_AT_LIMIT if space.is_at_max_span(individual.family) else _NICHE):
            kept.append(individual)
    return kept[:_POPULATION]


def _offspring(population: list[Individual], migrants: list[Individual], operators: Operators) -> list[Individual]:
    random = operators.random
    draw = random.random()
    if not population or draw < operators.new_family_share() or (len(population) < 4 and draw > 0.2):
        return operators.new_family()
    parent = population[(random.geometric(_SELECTION_PRESSURE) - 1) % len(population)]
    if draw < operators.new_family_share() + _CROSSOVER_SHARE:
        mates = population + 3 * migrants
        return operators.refine(_crossover(parent, mates[random.integers(len(mates))], operators), parent)
    return operators.mutate(parent)


def _crossover(parent: Individual, mate: Individual, operators: Operators) -> Array:
    """The parent with a weak seed replaced by whichever other best fills the gap that it leaves."""
    context, seed, child = operators.context, operators.pick_weak_seed(parent), parent.family.copy()
    others = np.delete(child, seed, axis=0)
    rows = np.vstack([mate.family, context.random_seeds(context.likely_spans(4), context.space.set_of(child[seed]))])
    rows = context.random.permutation(rows[context.can_join(rows, others) & (rows != child[seed]).any(axis=1)])
    if len(rows):
        child[seed] = rows[
            operators.count_difficult_missed(rows, others).argmin() if context.shortcuts.screening else 0
        ]
    return child
