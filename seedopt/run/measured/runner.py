"""Running a tuning's tasks on a cluster. Each result is saved as it comes, and a saved one is never run again."""

import concurrent.futures
import contextlib
import pickle
import socket
import time
import uuid
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import msgspec
from distributed import Client, Future, get_worker

from seedopt.errors import OutOfTimeError, RunError
from seedopt.results.progress import Interrupted
from seedopt.run.cluster.nodes import Cluster
from seedopt.run.measured import shell
from seedopt.run.measured.trial import SensitiveRun, Trial
from seedopt.run.store.tuning_store import TuningStore
from seedopt.run.task_errors import raise_if_lasting
from seedopt.run.tasks import PickledCall, check_version
from seedopt.run.time_budget import in_thread
from seedopt.run.worker_monitor import WorkerMonitor
from seedopt.version import __version__

_Value = TypeVar("_Value")

_POLL_SECONDS = 0.05
_STOP_SECONDS = 5.0
_MAX_TRIES = 4


def _run(version: str, pickled_task: bytes) -> tuple[Any, str]:
    check_version(version)
    worker = get_worker()
    return pickle.loads(pickled_task).run(worker.state.nthreads), worker.address


class Runner:
    """`rows` has all that is known by its key, as JSON values. `tick` is called often while tasks run."""

    def __init__(
        self, cluster: Cluster, store: TuningStore | None, rows: dict[str, Any], signals: list[int], deadline: float
    ) -> None:
        self.cluster, self.rows, self.deadline, self.name = cluster, rows, deadline, uuid.uuid4().hex
        self.tick: Callable[[], None] = lambda: None
        self._store, self._signals, self._monitor = store, signals, WorkerMonitor(cluster)
        # The addresses of each host's workers, as far as they have answered.
        self._hosts: dict[str, set[str]] = {}

    @property
    def workers(self) -> int:
        return max(1, self.cluster.expected, sum(self._monitor.threads.values()))

    def can_reach(self, host: str) -> bool:
        is_local = host == socket.gethostname() and not self._hosts
        return is_local or not self._hosts.get(host, set()).isdisjoint(self._monitor.threads)

    def remembered(self, key: str, kind: type[_Value], compute: Callable[[], _Value]) -> _Value:
        """A decision that a resume must not make again, as it may depend on the clock."""
        if key not in self.rows:
            self.save(key, compute())
        return msgspec.convert(self.rows[key], kind)

    def save(self, key: str, value: Any) -> None:
        self.rows[key] = msgspec.to_builtins(value)
        if self._store:
            self._store.add(key, self.rows[key])

    def run(
        self,
        tasks: Mapping[str, Trial | SensitiveRun],
        as_row: Callable[[Any, Any], Any],
        hosts: Mapping[str, str] | None = None,
    ) -> None:
        """Run those that have no row, in their order. `hosts` says where some of them should run."""
        tries, priorities = dict.fromkeys(tasks, 1), {key: -place for place, key in enumerate(tasks)}

        def submit(key: str) -> Future:
            addresses = sorted(self._hosts.get((hosts or {}).get(key, ""), ()))
            where: dict[str, Any] = {"workers": addresses, "allow_other_workers": True} if addresses else {}
            name, priority = f"seedopt-trial-{uuid.uuid4().hex}", priorities[key]
            call = PickledCall(_run, __version__, pickle.dumps(tasks[key]))
            with warnings.catch_warnings():
                # A sample is sent with each run, so that no worker's loss takes it away.
                warnings.filterwarnings("ignore", "Sending large graph")
                return self.cluster.client.submit(pickle.loads, call, key=name, priority=priority, **where)

        running = {key: submit(key) for key in tasks if key not in self.rows}
        try:
            while running:
                for key, future in [(key, future) for key, future in running.items() if future.done()]:
                    del running[key]
                    if future.status == "finished":
                        result, address = future.result()
                        self._hosts.setdefault(getattr(result, "host", ""), set()).add(address)
                        self.save(key, as_row(tasks[key], result))
                    else:
                        # A signal to a whole job reaches its programs too, and that is no fault of theirs.
                        self.check()
                        _raise_unless_worth_a_retry(future, tries[key], self.cluster.client)
                        running[key], tries[key] = submit(key), tries[key] + 1
                if running:
                    self.check()
                    time.sleep(_POLL_SECONDS)
        finally:
            for future in running.values():
                future.release()

    def check(self) -> None:
        """Raise if the tuning is to stop."""
        if self._signals:
            raise Interrupted(self._signals[0], None)
        if time.monotonic() > self.deadline:
            raise OutOfTimeError("the time is up")
        self.cluster.check()
        self._monitor.refresh([])
        self.tick()

    def close(self) -> None:
        """Stop the programs that still run. A worker that does not answer stops its own when it ends."""
        shell.stop_all(self.name)

        def stop_on_workers() -> None:
            with contextlib.suppress(Exception):
                self.cluster.client.run(shell.stop_all, self.name, on_error="ignore")

        concurrent.futures.wait([in_thread(stop_on_workers)], _STOP_SECONDS)


def _raise_unless_worth_a_retry(future: Future, tries: int, client: Client) -> None:
    error = future.exception() if future.status == "error" else None
    if not isinstance(error, shell.StoppedError):
        raise_if_lasting(error, client)
    if tries == _MAX_TRIES:
        raise RunError(f"the workers keep dying on one run ({tries} tries); check that they have enough memory")
