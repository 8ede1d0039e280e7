"""How the miss probability falls in long alignments: it tends to β λ^length.

Buhler, Keich and Sun, "Designing seeds for similarity search in genomic DNA", section 3.1. λ is the largest
eigenvalue of the automaton without its accepting state. Under a periodic model or a step, β varies with the length
modulo the period, and this gives its mean.
"""

import math
from typing import NamedTuple

import numpy as np

from seedopt import costs
from seedopt.errors import InputError, TooLargeError
from seedopt.kernels.automaton.arrays import DETECTED, NO_LETTER, OVERFLOW
from seedopt.kernels.automaton.build import build
from seedopt.kernels.automaton.product import TransducerArrays, multiply
from seedopt.kernels.jit import Array
from seedopt.kernels.probability.forward import settle
from seedopt.limits import MAX_EXACT_STEPS
from seedopt.measures.arena import arena_sizes, borrow, effective_limit
from seedopt.measures.workspaces import new_product
from seedopt.models.compiled_rule import CompiledRule
from seedopt.models.transducer import Transducer
from seedopt.text import format_size

_TOLERANCE = 1e-13
_MAX_ITERATIONS = 10**6
# After this many strides, a part that has not settled is checked for a reason why it need not.
_USUAL_STRIDES = 256
_NEGLIGIBLE = 1e-290


class Decay(NamedTuple):
    """`rate` is 1 - λ, which keeps its digits when λ is close to 1."""

    rate: float
    beta: float
    work: int


def mixture_parts(transducer: Transducer, classes: Array, span: int) -> list[TransducerArrays]:
    """The parts of a mixture, which would take long to tell apart if iterated together."""
    # Any reachable pair is a path to a model state followed by a seed's span of columns.
    return [part.arrays(classes, {transducer.size + span + 1: 1.0}, False) for part in transducer.parts()]


def decay(family: Array, rule: CompiledRule, models: list[TransducerArrays], memory: int) -> Decay:
    """That of the parts that fall slowest. Parts whose rates agree to the digits computed add up their β."""
    parts = [_PowerIteration(*_graph(family, rule, model, memory), 3 * family.shape[1] + 32) for model in models]
    for part in parts:
        part.run(_USUAL_STRIDES)
        if not part.settled and part.dies_out():
            part.rate, part.beta, part.settled = 1.0, 0.0, True
    while True:
        rate = min((part.rate for part in parts if part.settled), default=math.inf)
        if not (unsettled := [part for part in parts if not part.settled and part.least_rate <= rate]):
            break
        for part in unsettled:
            part.run(_USUAL_STRIDES)
    beta = sum(part.beta for part in parts if part.settled and math.isclose(part.rate, rate, rel_tol=1e-10))
    return Decay(rate, beta, sum(part.work for part in parts))


class _PowerIteration:
    """`rate` and `beta` hold once it has `settled`. `least_rate` is a proven lower bound at any time."""

    def __init__(self, sources: Array, targets: Array, weights: Array, exits: Array, start: Array, stride: int) -> None:
        self._edges, self._exits, self._stride = (sources, targets, weights), exits, stride
        self._start, self._masses = start, np.array([start / start.sum()] * 2)
        self._log_kept, self._steps = 0.0, 0
        self.rate, self.beta, self.least_rate, self.settled = math.inf, 0.0, 0.0, False

    @property
    def work(self) -> int:
        return costs.DECAY_PART + costs.DECAY_EDGE * self._steps * len(self._edges[2])

    def run(self, strides: int) -> None:
        limit = min(_MAX_ITERATIONS, MAX_EXACT_STEPS // (4 * len(self._edges[2]) + 1))
        if self._steps >= limit:
            raise InputError(
                f"the miss probability does not settle to the form β λ^length within {self._steps:,} iterations"
            )
        end = min(limit, self._steps + strides * self._stride)
        while self._steps < end and not self.settled:
            self._advance()

    def _advance(self) -> None:
        masses, before = self._masses[0], self._masses[0].copy()
        log_kept = settle(*self._edges, self._masses, self._stride)
        self._log_kept, self._steps = self._log_kept + log_kept, self._steps + self._stride
        # The kernel's plain sum over many states is off by more than the tolerance.
        previous, self.rate = self.rate, float((masses * self._exits).sum() / masses.sum())
        # Collatz and Wielandt: λ is at most the greatest growth of any state. So a state that has little mass as yet,
        # but will outlast the others, is not overlooked.
        growth = math.log((masses / np.maximum(before, _NEGLIGIBLE)).max())
        self.least_rate = -2 * math.expm1(min(0.0, (log_kept + growth) / self._stride))
        steady = (
            abs(self.rate - previous) <= _TOLERANCE * self.rate and np.abs(masses - before).sum() < 1e3 * _TOLERANCE
        )
        if steady and growth <= max(1e-12, 1e-7 * self.rate * self._stride):
            self.beta = self._start.sum() * math.exp(self._log_kept - self._steps * math.log1p(-self.rate / 2))
            self.settled = True

    def dies_out(self) -> bool:
        """Whether every long alignment is detected, because the undetected states form no cycle. Then λ is 0."""
        sources, targets, weights = self._edges
        live = weights > 0
        while live.any():
            entered = np.bincount(targets[live], minlength=len(self._start)) > 0
            if entered[sources[live]].all():
                return False
            live &= entered[sources]
        return True


def _graph(
    family: Array, rule: CompiledRule, model: TransducerArrays, memory: int
) -> tuple[Array, Array, Array, Array, Array]:
    """The product's edges between undetected pairs, each pair's probability of a hit, and the start."""
    if (expanded := rule.sampling.for_automaton(rule, model, len(family))) is None:
        raise TooLargeError("λ needs the exact automaton, which with --fraction has too many letters for these seeds")
    rule, model = expanded
    for size in arena_sizes(memory):
        with borrow(size) as arena:
            workspace, automaton, product = new_product(arena, family, rule, model)
            states = build(family, rule, NO_LETTER, False, workspace, automaton)
            pairs = OVERFLOW if states == OVERFLOW else multiply(automaton.moves, states, rule.step, model, product)
            if pairs == OVERFLOW:
                continue
            sources = np.repeat(np.arange(pairs, dtype=np.uint32), np.diff(product.offsets[: pairs + 1]))
            targets, weights = product.targets[: len(sources)], product.weights[: len(sources)]
            missing = product.seed_states[:pairs] != DETECTED
            stays, leaves = missing[sources] & missing[targets], missing[sources] & ~missing[targets]
            start = np.where(np.arange(pairs) < product.level_ends[0], model.start[product.model_states[:pairs]], 0)
            exits = np.bincount(sources[leaves], weights[leaves], pairs)
            return sources[stays], targets[stays], weights[stays], exits, start / rule.step
    limit = format_size(effective_limit(memory))
    raise TooLargeError(f"λ needs the exact automaton, which is larger than --memory-limit ({limit})")
