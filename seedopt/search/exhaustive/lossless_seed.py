"""Enumerating single lossless seeds by their prefixes, for spaces too large to score in full."""

import functools

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.lossless import single_seed_search
from seedopt.kernels.lossless.single_seed_search import DEPTH, NEXT, TESTED, WORK, PrefixSearch
from seedopt.search.config import SECOND, Record, Result, Scored, SearchConfig, Strategy, stretched
from seedopt.search.exhaustive.near_misses import near_misses

_TASK_WORK = SECOND // 3
_BOUND_WORK = SECOND // 8
_PROBE_WORK = SECOND // 100
_MAX_FOUND = 2**16
_MAX_STEPS_A_TEST = 10**8


class LosslessSeedEnumeration(Strategy):
    """A *branch* is [span, least next position, *positions chosen]. A task returns the branches that it has left."""

    exhaustive = True

    @staticmethod
    def suits(config: SearchConfig) -> bool:
        assert config.problem.lossless
        quick = (config.space.positions - 1) ** max(0, config.problem.lossless.mismatches - 1) <= _MAX_STEPS_A_TEST
        return (
            config.space.seeds == 1
            and config.problem.length - config.space.min_span < single_seed_search.MAX_PLACEMENTS
            and quick
        )

    def start(self) -> Record:
        spans, estimate = list(self.config.space.seeds_by_span), 0.0
        for span in spans:
            search, stream = self._descent(span, work=_PROBE_WORK), np.zeros(1, np.uint64)
            estimates = [single_seed_search.estimate_work(search, 1, stream)]
            while len(estimates) < 100 and search.cursor[WORK] < _PROBE_WORK:
                estimates.append(single_seed_search.estimate_work(search, 1, stream))
            estimate += sum(estimates) / len(estimates)
        branches = [[span, 0] for span in reversed(spans)]
        return {"branches": branches, "closest": False, "running": 0, "work": 0, "estimate": int(estimate)}

    def plan(self, state: Record, pending: int, workers: int) -> Record | None:
        branches = state["branches"]
        if not branches or pending >= 3 * workers:
            return None
        state["running"] += 1
        if not state["closest"]:
            state["closest"] = True
            return {"branches": []}
        # The last branches are the deepest and smallest, so a task takes several once there are plenty.
        count = 1 + len(branches) // (6 * workers)
        state["branches"] = branches[:-count]
        return {"branches": branches[-count:], "work": stretched(_TASK_WORK, workers)}

    def work(self, task: Record) -> Result:
        if not task["branches"]:
            scored = near_misses(self.config)
            return Result(scored, len(scored.losses), {"branches": [], "work": 0})
        branches, seeds, work, tested = list(task["branches"]), [], 0, 0
        found = np.empty((_MAX_FOUND, self.config.space.positions), np.uint8)
        while branches and work < task["work"]:
            span, position, *chosen = branches.pop()
            search = self._descent(span)
            search.path[: len(chosen)], search.cursor[[DEPTH, NEXT]] = chosen, (len(chosen), position)
            count = single_seed_search.descend(search, len(chosen), task["work"] - work, found)
            seeds.append(found[:count].copy())
            path, depth = search.path.tolist(), int(search.cursor[DEPTH])
            branches += [[span, path[above] + 1, *path[:above]] for above in range(len(chosen), depth)]
            branches += [[span, int(search.cursor[NEXT]), *path[:depth]]] if depth >= len(chosen) else []
            work, tested = work + int(search.cursor[WORK]) + 2_000 * count, tested + int(search.cursor[TESTED])
        return Result(self._solutions(np.concatenate(seeds)), tested, {"branches": branches, "work": work})

    def _solutions(self, positions: Array) -> Scored:
        rows = np.zeros((len(positions), self.config.space.max_span), np.uint8)
        np.put_along_axis(rows, positions, 1, axis=1)
        families = rows.reshape(len(rows), 1, rows.shape[1])
        self.config.canonicalise(families)
        return Scored(families, np.zeros(len(rows)), np.ones(len(rows), bool))

    def merge(self, state: Record, task: Record, result: Result) -> None:
        state["branches"] = state["branches"] + result.carried["branches"]
        state["running"] -= 1
        state["work"] += result.carried["work"]

    def share_done(self, state: Record) -> float:
        if not state["branches"] and not state["running"]:
            return 1.0
        return state["work"] / (state["work"] + self.work_left(state))

    def work_left(self, state: Record) -> int:
        """Random paths miss the rare deep ones, so a search that has passed its estimate is not taken for done."""
        return max(state["estimate"] - state["work"], state["work"] // 4, 1)

    def _descent(self, span: int, work: int = _BOUND_WORK) -> PrefixSearch:
        problem, weight = self.config.problem, self.config.space.positions
        assert problem.lossless
        placements, mismatches = problem.length - span + 1, problem.lossless.mismatches
        return _new_descent(span, placements, mismatches, _shortest_spans(span, placements, mismatches, weight, work))


def _new_descent(span: int, placements: int, mismatches: int, shortest: tuple[int, ...]) -> PrefixSearch:
    weight = len(shortest)
    return PrefixSearch(
        span=span,
        placements=placements,
        mismatches=mismatches,
        shortest=np.array(shortest),
        path=np.zeros(weight, np.int64),
        shadows=np.empty(weight, np.uint64),
        widest=np.empty((weight, weight), np.uint64),
        counts=np.empty(weight, np.int64),
        open=np.empty(mismatches + 1, np.uint64),
        choices=np.empty(mismatches + 1, np.int64),
        cursor=np.zeros(4, np.int64),
    )


@functools.lru_cache(maxsize=256)
def _shortest_spans(span: int, placements: int, mismatches: int, weight: int, work: int) -> tuple[int, ...]:
    """Lower bounds on the span of 0 to weight - 1 positions, as for Golomb rulers: exact while the work lasts."""
    shortest = [0, 1]
    for count in range(2, weight):
        least = max([shortest[-1] + 1] + [shortest[part] + shortest[count + 1 - part] - 1 for part in range(2, count)])
        while least <= span and work > 0:
            search = _new_descent(least, placements, mismatches, tuple(shortest))
            if single_seed_search.descend(search, 0, work, np.empty((1, count), np.uint8)) or search.cursor[DEPTH] >= 0:
                work -= int(search.cursor[WORK])
                break
            least, work = least + 1, work - int(search.cursor[WORK])
        shortest.append(least)
    return tuple(shortest)
