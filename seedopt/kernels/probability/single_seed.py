"""The tuned kernel for one spaced seed under a Bernoulli model: the inner loop of an enumeration.

Runs of matches in the automaton are contracted. A *node* has an edge for each of the next LANES columns that could be
the first mismatch, and one more edge for LANES matches in a row; the states in between are not kept. Time is counted
in placements of the seed, from the one where the node's longest live prefix starts, so each edge has a *lag*: the
number of placements that it gives up. Edges that lag less than LANES form a graph with very few cycles. Off those
cycles, LANES successive times are computed in one vector; the few *core* nodes on or above them get their short edges
added one time after another.
"""

from typing import Any, NamedTuple

from seedopt.kernels.bits import ALL, GOLDEN, HALF, LOW_HALF, ONE, ZERO, highest_bit, i64, u64
from seedopt.kernels.jit import Array, Word, helper, kernel
from seedopt.kernels.seed_arrays import span_of
from seedopt.kernels.simd import load, store

LANES = 4
EDGES = LANES + 1
_BYTES = 8 * LANES
# Rows of the value table that are not nodes, then the node for the empty prefix.
_NOTHING, _HIT, _ROOT = range(3)
_TOO_LARGE = -1


class Graph(NamedTuple):
    """Arrays for the nodes of one seed."""

    keys: Array  # [node]: bit d is set if the prefix of length d is live
    slots_used: Array  # [node]: its place in the hash table
    placed: Array  # [node]: whether it is in `order`
    order: Array
    waiting: Array  # the nodes that are not
    sources: Array  # [node * EDGES + edge]: where in `values` the target's row is, less the lag
    waits: Array  # [node * EDGES + edge]: the target if the edge is short, or else _HIT
    written: Array  # [short edge of the core]: its node's row
    read: Array  # [short edge of the core]: its source
    factors: Array  # [short edge of the core]: its weight
    program: Array  # [3 * place in the order]: the node's sources and its own row
    keep: Array  # [d]: the prefixes that the prefix of length d does not make redundant
    slot_keys: Array  # a hash table, all 0 between seeds
    slot_nodes: Array
    values: Array  # [row, time], flat


@kernel
def score_seeds(
    seeds: Array, length: int, probabilities: tuple[float, float], hit: bool, graph: Graph, scores: Array
) -> int:
    """Write each seed's miss probability, or its sensitivity if `hit`, and return the nodes made.

    `probabilities` are those of a mismatch and a match. A seed that does not fit in `graph` gets a negative score.
    """
    values = graph.values
    stride = len(values) // len(graph.keys)
    margin = (seeds.shape[1] + LANES - 1) // LANES * LANES
    for cell in range(stride):
        values[_NOTHING * stride + cell] = 0.0
        values[_HIT * stride + cell] = 1.0 if hit else 0.0
    mismatch, identity = probabilities
    weights = (mismatch, mismatch * identity, mismatch * identity**2, mismatch * identity**3, identity**4)
    bits, cleared, ready, work = 11, 0, _ROOT, 0
    for index in range(len(seeds)):
        span = span_of(seeds[index])
        mask = _oriented_mask(seeds[index], span)
        while True:
            for slot in range(cleared, 1 << bits):
                graph.slot_keys[slot] = ZERO
            cleared = 1 << bits
            nodes = _build(mask, span, stride, bits, graph)
            if nodes != _TOO_LARGE or 2 << bits > len(graph.slot_keys):
                break
            bits += 1
        if nodes == _TOO_LARGE:
            scores[index] = -1.0
            continue
        for row in range(ready, nodes):
            for cell in range(margin):
                values[row * stride + cell] = 0.0 if hit else 1.0
        ready = max(ready, nodes)
        fixes = _list_fixes(_schedule(nodes, graph), stride, weights, graph)
        _pack(nodes, stride, graph)
        placements = max(0, length - span + 1)
        program = graph.program[: 3 * (nodes - _ROOT)]
        _solve(values[margin:], placements, program, weights, (graph.written, graph.read, graph.factors[:fixes]))
        scores[index] = values[_ROOT * stride + margin + placements - 1]
        work += nodes
    return work


def row_size(width: int, length: int) -> int:
    """Cells in a row of the value table: one for each lag, then one for each placement."""
    return (width + length + 2 * LANES) // LANES * LANES


@helper
def _oriented_mask(row: Array, span: int) -> Word:
    """The seed's match positions, mirrored if that puts its don't-cares later and so gives fewer nodes."""
    mask = mirrored = ZERO
    forward = backward = 1.0
    lean = 0.0
    for position in range(span):
        mask |= u64(row[position] != 0) << u64(position)
        mirrored |= u64(row[span - 1 - position] != 0) << u64(position)
        lean += forward - backward
        forward *= 1.6 - 0.6 * (row[position] != 0)
        backward *= 1.6 - 0.6 * (row[span - 1 - position] != 0)
    return mirrored if lean > 0 else mask


