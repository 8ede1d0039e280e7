"""Simulated reads, on which Kraken 2's settings are ranked under a confidence and with pairs.

Kraken gives no alignments. But it tells which of a read's k-mers hit, and their share falls with the read's identity.
So the reads are taken as a mixture of a few identities and of foreign reads, fitted to those shares.
"""

import collections
import itertools
import math
import random
from collections.abc import Sequence
from typing import Any

from seedopt.tools.kraken2.database import Shape

IDENTITIES = (0.8, 0.84, 0.87, 0.9, 0.92, 0.94, 0.96, 0.98, 0.995)
_BASES = b"ACGT"
_CODES = bytes.maketrans(_BASES, bytes(range(4)))
# The reference goes on for this many bases at each end of a read.
_FLANK = 16
# Longer reads are from machines whose errors are gaps about half of the time. They are simulated up to a length.
_SHORT_READ, _GAP_SHARE, _LONGEST = 400, 0.5, 2_000
_FITTING_LETTERS, _FITTING_STEPS, _BINS = 100_000, 300, 12


def gap_share(lengths: Sequence[int]) -> float:
    return _GAP_SHARE if max(lengths) > _SHORT_READ else 0.0


def mutated(letters: bytes, identity: float, gaps: float, draw: random.Random) -> bytes:
    """With independent errors, of which the share `gaps` are insertions and deletions."""
    read, position = bytearray(), 0
    while identity < 1 and (error := position + int(math.log(1 - draw.random(), identity))) < len(letters):
        read += letters[position:error]
        old, kind = letters[error : error + 1], draw.random()
        if kind >= gaps:
            read.append(draw.choice(_BASES.replace(old, b"")))
        elif kind < gaps / 2:
            read += bytes([draw.choice(_BASES)]) + old
        position = error + 1
    return bytes(read) + letters[position:]


class Reads:
    """Queries of one or two mates. Each mate is a read and the reference that it is from."""

    def __init__(self, queries: Sequence[Sequence[tuple[bytes, bytes]]]) -> None:
        import numpy as np

        sequences = [sequence for query in queries for mate in query for sequence in mate]
        self._bases = np.frombuffer(bytearray(b"".join(sequences).translate(_CODES)), np.uint8)
        self._offsets = np.array([0, *itertools.accumulate(map(len, sequences))], np.int64)
        self._mates = len(queries[0])

    @classmethod
    def simulated(cls, lengths: Sequence[Sequence[int]], weights: Sequence[float], letters: int) -> "Reads":
        """About this many `letters`, with the mates' `lengths` in turn, and these `weights` for the IDENTITIES."""
        draw, queries, drawn = random.Random(0), [], 0
        for sizes in itertools.cycle(lengths):
            (identity,), mates = draw.choices(IDENTITIES, weights), []
            for size in sizes:
                reference = draw.randbytes(min(size, _LONGEST) + 2 * _FLANK).translate(_BASES * 64)
                mates.append((mutated(reference[_FLANK:-_FLANK], identity, gap_share(sizes), draw), reference))
                drawn += len(reference)
            queries.append(mates)
            if drawn >= letters:
                break
        return cls(queries)

    def hits(self, shape: Shape, kept: float = 1.0) -> Any:
        """Arrays of each query's hit groups, k-mers that hit, and k-mers. The table has the share `kept`."""
        import numpy as np

        from seedopt.kernels.sequences.hit_groups import HitWorkspace, count_hits

        counts = np.empty((len(self._offsets) // 2, 3), np.int64)
        size = int(np.diff(self._offsets).max()) + 1
        workspace = HitWorkspace(np.empty(size, np.int64), np.empty((2, size), np.int64), np.empty(8 * size, np.int64))
        mask = np.array([*map(int, shape.mask)], np.uint8)
        count_hits(self._bases, self._offsets, mask, shape.window, float(kept), workspace, counts)
        return counts.reshape(-1, self._mates, 3).sum(axis=1).T


def classified(hits: Any, groups: int, confidence: float) -> Any:
    """For each query of `Reads.hits`. Hits to any taxa add up, since Kraken climbs as far as the root for them."""
    found_groups, hit_kmers, kmers = hits
    return (found_groups >= max(1, groups)) & (hit_kmers >= confidence * kmers)


def fitted_weights(shares: Sequence[float], lengths: Sequence[Sequence[int]], shape: Shape, kept: float) -> list[float]:
    """Of the IDENTITIES, by expectation and maximization, from the share of each real query's k-mers that hit.

    They are the weights among the queries that have a hit, as the others can't be told from foreign ones.
    """

    def histogram(values: Sequence[float]) -> list[float]:
        counts = collections.Counter(math.ceil(_BINS * math.sqrt(value)) for value in values)
        return [counts[number] / len(values) for number in range(_BINS + 1)]

    observed, expected = histogram(shares), []
    for identity in IDENTITIES:
        reads = Reads.simulated(lengths, [each == identity for each in IDENTITIES], _FITTING_LETTERS)
        _, hit_kmers, kmers = reads.hits(shape, kept)
        expected.append([share + 1e-4 for share in histogram((hit_kmers / kmers.clip(1)).tolist())])
    # Foreign reads have no hit.
    expected.append(histogram([0.0]))
    weights = [1.0] * len(expected)
    for _ in range(_FITTING_STEPS):
        mixed = [_dot(weights, column) for column in zip(*expected, strict=True)]
        ratios = [real / model for real, model in zip(observed, mixed, strict=True)]
        weights = [weight * _dot(row, ratios) + 1e-9 for weight, row in zip(weights, expected, strict=True)]
    seen = [weight * sum(row[1:]) for weight, row in zip(weights[:-1], expected, strict=False)]
    return [weight / sum(seen) for weight in seen]


def _dot(left: Sequence[float], right: Sequence[float]) -> float:
    return sum(a * b for a, b in zip(left, right, strict=True))
