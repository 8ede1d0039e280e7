"""Scoring every family, in ranges of ranks that are made only when they are needed."""

import random

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.search.enumeration import list_families
from seedopt.kernels.seed_arrays import canonicalise
from seedopt.search.config import SECOND, Record, Result, Scored, SearchConfig, Strategy, stretched

_LONGEST_TASK = SECOND // 2
_SHORTEST_TASK = SECOND // 40
_MAX_BYTES = 2**23
_STEP_WORK = 100


class RankEnumeration(Strategy):
    """A task is a range of ranks. One that proves too long returns what it has not done, to be planned again."""

    exhaustive = True

    def __init__(self, config: SearchConfig) -> None:
        super().__init__(config)
        self.ranked = config.space

    def examine(self, families: Array) -> tuple[Scored, int]:
        """What to record for these ranked families, and the work done."""
        losses, exact, work = self.config.objective.losses(families)
        return Scored(families, losses, exact), work

    def probe(self, families: Array) -> int:
        """The work of examining them."""
        return self.examine(families)[1]

    def start(self) -> Record:
        return {"ranges": [[0, self.ranked.size]], "done": 0, "work_per_rank": self._work_per_rank()}

    def _work_per_rank(self) -> int:
        """An estimate from a fixed sample of ranks, which ends early if they prove dear."""
        ranks = random.Random(0)
        work = count = 0
        while count < 64 and work < SECOND // 20:
            families = np.array([self.ranked.family_at(ranks.randrange(self.ranked.size)) for _ in range(count or 1)])
            work += self.probe(families)
            count += len(families)
        return _STEP_WORK + work // count // (2 if self.config.is_mirror_invariant and not self.ranked.symmetric else 1)

    def plan(self, state: Record, pending: int, workers: int) -> Record | None:
        if not state["ranges"] or pending >= 3 * workers:
            return None
        space, rate = self.ranked, state["work_per_rank"]
        start, end = state["ranges"].pop(0)
        # Tasks shrink towards the end, so that the workers finish together.
        share = (space.size - start) * rate // (3 * workers)
        work = min(stretched(_LONGEST_TASK, workers), max(stretched(_SHORTEST_TASK, workers), share))
        ranks = work // rate if self.config.settings.keep_best else min(work // rate, self._most_rows)
        stop = min(end, start + max(1, ranks))
        if stop < end:
            state["ranges"].insert(0, [stop, end])
        return {"start": start, "stop": stop, "work": work}

    def work(self, task: Record) -> Result:
        space, rank = self.ranked, task["start"]
        family, result = space.family_at(rank), Result(self.config.nothing_scored(), 0, {})
        work, step = 0, 2
        while rank < task["stop"] and work < task["work"] * 3 // 2:
            ranks = min(step, task["stop"] - rank, self._most_rows)
            families = np.empty((ranks, *family.shape), np.uint8)
            count = list_families(
                family, ranks, space.firsts, space.symmetric, self.config.is_mirror_invariant, families
            )
            if count:
                scored, spent = self.examine(families[:count])
                result.scored, result.evaluated = Scored.joined([result.scored, scored]), result.evaluated + count
                repeats, checked = repeated_solutions(self.config, scored)
                result.repeated_solutions, work = result.repeated_solutions + repeats, work + spent + checked
                result = self.config.trimmed(result) if len(result.scored.losses) > self._most_rows else result
            rank, work = rank + ranks, work + _STEP_WORK * ranks
            step = min(32 * step, 1 + (rank - task["start"]) * task["work"] // 4 // work)
        result.carried = {"stop": rank, "work": work}
        return result

    @property
    def _most_rows(self) -> int:
        return _MAX_BYTES // (self.ranked.seeds * self.ranked.max_span)

    def merge(self, state: Record, task: Record, result: Result) -> None:
        stop = result.carried["stop"]
        state["done"] += stop - task["start"]
        state["work_per_rank"] = (state["work_per_rank"] + result.carried["work"] // (stop - task["start"])) // 2
        if stop < task["stop"]:
            state["ranges"] = sorted([[stop, task["stop"]], *state["ranges"]])

    def share_done(self, state: Record) -> float:
        done, size = state["done"], self.ranked.size
        return 1.0 if done == size else min(done / size, 1 - 1e-15)

    def work_left(self, state: Record) -> int:
        return (self.ranked.size - state["done"]) * state["work_per_rank"]


def repeated_solutions(config: SearchConfig, scored: Scored) -> tuple[int, int]:
    """How many lossless families are the mirror image of an earlier lossless one; and the work done."""
    if config.is_mirror_invariant or not config.problem.lossless:
        return 0, 0
    families = scored.families[scored.losses == 0]
    firsts = families.copy()
    canonicalise(firsts, True, np.empty(families.shape[1:], np.uint8), np.empty(len(families), bool))
    losses, _, work = config.objective.losses(firsts[(firsts != families).any(axis=(1, 2))])
    return int(np.count_nonzero(losses == 0)), work
