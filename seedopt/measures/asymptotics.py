"""How the miss probability falls in long alignments: it tends to β λ^length.

Buhler, Keich and Sun, "Designing seeds for similarity search in genomic DNA", section 3.1. λ is the largest
eigenvalue of the automaton without its accepting state. Under a periodic model β varies with the length
modulo the period, and this gives its mean.
"""

import math
from typing import NamedTuple

import numpy as np

from seedopt.errors import InputError, TooLargeError
from seedopt.kernels.automaton import build
from seedopt.kernels.flow import settle
from seedopt.kernels.jit import Array
from seedopt.kernels.product import Chain, multiply
from seedopt.kernels.rule import Rule
from seedopt.kernels.states import DETECTED, NO_LETTER, OVERFLOW
from seedopt.limits import MAX_EXACT_STEPS
from seedopt.measures.memory import block_sizes, borrow, effective_limit
from seedopt.measures.rooms import new_product
from seedopt.models.transducer import Transducer
from seedopt.text import format_size

_TOLERANCE = 1e-13
_MOST_ITERATIONS = 10**6


class Decay(NamedTuple):
    """`rate` is 1 - λ, which keeps its digits when λ is close to 1."""

    rate: float
    beta: float
    work: int


def chains_of(model: Transducer, classes: Array, span: int) -> list[Chain]:
    """The parts of a mixture, which would take long to tell apart if iterated together."""
    # Any reachable pair is a path to a model state followed by a seed's span of columns.
    return [part.chain(classes, {model.size + span + 1: 1.0}, False) for part in model.parts()]


def decay(family: Array, rule: Rule, chains: list[Chain], memory: int) -> Decay:
    parts = [_decay_of_part(family, rule, chain, memory) for chain in chains]
    rate = min(part.rate for part in parts)
    beta = sum(part.beta for part in parts if math.isclose(part.rate, rate, rel_tol=1e-10))
    return Decay(rate, beta, sum(part.work for part in parts))


def _decay_of_part(family: Array, rule: Rule, chain: Chain, memory: int) -> Decay:
    sources, targets, weights, exits, start = _graph(family, rule, chain, memory)
    masses = np.array([start / start.sum()] * 2)
    stride = 3 * family.shape[1] + 32
    rate, kept, steps = math.inf, 0.0, 0
    while steps < min(_MOST_ITERATIONS, MAX_EXACT_STEPS // (4 * len(weights) + 1)):
        before = masses[0].copy()
        kept += settle(sources, targets, weights, masses, stride)
        steps += stride
        # The kernel's plain sum over many states is off by more than the tolerance.
        previous, rate = rate, float((masses[0] * exits).sum() / masses[0].sum())
        if abs(rate - previous) <= _TOLERANCE * rate and np.abs(masses[0] - before).sum() < 1e3 * _TOLERANCE:
            beta = start.sum() * math.exp(kept - steps * math.log1p(-rate / 2))
            return Decay(rate, beta, 200_000 + 3 * steps * len(weights))
    raise InputError(f"the miss probability does not settle to the form β λ^length within {steps:,} iterations")


def _graph(family: Array, rule: Rule, chain: Chain, memory: int) -> tuple[Array, Array, Array, Array, Array]:
    """The product's edges between undetected pairs, each pair's probability of a hit, and the start."""
    for size in block_sizes(memory):
        with borrow(size) as block:
            room, automaton, product = new_product(block, family, rule, chain)
            states = build(family, rule, NO_LETTER, False, room, automaton)
            pairs = OVERFLOW if states == OVERFLOW else multiply(automaton.moves, states, chain, product)
            if pairs == OVERFLOW:
                continue
            sources = np.repeat(np.arange(pairs, dtype=np.uint32), np.diff(product.offsets[: pairs + 1]))
            targets, weights = product.targets[: len(sources)], product.weights[: len(sources)]
            missing = product.seed_states[:pairs] != DETECTED
            stays, leaves = missing[sources] & missing[targets], missing[sources] & ~missing[targets]
            start = np.where(np.arange(pairs) < product.waves[0], chain.start[product.model_states[:pairs]], 0)
            exits = np.bincount(sources[leaves], weights[leaves], pairs)
            return sources[stays], targets[stays], weights[stays], exits, start
    limit = format_size(effective_limit(memory))
    raise TooLargeError(f"λ needs the exact automaton, which is larger than --memory-limit ({limit})")
