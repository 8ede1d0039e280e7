"""Scoring every family, in ranges of ranks that are made only when they are needed."""

import random

import numpy as np

from seedopt.kernels.enumeration import list_families
from seedopt.search.job import SECOND, Job, Record, Result, Scored, Strategy

_LONGEST_TASK = SECOND // 2
_SHORTEST_TASK = SECOND // 40
_MOST_BYTES = 2**23


def work_per_rank(job: Job) -> int:
    """An estimate from a fixed sample of ranks. It stops early if they prove dear."""
    ranks = random.Random(0)
    work = count = 0
    while count < 64 and work < SECOND // 20:
        families = np.array([job.space.family_at(ranks.randrange(job.space.size)) for _ in range(count or 1)])
        work += job.objective.losses(families)[2]
        count += len(families)
    return 1 + work // count // (2 if job.mirrors_tie and not job.space.symmetric else 1)


class Exhaustive(Strategy):
    """A task is a range of ranks. One that proves too long returns what it has not done, to be planned again."""

    exhaustive = True

    def start(self) -> Record:
        return {"ranges": [[0, self.job.space.size]], "done": 0, "work_per_rank": work_per_rank(self.job)}

    def plan(self, state: Record, pending: int, workers: int) -> Record | None:
        if not state["ranges"] or pending >= 3 * workers:
            return None
        space, rate = self.job.space, state["work_per_rank"]
        start, end = state["ranges"].pop(0)
        # Tasks shrink towards the end, so that the workers finish together.
        work = min(_LONGEST_TASK, max(_SHORTEST_TASK, (space.size - start) * rate // (2 * workers)))
        stop = min(end, start + max(1, min(work // rate, _MOST_BYTES // (space.seeds * space.max_span))))
        if stop < end:
            state["ranges"].insert(0, [stop, end])
        return {"start": start, "stop": stop}

    def work(self, task: Record) -> Result:
        job, space = self.job, self.job.space
        family, rank = space.family_at(task["start"]), task["start"]
        parts, work, step = [job.nothing_scored()], 0, 2
        while rank < task["stop"] and work < 3 * _LONGEST_TASK:
            ranks = min(step, task["stop"] - rank)
            families = np.empty((ranks, *family.shape), np.uint8)
            count = list_families(family, ranks, space.firsts, space.symmetric, job.mirrors_tie, families)
            if count:
                losses, exact, spent = job.objective.losses(families[:count])
                parts.append(Scored(families[:count], losses, exact))
                work += spent
            rank, work = rank + ranks, work + 100 * ranks
            step = min(32 * step, 1 + (rank - task["start"]) * _LONGEST_TASK // 2 // work)
        scored = Scored.joined(parts)
        return Result(scored, len(scored.losses), {"stop": rank, "work": work})

    def merge(self, state: Record, task: Record, result: Result) -> None:
        stop = result.carried["stop"]
        state["done"] += stop - task["start"]
        state["work_per_rank"] = (
            state["work_per_rank"] + result.carried["work"] // (stop - task["start"])
        ) // 2
        if stop < task["stop"]:
            state["ranges"] = sorted([[stop, task["stop"]], *state["ranges"]])

    def share_done(self, state: Record) -> float:
        done, size = state["done"], self.job.space.size
        return 1.0 if done == size else min(done / size, 1 - 1e-15)

    def work_left(self, state: Record) -> int:
        return (self.job.space.size - state["done"]) * state["work_per_rank"]
