"""Which workers to keep new tasks from, because they held the search up."""

import collections
import time
from collections.abc import Collection

from seedopt.run.tasks import TaskResult

_MIN_PATIENCE = 1.0
# In units of the patience. It doubles each time that the same worker is late again.
_FIRST_BAN = 30
_LONGEST_BAN = 4 * 3_600


class Stragglers:
    def __init__(self) -> None:
        self._durations: collections.deque[float] = collections.deque(maxlen=100)
        self._bans: dict[str, tuple[float, float]] = {}

    @property
    def patience(self) -> float:
        """How long the oldest task may keep the rest waiting: what nine tasks in ten take at most."""
        if not self._durations:
            return 10 * _MIN_PATIENCE
        return max(_MIN_PATIENCE, sorted(self._durations)[len(self._durations) * 9 // 10])

    def note(self, reply: TaskResult, beat_a_backup: bool) -> None:
        """If a task beats its backup, it was the task that was slow and not the worker."""
        self._durations.append(reply.seconds)
        if beat_a_backup:
            self._bans.pop(reply.worker, None)

    def ban(self, worker: str) -> None:
        if not self._is_banned(worker):
            _, last = self._bans.get(worker, (0, 0))
            seconds = min(_LONGEST_BAN, 2 * last or _FIRST_BAN * self.patience)
            self._bans[worker] = (time.monotonic() + seconds, seconds)

    def trusted(self, workers: Collection[str]) -> list[str]:
        """All of them, if none would be left."""
        self._bans = {worker: ban for worker, ban in self._bans.items() if worker in workers}
        return [worker for worker in workers if not self._is_banned(worker)] or list(workers)

    def _is_banned(self, worker: str) -> bool:
        return worker in self._bans and time.monotonic() < self._bans[worker][0]
