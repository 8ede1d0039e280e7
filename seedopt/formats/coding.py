"""From the rows that a reader yields to batches of column codes, for DNA or for proteins."""

import dataclasses
import functools
import itertools
import string
from collections.abc import Iterable, Iterator

import numpy as np

from seedopt.advice import advised
from seedopt.errors import InputError
from seedopt.formats import residues
from seedopt.formats.columns import BREAK, DIFFERENT, INSERT, MATCH, MISMATCH, SAME, UNKNOWN
from seedopt.formats.line_reader import Source
from seedopt.formats.origins import Located, Locator, Origin
from seedopt.kernels.jit import Array
from seedopt.seeds.alphabet import BASES
from seedopt.seeds.reductions import UNREDUCED, Reduction

# These are counted, and then become breaks. An _ABSENT column is removed.
_GAP, _DOT, _AMBIGUOUS, _MASKED, _INSERT, _ABSENT = range(BREAK + 1, BREAK + 7)
# Proteins have no use for the codes of pairs of bases, so two of those stand for residues that differ: a pair that is
# in one group, and a pair that the file does not spell out.
_SIMILAR, _UNTOLD = 1, 2
_UNSPELLED = ord(SAME) << 8 | ord(UNKNOWN)
_BATCH_COLUMNS = 2**20

# Unrelated DNA has 25% identity, or about 35% if it is very rich in A and T. Unrelated proteins have 6%.
_UNRELATED_DNA, _UNRELATED_PROTEIN = 0.4, 0.12
_MIN_COLUMNS_JUDGED = 20


@dataclasses.dataclass(frozen=True)
class Batch:
    """Whole alignments. `codes` has them end to end, with a BREAK after each, and the rest have an entry for each.

    A size includes that BREAK. `gaps` counts runs of gap columns.
    """

    codes: Array
    sizes: Array
    gaps: Array
    locators: list[Locator]

    @functools.cached_property
    def origins(self) -> list[Origin]:
        return [locate() for locate in self.locators]


@dataclasses.dataclass
class Tally:
    """What `coded` met in one file. `residues` is None for DNA.

    `columns` have a base or a residue on both sides, `matches` have the same one, and the last five count columns too.
    """

    residues: Reduction | None = None
    alignments: int = 0
    out_of_range: int = 0
    columns: int = 0
    matches: int = 0
    unrelated: int = 0
    ambiguous: int = 0
    dots: int = 0
    masked: int = 0
    inserts: int = 0

    @property
    def unrelated_identity(self) -> float:
        """Sequences of a lower identity than this may well be unrelated."""
        return _UNRELATED_PROTEIN if self.residues else _UNRELATED_DNA


def coded(
    source: Source,
    alignments: Iterable[Located],
    reduction: Reduction | None,
    default_reduction: Reduction,
    identities: tuple[float, float],
    skip_masked: bool,
    end_gaps: bool,
    tally: Tally,
) -> Iterator[Batch]:
    """Batches of the alignments whose identity is in the range. `end_gaps` says to count a gap at either end."""
    for tops, bottoms, locators in _batches(alignments):
        top, bottom = b"!".join([*tops, b""]), b"!".join([*bottoms, b""])
        keys = np.frombuffer(top, np.uint8).astype(np.uint16) << 8
        keys |= np.frombuffer(bottom, np.uint8)
        # The first batch stands for the file. The other molecule is found later alignment by alignment.
        if not tally.alignments and _is_protein(source, top, bottom, not (keys == _UNSPELLED).any(), reduction):
            tally.residues = reduction or default_reduction
        codes = _table(tally.residues, skip_masked).take(keys)
        if tally.residues:
            _check_protein(source, tops, bottoms, codes, tally.residues)
        else:
            _check_dna(source, tops, bottoms, keys[codes == _AMBIGUOUS].tobytes())
        sizes = np.fromiter(map(len, tops), np.int64) + 1
        tally.alignments += len(sizes)
        if identities != (0, 1):
            matches, columns = _matches_and_columns(_table(tally.residues, False).take(keys), sizes)
            identity = matches / np.maximum(columns, 1)
            kept = (identities[0] <= identity) & (identity <= identities[1])
            tally.out_of_range += int((~kept).sum())
            codes, sizes = codes[np.repeat(kept, sizes)], sizes[kept]
            locators = list(itertools.compress(locators, kept.tolist()))
        if len(sizes):
            yield _counted(codes, sizes, locators, end_gaps, tally)


