"""From the user's files to the sample that a design is fitted to, and the part that it never sees."""

import logging

import numpy as np

from seedopt.formats import columns
from seedopt.formats.alignments import Alignments
from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.training import FOLDS
from seedopt.limits import MAX_WHOLE_COLUMNS, MAX_WINDOW_COLUMNS
from seedopt.models.empirical import Cases, WholeAlignments, Windows
from seedopt.sampling.combined import sampling_of
from seedopt.seeds.alphabet import Alphabet
from seedopt.seeds.hit_rule import HitRule
from seedopt.training import hold_out, sample

log = logging.getLogger(__name__)


def whole_cases(codes: Array, sizes: Array, alphabet: Alphabet) -> Cases:
    """Without the break after each alignment. Every other break is a gap."""
    return Cases(columns.letters_of(alphabet)[np.delete(codes, np.cumsum(sizes) - 1)], sizes - 1)


def sample_of_whole(alignments: Alignments, needed: Alphabet, rule: HitRule, by_region: bool) -> WholeAlignments:
    taken = sample.AlignmentSample(MAX_WHOLE_COLUMNS)
    for batch in alignments.whole(needed):
        taken.add(batch.codes, batch.sizes, batch.locators)
    codes, sizes, origins = taken.alignments()
    if len(sizes) < FOLDS:
        raise alignments.nothing_in(f"{len(sizes)} alignments to use, and a design needs at least {FOLDS},")
    if (split := _split(alignments, origins, sizes, by_region)).unit is None:
        split = _every_fifth(hold_out.Split.of_all(len(sizes)))
    _announce(split)
    alphabet = columns.with_transitions_if_told(needed, codes) if sampling_of(rule).draws_bases else needed
    parts = split.training, split.held_out
    training, held = (whole_cases(codes[np.repeat(each, sizes)], sizes[each], alphabet) for each in parts)
    return WholeAlignments.of(alphabet, training, held, str(split.unit), split.groups[split.held_out])


def sample_of_windows(
    alignments: Alignments, needed: Alphabet, preferred: Alphabet, length: int, by_stretches: bool, by_region: bool
) -> Windows:
    """Stretches of windows are held out if that is asked for, or if there are too few alignments to hold any out."""
    taken = sample.AlignmentSample(MAX_WHOLE_COLUMNS)
    batches = alignments.windows(needed, length, lambda batch: taken.add(batch.codes, batch.sizes, batch.locators))
    rows = sample.thinned(batches, length, MAX_WINDOW_COLUMNS)
    if len(rows) < FOLDS:
        raise alignments.nothing_in(f"{len(rows)} windows of {length} columns, and a design needs at least {FOLDS},")
    held, unit, groups = sample.held_out(len(rows)), None, None
    codes, sizes, origins = taken.alignments()
    if not by_stretches and (split := _split(alignments, origins, sizes, by_region)).unit:
        owners = columns.owners_of_windows(codes, sizes, length)
        chosen = np.flatnonzero((split.training | split.held_out)[owners])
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


def _split(alignments: Alignments, origins: list[hold_out.Origin], sizes: Array, by_region: bool) -> hold_out.Split:
    split = hold_out.split(origins, sizes, by_region)
    if split.unit == "alignments":
        return _every_fifth(split)
    return hold_out.with_large_families_thinned(split) if alignments.residues else split


def _every_fifth(split: hold_out.Split) -> hold_out.Split:
    held_out = split.kept & (np.cumsum(split.kept) % FOLDS == 0)
    return split._replace(held_out=held_out, groups=np.arange(len(held_out)), unit="alignments")


def _announce(split: hold_out.Split) -> None:
    kept, held, bordering = (np.count_nonzero(flags) for flags in (split.kept, split.held_out, split.bordering))
    sentences = [f"Holding out {held:,} of {kept:,}, as whole {split.unit}."]
    if kept < len(split.kept):
        sentences.insert(0, f"Thinning redundant alignments left {kept:,} of {len(split.kept):,}.")
    if bordering:
        sentences.append(f"The search does without {bordering:,} more that overlap those.")
    log.info("%s", " ".join(sentences))
    if split.parts_overlap:
        log.warning("The held-out alignments overlap the others, so their score may flatter the design.")
