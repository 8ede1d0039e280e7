"""The course that a search would take on a cluster of any size, worked out on one core.

A search does not depend on the timing of its workers, so its real tasks can be run one after another. Each is then
given to the simulated worker that is free first, for as long as its counted work and the drawing of any samples that
this worker has not yet seen. Results are merged in order, and each takes the driver its measured time.
"""

import contextlib
import heapq
import inspect
import math
from typing import NamedTuple
from unittest import mock

import seedopt
from seedopt.costs import SECOND
from seedopt.inputs.request import request_for
from seedopt.measures.samples import TablePool
from seedopt.options.search import Job
from seedopt.search.operators.task_context import TaskContext
from seedopt.search.parameters import DRIVER_WORK

# For each column of a sampled alignment, if columns are independent; and under a model with states.
DRAWING_SECONDS = 1e-9, 8e-9
# A sample that is made by crossing two others takes this share of that.
CROSSING_SHARE = 0.2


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


class _Workers:
    """A task is run only once its result or its worker is needed, which spares those that the search never merges."""

    def __init__(self, search, cores):
        self._search, self.busy_seconds = search, 0.0
        self._free_at, self._drawn = [(0.0, worker) for worker in range(cores)], [set() for _ in range(cores)]
        # By the identity of a task: when it was planned; and for a delayed one that has started, its end and result.
        self._planned_at, self._started = {}, {}

    def note_plans(self, now):
        state = self._search.state
        for task in [*state.pending, *(task for _, task in state.delayed)]:
            self._planned_at.setdefault(id(task), now)

    def next_result(self):
        """The end and the result of the first pending task. A delayed task takes the first worker that comes free."""
        state = self._search.state
        first = state.pending[0]
        for task in [*state.pending, *(task for _, task in state.delayed)]:
            start = max(self._free_at[0][0], self._planned_at[id(first)])
            is_ahead = self._search.strategy.delay_of(task) and self._planned_at[id(task)] <= start
            if is_ahead and id(task) not in self._started:
                self._started[id(task)] = self._run(task)
        ended = self._started.pop(id(first), None) or self._run(first)
        del self._planned_at[id(first)]
        return ended

    def _run(self, task):
        free, worker = heapq.heappop(self._free_at)
        with _watching() as (contexts, chunks):
            result = self._search.strategy.work(task)
        spec = self._search.config.spec
        new_samples = sum(size for index, size in chunks.items() if index not in self._drawn[worker])
        self._drawn[worker] |= set(chunks)
        duration = sum(each.work_done for each in contexts) / SECOND
        if new_samples:
            duration += new_samples * spec.length * DRAWING_SECONDS[spec.transducer.size > 1]
        end = max(free, self._planned_at[id(task)]) + duration
        heapq.heappush(self._free_at, (end, worker))
        self.busy_seconds += duration
        return end, result


def simulate(options, cores, seconds, random_seed, target=-math.inf):
    """Search as `design(**options)` would, until the time is up or the loss is down to the target.

    `seconds` may be a function, for a limit that changes meanwhile.
    """
    limit = seconds if callable(seconds) else lambda: seconds
    search = new_search(options, cores, random_seed)
    workers, history, now = _Workers(search, cores), [], 0.0
    while not search.complete and (not history or history[-1][1] > target):
        search.plan(cores)
        workers.note_plans(now)
        end, result = workers.next_result()
        now = max(now, end) + DRIVER_WORK / SECOND
        if now > limit() and history:
            break
        search.merge(result)
        if len(search.state.history) > len(history):
            history.append((now, search.state.history[-1][2]))
    best = search.config.family_of(search.state.leaders.families[0])
    return Course(history, best, workers.busy_seconds / cores / now)


@contextlib.contextmanager
def _watching():
    """The contexts that a task makes, and for each chunk that it reads, the samples that take as long to draw."""
    contexts, chunks = [], {}
    make_context, get_chunk = TaskContext.__init__, TablePool.chunk

    def noting_context(self, *arguments):
        contexts.append(self)
        make_context(self, *arguments)

    def noting_chunk(self, index):
        chunk = get_chunk(self, index)
        chunks[index] = len(chunk) * (CROSSING_SHARE if self.is_crossed(index) else 1)
        return chunk

    with (
        mock.patch.object(TaskContext, "__init__", noting_context),
        mock.patch.object(TablePool, "chunk", noting_chunk),
    ):
        yield contexts, chunks
