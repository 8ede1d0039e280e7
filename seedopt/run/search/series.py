"""A series of lossless searches, of different weights or sizes, on one cluster and one budget."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from pathlib import Path
from time import monotonic

from seedopt import defaults
from seedopt.errors import InputError, OutOfTimeError
from seedopt.limits import MAX_SPAN
from seedopt.options.search import ClusterOptions, Job
from seedopt.problems.base import Problem
from seedopt.results.progress import Interrupted
from seedopt.results.proofs import Proof
from seedopt.results.search import SearchResult
from seedopt.run.search.enumerated import proof_of
from seedopt.run.search.request import Request
from seedopt.run.search.run import Run, clock_start
from seedopt.search.wanted.seeds import WantedSeeds
from seedopt.text import FilePath

# A step first gets this many rounds of the heuristic, which is far quicker than an enumeration if it succeeds.
_QUICK_ROUNDS = 4


@dataclasses.dataclass
class SearchSeries:
    """Keeps the last success, and the proofs of the steps that were enumerated."""

    problem: Problem
    job: Job
    stores: Path | None
    deadline: float
    best: SearchResult | None = None
    last: SearchResult | None = None
    proofs: list[Proof] = dataclasses.field(default_factory=list)

    @property
    def max_span(self) -> int:
        """The limit that the user asked for, and that a proof must reach."""
        return min(self.job.seeds.max_span or MAX_SPAN, self.problem.spec.length)

    def has_time(self) -> bool:
        return monotonic() < self.deadline

    def has_enough_seeds(self, weight: int, seeds: int) -> bool:
        try:
            return bool(self._wanted(weight, seeds).space(self.problem, "genetic"))
        except InputError:
            return False

    def is_empty(self, weight: int, seeds: int) -> bool:
        """Whether fewer seeds of this weight exist than a family needs."""
        return math.comb(self.max_span - 1, weight - 1) < seeds

    def try_quickly(self, weight: int, seeds: int) -> SearchResult | None:
        return self._step(weight, seeds, "-quick", "genetic", _QUICK_ROUNDS)

    def try_fully(self, weight: int, seeds: int) -> SearchResult | None:
        """Search until a lossless family is found, none can exist, or the time is up."""
        if not self.has_time():
            return None
        if found := self.try_quickly(weight, seeds):
            return found
        if self.has_time() and (found := self._step(weight, seeds, "", "auto")):
            return found
        # An enumeration that found nothing may have left out the longer seeds.
        if self.has_time() and self.last and self.last.finished and self.last.max_span < self.max_span:
            return self._step(weight, seeds, "-long", "genetic")
        return None

    def proof_against(self, weight: int, seeds: int) -> Proof | None:
        """A proof that no such family is lossless, within the user's limit on the span."""
        return next((proof for proof in self.proofs if proof.rules_out(seeds, weight, self.max_span)), None)

    def result(self, proof: str | None = None) -> SearchResult:
        """The last success, which is the best possible if there is a `proof`; or else the last failure."""
        result, is_proven = self.best or self.last, proof is not None
        assert result
        return dataclasses.replace(result, finished=is_proven, proven_optimal=is_proven, proof=proof)

    def _wanted(self, weight: int, seeds: int) -> WantedSeeds:
        return WantedSeeds(weight, seeds, max_span=self.job.seeds.max_span)

    def _step(
        self, weight: int, seeds: int, suffix: str, strategy: str, rounds: int | None = None
    ) -> SearchResult | None:
        limits = dataclasses.replace(self.job.run, time=max(0.1, self.deadline - monotonic()), rounds=rounds)
        store = None if self.stores is None else self.stores / f"{seeds}x{weight}{suffix}.zarr"
        options = dataclasses.replace(self.job.search, strategy=strategy, store=store)
        run = Run(limits, self.job.cluster)
        request = Request(self.problem, self._wanted(weight, seeds), options, run.top, may_skip_long_seeds=True)
        try:
            self.last = run.start_or_resume(request)
        except Interrupted as stop:
            self.last = stop.result
            raise Interrupted(stop.signal, self.result()) from None
        except OutOfTimeError:
            if self.last is None:
                raise
            return None
        if run.search and (proof := proof_of(run.search)):
            self.proofs.append(proof)
        if not (self.last.best and self.last.best[0].lossless):
            return None
        self.best = self.last
        return self.best


@contextlib.contextmanager
def search_series(job: Job, problem: Problem, stores: FilePath | None) -> Iterator[SearchSeries]:
    whole = Run(job.run, job.cluster)
    deadline = whole.started + (whole.seconds or defaults.SECONDS)
    # Each step's budget is counted from its own start.
    earlier = clock_start.set(None)
    try:
        with whole.where.cluster() as cluster:
            job = dataclasses.replace(job, cluster=ClusterOptions(client=cluster))
            yield SearchSeries(problem, job, None if stores is None else Path(stores), deadline)
    finally:
        clock_start.reset(earlier)
