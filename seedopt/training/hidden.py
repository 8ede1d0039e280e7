"""Hidden Markov models, with or without codon phase, fitted to a sample of rows by the method of Baum and Welch."""

import abc
import dataclasses
import math
from typing import Any

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.training import Hidden, expect
from seedopt.text import counted

_CODON = 3
_STARTS = 4
_TRIAL_ROWS, _TRIAL_STEPS = 2_048, 40
_MAX_STEPS = 200
# In nats for each column.
_MIN_GAIN = 2e-7
_PRIOR = 1e-3


@dataclasses.dataclass(frozen=True)
class Shape(abc.ABC):
    """The form of a model with `count` classes of columns. A class is one state, or a cycle of three codon phases."""

    count: int
    letters: int

    @property
    @abc.abstractmethod
    def cycles(self) -> int:
        """How many of the classes, the last ones, are cycles."""

    @property
    @abc.abstractmethod
    def title(self) -> str:
        """The model's name in the table of fits."""

    @property
    def singles(self) -> int:
        return self.count - self.cycles

    @property
    def states(self) -> int:
        return self.singles + _CODON * self.cycles

    @property
    def classes(self) -> Array:
        """The class of each state."""
        return np.repeat(np.arange(self.count), [1] * self.singles + [_CODON] * self.cycles)

    def allowed(self) -> Array:
        """Flags by source and target. A move within or between cycles goes to the next phase, and any other is free."""
        phases = np.arange(self.states) - self.singles
        return (phases[:, None] < 0) | (phases < 0) | ((phases[:, None] + 1 - phases) % _CODON == 0)

    @property
    def edges(self) -> tuple[Array, Array]:
        sources, targets = np.nonzero(self.allowed())
        return sources.astype(np.uint32), targets.astype(np.uint32)

    @property
    def parameters(self) -> int:
        return self.states * (self.letters - 1) + self.count - 1 + len(self.edges[0]) - self.states

    def guess(self, matches: Array, random: np.random.Generator) -> Hidden:
        """Classes that range from diverged to conserved. `matches` flags the letters that are matches."""
        levels = np.concatenate([np.linspace(0.45, 0.9, count + 2)[1:-1] for count in (self.singles, self.cycles)])
        by_phase = np.r_[np.zeros(self.singles), np.tile([0.07, 0.07, -0.14], self.cycles)]
        identities = levels[self.classes] + (random.uniform(-0.08, 0.08, self.states) + by_phase)
        emissions = np.where(matches[:, None], identities / matches.sum(), (1 - identities) / (~matches).sum())
        return self.maximised(Hidden(np.ones(self.states), self._guessed_moves(random), emissions))

    def _guessed_moves(self, random: np.random.Generator) -> Array:
        sources, targets = self.edges
        return random.uniform(0.2, 1, len(sources)) + (sources == targets) * self.count * random.uniform(0, 20)

    def maximised(self, uses: Hidden) -> Hidden:
        start, moves, emissions = (each + _PRIOR for each in uses)
        # A window may begin in any phase of a codon.
        start[self.singles :] = np.repeat(start[self.singles :].reshape(-1, _CODON).mean(axis=1), _CODON)
        sources = self.edges[0]
        return Hidden(
            start / start.sum(), moves / np.bincount(sources, moves)[sources], emissions / emissions.sum(axis=0)
        )

    def described(self, model: Hidden) -> dict[str, Any]:
        """The fields of a model file."""
        moves, emissions = np.zeros((self.states, self.states)), model.emissions.T.tolist()
        moves[self.edges] = model.moves
        return {"kind": "hmm", "start": model.start.tolist(), "transitions": moves.tolist(), "emissions": emissions}


class States(Shape):
    """A plain hidden Markov model."""

    @property
    def cycles(self) -> int:
        return 0

    @property
    def title(self) -> str:
        return counted(self.count, "hidden state")


class CodonMixture(Shape):
    """Cycles with no moves between them."""

    @property
    def cycles(self) -> int:
        return self.count

    @property
    def title(self) -> str:
        return counted(self.count, "codon model")

    def allowed(self) -> Array:
        return super().allowed() & (self.classes[:, None] == self.classes)

    def described(self, model: Hidden) -> dict[str, Any]:
        weights, phases = model.start.reshape(-1, _CODON).sum(axis=1), model.emissions.T.reshape(self.count, _CODON, -1)
        components = [
            {"weight": weight, "model": {"kind": "periodic", "phases": rows}}
            for weight, rows in zip(weights.tolist(), phases.tolist(), strict=True)
        ]
        return {"kind": "mixture", "components": components}


class CodonStates(Shape):
    """Half the classes are cycles, for coding sequence, and the rest are single states."""

    @property
    def cycles(self) -> int:
        return max(1, self.count // 2)

    @property
    def title(self) -> str:
        return f"{counted(self.count, 'hidden state')}, {self.cycles} with codon phase"

    def _guessed_moves(self, random: np.random.Generator) -> Array:
        sources, targets = (self.classes[each] for each in self.edges)
        return random.uniform(0.2, 1, len(sources)) + (sources == targets) * self.states * random.uniform(5, 20)


KINDS: dict[str, type[Shape]] = {"hmm": States, "codon": CodonMixture, "codon-hmm": CodonStates}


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
