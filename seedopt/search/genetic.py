"""Populations of families that evolve on islands.

After Kucherov, Noé and Roytberg, "Multiseed lossless filtration", section IV-D: mutation aims at the seeds that
contribute least, crossover goes by the difficult similarities, and fresh random families keep arriving.
"""

import math

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search.bench import Bench, Member, from_record, to_record
from seedopt.search.choice import tactics_for
from seedopt.search.difficult import Difficult, shared_size
from seedopt.search.job import Record, Result
from seedopt.search.rounds import Heuristic
from seedopt.search.tactics import Tactics

P = dict(pop=12, fresh=0.1, cross=0.15, migrate=16)


class Genetic(Heuristic):
    def start(self) -> Record:
        return super().start() | {"populations": {}, "difficult": None}

    def plan(self, state: Record, pending: int, workers: int) -> Record | None:
        task = super().plan(state, pending, workers)
        if task is None:
            return None
        island, populations = task["island"], state["populations"]
        members = from_record(populations.get(str(island)))
        if task["round"] % P["migrate"] == P["migrate"] - 1:
            members += from_record(populations.get(str((island + 1) % self.job.settings.islands)))[:1]
        return task | {"population": to_record(members), "difficult": state["difficult"]}

    def explore(self, bench: Bench, task: Record) -> Record:
        tactics = tactics_for(bench, task["difficult"], task["carried"])
        population = _survivors(from_record(task["population"]))
        bench.remember(population)
        while bench.open:
            population = _survivors(population + _offspring(population, tactics))
        for member in population[:2]:
            tactics.learn(member)
        difficult = tactics.difficult.heaviest(shared_size(self.job.problem.length))
        return {
            "tactics": tactics.carry(),
            "population": to_record(population),
            "difficult": difficult.to_record(),
        }

    def merge(self, state: Record, task: Record, result: Result) -> None:
        carried, length = dict(result.carried), self.job.problem.length
        island = str(task["island"])
        members = from_record(state["populations"].get(island)) + from_record(carried.pop("population"))
        state["populations"][island] = to_record(_survivors(members))
        known, found = (
            Difficult.from_record(each, length) for each in (state["difficult"], carried.pop("difficult"))
        )
        state["difficult"] = known.joined(found).faded().heaviest(shared_size(length)).to_record()
        super().merge(state, task, Result(result.scored, result.evaluated, carried))

    def difficult(self, state: Record) -> Array:
        return Difficult.from_record(state["difficult"], self.job.problem.length).letters


def _survivors(members: list[Member]) -> list[Member]:
    different = {member.family.tobytes(): member for member in reversed(members) if member.loss < math.inf}
    return sorted(different.values(), key=lambda member: member.loss)[: P["pop"]]


def _offspring(population: list[Member], tactics: Tactics) -> list[Member]:
    random = tactics.random
    draw = random.random()
    if len(population) < 2 or draw < P["fresh"]:
        return tactics.fresh()
    parent, mate = (population[index] for index in sorted(random.choice(len(population), 2, replace=False)))
    if draw < P["fresh"] + P["cross"]:
        return tactics.develop(_cross(parent, mate, tactics), parent)
    return tactics.mutate(parent)


def _cross(parent: Member, mate: Member, tactics: Tactics) -> Array:
    """The parent with a weak seed replaced by whichever other best fills the gap that it leaves."""
    bench, seed = tactics.bench, tactics.aim(parent)
    rows = np.vstack([mate.family, bench.random_rows(bench.likely_spans(4))])
    rows = bench.random.permutation(rows[(rows[:, None] != parent.family).any(axis=2).all(axis=1)])
    child = parent.family.copy()
    if len(rows) and tactics.objective.can_screen:
        child[seed] = rows[tactics.count_difficult_missed(rows, np.delete(child, seed, axis=0)).argmin()]
    elif len(rows):
        child[seed] = rows[0]
    return child
