"""Populations of families that evolve on islands.

After Kucherov, Noé and Roytberg, "Multiseed lossless filtration", section IV-D: mutation aims at the seeds that
contribute least, crossover goes by the difficult similarities, and fresh random families keep arriving.
"""

import collections
import math

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search.bench import Bench, Member, from_record, to_record
from seedopt.search.choice import tactics_for
from seedopt.search.difficult import Difficult, shared_size
from seedopt.search.job import Record, Result
from seedopt.search.rounds import Heuristic
from seedopt.search.tactics import Tactics

P = dict(pop=12, fresh=0.05, cross=0.05, migrate=8, niche=2, press=0.25, stale=24)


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
        now, count = task["round"], self.job.settings.islands
        home = state["islands"].setdefault(str(task["island"]), _new_island(now))
        if (
            now - home["improved"] > max(P["stale"], home["improved"] - home["born"])
            and len(from_record(home["population"])) > 1
        ):
            home.update(_new_island(now))
        # Partners at every distance in turn spread news in a number of steps that grows slowly with the islands.
        distance = 2 ** (now // P["migrate"] % max(1, (count - 1).bit_length()))
        abroad = state["islands"].get(str((task["island"] + distance) % count), home)
        members, visitors = from_record(home["population"]), from_record(abroad["population"])[:1]
        if now % P["migrate"] == P["migrate"] - 1 and abroad["improved"] > max(now - P["migrate"], home["born"]):
            members += visitors
        return task | {
            "population": to_record(members),
            "visitors": to_record(visitors),
            "difficult": state["difficult"],
        }

    def explore(self, bench: Bench, task: Record) -> Record:
        tactics = tactics_for(bench, task["difficult"], task["carried"])
        population = _survivors(from_record(task["population"]))
        visitors = from_record(task["visitors"])
        bench.remember(population)
        while bench.open:
            population = _survivors(population + _offspring(population, visitors, tactics))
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
        home, returned = state["islands"][str(task["island"])], from_record(carried.pop("population"))
        if task["round"] >= home["born"]:
            before = from_record(home["population"])
            after = _survivors(before + returned)
            home["population"] = to_record(after)
            if not before or after[0].loss < before[0].loss:
                home["improved"] = task["round"]
        known, found = (Difficult.from_record(each, length) for each in (state["difficult"], carried.pop("difficult")))
        state["difficult"] = known.joined(found).faded().heaviest(shared_size(length)).to_record()
        super().merge(state, task, Result(result.scored, result.evaluated, carried))

    def difficult(self, state: Record) -> Array:
        return Difficult.from_record(state["difficult"], self.job.problem.length).letters


def _new_island(round_number: int) -> Record:
    return {"population": None, "born": round_number, "improved": round_number}


def _survivors(members: list[Member]) -> list[Member]:
    """The best different families, with only a few of any one set of spans so that the population stays varied."""
    different = {member.family.tobytes(): member for member in reversed(members) if member.loss < math.inf}
    kept, niches = [], collections.Counter[bytes]()
    for member in sorted(different.values(), key=lambda member: member.loss):
        niches[member.spans] += 1
        if niches[member.spans] <= P["niche"]:
            kept.append(member)
    return kept[: P["pop"]]


def _offspring(population: list[Member], visitors: list[Member], tactics: Tactics) -> list[Member]:
    random = tactics.random
    draw = random.random()
    if not population or draw < P["fresh"] or (len(population) < 4 and draw > 0.2):
        return tactics.fresh()
    parent = population[(random.geometric(P["press"]) - 1) % len(population)]
    if draw < P["fresh"] + P["cross"]:
        mates = population + 3 * visitors
        return tactics.develop(_cross(parent, mates[random.integers(len(mates))], tactics), parent)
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
