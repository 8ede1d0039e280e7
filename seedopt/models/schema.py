"""The fields that model files share: distributions and alphabets.

Each check takes a `place` such as "$.phases[2]", so that its message can say where the fault is.
"""

import math
from collections.abc import Sequence

import msgspec
import numpy as np

from seedopt.errors import InputError
from seedopt.kernels.jit import Array
from seedopt.limits import MAX_LETTERS
from seedopt.seeds.alphabet import BUILT_IN, GAPPED, Alphabet
from seedopt.seeds.notation import SYNONYMS

# A list in the order of the outcomes, or an object that leaves out the impossible ones.
Distribution = list[float] | dict[str, float]

TOLERANCE = 1e-6


class Spec(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """Something read from a file, and kept in a store in the same form."""


def check_total(total: float, place: str) -> None:
    if not abs(total - 1) <= TOLERANCE:
        raise InputError(f"{place}: the probabilities sum to {total:.9g}, not 1")


def check_probability(value: float, place: str) -> None:
    if not 0 <= value <= 1 + TOLERANCE:
        raise InputError(f"{place}: the probability {value:g} is not between 0 and 1")


def distribution(given: Distribution, outcomes: Sequence[str], place: str, noun: str = "letter") -> Array:
    """The probabilities of `outcomes`, scaled to sum to 1 exactly."""
    if isinstance(given, dict):
        values = [0.0] * len(outcomes)
        for index, value in zip(indexes_of(list(given), outcomes, place, noun), given.values(), strict=True):
            values[index] += value
    elif len(given) != len(outcomes):
        raise InputError(f"{place}: expected {len(outcomes)} probabilities, one for each {noun}, not {len(given)}")
    else:
        values = given
    for value in values:
        check_probability(value, place)
    check_total(total := math.fsum(values), place)
    return np.array(values) / total


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(count)]


def indexes_of(names: Sequence[str], known: Sequence[str], place: str, noun: str = "letter") -> list[int]:
    """Where each name is among the known ones. Case matters only if it tells two of those apart."""
    indexes = {name.lower(): index for index, name in enumerate(known)}
    exact = len(indexes) < len(known)
    if exact:
        indexes = {name: index for index, name in enumerate(known)}
    for name in names:
        if (name if exact else name.lower()) not in indexes:
            listed = ", ".join(known[:16]) + (", ..." if len(known) > 16 else "")
            raise InputError(f"{place}: unknown {noun} {name!r}; expected one of {listed}")
    return [indexes[name if exact else name.lower()] for name in names]


class DeclaredAlphabet(Spec, frozen=True, kw_only=True):
    letters: list[str]
    background: Distribution
    seed_letters: dict[str, list[str]]


def alphabet_of(given: "str | DeclaredAlphabet", place: str) -> Alphabet:
    if isinstance(given, str):
        if given not in (known := BUILT_IN | GAPPED):
            raise InputError(f"{place}: unknown alphabet {given!r}; use {', '.join(known)}, or declare one")
        return known[given]
    letters = given.letters
    if not 2 <= len(set(letters)) == len(letters) <= MAX_LETTERS or any(len(x.split()) != 1 for x in letters):
        raise InputError(f"{place}.letters: expected 2 to {MAX_LETTERS} different names without spaces")
    background = distribution(given.background, letters, f"{place}.background")
    if "1" not in given.seed_letters:
        raise InputError(f'{place}.seed_letters: "1" is missing; it lists the letters that are matches')
    subsets = []
    for name in sorted(given.seed_letters, key=lambda name: (name != "1", name != "T", name)):
        here = f"{place}.seed_letters.{name}"
        if len(name) != 1 or not (name.isascii() and name.isalnum()) or name == "0" or name in SYNONYMS:
            raise InputError(f"{here}: a seed letter is one ASCII letter or digit, other than 0 and t")
        subset = sorted(set(indexes_of(given.seed_letters[name], letters, here)))
        if not 0 < background[subset].sum() < 1 - TOLERANCE:
            raise InputError(f"{here}: a seed letter must accept some unrelated columns, but not all")
        subsets.append((name, tuple(subset)))
    return Alphabet("declared", tuple(letters), tuple(background.tolist()), tuple(subsets))
