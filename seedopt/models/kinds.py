"""The probabilistic models that a file can describe. docs/models.md gives their forms."""

import itertools
import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from seedopt.errors import InputError
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_BACKGROUND_ORDER, MAX_MODEL_STATES
from seedopt.models.fields import (
    DeclaredAlphabet,
    Distribution,
    Spec,
    alphabet_of,
    check_probability,
    check_total,
    distribution,
    indexes_of,
    numbered,
)
from seedopt.models.transducer import Transducer
from seedopt.seeds.alphabet import BASES, PAIRS, Alphabet

# A list of rows in the order of the histories, or an object with a row for each.
Table = list[Distribution] | dict[str, Distribution]
# Up to this many states, squaring a chain's matrix is quicker than running the chain.
_SQUARED_AT_ONCE = 64


class FileModel(Spec, frozen=True, kw_only=True, tag_field="kind"):
    alphabet: str | DeclaredAlphabet | None = None
    lengths: dict[str, float] | None = None
    comment: str | None = None

    title: ClassVar[str]

    def transducer(self, place: str = "$", inherited: Alphabet | None = None) -> Transducer:
        alphabet = inherited if self.alphabet is None else alphabet_of(self.alphabet, f"{place}.alphabet")
        if alphabet is None:
            raise InputError(f'{place}: "alphabet" is missing; use "01", "0h1" or "pairs", or declare one')
        if inherited and (alphabet != inherited or self.lengths is not None):
            raise InputError(f"{place}: a component has the mixture's alphabet and lengths, not its own")
        return self._compile(alphabet, place)

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        raise NotImplementedError


class Bernoulli(FileModel, frozen=True, kw_only=True, tag="bernoulli"):
    probabilities: Distribution
    title = "Bernoulli model"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        row = distribution(self.probabilities, alphabet.letters, f"{place}.probabilities")
        return Transducer.from_table(alphabet, np.ones(1), row[None], np.zeros(1, int))


class Markov(FileModel, frozen=True, kw_only=True, tag="markov"):
    order: int
    probabilities: Table
    start: Distribution | None = None
    title = "Markov model"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        return Transducer.from_table(alphabet, *_markov_tables(self, alphabet.letters, place))


class Periodic(FileModel, frozen=True, kw_only=True, tag="periodic"):
    phases: list[Distribution]
    start: Distribution | None = None
    title = "periodic model"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        rows = _rows(self.phases, alphabet.letters, f"{place}.phases")
        period = len(rows)
        given = [1 / period] * period if self.start is None else self.start
        start = distribution(given, numbered(period), f"{place}.start", "phase")
        return Transducer.from_table(alphabet, start, rows, (np.arange(period)[:, None] + 1) % period)


class HiddenMarkov(FileModel, frozen=True, kw_only=True, tag="hmm"):
    start: Distribution
    transitions: list[Distribution]
    emissions: list[Distribution]
    title = "hidden Markov model"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        emissions = _rows(self.emissions, alphabet.letters, f"{place}.emissions")
        states = numbered(len(emissions))
        if len(self.transitions) != len(states):
            raise InputError(f"{place}.transitions: expected {len(states)} rows, one for each row of emissions")
        if len(states) > 1_000:
            raise InputError(f"{place}: {len(states):,} hidden states are past the limit of 1,000")
        moves = _rows(self.transitions, states, f"{place}.transitions", "state")
        start = distribution(self.start, states, f"{place}.start", "state")
        sources, letters, targets = np.nonzero((emissions > 0)[:, :, None] & (moves > 0)[:, None, :])
        weights = emissions[sources, letters] * moves[sources, targets]
        return Transducer(alphabet, start, sources, letters, targets, weights)


class General(FileModel, frozen=True, kw_only=True, tag="transducer"):
    start: list[float]
    edges: list[tuple[int, str | int, int, float]]
    title = "transducer"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        size = len(self.start)
        _check_states(size, f"{place}.start")
        start = distribution(self.start, numbered(size), f"{place}.start", "state")
        letters = []
        for index, (source, letter, target, weight) in enumerate(self.edges):
            here = f"{place}.edges[{index}]"
            for state in (source, target):
                if not 0 <= state < size:
                    raise InputError(f'{here}: there is no state {state}; "start" lists states 0 to {size - 1}')
            letters += indexes_of([str(letter)], alphabet.letters, here)
            check_probability(weight, here)
        sources, targets = (np.array([edge[field] for edge in self.edges], int) for field in (0, 2))
        weights = np.array([edge[3] for edge in self.edges])
        totals = np.bincount(sources, weights, size)
        for state, total in enumerate(totals):
            check_total(total, f"{place}.edges, from state {state}")
        return Transducer(alphabet, start, sources, np.array(letters), targets, weights / totals[sources])


