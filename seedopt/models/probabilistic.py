"""The probabilistic models that a file can describe. docs/models.md gives their forms."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from seedopt.errors import InputError
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_BACKGROUND_ORDER, MAX_MODEL_STATES
from seedopt.models.reversibility import MAX_STATES, as_fractions, is_reversible_cycle, is_reversible_transducer
from seedopt.models.schema import (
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
from seedopt.models.stationary import stationary
from seedopt.models.transducer import Transducer
from seedopt.seeds.alphabet import BASES, BUILT_IN, GAP, GAPPED, PAIRS, Alphabet

# A list of rows in the order of the histories, or an object with a row for each.
Table = list[Distribution] | dict[str, Distribution]


class FileModel(Spec, frozen=True, kw_only=True, tag_field="kind"):
    alphabet: str | DeclaredAlphabet | None = None
    lengths: dict[str, float] | None = None
    comment: str | None = None
    indels: float | None = None

    title: ClassVar[str]

    def describe(self) -> str:
        return self.title + (f" with indels {self.indels:.15g}" if self.indels else "")

    def transducer(self) -> Transducer:
        alphabet = self.own_alphabet()
        plain = self._compile(alphabet, "$")
        if self.indels and not 0 < self.indels < 1:
            raise InputError(f"$.indels: the probability {self.indels:g} is not at least 0 and below 1")
        if alphabet.name not in GAPPED:
            return plain.with_indels(self.indels) if self.indels else plain
        if self.indels:
            raise InputError(f"$.indels: the alphabet {alphabet.name} has gaps already; give only one")
        return dataclasses.replace(plain, alphabet=BUILT_IN[alphabet.name.removesuffix(GAP)], has_gaps=True)

    def own_alphabet(self) -> Alphabet:
        """The letters that its probabilities are of, among which the gap may be."""
        if self.alphabet is None:
            raise InputError('$: "alphabet" is missing; use "01", "0h1" or "pairs", or declare one')
        return alphabet_of(self.alphabet, "$.alphabet")

    def _as_component(self, alphabet: Alphabet, place: str) -> Transducer:
        other = self.alphabet is not None and alphabet_of(self.alphabet, f"{place}.alphabet") != alphabet
        if other or self.lengths is not None or self.indels:
            raise InputError(
                f"{place}: a component has the mixture's alphabet and lengths, not its own; nor has it its own indels"
            )
        return self._compile(alphabet, place)

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        raise NotImplementedError

    def is_reversible(self, alphabet: Alphabet, lengths: Sequence[int]) -> bool:
        """Whether it is proven that each alignment of these lengths is as likely as its mirror image."""
        return False


class Bernoulli(FileModel, frozen=True, kw_only=True, tag="bernoulli"):
    probabilities: Distribution
    title = "Bernoulli model"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        row = distribution(self.probabilities, alphabet.letters, f"{place}.probabilities")
        return Transducer.from_table(alphabet, np.ones(1), row[None], np.zeros(1, int))

    def is_reversible(self, alphabet: Alphabet, lengths: Sequence[int]) -> bool:
        return True


class Markov(FileModel, frozen=True, kw_only=True, tag="markov"):
    order: int
    probabilities: Table
    start: Distribution | None = None
    title = "Markov model"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        chain = Transducer.from_table(alphabet, *_markov_tables(self, alphabet.letters, place))
        return dataclasses.replace(chain, stationary_markov=self.start is None)

    def is_reversible(self, alphabet: Alphabet, lengths: Sequence[int]) -> bool:
        # A stationary chain enters a run of one letter as often as it leaves it. With two letters, that makes every
        # word of up to three as likely as its mirror image, and those words determine a chain of order 2.
        if self.order == 0 or (self.start is None and len(alphabet.letters) == 2 and self.order <= 2):
            return True
        if len(alphabet.letters) ** self.order > MAX_STATES:
            return False
        start, rows, targets = _markov_tables(self, alphabet.letters, "$")
        edges = [
            (source, letter, int(targets[source, letter]), weight)
            for source, row in enumerate(rows)
            for letter, weight in enumerate(as_fractions(row))
        ]
        return is_reversible_transducer(as_fractions(start), edges)


class Periodic(FileModel, frozen=True, kw_only=True, tag="periodic"):
    phases: list[Distribution]
    start: Distribution | None = None
    title = "periodic model"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        rows, start = self._tables(alphabet, place)
        return Transducer.from_table(alphabet, start, rows, (np.arange(len(rows))[:, None] + 1) % len(rows))

    def is_reversible(self, alphabet: Alphabet, lengths: Sequence[int]) -> bool:
        return is_reversible_cycle(*self._tables(alphabet, "$"), lengths)

    def _tables(self, alphabet: Alphabet, place: str) -> tuple[Array, Array]:
        rows = _rows(self.phases, alphabet.letters, f"{place}.phases")
        given = [1 / len(rows)] * len(rows) if self.start is None else self.start
        return rows, distribution(given, numbered(len(rows)), f"{place}.start", "phase")


class HiddenMarkov(FileModel, frozen=True, kw_only=True, tag="hmm"):
    start: Distribution
    transitions: list[Distribution]
    emissions: list[Distribution]
    title = "hidden Markov model"

    def _compile(self, alphabet: Alphabet, place: str) -> Transducer:
        start, moves, emissions = self._tables(alphabet, place)
        sources, letters, targets = np.nonzero((emissions > 0)[:, :, None] & (moves > 0)[:, None, :])
        weights = emissions[sources, letters] * moves[sources, targets]
        return Transducer(alphabet, start, sources, letters, targets, weights)

    def is_reversible(self, alphabet: Alphabet, lengths: Sequence[int]) -> bool:
        if len(self.emissions) > MAX_STATES:
            return False
        start, moves, emissions = self._tables(alphabet, "$")
        edges = [
            (source, letter, target, emitted * moved)
            for source in range(len(start))
            for letter, emitted in enumerate(as_fractions(emissions[source]))
            for target, moved in enumerate(as_fractions(moves[source]))
        ]
        return is_reversible_transducer(as_fractions(start), edges)

    def _tables(self, alphabet: Alphabet, place: str) -> tuple[Array, Array, Array]:
        emissions = _rows(self.emissions, alphabet.letters, f"{place}.emissions")
        states = numbered(len(emissions))
        if len(self.transitions) != len(states):
            raise InputError(f"{place}.transitions: expected {len(states)} rows, one for each row of emissions")
        if len(states) > 1_000:
            raise InputError(f"{place}: {len(states):,} hidden states are past the limit of 1,000")
        moves = _rows(self.transitions, states, f"{place}.transitions", "state")
        return distribution(self.start, states, f"{place}.start", "state"), moves, emissions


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

    def is_reversible(self, alphabet: Alphabet, lengths: Sequence[int]) -> bool:
        if len(self.start) > MAX_STATES:
            return False
        edges = []
        for state in range(len(self.start)):
            _, names, targets, weights = zip(*(edge for edge in self.edges if edge[0] == state), strict=True)
            letters = indexes_of([str(name) for name in names], alphabet.letters, "$")
            edges += [(state, *edge) for edge in zip(letters, targets, as_fractions(weights), strict=True)]
        return is_reversible_transducer(as_fractions(self.start), edges)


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
            parts.append(component.model._as_component(alphabet, f"{place}.components[{index}].model"))
            _check_states(sum(part.size for part in parts), place)
        return Transducer.union(parts, shares.tolist())

    def is_reversible(self, alphabet: Alphabet, lengths: Sequence[int]) -> bool:
        return all(part.model.is_reversible(alphabet, lengths) for part in self.components if part.weight)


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
        return stationary(rows, targets, place), rows, targets
    return distribution(model.start, histories, f"{place}.start", "history"), rows, targets
