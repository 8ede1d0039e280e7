"""Telling protein from DNA. Every reader leaves that to this module.

Fourteen of the amino acids' letters are also bases or IUPAC codes, so the test is on shares of letters. N and X are
left out of the shares, as both mask DNA.
"""

import re
from typing import NamedTuple

import numpy as np

from seedopt.errors import InputError

U_AS_T = bytes.maketrans(b"Uu", b"Tt")

_BASES = b"ACGTU"
_IUPAC = {
    "R": "AG",
    "Y": "CT",
    "K": "GT",
    "M": "AC",
    "S": "CG",
    "W": "AT",
    "B": "CGT",
    "D": "AGT",
    "H": "ACT",
    "V": "ACG",
}
_AMBIGUITY_CODES = "".join(_IUPAC).encode()
_AMINO_ONLY = b"EFIJLOPQZ"
# In real proteins about 36% of the letters are amino acids only, and 40% more are also ambiguity codes.
_MAX_AMINO_ONLY_SHARE, _MAX_NOT_BASES_SHARE = 0.1, 0.5
_MIN_EVIDENCE = 3
# A, C, G and T are 23% of the residues of proteins.
_FEW_BASES, _MANY_BASES, _MIN_BASES_SHARE = 6, 60, 0.7


def _all_but(letters: bytes) -> bytes:
    return bytes(set(range(256)) - set(letters + letters.lower()))


_NOT_BASES, _NOT_AMINO_ONLY = _all_but(_BASES), _all_but(_AMINO_ONLY)
_NOT_UNUSUAL = _all_but(_AMBIGUITY_CODES + _AMINO_ONLY)
_UNUSUAL = re.compile(b"[%b]" % (_AMBIGUITY_CODES + _AMINO_ONLY), re.IGNORECASE)


class Composition(NamedTuple):
    """How many letters are bases, ambiguity codes, and amino acids only."""

    bases: int = 0
    ambiguous: int = 0
    amino_only: int = 0

    @classmethod
    def of(cls, letters: bytes) -> "Composition":
        unusual = letters.translate(None, _NOT_UNUSUAL)
        amino_only = len(unusual.translate(None, _NOT_AMINO_ONLY))
        return cls(len(letters.translate(None, _NOT_BASES)), len(unusual) - amino_only, amino_only)

    def plus(self, other: "Composition") -> "Composition":
        return Composition(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def is_surely_protein(self) -> bool:
        """The test for one record among others, which a short stretch of odd DNA must not fail."""
        return self.amino_only >= _MIN_EVIDENCE and self.has_amino_acids()

    def is_likely_dna(self) -> bool:
        """For letters that did not show themselves to be protein: whether there are enough to rule that out."""
        return self.bases >= _MANY_BASES or self.bases >= max(_FEW_BASES, _MIN_BASES_SHARE * sum(self))

    def has_amino_acids(self) -> bool:
        return self.amino_only > _MAX_AMINO_ONLY_SHARE * sum(self)

    def is_protein(self) -> bool:
        """The test for all the sequences of a file."""
        return self.has_amino_acids() or self.ambiguous + self.amino_only > _MAX_NOT_BASES_SHARE * sum(self)


def protein_error(name: str) -> InputError:
    return InputError(f"{name}: the sequences are protein, not DNA; plain sequences must be DNA or RNA")


def is_surely_dna(letters: bytes) -> bool:
    """The test for one alignment among proteins. A repeat of a few residues, such as GAGAGA, must not pass it."""
    if _UNUSUAL.search(letters):
        return False
    bases = letters.translate(U_AS_T, _NOT_BASES).upper()
    return len(bases) >= _MANY_BASES and min(map(bases.count, b"ACGT")) >= len(bases) / 20


def has_amino_only(letters: bytes) -> bool:
    return bool(letters.translate(None, _NOT_AMINO_ONLY))


def is_protein_alignment(top: bytes, bottom: bytes, spelled_out: bool) -> bool:
    """Test two rows. Unless they are `spelled_out`, they have letters only where they differ, as from btop or cs."""
    if not (top + bottom).translate(None, _NOT_UNUSUAL):
        return False
    composition = Composition.of(top + bottom)
    if spelled_out:
        return composition.is_protein()
    return composition.has_amino_acids() or _has_protein_substitutions(top, bottom)


def _has_protein_substitutions(top: bytes, bottom: bytes) -> bool:
    """Whether most substitutions make no sense in DNA, where a code such as R mostly faces one of its own bases."""
    rows = [np.frombuffer(row.translate(U_AS_T).upper(), np.uint8) for row in (top, bottom)]
    pairs, counts = np.unique(np.stack(rows)[:, rows[0] > ord("@")], axis=1, return_counts=True)
    meanings = _IUPAC | {base: base for base in "ACGT"}
    substitutions = strange = evidence = 0
    for (one, other), count in zip((map(chr, pair) for pair in pairs.T), counts.tolist(), strict=True):
        if one != other and one in meanings and other in meanings:
            substitutions += count
            codes = (one in _IUPAC) + (other in _IUPAC)
            if codes == 2 or (codes == 1 and not set(meanings[one]) & set(meanings[other])):
                strange += count
                evidence += count * (_MIN_EVIDENCE if codes == 2 else 1)
    return evidence >= _MIN_EVIDENCE and 2 * strange > substitutions
