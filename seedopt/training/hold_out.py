"""Weighing redundant alignments down, and choosing a part to hold out that shares no aligned position with the rest."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seedopt.kernels.jit import Array

# A name, a start and an end on each of two sequences, with None for what is unknown.
Origin = tuple[bytes | None, int | None, int | None, bytes | None, int | None, int | None]

_HELD_OUT_SHARE = 0.2
# A kind of group will do if there are this many, and none has more than this share of the alignments or the columns.
_MIN_GROUPS, _MAX_GROUP_SHARE = 25, 0.25
# A group with a larger share than this would be most of the held-out part, so it stays in the training part.
_MAX_HELD_OUT_GROUP = 0.1
_MAX_REGIONS = 500
# Where all alignments overlap, a block of the reference is this many times their length. Every fifth is held out.
_BLOCK_LENGTHS, _BLOCK_PERIOD = 3, 5
# Depth up to this multiple of the median is ordinary variation.
_DEPTH_TOLERANCE = 2
# This share of protein families is kept whole, and the others are thinned to the size of the largest of those.
_FULL_FAMILIES = 0.9


class Split(NamedTuple):
    """Arrays with an entry for each alignment. Only `kept` alignments are `held_out`, and they go by whole `groups`.

    `unit` says what a group is: "families", "sequences", "regions" or "alignments". It is None if there are too few
    alignments to hold any out, or one has most of the columns. Then each is a group, and `kept` still holds.

    The `bordering` alignments overlap held-out ones, and are in neither part. Where that would leave too few to train
    on, they stay, and the `parts_overlap`.
    """

    kept: Array
    held_out: Array
    groups: Array
    unit: str | None
    bordering: Array
    parts_overlap: bool = False

    @classmethod
    def of_all(cls, count: int) -> "Split":
        return cls(np.ones(count, bool), np.zeros(count, bool), np.arange(count), None, np.zeros(count, bool))

    @property
    def training(self) -> Array:
        return self.kept & ~self.held_out & ~self.bordering


class _Intervals(NamedTuple):
    """The sequences are numbered and laid end to end on one axis, so that intervals overlap only within a sequence."""

    sequences: Array
    starts: Array
    ends: Array


def split(origins: Sequence[Origin], sizes: Sequence[int] | Array, by_region: bool = True) -> Split:
    """Thin the alignments, and hold out about a fifth of the rest. The same input gives the same split.

    Without `by_region`, overlaps do not keep "sequences" or "alignments" from being the unit, as in older stores.
    """
    count, random = len(origins), np.random.default_rng(0)
    nothing = Split.of_all(count)
    if not count:
        return nothing
    intervals, columns = _intervals(origins), np.asarray(sizes, float)
    sides = [_Intervals(*(each[half] for each in intervals)) for half in (slice(count), slice(count, None))]
    excess = [_excess_depth(side, columns) for side in sides]
    kept = random.random(count) * (excess[0] + excess[1] - 1) < 1
    kept[np.argmin(excess[0] + excess[1])] = True
    nothing = nothing._replace(kept=kept)
    named, overlapping = any(origin[0] or origin[3] for origin in origins), None
    for unit, labels in _groupings(intervals, sides, named):
        groups = np.unique(labels, return_inverse=True)[1]
        if (held := _held_out_groups(groups, kept, columns, random)) is not None:
            found = nothing._replace(held_out=kept & held[groups], groups=groups, unit=unit)
            if not by_region or not any(_bordering(side, found).any() for side in sides):
                return found
            overlapping = overlapping or found
    if not (by_region and named):
        return nothing
    # The reference comes first, unless it is the other side that is covered many times over.
    reference, other = sides
    if np.median(_mean_depths(other)) > _DEPTH_TOLERANCE * np.median(_mean_depths(reference)):
        reference, other = other, reference
    if by_stretch := _by_stretch(reference, nothing, columns, random):
        return _without_bordering(by_stretch, other) or by_stretch._replace(parts_overlap=True)
    if overlapping is None:
        return nothing
    # The alignments of one locus are one observation.
    groups = overlapping.groups if overlapping.unit == "alignments" else _overlap_clusters(reference)
    return overlapping._replace(groups=groups, parts_overlap=True)


def _by_stretch(side: _Intervals, whole: Split, columns: Array, random: np.random.Generator) -> Split | None:
    """Hold out stretches of one side: its whole sequences, or else its clusters of overlaps, or else even blocks."""
    for unit, labels in [("sequences", side.sequences), ("regions", _regions(_overlap_clusters(side)))]:
        groups = np.unique(labels, return_inverse=True)[1]
        if (held := _held_out_groups(groups, whole.kept, columns, random)) is not None:
            return whole._replace(held_out=whole.kept & held[groups], groups=groups, unit=unit)
    if np.count_nonzero(whole.kept) < _MIN_GROUPS:
        return None
    # An alignment at depth d has 1 / d of its stretch to itself, so this is the covered length in alignments' lengths.
    extent = (1 / _mean_depths(side)).sum()
    blocks = int(np.clip(extent / _BLOCK_LENGTHS, _BLOCK_PERIOD, _MAX_REGIONS))
    middles = side.starts + side.ends
    borders = np.quantile(middles[whole.kept], np.arange(1, blocks) / blocks, method="higher")
    groups = np.searchsorted(borders, middles, side="right")
    held_out = whole.kept & (groups % _BLOCK_PERIOD == _BLOCK_PERIOD // 2)
    return _without_bordering(whole._replace(held_out=held_out, groups=groups, unit="regions"), side)


def _without_bordering(found: Split, side: _Intervals) -> Split | None:
    """None if there would be fewer alignments left to train on than are held out."""
    found = found._replace(bordering=found.bordering | _bordering(side, found))
    return found if 0 < found.held_out.sum() <= found.training.sum() else None


def _bordering(side: _Intervals, found: Split) -> Array:
    """Flags for the training alignments that overlap a held-out one on this side."""
    starts, ends = np.sort(side.starts[found.held_out]), np.sort(side.ends[found.held_out])
    overlaps = np.searchsorted(starts, side.ends) - np.searchsorted(ends, side.starts, side="right")
    return found.training & (overlaps > 0)


def with_large_families_thinned(found: Split) -> Split:
    """For proteins, whose alignments within a family repeat each other even where they share no sequence."""
    if found.unit != "families":
        return found
    sizes = np.bincount(found.groups, found.kept)
    largest = np.quantile(sizes[sizes > 0], _FULL_FAMILIES)
    kept = found.kept & (np.random.default_rng(1).random(len(found.kept)) * sizes[found.groups] < largest)
    thinned = found._replace(kept=kept, held_out=found.held_out & kept)
    return thinned if 0 < thinned.held_out.sum() < kept.sum() else found


def _intervals(origins: Sequence[Origin]) -> _Intervals:
    """Those on the first sequences, and then those on the second.

    An unknown name is a sequence of its own, and unknown coordinates stand for all that is aligned of the sequence.
    """
    names = [origin[0] for origin in origins] + [origin[3] for origin in origins]
    numbers: dict[bytes, int] = {}
    sequences = np.array([at if name is None else numbers.setdefault(name, at) for at, name in enumerate(names)])
    starts = np.array([origin[1] for origin in origins] + [origin[4] for origin in origins], float)
    ends = np.array([origin[2] for origin in origins] + [origin[5] for origin in origins], float)
    ends, unknown = np.maximum(ends, starts + 1), np.isnan(starts + ends)
    lowest, highest = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    np.minimum.at(lowest, sequences[~unknown], starts[~unknown])
    np.maximum.at(highest, sequences[~unknown], ends[~unknown])
    lowest, highest = np.where(np.isinf(lowest), 0, lowest), np.where(np.isinf(highest), 1, highest)
    starts, ends = np.where(unknown, lowest[sequences], starts), np.where(unknown, highest[sequences], ends)
    offsets = (np.cumsum((highest - lowest).astype(np.int64)) - highest.astype(np.int64))[sequences]
    return _Intervals(sequences, starts.astype(np.int64) + offsets, ends.astype(np.int64) + offsets)


def _mean_depths(intervals: _Intervals) -> Array:
    """The mean number of intervals that cover a position of each, itself included."""
    count = len(intervals.starts)
    points, places = np.unique(np.r_[intervals.starts, intervals.ends], return_inverse=True)
    depths = np.cumsum(np.bincount(places, np.repeat([1, -1], count)))
    areas = np.r_[0, np.cumsum(depths[:-1] * np.diff(points))]
    return np.maximum(1, (areas[places[count:]] - areas[places[:count]]) / (intervals.ends - intervals.starts))


def _excess_depth(side: _Intervals, columns: Array) -> Array:
    """By what factor each alignment's depth is above the ordinary, or 1.

    The median is over the positions of the sequences. Over the alignments, one large family could set it.
    """
    depths = _mean_depths(side)
    median = np.quantile(depths, 0.5, weights=columns / depths, method="inverted_cdf")
    return np.maximum(1, depths / (_DEPTH_TOLERANCE * median))


def _groupings(intervals: _Intervals, sides: list[_Intervals], named: bool) -> Iterator[tuple[str, Array]]:
    """The ways to group the alignments, from the one that keeps the two parts furthest apart."""
    first, second = sides
    count = len(first.starts)
    if named:
        yield "families", _components(first.sequences, second.sequences)
        yield "sequences", max((side.sequences for side in sides), key=lambda each: len(np.unique(each)))
        clusters = _overlap_clusters(intervals)
        yield "regions", _regions(_components(clusters[:count], clusters[count:]))
        # Two genomes may use the same names, such as chr1, and then overlaps between the sides are not real.
        yield "regions", _regions(_components(_overlap_clusters(first), count + _overlap_clusters(second)))
    yield "alignments", np.arange(count)


def _overlap_clusters(intervals: _Intervals) -> Array:
    """Intervals that overlap, directly or through others, get one number. The numbers rise along the axis."""
    order = np.argsort(intervals.starts, kind="stable")
    reached, clusters = np.maximum.accumulate(intervals.ends[order]), np.empty(len(order), np.int64)
    clusters[order] = np.cumsum(np.r_[False, intervals.starts[order][1:] >= reached[:-1]])
    return clusters


def _regions(components: Array) -> Array:
    """Neighbours are alike, as the exons of a gene are, so successive components are joined where there are many."""
    labels, ranks = np.unique(components, return_inverse=True)
    return ranks * min(len(labels), _MAX_REGIONS) // len(labels)


def _components(one: Array, other: Array) -> Array:
    """For each edge of a graph, the least node of its connected component, by hooking and pointer jumping."""
    roots = np.arange(max(one.max(), other.max()) + 1)
    while ((left := roots[one]) != (right := roots[other])).any():
        np.minimum.at(roots, np.maximum(left, right), np.minimum(left, right))
        while ((above := roots[roots]) != roots).any():
            roots = above
    return left


def _held_out_groups(groups: Array, kept: Array, columns: Array, random: np.random.Generator) -> Array | None:
    """Flags for groups, drawn until they hold about a fifth, or None if they are too few or too uneven."""
    shares = np.array([np.bincount(groups, weights) / weights.sum() for weights in (kept, kept * columns)])
    if np.count_nonzero(shares[0]) < _MIN_GROUPS or shares.max() > _MAX_GROUP_SHARE:
        return None
    order = random.permutation(np.flatnonzero((shares[0] > 0) & (shares.max(axis=0) <= _MAX_HELD_OUT_GROUP)))
    totals, held = np.cumsum(shares.mean(axis=0)[order]), np.zeros(shares.shape[1], bool)
    held[order[: np.argmin(abs(totals - _HELD_OUT_SHARE)) + 1]] = True
    return held
