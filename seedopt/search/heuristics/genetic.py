"""Populations of families that evolve on islands.

After Kucherov, Noé and Roytberg, "Multiseed lossless filtration", section IV-D: mutation aims at the seeds that
contribute least, crossover goes by the difficult similarities, and fresh random families keep arriving.
"""

import collections
import math

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search.config import Record, Result
from seedopt.search.heuristics.islands import Heuristic
from seedopt.search.operators.base import Operators
from seedopt.search.operators.difficult_set import DifficultSet, shared_size
from seedopt.search.operators.seed_descent import are_new
from seedopt.search.operators.selection import operators_for
from seedopt.search.operators.task_context import Individual, TaskContext, from_record, to_record

_POPULATION = 12
# Members that may have the same spans.
_NICHE = 2
# The chance that the best member is the parent; and so on down the ranks.
_PRESSURE = 0.3
_CROSSOVER_SHARE = 0.05
_ROUNDS_BETWEEN_MIGRATIONS = 8
# An island starts again when it has not improved for this many rounds, nor for as long as it took to get there.
_PATIENCE = 24
# With many islands, each is sent only the most difficult similarities, and they take turns to report theirs.
_MAX_SENT, _MIN_SENT = 2**15, 64
_REPORTERS = 16


class Genetic(Heuristic):
    """An island takes in another's best family while that is news, and later only as a mate.

    So progress spreads, yet an island that has stalled can start again without the old champion taking over.
    """

    def start(self) -> Record:
        return super().start() | {"islands": {}, "difficult": None}

    def plan(self, state: Record, pending: int, workers: int) -> Record | None:
        task = super().plan(state, pending, workers)
        if task is None:
            return None
        now, island = task["round"], str(task["island"])
        home = state["islands"].get(island)
        if home is None or now - home["improved"] > max(_PATIENCE, home["improved"] - home["born"]):
            home = state["islands"][island] = {"population": None, "born": now, "improved": now}
        abroad = state["islands"].get(str(self._partner(task["island"], now)), home)
        individuals, visitors = from_record(home["population"]), from_record(abroad["population"])[:1]
        is_news = abroad["improved"] > max(now - _ROUNDS_BETWEEN_MIGRATIONS, home["born"])
        if is_news and (now + 1) % _ROUNDS_BETWEEN_MIGRATIONS == 0:
            individuals += visitors
        return task | {
            "population": to_record(individuals),
            "visitors": to_record(visitors),
            "difficult": DifficultSet.head(
                state["difficult"], max(_MIN_SENT, _MAX_SENT // self.config.settings.islands)
            ),
        }

    def _partner(self, island: int, now: int) -> int:
        """At distances 1, 2, 4, ... in turn, so that news reaches every island in few migrations."""
        count = self.config.settings.islands
        return (island + 2 ** (now // _ROUNDS_BETWEEN_MIGRATIONS % max(1, (count - 1).bit_length()))) % count

    def explore(self, context: TaskContext, task: Record) -> Record:
        operators = operators_for(context, task["difficult"], task["carried"])
        population = _survivors(from_record(task["population"]))
        visitors = from_record(task["visitors"])
        context.remember(population)
        while context.has_budget:
            population = _survivors(population + _offspring(population, visitors, operators))
        for individual in population[:2]:
            operators.learn(individual)
        carried = {"tactics": operators.carry(), "population": to_record(population)}
        if (task["round"] + task["island"]) % math.ceil(self.config.settings.islands / _REPORTERS) == 0:
            carried["difficult"] = operators.difficult.heaviest(shared_size(self.config.problem.length)).to_record()
        return carried

    def merge(self, state: Record, task: Record, result: Result) -> None:
        carried, length = dict(result.carried), self.config.problem.length
        home, returned = state["islands"][str(task["island"])], from_record(carried.pop("population"))
        if task["round"] >= home["born"]:
            before = from_record(home["population"])
            after = _survivors(before + returned)
            home["population"] = to_record(after)
            if not before or after[0].loss < before[0].loss:
                home["improved"] = task["round"]
        if reported := carried.pop("difficult", None):
            known, found = (DifficultSet.from_record(each, length) for each in (state["difficult"], reported))
            state["difficult"] = known.joined(found).faded().heaviest(shared_size(length)).to_record()
        super().merge(state, task, Result(result.scored, result.evaluated, carried))

    def difficult(self, state: Record) -> Array:
        return DifficultSet.from_record(state["difficult"], self.config.problem.length).letters


def _survivors(individuals: list[Individual]) -> list[Individual]:
    """The best different families, with only a few of any one set of spans so that the population stays varied."""
    different = {
        individual.family.tobytes(): individual for individual in reversed(individuals) if individual.loss < math.inf
    }
    kept, niches = [], collections.Counter[bytes]()
    for individual in sorted(different.values(), key=lambda individual: individual.loss):
        niches[individual.spans] += 1
        if niches[individual.spans] <= _NICHE:
            kept.append(individual)
    return kept[:_POPULATION]


def _offspring(population: list[Individual], visitors: list[Individual], operators: Operators) -> list[Individual]:
    random = operators.random
    draw = random.random()
    if not population or draw < operators.new_family_share() or (len(population) < 4 and draw > 0.2):
        return operators.new_family()
    parent = population[(random.geometric(_PRESSURE) - 1) % len(population)]
    if draw < operators.new_family_share() + _CROSSOVER_SHARE:
        mates = population + 3 * visitors
        return operators.refine(_cross(parent, mates[random.integers(len(mates))], operators), parent)
    return operators.mutate(parent)


def _cross(parent: Individual, mate: Individual, operators: Operators) -> Array:
    """The parent with a weak seed replaced by whichever other best fills the gap that it leaves."""
    context, seed = operators.context, operators.pick_weak_seed(parent)
    rows = np.vstack([mate.family, context.random_rows(context.likely_spans(4))])
    rows = context.random.permutation(rows[are_new(rows, parent.family)])
    child = parent.family.copy()
    if len(rows) and operators.objective.can_screen:
        child[seed] = rows[operators.count_difficult_missed(rows, np.delete(child, seed, axis=0)).argmin()]
    elif len(rows):
        child[seed] = rows[0]
    return child
