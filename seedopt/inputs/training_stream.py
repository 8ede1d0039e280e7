"""One pass over the alignments that `train` fits a model to, with their counts and a sample to validate on."""

import dataclasses
import logging
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seedopt.errors import RunError
from seedopt.formats import columns, summary
from seedopt.formats.alignments import Alignments
from seedopt.kernels.jit import Array
from seedopt.seeds.alphabet import Alphabet
from seedopt.training import hold_out
from seedopt.training.sample import AlignmentSample

log = logging.getLogger(__name__)

_VALIDATION_COLUMNS = 2**23


class Parts(NamedTuple):
    """The column codes of two sets of whole alignments, and the `unit` in which they were dealt out."""

    training: Array
    held_out: Array
    unit: str


@dataclasses.dataclass
class TrainingStream:
    """Batches of the column codes to fit: all, or with a `length` the windows, each with a break after it.

    `counts` is of those codes. `gaps` and `aligned` count the gaps and the columns before any are cut into windows.
    """

    source: Alignments
    alphabet: Alphabet
    length: int | None
    thin: bool
    counts: Array = dataclasses.field(default_factory=lambda: np.zeros(columns.BREAK + 1, np.int64))
    gaps: int = 0
    aligned: int = 0
    _sample: AlignmentSample = dataclasses.field(default_factory=lambda: AlignmentSample(_VALIDATION_COLUMNS))

    def __iter__(self) -> Iterator[Array]:
        for whole in self._thinned() if self.thin else self._all():
            self.aligned += int(np.count_nonzero(whole < columns.BREAK))
            codes = self._used(whole)
            self.counts += np.bincount(codes, minlength=len(self.counts))
            yield codes
        if not self.used_columns:
            wanted = "no aligned residues" if self.source.residues else "no aligned bases"
            raise self.source.nothing_in(f"no window of {self.length} columns" if self.length else wanted)
        self.source.warn_of_mapper_bias()
        if self.length:
            summary.report_windows(self.source.name, self.length, self.used_columns // self.length, self.aligned)

    @property
    def used_columns(self) -> int:
        return int(self.counts[: columns.BREAK].sum())

    def letters(self, codes: Array) -> Array:
        return columns.letters_of(self.alphabet).take(codes)

    def parts(self) -> Parts | None:
        """After the pass, the sample in two parts, or None if it has too few alignments.

        The held-out part is thinned either way, so that the likelihoods with and without `thin` can be compared.
        """
        codes, sizes, origins = self._sample.alignments()
        split = hold_out.split(origins, sizes)
        rest = ~np.isin(split.groups, split.groups[split.held_out]) & ~split.bordering
        flags = rest & split.kept if self.thin else rest, split.held_out
        training, held_out = (self._used(codes[np.repeat(each, sizes)]) for each in flags)
        if split.unit is None or not ((training < columns.BREAK).any() and (held_out < columns.BREAK).any()):
            return None
        return Parts(training, held_out, split.unit)

    def _used(self, codes: Array) -> Array:
        if not self.length:
            return codes
        return np.pad(columns.cut(codes, self.length), [(0, 0), (0, 1)], constant_values=columns.BREAK).ravel()

    def _all(self) -> Iterator[Array]:
        for batch in self.source.whole(self.alphabet):
            self._sample.add(batch.codes, batch.sizes, batch.locators)
            self.gaps += int(batch.gaps.sum())
            yield batch.codes

    def _thinned(self) -> Iterator[Array]:
        """What is kept depends on all the origins. A pipe can be read only once, so the columns wait in a file."""
        origins, batches = list[hold_out.Origin](), list[tuple[Array, Array]]()
        try:
            with tempfile.TemporaryFile() as waiting:
                for batch in self.source.whole(self.alphabet):
                    self._sample.add(batch.codes, batch.sizes, batch.locators)
                    origins += batch.origins
                    batches.append((batch.sizes, batch.gaps))
                    waiting.write(batch.codes.tobytes())
                if not origins:
                    return
                kept = hold_out.split(origins, np.concatenate([sizes for sizes, _ in batches])).kept
                log.info("Thinning kept %s of the %s alignments.", f"{kept.sum():,}", f"{len(kept):,}")
                waiting.seek(0)
                for sizes, gaps in batches:
                    flags, kept = kept[: len(sizes)], kept[len(sizes) :]
                    self.gaps += int(gaps[flags].sum())
                    yield np.frombuffer(waiting.read(sizes.sum()), np.uint8)[np.repeat(flags, sizes)]
        except OSError as error:
            cause = f"--thin needs a temporary file of one byte a column, and that failed ({error.strerror})"
            raise RunError(f"{cause}; set TMPDIR to a folder with room") from None
