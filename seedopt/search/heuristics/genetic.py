"""One population of families, which all the islands evolve together.

After Kucherov, Noé and Roytberg, "Multiseed lossless filtration", section IV-D: crossover goes by the difficult
similarities, and new random families keep arriving.
"""

import collections
import math
from typing import NamedTuple

import msgspec
import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search import parameters
from seedopt.search.heuristics.islands import Heuristic, IslandState, IslandTask, work_of_raced_task, work_of_round
from seedopt.search.operators.base import Operators, OperatorState
from seedopt.search.operators.difficult_set import DifficultSet, PackedSimilarities, shared_size
from seedopt.search.operators.population import Individual, Population, packed, unpacked
from seedopt.search.operators.selection import operators_for
from seedopt.search.operators.task_context import TaskContext, expected_cost
from seedopt.search.space import Space
from seedopt.search.strategy import Stored


class Carried(Stored, kw_only=True):
    operators: OperatorState = msgspec.field(default_factory=OperatorState, name="tactics")


class _SeparateIsland(Stored, kw_only=True):
    population: Population | None


class GeneticState(IslandState[Carried], kw_only=True):
    population: Population | None = None
    # The rounds in which it last started afresh, and last improved.
    started: int = 0
    improved: int = 0
    # What the islands' operators have in common.
    shared: OperatorState = msgspec.field(default_factory=OperatorState)
    difficult: PackedSimilarities | None = None
    # The estimated families whose scores are being recorded.
    confirming: list[Array] = msgspec.field(default_factory=list)
    # Older stores have a population for each island. They become one as they are read.
    islands: dict[str, _SeparateIsland] = msgspec.field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.islands:
            individuals = [each for island in self.islands.values() for each in unpacked(island.population)]
            individuals.sort(key=lambda each: each.loss)
            self.population, self.improved, self.islands = packed(individuals[: parameters.POPULATION]), self.round, {}


class GeneticTask(IslandTask[Carried], kw_only=True):
    population: Population | None = None
    difficult: PackedSimilarities | None = None
    # Whether it is no island's task, but only records the score of its one family; and if so, its `delay_of`.
    confirms: bool = False
    delay: int = 0


class GeneticOutcome(NamedTuple):
    carried: Carried
    # The survivors that the task was not given, or has learnt more about.
    population: Population | None
    difficult: PackedSimilarities | None


