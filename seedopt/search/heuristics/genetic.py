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
from seedopt.search.operators.base import Tactics
from seedopt.search.operators.difficult_set import Difficult, shared_size
from seedopt.search.operators.seed_descent import are_new
from seedopt.search.operators.selection import tactics_for
from seedopt.search.operators.task_context import Bench, Member, from_record, to_record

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
_MOST_SENT, _FEWEST_SENT = 2**15, 64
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
        members, visitors = from_record(home["population"]), from_record(abroad["population"])[:1]
        is_news = abroad["improved"] > max(now - _ROUNDS_BETWEEN_MIGRATIONS, home["born"])
        if is_news and (now + 1) % _ROUNDS_BETWEEN_MIGRATIONS == 0:
            members += visitors
        return task | {
            "population": to_record(members),
            "visitors": to_record(visitors),
            "difficult": Difficult.head(state["difficult"], max(_FEWEST_SENT, _MOST_SENT // self.job.settings.islands)),
        }

    def _partner(self, island: int, now: int) -> int:
        """At distances 1, 2, 4, ... in turn, so that news reaches every island in few migrations."""
        count = self.job.settings.islands
        return (island + 2 ** (now // _ROUNDS_BETWEEN_MIGRATIONS % max(1, (count - 1).bit_length()))) % count

    def explore(self, bench: Bench, task: Record) -> Record:
        tactics = tactics_for(bench, task["difficult"], task["carried"])
        population = _survivors(from_record(task["population"]))
        visitors = from_record(task["visitors"])
        bench.remember(population)
        while bench.open:
            population = _survivors(population + _offspring(population, visitors, tactics))
        for member in population[:2]:
            tactics.learn(member)
        carried = {"tactics": tactics.carry(), "population": to_record(population)}
        if (task["round"] + task["island"]) % math.ceil(self.job.settings.islands / _REPORTERS) == 0:
            carried["difficult"] = tactics.difficult.heaviest(shared_size(self.job.problem.length)).to_record()
        return carried

    def merge(self, state: Record, task: Record, result: Result) -> None:
        carried, length = dict(result.carried), self.job.problem.length
        home, returned = state["islands"][str(task["island"])], from_record(carried.pop("population"))
        if task["round"] >= home["born"]:
            before = from_record(home["population"])
            after = _survivors(before + returned)
            home["population"] = to_record(after)
            if not before or after[0].loss < before[0].loss:
                home["improved"] = task["round"]
        if reported := carried.pop("difficult", None):
            known, found = (Difficult.from_record(each, length) for each in (state["difficult"], reported))
            state["difficult"] = known.joined(found).faded().heaviest(shared_size(length)).to_record()
        super().merge(state, task, Result(result.scored, result.evaluated, carried))

    def difficult(self, state: Record) -> Array:
        return Difficult.from_record(state["difficult"], self.job.problem.length).letters


def _survivors(members: list[Member]) -> list[Member]:
    """The best different families, with only a few of any one set of spans so that the population stays varied."""
    different = {member.family.tobytes(): member for member in reversed(members) if member.loss < math.inf}
    kept, niches = [], collections.Counter[bytes]()
    for member in sorted(different.values(), key=lambda member: member.loss):
        niches[member.spans] += 1
        if niches[member.spans] <= _NICHE:
            kept.append(member)
    return kept[:_POPULATION]


def _offspring(population: list[Member], visitors: list[Member], tactics: Tactics) -> list[Member]:
    random = tactics.random
    draw = random.random()
    if not population or draw < tactics.fresh_share() or (len(population) < 4 and draw > 0.2):
        return tactics.fresh()
    parent = population[(random.geometric(_PRESSURE) - 1) % len(population)]
    if draw < tactics.fresh_share() + _CROSSOVER_SHARE:
        mates = population + 3 * visitors
        return tactics.develop(_cross(parent, mates[random.integers(len(mates))], tactics), parent)
    return tactics.mutate(parent)


def _cross(parent: Member, mate: Member, tactics: Tactics) -> Array:
    """The parent with a weak seed replaced by whichever other best fills the gap that it leaves."""
    bench, seed = tactics.bench, tactics.aim(parent)
    rows = np.vstack([mate.family, bench.random_rows(bench.likely_spans(4))])
    rows = bench.random.permutation(rows[are_new(rows, parent.family)])
    child = parent.family.copy()
    if len(rows) and tactics.objective.can_screen:
        child[seed] = rows[tactics.count_difficult_missed(rows, np.delete(child, seed, axis=0)).argmin()]
    elif len(rows):
        child[seed] = rows[0]
    return child
