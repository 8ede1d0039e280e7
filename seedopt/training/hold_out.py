"""Weighing redundant alignments down, and choosing a part to hold out that shares no sequence with the rest."""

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
# Depth up to this multiple of the median is ordinary variation.
_DEPTH_TOLERANCE = 2
# This share of protein families is kept whole, and the others are thinned to the size of the largest of those.
_FULL_FAMILIES = 0.9


class Split(NamedTuple):
    """Arrays with an entry for each alignment. Only `kept` alignments are `held_out`, and they go by whole `groups`.

    `unit` says what a group is: "families", "sequences", "regions" or "alignments". It is None if there are too few
    alignments to hold any out, or one has most of the columns. Then each is a group, and `kept` still holds.
    """

    kept: Array
    held_out: Array
    groups: Array
    unit: str | None


class _Intervals(NamedTuple):
    """The sequences are numbered and laid end to end on one axis, so that intervals overlap only within a sequence."""

    sequences: Array
    starts: Array
    ends: Array


def split(origins: Sequence[Origin], sizes: Sequence[int] | Array) -> Split:
    """Thin the alignments, and hold out about a fifth of the rest. The same input gives the same split."""
    count, random = len(origins), np.random.default_rng(0)
    if not count:
        return Split(np.zeros(0, bool), np.zeros(0, bool), np.zeros(0, np.int64), None)
    intervals, columns = _intervals(origins), np.asarray(sizes, float)
    sides = [_Intervals(*(each[half] for each in intervals)) for half in (slice(count), slice(count, None))]
    excess = [_excess_depth(side, columns) for side in sides]
    kept = random.random(count) * (excess[0] + excess[1] - 1) < 1
    kept[np.argmin(excess[0] + excess[1])] = True
    named = any(origin[0] or origin[3] for origin in origins)
    for unit, labels in _groupings(intervals, sides, named):
        groups = np.unique(labels, return_inverse=True)[1]
        if (held := _held_out_groups(groups, kept, columns, random)) is not None:
            return Split(kept, kept & held[groups], groups, unit)
    return Split(kept, np.zeros(count, bool), np.arange(count), None)


def with_large_families_thinned(found: Split) -> Split:
    """For proteins, whose alignments within a family repeat each other even where they share no sequence."""
    if found.unit != "families":
        return found
    sizes = np.bincount(found.groups, found.kept)
    largest = np.quantile(sizes[sizes > 0], _FULL_FAMILIES)
    kept = found.kept & (np.random.default_rng(1).random(len(found.kept)) * sizes[found.groups] < largest)
    thinned = Split(kept, found.held_out & kept, found.groups, found.unit)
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
