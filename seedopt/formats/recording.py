"""Alignments that are read once, as a pipe must be, and then gone over many times."""

import contextlib
import dataclasses
import tempfile
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np

from seedopt.errors import RunError
from seedopt.formats import columns
from seedopt.formats.alignments import Alignments
from seedopt.formats.coding import Batch
from seedopt.kernels.jit import Array
from seedopt.seeds.alphabet import Alphabet


@dataclasses.dataclass
class _Recording:
    file: IO[bytes]
    # None until the alignments have been read.
    batches: int | None = None
    windows_reported: bool = False


@dataclasses.dataclass(frozen=True)
class _RecordedAlignments(Alignments):
    """The batches are those of the files, without their origins. Passes must not overlap."""

    recording: _Recording = dataclasses.field(kw_only=True, compare=False)

    def whole(self, needed: Alphabet) -> Iterator[Batch]:
        file = self.recording.file
        if self.recording.batches is None:
            self.recording.batches = self._record(needed)
        file.seek(0)
        for _ in range(self.recording.batches):
            batch = Batch(np.load(file), np.load(file), np.load(file), locators=[])
            self.check_batch(self.name, batch, self.residues, needed)
            yield batch

    def windows(self, needed: Alphabet, length: int, observe: Callable[[Batch], None] | None = None) -> Iterator[Array]:
        assert observe is None
        if self.recording.windows_reported:
            return (columns.cut(codes, length) for codes in self.codes(needed))
        self.recording.windows_reported = True
        return super().windows(needed, length)

    def _record(self, needed: Alphabet) -> int:
        count = 0
        for batch in super().whole(needed):
            with _reporting_failure():
                for values in (batch.codes, batch.sizes, batch.gaps):
                    np.save(self.recording.file, values)
            count += 1
        return count


@contextlib.contextmanager
def recorded(alignments: Alignments) -> Iterator[Alignments]:
    """The same alignments, whose first pass keeps the columns in a temporary file for the later ones."""
    with contextlib.ExitStack() as stack:
        with _reporting_failure():
            file = stack.enter_context(tempfile.TemporaryFile(buffering=0))
        fields = {field.name: getattr(alignments, field.name) for field in dataclasses.fields(alignments)}
        yield _RecordedAlignments(**fields, recording=_Recording(file))


@contextlib.contextmanager
def _reporting_failure() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"the alignments need a temporary file of one byte a column, and that failed ({error})"
        raise RunError(f"{cause}; set TMPDIR to a folder with room") from None
