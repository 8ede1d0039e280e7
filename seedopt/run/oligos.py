"""Running a filtration on a cluster, and the store that lets it resume."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from seedopt.errors import InputError
from seedopt.kernels.jit import Array
from seedopt.oligo_filter import schedule
from seedopt.results.progress import Progress
from seedopt.run.cluster.nodes import Cluster
from seedopt.run.ordered_futures import OrderedFutures
from seedopt.run.store.arrays import METADATA, Column, DamagedError, group_metadata
from seedopt.run.store.base import BaseStore
from seedopt.run.store.provenance import with_this_run
from seedopt.run.tasks import Task
from seedopt.seeds.notation import Family

_POLL_SECONDS = 0.1
_SAVE_SECONDS = 2.0
# Each task carries the whole text, and the scheduler keeps a copy.
_MAX_PENDING_BYTES = 2**30


class OligoStore(BaseStore):
    """The windows that are still unique, and how much is done, as `schedule.Step` counts it.

    That number is written after the windows, so the windows may be ahead of it. They are never behind it, which
    the count of them in the provenance shows.
    """

    format = "seedopt oligos"
    checked_attributes = ("problem", "seeds", "done", "provenance")

    def family_for(self, problem: dict[str, Any], given: Family | None) -> Family:
        """The stored family, after refusing a store that was made for something else."""
        header = self.read_header()
        differences = [name for name in problem if header["problem"][name] != problem[name]]
        # A store with no seeds compares all pairs, which stands in for any lossless family.
        if header["seeds"] and given not in (None, tuple(header["seeds"])):
            differences.append("seeds")
        if differences:
            raise InputError(f"the store {self.path} was made with other {' and '.join(differences)}; choose another")
        return tuple(header["seeds"])

    def start(self, problem: dict[str, Any], family: Family, unique: Array) -> tuple[int, Array]:
        """How much is done and the windows that are left, creating the store if need be."""
        column = self._column(unique)
        if not self.exists():
            with self.creating():
                self._fields: dict[str, Any] = {"problem": problem, "seeds": family, "provenance": with_this_run({})}
                column.publish(len(unique))
                self.save(0, unique)
            return 0, unique
        self.family_for(problem, family)
        header = self.read_header()
        self._fields = {"problem": problem, "seeds": family, "provenance": with_this_run(header["provenance"])}
        with self.wrap_os_errors("read"):
            if column.published_rows() != len(unique):
                raise DamagedError(self.path, f"{column.name}/{METADATA}", "has the wrong shape")
            stored = column.read_chunk(0)
        if _count(stored) > header["provenance"].get("unique_windows", math.inf) or (stored & ~unique).any():
            raise DamagedError(self.path, column.chunk_name(0), "is older than the attributes, or from another store")
        return header["done"], stored

    def save(self, done: int, unique: Array) -> None:
        provenance = self._fields["provenance"] | {"unique_windows": _count(unique)}
        header = self.with_checksum(self._fields | {"done": done, "provenance": provenance})
        with self.wrap_os_errors("write"):
            self._column(unique).write_chunk(0, unique)
            self.write_file(self.path / METADATA, group_metadata(header))

    def _column(self, unique: Array) -> Column:
        return self.column("unique", np.uint64, {"word": len(unique)})


def _count(windows: Array) -> int:
    return int(np.bitwise_count(windows).sum())


class _Comparisons(Task):
    def __init__(self, task: schedule.Task, text: Array, unique: Array) -> None:
        self._task, self._text, self._unique = task, text, unique

    def run(self) -> Array:
        return self._task.work(self._text, self._unique)


class Filtration:
    """The driver of `oligos`. `unique` is the answer once it has `finished`."""

    def __init__(self, steps: list[schedule.Step], done_before: int, text: Array, unique: Array) -> None:
        self._steps, self._done_before, self._text, self.unique = steps, done_before, text, unique
        self._started, self._ended = time.monotonic(), 0

    @property
    def finished(self) -> bool:
        return self._ended == len(self._steps) or not self.unique.any()

    def run(
        self, cluster: Cluster, store: OligoStore | None, signals: list[int], report: Callable[[Progress], None] | None
    ) -> None:
        futures, saved, saved_at = OrderedFutures[Array](cluster), 0, time.monotonic()
        try:
            while not (self.finished or signals):
                limit = min(futures.workers + 1 + futures.workers // 4, max(2, _MAX_PENDING_BYTES // self._text.nbytes))
                steps = self._steps[self._ended + len(futures) : self._ended + limit]
                futures.submit([_Comparisons(step.task, self._text, self.unique) for step in steps])
                for unique in futures.collect(_POLL_SECONDS):
                    self._ended, self.unique = self._ended + 1, self.unique & unique
                if store and self._ended > saved and time.monotonic() - saved_at > _SAVE_SECONDS:
                    store.save(self._steps[self._ended - 1].done, self.unique)
                    saved, saved_at = self._ended, time.monotonic()
                if report:
                    report(self._progress(futures.workers))
        finally:
            futures.close()
            if store and self._ended > saved:
                store.save(self._steps[self._ended - 1].done, self.unique)

    def _progress(self, workers: int) -> Progress:
        elapsed = time.monotonic() - self._started
        done = self._steps[self._ended - 1].done if self._ended else self._done_before
        left = (len(self._steps) - self._ended) * elapsed / self._ended if self._ended else None
        share = self._steps[self._ended].share_before if self._ended < len(self._steps) else 1.0
        return Progress((), "partitions", None, done, (done - self._done_before) / elapsed, share, left, workers)