class Component(Spec, frozen=True, kw_only=True):
    weight: float
    model: "Model"


class Mixture(FileModel, frozen=True, kw_only=True, tag="mixture"):
    components: list[Component]
    title = "mixture"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        given = [component.weight for component in self.components]
        shares = distribution(given, numbered(len(given)), f"{place}.components[*].weight")
        parts = []
        for index, component in enumerate(self.components):
            parts.append(component.model.transducer(f"{place}.components[{index}].model", alphabet))
            _check_states(sum(part.size for part in parts), place)
        return Transducer.union(parts, shares.tolist())


Model = Bernoulli | Markov | Periodic | HiddenMarkov | General | Mixture


class Background(Spec, frozen=True, kw_only=True, tag_field="kind", tag="background"):
    """A Markov model of one DNA sequence. Unrelated sequences are two independent draws from it."""

    order: int
    probabilities: Table
    start: Distribution | None = None
    comment: str | None = None

    def transducer(self) -> Transducer:
        if self.order > MAX_BACKGROUND_ORDER:
            raise InputError(f"$.order: {self.order} is past the limit of {MAX_BACKGROUND_ORDER} for a background")
        start, rows, targets = _markov_tables(self, BASES, "$")
        size = len(start)
        pair_targets = targets[:, None, :, None] * size + targets[None, :, None, :]
        return Transducer.from_table(PAIRS, np.kron(start, start), np.kron(rows, rows), pair_targets.reshape(-1, 16))


def _check_states(count: float, place: str) -> None:
    if count > MAX_MODEL_STATES:
        raise InputError(f"{place}: the model has more states than the limit of {MAX_MODEL_STATES:,}")


def _rows(given: Sequence[Distribution], outcomes: Sequence[str], place: str, noun: str = "letter") -> Array:
    if not given:
        raise InputError(f"{place}: the list is empty")
    _check_states(len(given), place)
    return np.array([distribution(row, outcomes, f"{place}[{i}]", noun) for i, row in enumerate(given)])


def _markov_tables(model: Markov | Background, letters: Sequence[str], place: str) -> tuple[Array, Array, Array]:
    """The start, and each letter's probability and next state, where a state is the last `order` letters."""
    if model.order < 0:
        raise InputError(f"{place}.order: {model.order} is negative")
    _check_states(math.pow(len(letters), min(model.order, 64)), f"{place}.order")
    gap = "" if all(len(letter) == 1 for letter in letters) else " "
    histories = [gap.join(history) for history in itertools.product(letters, repeat=model.order)]
    given, here = model.probabilities, f"{place}.probabilities"
    if isinstance(given, dict):
        names = dict(zip(indexes_of(list(given), histories, here, "history"), given, strict=True))
        for index, history in enumerate(histories):
            if index not in names:
                raise InputError(f"{here}: the history {history!r} has no row")
        rows = np.array([distribution(given[names[i]], letters, f"{here}.{names[i]}") for i in sorted(names)])
    elif len(given) != len(histories):
        raise InputError(f"{here}: expected {len(histories)} rows, one for each history, not {len(given)}")
    else:
        rows = _rows(given, letters, here)
    targets = np.arange(rows.size).reshape(rows.shape) % len(histories)
    if model.start is None:
        return _stationary(rows, targets, place), rows, targets
    return distribution(model.start, histories, f"{place}.start", "history"), rows, targets


def _stationary(rows: Array, targets: Array, place: str) -> Array:
    """Where the chain settles from a uniform start. Staying put half the time makes a periodic one settle too."""
    size = len(rows)
    masses = np.full(size, 1 / size)
    for _ in range(min(20_000, 10**9 // rows.size) if size > _SQUARED_AT_ONCE else 0):
        moved = (masses + np.bincount(targets.ravel(), (masses[:, None] * rows).ravel(), size)) / 2
        if np.abs(moved - masses).sum() < 3e-16:
            return moved / moved.sum()
        masses = moved
    if size > 1_024:
        raise InputError(f'{place}: the chain mixes too slowly to find its stationary distribution; give "start"')
    leap = np.eye(size) / 2
    np.add.at(leap, (np.arange(size)[:, None], targets), rows / 2)
    for _ in range(64):
        before, leap = leap, leap @ leap
        leap /= leap.sum(axis=1, keepdims=True)
        if (np.abs(leap - before) <= 1e-15 * leap).all():
            break
    return masses @ leap