class Genetic(Heuristic[GeneticState, GeneticTask, GeneticOutcome]):
    """Each task breeds from the population as it is when the task is planned, and its best offspring join that.

    So more islands make more offspring of the same few leaders, and none repeats another's way up. Where families are
    raced, a new leader gets its exact score in a task of its own, beside which the islands go on.
    """

    carried_type, state_type, task_type = Carried, GeneticState, GeneticTask

    def plan(self, state: GeneticState, pending: int, workers: int) -> GeneticTask | None:
        if confirmation := self._confirmation(state):
            return confirmation
        if (task := super().plan(state, pending, workers)) is None:
            return None
        if self._has_stalled(state):
            state.population, state.started, state.improved = None, task.round, task.round
        task.population = state.population
        task.carried = Carried(operators=task.carried.operators.with_shared(state.shared))
        if state.difficult:
            share = parameters.MAX_DIFFICULT_SENT // self.config.settings.islands
            task.difficult = state.difficult.first(max(parameters.MIN_DIFFICULT_SENT, share))
        return task

    def _confirmation(self, state: GeneticState) -> GeneticTask | None:
        """A task for the leader, if its estimate promises a new best and there has been enough work for the score."""
        population, shared, settings = state.population, state.shared, self.config.settings
        if population is None or 0 not in population.estimates or shared.race is None:
            return None
        if shared.race.reference and shared.race.reference.losses[0] <= population.losses[0]:
            return None
        if any(np.array_equal(each, population.families[0]) for each in state.confirming):
            return None
        families = np.array([*state.confirming, population.families[0]])
        work = expected_cost(families, shared.cost_per_score, shared.cost_span)
        if settings.scoring.sampled:
            work[:] = shared.cost_per_score
        if not shared.race.can_record(work.sum()):
            return None
        state.confirming.append(families[-1])
        # The other workers get through so many tasks meanwhile, of which two rounds are pending already.
        overtaking = int(work[-1] / work_of_round(state.round, settings.islands) * (settings.islands - 1))
        return GeneticTask(
            round=state.round,
            island=0,
            carried=Carried(operators=shared),
            population=packed(unpacked(population)[:1]),
            confirms=True,
            delay=max(0, overtaking - 2 * settings.islands),
        )

    def delay_of(self, task: GeneticTask) -> int:
        return task.delay

    def shrink(self, state: GeneticState, pending: list[GeneticTask]) -> None:
        state.confirming = []
        super().shrink(state, [task for task in pending if not task.confirms])

    def _has_stalled(self, state: GeneticState) -> bool:
        """A population that is raced never does: most of its offspring are annealed afresh in any case."""
        if state.population is None or 2 * len(state.population.estimates) > len(state.population.losses):
            return False
        patience = max(parameters.PATIENCE_ROUNDS, parameters.PATIENCE_TASKS / self.config.settings.islands)
        return state.round - state.improved > max(patience, state.improved - state.started)

    def explore(self, context: TaskContext, task: GeneticTask) -> GeneticOutcome:
        space, operators = self.config.space, operators_for(context, task.difficult, task.carried.operators)
        if task.confirms:
            recorded = operators.racing.confirm(unpacked(task.population), now=True)
            return GeneticOutcome(Carried(operators=operators.state()), packed(recorded), None)
        population = unpacked(task.population)
        sent = set(map(_knowledge, population))
        population = _survivors(space, population + context.given)
        context.remember(population)
        operators.racing.take_in(population)
        population = _survivors(space, population + operators.periodic_families())
        while context.has_budget:
            population = _survivors(space, population + _offspring(population, operators))
            if operators.racing.is_in_use and context.work_done >= work_of_raced_task(self.config.settings.islands):
                break
        if not operators.racing.has_recorded:
            population = _survivors(space, operators.racing.confirm(population))
        for individual in population[:2]:
            operators.update_difficult_set(individual)
        turns, difficult = math.ceil(self.config.settings.islands / parameters.REPORTING_ISLANDS), None
        if (task.round + task.island) % turns == 0:
            difficult = operators.difficult.heaviest(shared_size(self.config.spec.width)).packed()
        news = [each for each in population if _knowledge(each) not in sent]
        return GeneticOutcome(Carried(operators=operators.state()), packed(news) if news else None, difficult)

    def merge(self, state: GeneticState, task: GeneticTask, outcome: GeneticOutcome) -> None:
        state.shared = state.shared.advanced(task.carried.operators, outcome.carried.operators)
        if outcome.population and task.round >= state.started:
            before = unpacked(state.population)
            after = _survivors(self.config.space, before + unpacked(outcome.population))
            state.population = packed(after)
            if not before or after[0].loss < before[0].loss:
                state.improved = task.round
        if outcome.difficult:
            length = self.config.spec.width
            known, found = (DifficultSet.unpacked(each, length) for each in (state.difficult, outcome.difficult))
            state.difficult = known.joined(found).faded().heaviest(shared_size(length)).packed()
        if task.confirms:
            family = unpacked(task.population)[0].family
            state.confirming = [each for each in state.confirming if not np.array_equal(each, family)]
        else:
            super().merge(state, task, outcome.carried)

    def difficult(self, state: GeneticState) -> Array:
        return DifficultSet.unpacked(state.difficult, self.config.spec.width).letters


def _knowledge(individual: Individual) -> tuple[bytes, bool, int]:
    return individual.family.tobytes(), individual.is_estimate, len(individual.misses)


def _survivors(space: Space, individuals: list[Individual]) -> list[Individual]:
    """The best different families, with only a few of any one set of spans so that the population stays varied."""
    # Of two entries for one family, a recorded score wins, and then the longer race.
    ranked = sorted(individuals, key=lambda each: (each.is_estimate, -len(each.misses)))
    different = {each.family.tobytes(): each for each in reversed(ranked) if each.loss < math.inf}
    kept, niches = [], collections.Counter[bytes]()
    for individual in sorted(different.values(), key=lambda individual: individual.loss):
        niches[individual.spans] += 1
        room = parameters.NICHE_AT_LIMIT if space.is_at_max_span(individual.family) else parameters.NICHE
        if niches[individual.spans] <= room:
            kept.append(individual)
    return kept[: parameters.POPULATION]


def _offspring(population: list[Individual], operators: Operators) -> list[Individual]:
    random, new_share = operators.random, operators.new_family_share()
    draw = random.random()
    is_small = len(population) < parameters.SMALL_POPULATION
    if not population or draw < new_share or (is_small and draw > 1 - parameters.NEW_SHARE_OF_SMALL_POPULATION):
        return operators.new_family()
    parent = population[(random.geometric(parameters.SELECTION_PRESSURE) - 1) % len(population)]
    if draw < new_share + parameters.CROSSOVER_SHARE:
        return operators.refine(_crossover(parent, population[random.integers(len(population))], operators), parent)
    return operators.mutate(parent)


def _crossover(parent: Individual, mate: Individual, operators: Operators) -> Array:
    """The parent with a random seed replaced by whichever other best fills the gap that it leaves."""
    context, child = operators.context, parent.family.copy()
    seed = int(context.random.integers(len(child)))
    others = np.delete(child, seed, axis=0)
    rows = np.vstack([mate.family, context.random_seeds(context.likely_spans(4), context.space.set_of(child[seed]))])
    rows = context.random.permutation(rows[context.can_join(rows, others) & (rows != child[seed]).any(axis=1)])
    if len(rows):
        best = operators.count_difficult_missed(rows, others).argmin() if context.shortcuts.screening else 0
        child[seed] = rows[best]
    return child
