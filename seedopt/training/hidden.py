"""Hidden Markov models and mixtures of codon models, fitted to a sample of rows by the method of Baum and Welch."""

import dataclasses
import math
from typing import Any

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.training import Hidden, expect

_CODON = 3
_STARTS = 4
_TRIAL_ROWS, _TRIAL_STEPS = 2_048, 40
_MAX_STEPS = 200
# In nats for each column.
_MIN_GAIN = 2e-7
_PRIOR = 1e-3


@dataclasses.dataclass(frozen=True)
class Shape:
    """A hidden Markov model with `count` states, or a mixture of `count` codon models."""

    codons: bool
    count: int
    letters: int

    @property
    def states(self) -> int:
        return self.count * (_CODON if self.codons else 1)

    @property
    def edges(self) -> tuple[Array, Array]:
        states = np.arange(self.states, dtype=np.uint32)
        if self.codons:
            return states, states - states % _CODON + (states + 1) % _CODON
        return np.repeat(states, self.count), np.tile(states, self.count)

    @property
    def parameters(self) -> int:
        return self.states * (self.letters - 1) + self.count - 1 + len(self.edges[0]) - self.states

    def guess(self, matches: Array, random: np.random.Generator) -> Hidden:
        """States that range from diverged to conserved. `matches` flags the letters that are matches."""
        identities = np.repeat(np.linspace(0.45, 0.9, self.count + 2)[1:-1], self.states // self.count)
        identities += (
            random.uniform(-0.08, 0.08, self.states) + np.resize([0.07, 0.07, -0.14], self.states) * self.codons
        )
        emissions = np.where(matches[:, None], identities / matches.sum(), (1 - identities) / (~matches).sum())
        sources, targets = self.edges
        moves = random.uniform(0.2, 1, len(sources)) + (sources == targets) * self.count * random.uniform(0, 20)
        return self.maximised(Hidden(np.ones(self.states), moves, emissions))

    def maximised(self, uses: Hidden) -> Hidden:
        start, moves, emissions = (each + _PRIOR for each in uses)
        # A window may begin in any phase of a codon.
        start = np.repeat(start.reshape(-1, _CODON).mean(axis=1), _CODON) if self.codons else start
        sources = self.edges[0]
        return Hidden(
            start / start.sum(), moves / np.bincount(sources, moves)[sources], emissions / emissions.sum(axis=0)
        )

    def described(self, model: Hidden) -> dict[str, Any]:
        """The fields of a model file."""
        if not self.codons:
            moves, emissions = model.moves.reshape(self.count, -1).tolist(), model.emissions.T.tolist()
            return {"kind": "hmm", "start": model.start.tolist(), "transitions": moves, "emissions": emissions}
        weights, phases = model.start.reshape(-1, _CODON).sum(axis=1), model.emissions.T.reshape(self.count, _CODON, -1)
        components = [
            {"weight": weight, "model": {"kind": "periodic", "phases": rows}}
            for weight, rows in zip(weights.tolist(), phases.tolist(), strict=True)
        ]
        return {"kind": "mixture", "components": components}


def fit(shape: Shape, rows: Array, matches: Array) -> Hidden:
    """Several starts are tried on a few of the rows, and the best goes on with all. The result is a local optimum."""
    random, few = np.random.default_rng(0), rows[:: math.ceil(len(rows) / _TRIAL_ROWS)].copy()
    trials = [improved(shape, shape.guess(matches, random), few, _TRIAL_STEPS) for _ in range(_STARTS)]
    return improved(shape, max(trials, key=lambda model: expectation(shape, model, few)[0]), rows)


def improved(shape: Shape, model: Hidden, rows: Array, steps: int = _MAX_STEPS) -> Hidden:
    before = -math.inf
    for _ in range(steps):
        likelihood, uses = expectation(shape, model, rows)
        model = shape.maximised(uses)
        if likelihood - before < _MIN_GAIN * rows.size:
            break
        before = likelihood
    return model


def expectation(shape: Shape, model: Hidden, rows: Array) -> tuple[float, Hidden]:
    uses, scratch = Hidden(*map(np.zeros_like, model)), np.empty((rows.shape[1] + 3, shape.states + 1))
    return expect(rows, *shape.edges, model, uses, scratch), uses
