"""Operations that make lossless families from others.

Kucherov, Noé and Roytberg, "Multiseed lossless filtration", section IV. These only rearrange letters; the
API checks what they make with the dynamic program.
"""

from collections.abc import Iterable

from seedopt.errors import InputError
from seedopt.seeds.notation import Family


def expand(family: Family, factor: int) -> Family:
    """Lemma 1: what solves (m, k), expanded, solves (factor * m, factor * (k + 1) - 1)."""
    return tuple(("0" * (factor - 1)).join(seed) for seed in family)


def contract(family: Family, factor: int) -> Family:
    """Lemma 2: what solves (factor * m, k), contracted, solves (m, k // factor)."""
    contracted = tuple(seed[::factor] for seed in family)
    for seed, short in zip(family, contracted, strict=True):
        if short.count("1") != seed.count("1"):
            raise InputError(f"seed {seed} has a match position that is not a multiple of {factor}")
    return contracted


def trim(family: Family, left: int, right: int) -> Family:
    """Lemma 5: what solves (m, k), trimmed, solves (m - left - right, k)."""
    trimmed = [seed[left : max(0, len(seed) - right)].strip("0") for seed in family]
    if not all(trimmed):
        raise InputError(f"trimming leaves no match position of seed {family[trimmed.index('')]}")
    return tuple(dict.fromkeys(trimmed))


def one_dont_care(weight: int, mismatches: int) -> str:
    """Theorem 1: the seed with one don't-care that has the shortest critical length."""
    tail = weight // 2 if mismatches <= 1 else (weight + 1) // 3
    return "1" * (weight - tail) + "0" + "1" * tail


def periodic(block: str, shifts: Iterable[int], weight: int) -> Family:
    """Lemmas 3 and 6: read the repeated block from each shift on, until the seed has the weight."""
    repeated = block * (weight // block.count("1") + 2)
    family = []
    for shift in shifts:
        ones = [index for index in range(shift % len(block), len(repeated)) if repeated[index] == "1"]
        family.append(repeated[ones[0] : ones[weight - 1] + 1])
    return tuple(dict.fromkeys(family))
