"""One heuristic task's random streams, its budget of work, and the families that it has scored."""

import math
from collections.abc import Sequence

import numpy as np

from seedopt import costs
from seedopt.kernels.bits import new_stream
from seedopt.kernels.jit import Array
from seedopt.kernels.search.neighbourhood import draw_row, list_neighbours, most_neighbours
from seedopt.kernels.seed_arrays import spans_of
from seedopt.search import parameters
from seedopt.search.config import SearchConfig
from seedopt.search.operators.population import Individual, OverlapTerms
from seedopt.search.scored import Scored
from seedopt.search.seed_set import SeedSet
from seedopt.search.shaped_seed_set import ShapedSeedSet


class TaskContext:
    def __init__(self, config: SearchConfig, random: np.random.Generator, budget: int) -> None:
        self.config, self.space, self.problem, self.shortcuts = config, config.space, config.searched, config.shortcuts
        self.random, self.stream = random, new_stream(random)
        self.move_limits = self.space.move_limits()
        self.budget, self.work_done = budget, 0
        self.scored = [config.nothing_scored()]
        self.solved = False
        # The user's family, in the first rounds.
        self.given: list[Individual] = []
        # The work of scoring one family, as last seen, and the span of one seed that would cost as much.
        self.cost_per_score, self.cost_span = 0, 0.0
        self._losses: dict[bytes, float] = {}
        self._known: dict[bytes, Individual] = {}
        self._drawing_limits = {seed_set: seed_set.limits() for seed_set in self.space.groups}
        self._neighbours = np.empty((most_neighbours(self.move_limits), self.space.max_span), np.uint8)

    @property
    def has_scores(self) -> bool:
        return bool(self._losses or self._known)

    @property
    def has_budget(self) -> bool:
        return not self.has_scores or (self.work_done < self.budget and not self.solved)

    def remember(self, individuals: Sequence[Individual]) -> None:
        """Spare these families, which an earlier task scored, from being scored again."""
        self._losses.update((each.family.tobytes(), each.loss) for each in individuals if not each.is_estimate)
        self._known.update((each.family.tobytes(), each) for each in individuals)

    def known(self, family: Array) -> Individual | None:
        """What has been remembered of a family in canonical form."""
        return self._known.get(family.tobytes())

    def expected_cost(self, families: Array) -> Array:
        """The work of an exact score, for each of some families or for one."""
        return expected_cost(families, self.cost_per_score, self.cost_span)

    def score(self, families: Array, terms: Sequence[OverlapTerms] = (), brief: bool = False) -> list[Individual]:
        """The families in canonical form with their losses. One with a repeated seed has an infinite loss.

        If `brief`, so may one that is slow to score.
        """
        families = np.array(families, np.uint8)
        distinct = self.config.canonicalise(families).tolist()
        keys = [family.tobytes() for family in families]
        new = {key: index for index, key in enumerate(keys) if distinct[index] and key not in self._losses}
        self.work_done += costs.SCORING_CALL + costs.SCORED_FAMILY * len(keys)
        if new:
            chosen = families[list(new.values())]
            losses, exact, work = self.problem.losses(chosen, brief)
            self.scored.append(Scored(chosen, losses, exact))
            self._losses.update(zip(new, losses.tolist(), strict=True))
            self.work_done, self.cost_per_score = self.work_done + work, work // len(new)
            self.cost_span = math.log(
                (parameters.COST_GROWTH ** spans_of(chosen)).sum(axis=1).mean(), parameters.COST_GROWTH
            )
            self.solved |= self.problem.has_solutions and losses.min() == 0
        return [
            Individual(family, self._losses.get(key, math.inf), each, key in new)
            for family, key, each in zip(families, keys, terms or [OverlapTerms()] * len(keys), strict=True)
        ]

    def random_seeds(self, spans: Sequence[float] | Array, seed_set: SeedSet) -> Array:
        """A random seed for each span, or for the nearest span that the set has."""
        nearest = seed_set.spans[np.abs(seed_set.spans - np.array(spans)[:, None]).argmin(axis=1)]
        rows, limits = np.empty((len(nearest), self.space.max_span), np.uint8), self._drawing_limits[seed_set]
        for row, span in zip(rows, nearest.tolist(), strict=True):
            if isinstance(seed_set, ShapedSeedSet):
                row[:] = seed_set.drawn(span, self.random)
                self.work_done += costs.DRAWING_CALL
            else:
                draw_row(limits, span, self.stream, row)
        self.work_done += costs.DRAWING_CALL + costs.DRAWN_SEED * len(rows)
        return rows

    def span_range(self) -> tuple[float, float]:
        """Where good seeds are found: the more seeds and the longer the alignment, the sparser the longest."""
        space, spec = self.space, self.config.spec
        spare = max(spec.length, space.max_span) - space.positions
        gaps = min(spare * self.problem.dont_care_share, (12 + space.positions / 3) * space.seeds**0.2)
        # Each further letter or rule multiplies the automaton, so those searches start denser, unless they build none.
        is_large = any(space.letter_totals[1:]) or not spec.rule.is_single_exact_hit
        gaps *= 0.7 if is_large and not (self.config.settings.scoring.sampled and self.problem.tables) else 1
        low, high = space.positions + min(gaps / 6, space.positions / 5), space.positions + gaps
        return min(max(low, space.min_span), space.max_span - 1), max(min(high, space.max_span), space.min_span + 1)

    def likely_spans(self, count: int) -> Array:
        low, high = self.span_range()
        return self.random.triangular(low, (3 * low + high) / 4, max(high, low + 1), count)

    def random_family(self, spans: Array | None = None) -> Array:
        """Different random seeds, of the spans given or of likely ones."""
        spans = self.likely_spans(self.space.seeds) if spans is None else spans
        rows: list[Array] = []
        for seed_set, count in self.space.groups.items():
            rows += self._different_seeds(spans[len(rows) : len(rows) + count], seed_set)
        return np.array(rows)

    def dense_family(self) -> Array:
        """Random seeds with few don't-cares, which are quick to score."""
        return self.random_family(np.full(self.space.seeds, self.space.positions * 5 / 4))

    def _different_seeds(self, spans: Array, seed_set: SeedSet) -> list[Array]:
        count, rows = len(spans), dict[bytes, Array]()
        while len(rows) < count:
            rows |= {row.tobytes(): row for row in self.random_seeds(spans[: count - len(rows)], seed_set)}
            # A span may have too few seeds to go round.
            spans = self.random.choice(seed_set.spans, count) if self.random.random() < 0.1 else spans + 1
        return list(rows.values())

    def can_join(self, rows: Array, seeds: Array) -> Array:
        """See `Space.can_join`. Nor may a row be a fixed seed, or the mirror image of one of these."""
        allowed, completion = self.space.can_join(rows, seeds), self.config.completion
        if completion.adds_seeds:
            allowed &= (completion.widened(rows)[:, None] != completion.whole(seeds)).any(axis=2).all(axis=1)
        return allowed

    def new_seed(self, others: Array) -> Array:
        """A random seed that can join the others."""
        rows = self.random.permutation(self.random_family())
        while not (allowed := self.can_join(rows, others)).any():
            rows = self.random_family(self.random.uniform(self.space.min_span - 1, self.space.max_span + 1, len(rows)))
        return rows[allowed][0]

    def admissible_family(self) -> Array:
        """A random family with no seed that the whole family would have twice."""
        family = np.empty((0, self.space.max_span), np.uint8)
        while len(family) < self.space.seeds:
            family = np.vstack([family, self.new_seed(family)])
        return family

    def neighbours(self, row: Array) -> Array:
        count = list_neighbours(self.move_limits, row, self._neighbours)
        self.work_done += costs.NEIGHBOURS_CALL + costs.NEIGHBOUR * count
        return self._neighbours[:count].copy()


def expected_cost(families: Array, known_cost: int, known_span: float) -> Array:
    """The work of exact scores, from that of one seed of some span."""
    return known_cost * (parameters.COST_GROWTH ** (spans_of(families) - known_span)).sum(axis=-1)


def with_seed_replaced(family: Array, seed: int, rows: Array) -> Array:
    """Copies of a family with one of its seeds replaced by each of `rows`."""
    families = np.repeat(family[None], len(rows), axis=0)
    families[:, seed] = rows
    return families
