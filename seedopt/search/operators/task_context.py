"""One heuristic task's random streams, its budget of work, and the families that it has scored."""

import dataclasses
import functools
import math
from collections.abc import Sequence

import numpy as np

from seedopt.kernels.bits import new_stream
from seedopt.kernels.jit import Array
from seedopt.kernels.search.neighbourhood import draw_row, list_neighbours, most_neighbours
from seedopt.kernels.seed_arrays import spans_of
from seedopt.search.config import Record, Scored, SearchConfig

# The interpreter's share of handling a batch, and each family in it.
_BATCH_WORK = 150_000
_FAMILY_WORK = 3_000


@dataclasses.dataclass(eq=False)
class Individual:
    """A scored family. `base` is the base of the overlap measure that shaped it, which its children inherit."""

    family: Array
    loss: float
    base: float = 0.0
    new: bool = False
    pick_weak_seed: Array | None = None

    @functools.cached_property
    def spans(self) -> bytes:
        return spans_of(self.family).tobytes()


def to_record(individuals: Sequence[Individual]) -> Record:
    return {
        "families": np.array([individual.family for individual in individuals], np.uint8),
        "losses": np.array([individual.loss for individual in individuals]),
        "bases": np.array([individual.base for individual in individuals]),
    }


def from_record(record: Record | None) -> list[Individual]:
    if not record:
        return []
    return [
        Individual(*row)
        for row in zip(record["families"].copy(), record["losses"].tolist(), record["bases"].tolist(), strict=True)
    ]


class TaskContext:
    def __init__(self, config: SearchConfig, random: np.random.Generator, budget: int) -> None:
        self.config, self.space, self.objective = config, config.space, config.objective
        self.random, self.stream = random, new_stream(random)
        self.shape = config.space.shape()
        self.budget, self.work_done = budget, 0
        self.scored = [config.nothing_scored()]
        self.solved = False
        # The work of scoring one family, as last seen, and that family's longest span.
        self.cost_per_score = self.cost_span = 0
        self._losses: dict[bytes, float] = {}
        self._spans = np.flatnonzero(self.shape.spans)
        self._neighbours = np.empty((most_neighbours(self.shape), self.space.max_span), np.uint8)

    @property
    def has_budget(self) -> bool:
        return not self._losses or (self.work_done < self.budget and not self.solved)

    def remember(self, individuals: Sequence[Individual]) -> None:
        """Spare these families, which an earlier task scored, from being scored again."""
        self._losses.update((individual.family.tobytes(), individual.loss) for individual in individuals)

    def score(self, families: Array, bases: Sequence[float] = ()) -> list[Individual]:
        """The families in canonical form with their losses. One with a repeated seed has an infinite loss."""
        families = np.array(families, np.uint8)
        distinct = self.config.canonicalise(families).tolist()
        keys = [family.tobytes() for family in families]
        new = {key: index for index, key in enumerate(keys) if distinct[index] and key not in self._losses}
        self.work_done += _BATCH_WORK + _FAMILY_WORK * len(keys)
        if new:
            chosen = families[list(new.values())]
            losses, exact, work = self.objective.losses(chosen)
            self.scored.append(Scored(chosen, losses, exact))
            self._losses.update(zip(new, losses.tolist(), strict=True))
            self.work_done, self.cost_per_score = self.work_done + work, work // len(new)
            self.cost_span = int(spans_of(chosen[0]).max())
            self.solved |= self.objective.measure == "undetected" and losses.min() == 0
        return [
            Individual(family, self._losses.get(key, math.inf), base, key in new)
            for family, key, base in zip(families, keys, bases or [0.0] * len(keys), strict=True)
        ]

    def random_rows(self, spans: Sequence[float] | Array) -> Array:
        """A random seed for each span, or for the nearest span that the space has."""
        nearest = self._spans[np.abs(self._spans - np.array(spans)[:, None]).argmin(axis=1)]
        rows = np.empty((len(nearest), self.space.max_span), np.uint8)
        for row, span in zip(rows, nearest.tolist(), strict=True):
            draw_row(self.shape, span, self.stream, row)
        self.work_done += 20_000 + 3_000 * len(rows)
        return rows

    def span_range(self) -> tuple[float, float]:
        """Where good seeds are found: the more seeds and the more room they have, the sparser the longest."""
        space, room = self.space, max(self.config.problem.length, self.space.max_span) - self.space.positions
        gaps = min(
            room * (0.75 if self.config.problem.lossless else 0.7), (12 + space.positions / 3) * space.seeds**0.2
        )
        # Each further letter or rule multiplies the automaton, so those searches start denser.
        gaps *= 0.7 if any(space.counts[1:]) or not self.config.problem.rule.is_single_exact_hit else 1
        low, high = space.positions + min(gaps / 6, space.positions / 5), space.positions + gaps
        return min(max(low, space.min_span), space.max_span - 1), max(min(high, space.max_span), space.min_span + 1)

    def likely_spans(self, count: int) -> Array:
        low, high = self.span_range()
        return self.random.triangular(low, (3 * low + high) / 4, max(high, low + 1), count)

    def random_family(self, spans: Array | None = None) -> Array:
        """Different random seeds, of the spans given or of likely ones."""
        seeds = self.space.seeds
        spans = self.likely_spans(seeds) if spans is None else spans
        rows: dict[bytes, Array] = {}
        while len(rows) < seeds:
            rows |= {row.tobytes(): row for row in self.random_rows(spans[: seeds - len(rows)])}
            # A span may have too few seeds to go round.
            spans = self.random.choice(self._spans, seeds) if self.random.random() < 0.1 else spans + 1
        return np.array(list(rows.values()))

    def neighbours(self, row: Array) -> Array:
        count = list_neighbours(self.shape, row, self._neighbours)
        self.work_done += 10_000 + 100 * count
        return self._neighbours[:count].copy()


def with_rows(family: Array, seed: int, rows: Array) -> Array:
    """Copies of a family with one of its seeds replaced by each of `rows`."""
    families = np.repeat(family[None], len(rows), axis=0)
    families[:, seed] = rows
    return families