def _batches(alignments: Iterable[Located]) -> Iterator[tuple[list[bytes], list[bytes], list[Locator]]]:
    tops, bottoms, locators, size = [], [], [], 0
    for (top, bottom), locator in alignments:
        tops.append(top)
        bottoms.append(bottom)
        locators.append(locator)
        size += len(top) + 1
        if size >= _BATCH_COLUMNS:
            yield tops, bottoms, locators
            tops, bottoms, locators, size = [], [], [], 0
    if tops:
        yield tops, bottoms, locators


def _is_protein(source: Source, top: bytes, bottom: bytes, spelled_out: bool, reduction: Reduction | None) -> bool:
    """The letters decide, then what the file says of itself, and then whether a reduction was given."""
    if residues.is_protein_alignment(top, bottom, spelled_out):
        return True
    if source.molecule == "protein":
        return True
    if reduction and (source.molecule == "DNA" or residues.Composition.of(top + bottom).is_likely_dna()):
        raise InputError(f"--reduction groups amino acids, and the sequences in {source.name} are DNA, not protein")
    return reduction is not None


def _check_dna(source: Source, tops: list[bytes], bottoms: list[bytes], ambiguous: bytes) -> None:
    compositions = (residues.Composition.of(top + bottom) for top, bottom in zip(tops, bottoms, strict=True))
    if source.molecule == "protein" or (
        residues.has_amino_only(ambiguous) and any(each.is_surely_protein() for each in compositions)
    ):
        cause = f"{source.name} begins like DNA, but some of its sequences are protein, not DNA"
        raise InputError(advised(cause, "keep the two in separate files", "give --reduction none if all are protein"))


def _check_protein(source: Source, tops: list[bytes], bottoms: list[bytes], codes: Array, reduction: Reduction) -> None:
    if any(map(residues.is_surely_dna, map(bytes.__add__, tops, bottoms))):
        raise InputError(f"in {source.name} some sequences are DNA, not protein; keep the two in separate files")
    if (codes == _UNTOLD).any():
        raise InputError(
            f"{source.name} does not give both residues of a mismatch, which the reduction {reduction.name} needs; "
            "use MAF, a table with btop or aligned rows, or SAM with sequences and MD tags"
        )


def _matches_and_columns(codes: Array, sizes: Array) -> tuple[Array, Array]:
    """For each alignment. The columns are those with a base or a residue on both sides."""
    matching = (codes == 0) | (codes == 5) | (codes == 10) | (codes == 15) | (codes == MATCH)
    return _totals(matching, sizes), _totals(codes < BREAK, sizes)


def _totals(flags: Array, sizes: Array) -> Array:
    """The number of flags in each stretch. Counting 64 at a time is much faster than np.add.reduceat."""
    packed, ends = np.packbits(flags, bitorder="little"), np.cumsum(sizes, dtype=np.uint64)
    words = np.pad(packed, (0, 8 - len(packed) % 8)).view("<u8")
    running = np.cumsum(np.bitwise_count(words), dtype=np.int64)
    return np.diff(running[ends >> 6] - np.bitwise_count(words[ends >> 6] >> (ends & 63)), prepend=0)