@helper
def _build(mask: Word, span: int, stride: int, bits: int, graph: Graph) -> int:
    """Find the nodes and their edges. Return the number of rows in use, or _TOO_LARGE."""
    keys, sources, waits, slot_keys = graph.keys, graph.sources, graph.waits, graph.slot_keys
    redundant = ALL
    for depth in range(span - 1, -1, -1):
        redundant = (redundant >> ONE) & (mask if mask >> u64(depth) & ONE else ALL)
        graph.keep[depth] = ~(redundant & ((ONE << u64(depth)) - ONE)) | ONE
    shift, wrap = u64(64 - bits), (ONE << u64(bits)) - ONE
    capacity = u64(min(len(keys), 1 << bits - 2) - EDGES)
    root_slot = GOLDEN >> shift
    keys[_ROOT], graph.slots_used[_ROOT], slot_keys[root_slot], graph.slot_nodes[root_slot] = ONE, root_slot, ONE, _ROOT
    node, count = u64(_ROOT), u64(_ROOT + 1)
    while node < count and count < capacity:
        live = keys[node]
        depth = highest_bit(live)
        at = node * u64(EDGES)
        for edge in range(u64(EDGES)):
            sources[at + edge], waits[at + edge] = _HIT * stride, _HIT
        for edge in range(u64(EDGES)):
            if depth == span:
                break
            key = live
            if edge < u64(LANES):
                key = (live & ~mask) << ONE | ONE
                live = live << ONE | ONE
                depth += 1
            deepest = highest_bit(key)
            key &= graph.keep[u64(deepest)]
            slot = key * GOLDEN >> shift
            while slot_keys[slot] != key:
                if slot_keys[slot]:
                    slot = (slot + ONE) & wrap
                else:
                    slot_keys[slot], graph.slot_nodes[slot] = key, count
                    keys[count], graph.slots_used[count] = key, slot
                    count += ONE
            target = i64(graph.slot_nodes[slot])
            sources[at + edge] = target * stride - (depth - deepest)
            waits[at + edge] = target if depth - deepest < LANES else _HIT
        node += ONE
    for used in range(u64(_ROOT), count):
        slot_keys[graph.slots_used[used]] = ZERO
    return i64(count) if node == count else _TOO_LARGE


@helper
def _schedule(nodes: int, graph: Graph) -> int:
    """Put each node after the targets of its short edges, and the core last. Return the size of the core."""
    placed, order, waiting, waits = graph.placed, graph.order, graph.waiting, graph.waits
    left = u64(nodes - _ROOT)
    for index in range(left):
        waiting[index], placed[index + u64(_ROOT)] = nodes - 1 - i64(index), 0
    placed[_HIT] = 1
    count = ZERO
    while True:
        kept = ZERO
        for index in range(left):
            node = u64(waiting[index])
            ready = ONE
            for edge in range(u64(EDGES)):
                ready &= placed[waits[node * u64(EDGES) + edge]]
            placed[node], order[count], waiting[kept] = ready, node, node
            count, kept = count + ready, kept + ONE - ready
        if kept == left:
            break
        left = kept
    for index in range(left):
        order[count + index] = waiting[index]
    return i64(left)


@helper
def _list_fixes(core: int, stride: int, weights: Any, graph: Graph) -> int:
    """Take the core's short edges out of the vector step, deepest first, as an edge without lag leads deeper."""
    depths = ZERO
    for index in range(core):
        depths |= ONE << u64(highest_bit(graph.keys[graph.waiting[index]]))
    fixes = 0
    while depths:
        depth = highest_bit(depths)
        depths ^= ONE << u64(depth)
        for index in range(core):
            node = i64(graph.waiting[index])
            if highest_bit(graph.keys[node]) == depth:
                for edge in range(EDGES):
                    if not graph.placed[graph.waits[node * EDGES + edge]]:
                        graph.written[fixes], graph.factors[fixes] = node * stride, weights[edge]
                        graph.read[fixes] = graph.sources[node * EDGES + edge]
                        graph.sources[node * EDGES + edge] = _NOTHING * stride
                        fixes += 1
    return fixes


@helper
def _pack(nodes: int, stride: int, graph: Graph) -> None:
    """Write each node's sources and row in order, two to a word: the vector step is bound by its loads."""
    for index in range(u64(nodes - _ROOT)):
        node = u64(graph.order[index])
        sources, at = graph.sources[node * u64(EDGES) :], u64(3) * index
        graph.program[at] = u64(sources[0]) | u64(sources[1]) << HALF
        graph.program[at + ONE] = u64(sources[2]) | u64(sources[3]) << HALF
        graph.program[at + u64(2)] = u64(sources[4]) | node * u64(stride) << HALF


@helper
def _solve(values: Array, times: int, program: Array, weights: Any, fixes: tuple[Array, Array, Array]) -> None:
    """value(node, time) = the sum over the node's edges of weight * value(target, time - lag)."""
    written, read, factors = fixes
    for time in range(0, times, LANES):
        now = values[time:]
        for at in range(ZERO, u64(len(program)), u64(3)):
            a, b, c = program[at], program[at + ONE], program[at + u64(2)]
            value = load(now, a & LOW_HALF, _BYTES) * weights[0] + load(now, a >> HALF, _BYTES) * weights[1]
            value += load(now, b & LOW_HALF, _BYTES) * weights[2]
            value += load(now, b >> HALF, _BYTES) * weights[3]
            store(now, c >> HALF, value + load(now, c & LOW_HALF, _BYTES) * weights[4])
        for lane in range(u64(LANES)):
            for fix in range(u64(len(factors))):
                now[written[fix] + lane] += factors[fix] * now[read[fix] + lane]
