"""The heaviest lossless family of some size, and the smallest of some weight, by a series of searches."""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seedopt.api._execution.proofs import proof_of_fewest, proof_of_heaviest
from seedopt.api._execution.run_search import DEFAULT_SECONDS, Run, clock_start
from seedopt.api._options.arguments import public
from seedopt.api._options.cluster import ClusterOptions
from seedopt.api._options.problem import ProblemOptions, make_problem
from seedopt.api._options.seed_space import SeedOptions
from seedopt.api.design import design
from seedopt.api.results import Interrupted, SearchResult
from seedopt.errors import InputError
from seedopt.limits import MAX_SEARCH_SPAN, MAX_SEEDS, whole_number
from seedopt.text import FilePath

if TYPE_CHECKING:
    from seedopt.run.driver import Progress

# A step first gets this many rounds of the heuristic, which is far quicker than an enumeration if it succeeds.
_QUICK_ROUNDS = 4


@public
def heaviest(*, seeds: int = 1, length: int, mismatches: int, **options: Any) -> SearchResult:
    """The heaviest lossless family of this many seeds that can be found in the time.

    `proven_optimal` says that no family one heavier is lossless. The options are `max_span`, `hits`, `random_seed`,
    `stores` (a folder for the steps' stores, so that the same call continues), and `top`, `time`, `progress` and
    those that say where to run, as in `design`.
    """
    with _search_series(proof_of_heaviest, length, mismatches, **options) as series:
        whole_number("--seeds", seeds, 1, MAX_SEEDS)
        weights = [weight for weight in range(1, MAX_SEARCH_SPAN + 1) if series.has_enough_seeds(weight, seeds)] or [1]
        weight = min(weights, key=lambda weight: abs(weight - length // (mismatches + 1)))
        # Any lossless family will do to start from, so the first failures go down, and then successes go up.
        while (
            series.try_quickly(weight, seeds) is None
            and series.has_enough_seeds(weight - 1, seeds)
            and series.has_time()
        ):
            weight -= 1
        while series.best and series.has_enough_seeds(weight + 1, seeds):
            if not series.try_fully(weight + 1, seeds):
                return series.result()
            weight += 1
        return series.result(nothing_beyond=series.best is not None)


@public
def fewest(weight: int, *, length: int, mismatches: int, **options: Any) -> SearchResult:
    """The smallest lossless family of seeds of this weight that can be found in the time.

    `proven_optimal` says that no family with one seed fewer is lossless. The options are those of `heaviest`.
    """
    with _search_series(proof_of_fewest, length, mismatches, **options) as series:
        seeds = 1
        while series.try_quickly(weight, seeds) is None and series.has_time():
            larger = [size for size in range(seeds + 1, 2 * seeds + 1) if series.has_enough_seeds(weight, size)]
            if not larger:
                break
            seeds = larger[-1]
        while series.best and seeds > 1:
            if not series.try_fully(weight, seeds - 1):
                return series.result()
            seeds -= 1
        return series.result(nothing_beyond=series.best is not None)


@dataclasses.dataclass
class _SearchSeries:
    """Runs the steps on one cluster and one budget, and keeps the last success."""

    proof: Callable[[SearchResult], str]
    problem: ProblemOptions
    options: dict[str, Any]
    stores: Path | None
    deadline: float
    best: SearchResult | None = None
    last: SearchResult | None = None

    def has_time(self) -> bool:
        return time.monotonic() < self.deadline

    def has_enough_seeds(self, weight: int, seeds: int) -> bool:
        try:
            wanted = SeedOptions(weight, seeds, None, self.options["max_span"], 0, None, False)
            return bool(wanted.space(make_problem(self.problem), "genetic"))
        except InputError:
            return False

    def try_quickly(self, weight: int, seeds: int) -> SearchResult | None:
        return self._step(weight, seeds, "-quick", strategy="genetic", rounds=_QUICK_ROUNDS)

    def try_fully(self, weight: int, seeds: int) -> SearchResult | None:
        if not self.has_time():
            return None
        return self.try_quickly(weight, seeds) or (self._step(weight, seeds, "") if self.has_time() else None)

    def _step(self, weight: int, seeds: int, suffix: str, **how: Any) -> SearchResult | None:
        store = self.stores and self.stores / f"{seeds}x{weight}{suffix}.zarr"
        seconds = max(0.1, self.deadline - time.monotonic())
        try:
            self.last = design(weight, seeds=seeds, store=store, time=seconds, **how, **self.problem, **self.options)
        except Interrupted as stop:
            self.last = stop.result
            raise Interrupted(stop.signal, self.result()) from None
        if not (self.last.best and self.last.best[0].lossless):
            return None
        self.best = self.last
        return self.best

    def result(self, nothing_beyond: bool = False) -> SearchResult:
        assert self.last
        proven = nothing_beyond or (self.last.proven_optimal and self.last.solutions == 0)
        if self.best is None:
            return dataclasses.replace(self.last, finished=proven)
        proof = self.proof(self.best) if proven else None
        return dataclasses.replace(self.best, finished=proven, proven_optimal=proven, proof=proof)


@contextlib.contextmanager
def _search_series(
    proof: Callable[[SearchResult], str],
    length: int,
    mismatches: int,
    *,
    max_span: int | None = None,
    hits: int | None = None,
    random_seed: int | None = None,
    stores: FilePath | None = None,
    top: int = 1,
    time: float | str | None = None,
    progress: "Callable[[Progress], None] | None" = None,
    **cluster_options: Any,
) -> Iterator[_SearchSeries]:
    run = Run(top, time, None, None, ClusterOptions(**cluster_options), progress)
    problem: ProblemOptions = {
        "length": length,
        "mismatches": whole_number("--mismatches", mismatches, 0),
        "hits": hits,
    }
    make_problem(problem)
    # Each step's budget is counted from its own start.
    earlier = clock_start.set(None)
    try:
        with run.cluster_options.cluster() as cluster:
            options = {
                "max_span": max_span,
                "random_seed": random_seed,
                "top": top,
                "client": cluster,
                "progress": progress,
            }
            yield _SearchSeries(
                proof,
                problem,
                options,
                None if stores is None else Path(stores),
                run.started + (run.seconds or DEFAULT_SECONDS),
            )
    finally:
        clock_start.reset(earlier)
