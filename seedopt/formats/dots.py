"""Dots in the rows of an alignment, which some programs write for a gap and others for "same as the first row"."""

import numpy as np

from seedopt.formats.residues import Composition
from seedopt.seeds.reductions import AMINO_ACIDS

_DOT = ord(".")


def filled_in(row: bytes, reference: bytes) -> bytes:
    """The row with the reference's letter for each dot."""
    letters = np.frombuffer(row, np.uint8)
    return np.where(letters == _DOT, np.frombuffer(reference, np.uint8), letters).tobytes()


def resolved(row: bytes, reference: bytes) -> bytes:
    """The row with its dots filled in if they mean identity, for formats that don't say how many bases it has.

    A row in that notation never spells out a base that the reference has too. A padded row spells out many.
    """
    if _DOT not in row or _DOT in reference or len(row) != len(reference):
        return row
    letters, others = (np.frombuffer(each.upper(), np.uint8) for each in (row, reference))
    known = AMINO_ACIDS.encode() if Composition.of(reference).is_surely_protein() else b"ACGTU"
    return row if np.isin(letters[letters == others], list(known)).any() else filled_in(row, reference)


def resolved_pair(top: bytes, bottom: bytes) -> tuple[bytes, bytes]:
    return resolved(top, bottom), resolved(bottom, top)
