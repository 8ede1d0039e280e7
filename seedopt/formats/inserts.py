"""Insert states: residues that a profile aligner puts between its match columns, and aligns with nothing.

A2M and A3M write them in lower case, with or without dots to pad the other rows. Aligned FASTA uses lower case for
soft masking instead, and the two look alike.
"""

import enum
import string

import numpy as np

from seedopt.formats.columns import INSERT, Rows
from seedopt.formats.residues import Composition
from seedopt.kernels.jit import Array

_NOT_MATCH_STATES = string.ascii_lowercase.encode() + b"."
_GAP = ord("-")
# A shift gains or loses a few matches by chance, so one reading must beat the other by this many.
_CLEAR_GAIN = 4


class LowerCase(enum.Enum):
    """What two rows show their lower-case letters to be."""

    INSERTS = enum.auto()
    ALIGNED = enum.auto()
    DOUBTFUL = enum.auto()
    # Whole columns of a protein are in lower case, as when a conversion has turned A2M's dots into dashes.
    OWN_COLUMNS = enum.auto()


def match_columns(row: bytes) -> int:
    return len(row.translate(None, _NOT_MATCH_STATES))


def lower_case_in(top: bytes, bottom: bytes) -> LowerCase | None:
    """None if the rows show nothing against masking, and would do as A2M too or are not aligned at all."""
    both, same_length = top + bottom, len(top) == len(bottom)
    if both.islower() or match_columns(top) != match_columns(bottom):
        if not same_length:
            return None
        return LowerCase.OWN_COLUMNS if has_own_columns([top, bottom]) else LowerCase.ALIGNED
    if both.isupper():
        dots_are_gaps = (
            same_length and b"." in both and ((_array(top) == ord(".")) != (_array(bottom) == ord("."))).any()
        )
        return LowerCase.ALIGNED if dots_are_gaps else None
    if not same_length:
        return LowerCase.INSERTS
    if b"." in both:
        return LowerCase.ALIGNED if lower_case_columns([top, bottom]) is None else LowerCase.INSERTS
    # The rows fit both readings. The wrong one shifts them against each other, and so loses matches.
    gain = _matches(*lined_up(top, bottom)) - _matches(top, bottom)
    if gain >= _CLEAR_GAIN:
        return LowerCase.INSERTS
    if gain <= -_CLEAR_GAIN and lower_case_columns([top, bottom]) is None:
        return None
    # DNA is often masked, and proteins seldom are.
    return LowerCase.DOUBTFUL if gain > 0 or Composition.of(both).is_surely_protein() else None


def lined_up(top: bytes, bottom: bytes) -> Rows:
    """Two rows of A2M or A3M with their match columns opposite each other, and INSERT in the columns between."""
    (top_letters, top_inserts), (bottom_letters, bottom_inserts) = _states(top), _states(bottom)
    places = np.repeat(np.arange(len(top_inserts)), np.maximum(top_inserts, bottom_inserts))
    return np.insert(top_letters, places, ord(INSERT)).tobytes(), np.insert(
        bottom_letters, places, ord(INSERT)
    ).tobytes()


def lower_case_columns(rows: list[bytes]) -> Array | None:
    """Flags for the columns with lower case, in rows of one length. None unless case sorts the columns in two kinds."""
    if all(map(bytes.isupper, rows)) or all(map(bytes.islower, rows)):
        return None
    lower, upper, dots = np.zeros((3, len(rows[0])), bool)
    for letters in map(_array, rows):
        lower |= _is_lower(letters)
        upper |= (letters >= ord("A")) & (letters <= ord("Z"))
        dots |= letters == ord(".")
    return lower if lower.any() and upper.any() and not (upper & (lower | dots)).any() else None


def has_own_columns(rows: list[bytes]) -> bool:
    """Whether these are proteins whose lower case keeps to columns of its own. Masking seldom does."""
    return lower_case_columns(rows) is not None and Composition.of(b"".join(rows[:2])).is_surely_protein()


def marked(row: bytes, insert_columns: Array) -> bytes:
    """The row with - for each dot, and INSERT for each residue in those columns."""
    letters = _array(row.replace(b".", b"-"))
    return np.where(insert_columns & (letters != _GAP), np.uint8(ord(INSERT)), letters).tobytes()


def _states(row: bytes) -> tuple[Array, Array]:
    """The letters in the match columns, and the length of the insert before each of them and after the last."""
    letters = _array(row.replace(b".", b""))
    lower = _is_lower(letters)
    return letters[~lower], np.diff(np.flatnonzero(np.r_[True, ~lower, True])) - 1


def _matches(top: bytes, bottom: bytes) -> int:
    letters, others = _array(top.upper()), _array(bottom.upper())
    return int(np.count_nonzero((letters == others) & (letters >= ord("A"))))


def _is_lower(letters: Array) -> Array:
    return (letters >= ord("a")) & (letters <= ord("z"))


def _array(row: bytes) -> Array:
    return np.frombuffer(row, np.uint8)
