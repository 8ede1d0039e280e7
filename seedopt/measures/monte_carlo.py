"""Estimates from sampled alignments, for when the exact automaton is too large."""

from collections.abc import Iterator

import numpy as np

from seedopt import defaults
from seedopt.errors import TooLargeError
from seedopt.kernels.automaton.product import TransducerArrays
from seedopt.kernels.bits import new_stream
from seedopt.kernels.hit_rule import UNLIMITED
from seedopt.kernels.jit import Array
from seedopt.kernels.probability.sampling import draw_alignments
from seedopt.measures.rule_planes import RuleTable, fits_planes
from seedopt.measures.similarities import Similarities, in_phases
from seedopt.models.compiled_rule import CompiledRule

_COLUMNS_IN_A_BATCH = 2**22
_MAX_TABLE_CELLS = 2**27


def default_samples(length: int) -> int:
    """Fewer in long alignments, so that an estimate takes a second or two."""
    return min(defaults.SAMPLES, 2 * 10**8 // length)


def batch_size(length: int) -> int:
    return min(2**16, _COLUMNS_IN_A_BATCH // length)


class Sampler:
    """Draws alignments as rows of letter classes. A short one is padded with the class that no seed accepts.

    With a step, each is in a random phase.
    """

    def __init__(self, model: TransducerArrays, padding: int, step: int = 1) -> None:
        self._model, self._padding, self._step = model, padding, step
        self.length = len(model.lengths) - 1
        rows = self.length + 1 if model.conditioned else 1
        if rows * len(model.start) > _MAX_TABLE_CELLS:
            raise TooLargeError("sampling alignments of this length and score needs a table of more than 1 GiB")
        self._ahead = np.empty((rows, len(model.start)))
        self._ahead[0] = model.final
        sources = np.repeat(np.arange(len(model.start)), np.diff(model.offsets))
        for left in range(1, rows):
            flows = model.weights * self._ahead[left - 1, model.targets]
            self._ahead[left] = np.bincount(sources, flows, len(model.start))

    def draw(self, count: int, random: np.random.Generator) -> Array:
        starts, lengths = (
            _choose(weights, count, random) for weights in (self._model.start * self._ahead[-1], self._model.lengths)
        )
        letters = np.full((count, self.length), self._padding, np.uint8)
        draw_alignments(self._model, self._ahead, starts, lengths, new_stream(random), letters)
        if self._step == 1:
            return letters
        return in_phases(letters, random.integers(self._step, size=count), self._step, self._padding)


def _choose(weights: Array, count: int, random: np.random.Generator) -> Array:
    if np.count_nonzero(weights) > 1:
        return random.choice(len(weights), count, p=weights / weights.sum())
    # The stream moves on as if it had chosen.
    random.random(count)
    return np.full(count, weights.argmax())


def count_missed(
    family: Array, rule: CompiledRule, model: TransducerArrays, samples: int, random: np.random.Generator
) -> int:
    return sum(count_missed_in(batch, family) for batch in sampled_batches(rule, model, samples, random))


def count_missed_in(batch: Similarities, family: Array) -> int:
    """For a batch that is tested only once."""
    rule = batch.rule
    if not rule.is_single_exact_hit and fits_planes(rule):
        return int(RuleTable.of(batch.letters, rule, batch.key).count_missed(family[None])[0])
    unchained = rule._replace(max_overlap=UNLIMITED, max_distance=UNLIMITED)
    if rule.is_single_exact_hit or not rule.sampling.allows.phases_alone or not fits_planes(unchained):
        return int(batch.missed_by(family).sum())
    # Only those with enough hits need the scan for a chain.
    rest = batch.letters[~Similarities(batch.letters, unchained).missed_by(family)]
    return len(batch) - len(rest) + (int(Similarities(rest, rule).missed_by(family).sum()) if len(rest) else 0)


def sampled_batches(
    rule: CompiledRule, model: TransducerArrays, samples: int, random: np.random.Generator
) -> Iterator[Similarities]:
    sampler = Sampler(model, rule.padding, rule.step)
    size = batch_size(sampler.length)
    for done in range(0, samples, size):
        yield Similarities.drawn(sampler.draw(min(size, samples - done), random), rule, random)