def _counted(codes: Array, sizes: Array, locators: list[Locator], end_gaps: bool, tally: Tally) -> Batch:
    """Add a batch to the tally, and turn all that is not a pair of bases or residues into breaks."""
    matches, columns = _matches_and_columns(codes, sizes)
    tally.columns += int(columns.sum())
    tally.matches += int(matches.sum())
    unrelated = (columns >= _MIN_COLUMNS_JUDGED) & (matches < tally.unrelated_identity * columns)
    tally.unrelated += int(columns[unrelated].sum())
    if (highest := codes.max()) > _GAP:
        tally.ambiguous += int(np.count_nonzero(codes == _AMBIGUOUS))
        tally.dots += int(np.count_nonzero(codes == _DOT))
        tally.masked += int(np.count_nonzero(codes == _MASKED))
        tally.inserts += int(np.count_nonzero(codes == _INSERT))
    if highest == _ABSENT:
        present = codes != _ABSENT
        codes, sizes = codes[present], _totals(present, sizes)
    gaps = _gaps(codes, sizes, end_gaps)
    if tally.residues:
        codes[codes == _SIMILAR] = MATCH
    return Batch(np.minimum(codes, BREAK), sizes, gaps, locators)


def _gaps(codes: Array, sizes: Array, end_gaps: bool) -> Array:
    """The number of runs of gap columns in each alignment."""
    gapped = (codes == _GAP) | (codes == _DOT) | (codes == _INSERT)
    opens = gapped.copy()
    opens[1:] &= ~gapped[:-1]
    if not end_gaps:
        ends = np.cumsum(sizes)
        if len(last_columns := ends[gapped[ends - 2]] - 2):
            starts = np.flatnonzero(opens)
            opens[starts[np.searchsorted(starts, last_columns, side="right") - 1]] = False
        opens[ends - sizes] = False
    # A gap after a masked column is left out with that column, or the rate of gaps would be too high.
    opens[1:] &= codes[:-1] != _MASKED
    return _totals(opens, sizes)


@functools.lru_cache(maxsize=8)
def _table(reduction: Reduction | None, skip_masked: bool) -> Array:
    """The code of each pair of bytes."""
    table = np.full((256, 256), BREAK, np.uint8)
    letters = list(string.ascii_letters.encode() + b"?" + SAME + DIFFERENT + UNKNOWN)
    table[np.ix_(letters, letters)] = _AMBIGUOUS
    table[letters, ord(".")] = table[ord("."), letters] = _DOT
    # A translated row has * for a stop codon, and / or \ for a frameshift.
    gapped = [*letters, *b"*/\\"]
    table[gapped, ord("-")] = table[ord("-"), gapped] = _GAP
    table[ord(INSERT), :] = table[:, ord(INSERT)] = _INSERT
    table[ord(SAME), ord(UNKNOWN)] = MATCH
    if reduction:
        _add_residues(table, reduction)
    else:
        _add_bases(table)
    if skip_masked:
        lower = np.isin(np.arange(256), list(string.ascii_lowercase.encode()))
        table[(table < BREAK) & (lower[:, None] | lower)] = _MASKED
    # Two rows of a multiple alignment both have a gap where only a third has a base.
    table[np.ix_(list(b"-."), list(b"-."))] = _ABSENT
    return table.ravel()


def _add_bases(table: Array) -> None:
    bases = [(ord(letter), BASES.index(letter.upper().replace("U", "T"))) for letter in "ACGTUacgtu"]
    for letter, base in bases:
        for other_letter, other in bases:
            table[letter, other_letter] = 4 * base + other
        table[ord(SAME), letter] = 5 * base
        table[ord(DIFFERENT), letter] = table[letter, ord(UNKNOWN)] = MISMATCH
    table[ord(DIFFERENT), ord(UNKNOWN)] = MISMATCH


def _add_residues(table: Array, reduction: Reduction) -> None:
    def cases(group: str) -> list[int]:
        return list((group + group.lower()).encode())

    every = cases("".join(reduction.groups))
    table[np.ix_(every, every)] = MISMATCH
    for code, groups in [(_SIMILAR, reduction.groups), (MATCH, UNREDUCED.groups)]:
        for group in groups:
            table[np.ix_(cases(group), cases(group))] = code
    table[ord(SAME), every] = MATCH
    untold = MISMATCH if reduction == UNREDUCED else _UNTOLD
    table[ord(DIFFERENT), [*every, ord(UNKNOWN)]] = table[every, ord(UNKNOWN)] = untold
