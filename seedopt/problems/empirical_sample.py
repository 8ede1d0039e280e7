"""From the user's files to the sample that a design is fitted to, and the part that it never sees."""

import logging
from collections.abc import Iterator

import numpy as np

from seedopt.formats import columns
from seedopt.formats.alignments import Alignments
from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.training import FOLDS
from seedopt.limits import MAX_WHOLE_COLUMNS, MAX_WINDOW_COLUMNS
from seedopt.models.empirical import Cases, WholeAlignments, Windows
from seedopt.seeds.alphabet import Alphabet
from seedopt.training import hold_out, sample

log = logging.getLogger(__name__)


def whole_cases(codes: Array, sizes: Array, alphabet: Alphabet) -> Cases:
    """Without the break after each alignment. Every other break is a gap."""
    return Cases(columns.letters_of(alphabet)[np.delete(codes, np.cumsum(sizes) - 1)], sizes - 1)


def sample_of_whole(alignments: Alignments, needed: Alphabet) -> WholeAlignments:
    taken = sample.AlignmentSample(MAX_WHOLE_COLUMNS)
    for batch in alignments.whole(needed):
        taken.add(batch.codes, batch.sizes, batch.locators)
    codes, sizes, origins = taken.alignments()
    if len(sizes) < FOLDS:
        raise alignments.nothing_in(f"{len(sizes)} alignments to use, and a design needs at least {FOLDS},")
    if (split := _split(alignments, origins, sizes)).unit is None:
        split = _every_fifth(np.ones(len(sizes), bool))
    _announce(split)
    training, held = (whole_cases(codes[np.repeat(each, sizes)], sizes[each], needed) for each in _parts(split))
    return WholeAlignments.of(needed, training, held, str(split.unit), split.groups[split.held_out])


def sample_of_windows(
    alignments: Alignments, needed: Alphabet, preferred: Alphabet, length: int, by_stretches: bool
) -> Windows:
    """Stretches of windows are held out if that is asked for, or if there are too few alignments to hold any out."""
    taken = sample.AlignmentSample(MAX_WHOLE_COLUMNS)
    batches = alignments.windows(needed, length, lambda batch: taken.add(batch.codes, batch.sizes, batch.locators))
    rows = sample.thinned(batches, length, MAX_WINDOW_COLUMNS)
    if len(rows) < FOLDS:
        raise alignments.nothing_in(f"{len(rows)} windows of {length} columns, and a design needs at least {FOLDS},")
    held, unit, groups = sample.held_out(len(rows)), None, None
    codes, sizes, origins = taken.alignments()
    if not by_stretches and (split := _split(alignments, origins, sizes)).unit:
        owners = columns.owners_of_windows(codes, sizes, length)
        chosen = np.flatnonzero(split.kept[owners])
        chosen = chosen[:: max(1, -(-len(chosen) * length // MAX_WINDOW_COLUMNS))]
        if 0 < np.count_nonzero(flags := split.held_out[owners[chosen]]) < len(chosen):
            _announce(split)
            rows, held, unit = columns.cut(codes, length)[chosen], flags, split.unit
            groups = split.groups[owners[chosen[held]]]
    if unit is None and not by_stretches:
        log.warning("There are too few alignments to hold whole ones out. Stretches of them are, which may flatter.")
    alphabet = preferred if columns.can_express(preferred, rows) else needed
    letters = columns.letters_of(alphabet)[rows]
    return Windows.of(alphabet, letters[~held], letters[held], unit, groups)


def _split(alignments: Alignments, origins: list[hold_out.Origin], sizes: Array) -> hold_out.Split:
    split = hold_out.split(origins, sizes)
    if split.unit == "alignments":
        return _every_fifth(split.kept)
    return hold_out.with_large_families_thinned(split) if alignments.residues else split


def _every_fifth(kept: Array) -> hold_out.Split:
    return hold_out.Split(kept, kept & (np.cumsum(kept) % FOLDS == 0), np.arange(len(kept)), "alignments")


def _parts(split: hold_out.Split) -> Iterator[Array]:
    yield split.kept & ~split.held_out
    yield split.held_out


def _announce(split: hold_out.Split) -> None:
    kept, held = (f"{np.count_nonzero(flags):,}" for flags in (split.kept, split.held_out))
    thinned = "" if split.kept.all() else f"Thinning redundant alignments left {kept} of {len(split.kept):,}. "
    log.info("%sHolding out %s of %s, as whole %s.", thinned, held, kept, split.unit)
