"""The course that a search would take on a cluster of any size, worked out on one core.

A search does not depend on the timing of its workers, so its real tasks can be run one after another. Each is then
given to the simulated worker that is free first, for as long as its counted work and the drawing of any samples that
this worker has not yet seen. Results are merged in order, and each takes the driver its measured time.
"""

import collections
import contextlib
import heapq
import inspect
import logging
import math
from typing import NamedTuple
from unittest import mock

import seedopt
from seedopt.costs import SECOND
from seedopt.inputs.request import request_for
from seedopt.measures.samples import TablePool
from seedopt.options.search import Job
from seedopt.search.operators.task_context import TaskContext

# As experiments/speed/scheduler_scaling.py measures it, with the scheduler's share.
DRIVER_SECONDS = 1 / 450
# For each column of a sampled alignment, if columns are independent; and under a model with states.
DRAWING_SECONDS = 1e-9, 8e-9


class Course(NamedTuple):
    """The seconds and the loss each time that the best family changed, that family, and the workers' busy share."""

    history: list[tuple[float, float]]
    best: tuple[str, ...]
    busy: float

    def loss_at(self, seconds):
        return min((loss for when, loss in self.history if when <= seconds), default=math.inf)

    def seconds_to(self, target):
        return min((when for when, loss in self.history if loss <= target), default=math.inf)


def new_search(options, cores, random_seed):
    keywords = {name: each.default for name, each in inspect.signature(seedopt.design).parameters.items()}
    keywords |= {"strategy": "genetic"} | options | {"islands": cores, "random_seed": random_seed}
    return request_for(Job.parse(keywords)).new_search(None, rounds=1)


def simulate(options, cores, seconds, random_seed, target=-math.inf):
    """Search as `design(**options)` would, until the time is up or the loss is down to the target."""
    logging.disable(logging.WARNING)
    search = new_search(options, cores, random_seed)
    search.plan(cores)
    planned_at = collections.deque([0.0] * len(search.state.pending))
    free_at, drawn = [(0.0, worker) for worker in range(cores)], [set() for _ in range(cores)]
    draw_seconds = DRAWING_SECONDS[search.config.spec.transducer.size > 1] if search.config.problem.tables else 0
    history, now, busy = [], 0.0, 0.0
    while not search.complete and (not history or history[-1][1] > target):
        free, worker = heapq.heappop(free_at)
        with _watching() as (contexts, chunks):
            result = search.strategy.work(search.state.pending[0])
        new_samples = sum(size for index, size in chunks.items() if index not in drawn[worker])
        drawn[worker] |= set(chunks)
        duration = sum(each.work_done for each in contexts) / SECOND
        duration += new_samples * search.config.spec.length * draw_seconds
        end = max(free, planned_at.popleft()) + duration
        heapq.heappush(free_at, (end, worker))
        now, busy = max(now, end) + DRIVER_SECONDS, busy + duration
        if now > seconds and history:
            break
        search.merge(result)
        search.plan(cores)
        planned_at += [now] * (len(search.state.pending) - len(planned_at))
        if len(search.state.history) > len(history):
            history.append((now, search.state.history[-1][2]))
    return Course(history, search.config.family_of(search.state.leaders.families[0]), busy / cores / now)


@contextlib.contextmanager
def _watching():
    """The contexts that a task makes, and the size of each chunk of samples that it reads."""
    contexts, chunks = [], {}
    make_context, get_chunk = TaskContext.__init__, TablePool.chunk

    def noting_context(self, *arguments):
        contexts.append(self)
        make_context(self, *arguments)

    def noting_chunk(self, index):
        chunk = get_chunk(self, index)
        chunks[index] = len(chunk)
        return chunk

    with (
        mock.patch.object(TaskContext, "__init__", noting_context),
        mock.patch.object(TablePool, "chunk", noting_chunk),
    ):
        yield contexts, chunks
