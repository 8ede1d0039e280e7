"""Scoring every family, in ranges of ranks that are made only when they are needed."""

import random

import numpy as np

from seedopt.kernels.enumeration import list_families
from seedopt.kernels.jit import Array
from seedopt.search.job import SECOND, Job, Record, Result, Scored, Strategy

_LONGEST_TASK = SECOND // 2
_SHORTEST_TASK = SECOND // 40
_MOST_BYTES = 2**23
_STEP_WORK = 100


class Exhaustive(Strategy):
    """A task is a range of ranks. One that proves too long returns what it has not done, to be planned again."""

    exhaustive = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.ranked = job.space

    def examine(self, families: Array) -> tuple[Scored, int]:
        """What to record for these ranked families, and the work done."""
        losses, exact, work = self.job.objective.losses(families)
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
        return _STEP_WORK + work // count // (2 if self.job.mirrors_tie and not self.ranked.symmetric else 1)

    def plan(self, state: Record, pending: int, workers: int) -> Record | None:
        if not state["ranges"] or pending >= 3 * workers:
            return None
        space, rate = self.ranked, state["work_per_rank"]
        start, end = state["ranges"].pop(0)
        # Tasks shrink towards the end, so that the workers finish together.
        work = min(_LONGEST_TASK, max(_SHORTEST_TASK, (space.size - start) * rate // (3 * workers)))
        stop = min(end, start + max(1, min(work // rate, _MOST_BYTES // (space.seeds * space.max_span))))
        if stop < end:
            state["ranges"].insert(0, [stop, end])
        return {"start": start, "stop": stop, "work": work}

    def work(self, task: Record) -> Result:
        space, rank = self.ranked, task["start"]
        family, parts = space.family_at(rank), [self.job.nothing_scored()]
        work, evaluated, step = 0, 0, 2
        while rank < task["stop"] and work < task["work"] * 3 // 2:
            ranks = min(step, task["stop"] - rank)
            families = np.empty((ranks, *family.shape), np.uint8)
            count = list_families(family, ranks, space.firsts, space.symmetric, self.job.mirrors_tie, families)
            if count:
                scored, spent = self.examine(families[:count])
                parts.append(scored)
                work, evaluated = work + spent, evaluated + count
            rank, work = rank + ranks, work + _STEP_WORK * ranks
            step = min(32 * step, 1 + (rank - task["start"]) * task["work"] // 4 // work)
        return Result(Scored.joined(parts), evaluated, {"stop": rank, "work": work})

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
