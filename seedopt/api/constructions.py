"""Lossless families built from others. Each result has been checked by the dynamic program."""

import dataclasses
from collections.abc import Sequence

from seedopt.api._options.arguments import public
from seedopt.api.evaluate import evaluate
from seedopt.api.results import Evaluation
from seedopt.errors import InputError, RunError
from seedopt.limits import DEFAULT_MEMORY, MAX_CYCLIC_LENGTH, MAX_LENGTH, MAX_SPAN, whole_number
from seedopt.measures.lossless import LosslessMeasures
from seedopt.models.from_flags import Mismatches
from seedopt.seeds import constructions
from seedopt.seeds.alphabet import BINARY
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import SYNONYMS, Family, Seeds, parse_family
from seedopt.seeds.scores import parse_integers


@public
def expand(seeds: Seeds, *, length: int, mismatches: int, factor: int) -> Evaluation:
    """Space out a lossless family's positions. It then solves (factor * length, factor * (mismatches + 1) - 1)."""
    factor = whole_number("--factor", factor, 2, MAX_SPAN)
    family = constructions.expand(_lossless_family(seeds, length, mismatches), factor)
    return _verified(family, factor * length, factor * (mismatches + 1) - 1)


@public
def contract(seeds: Seeds, *, length: int, mismatches: int, factor: int) -> Evaluation:
    """Undo an expansion. The family then solves (length / factor rounded up, mismatches // factor)."""
    factor = whole_number("--factor", factor, 2, MAX_SPAN)
    family = constructions.contract(_lossless_family(seeds, length, mismatches), factor)
    return _verified(family, -(-length // factor), mismatches // factor)


@public
def trim(seeds: Seeds, *, length: int, mismatches: int, left: int = 0, right: int = 0) -> Evaluation:
    """Cut positions off the ends of a lossless family's seeds. It then solves (length - left - right, mismatches)."""
    left, right = whole_number("--left", left, 0), whole_number("--right", right, 0)
    family = constructions.trim(_lossless_family(seeds, length, mismatches), left, right)
    return _verified(family, length - left - right, mismatches)


@public
def one_dont_care(*, weight: int, mismatches: int) -> Evaluation:
    """The seed with one don't-care position that has the shortest critical length, evaluated at that length."""
    weight = whole_number("--weight", weight, 2, MAX_SPAN - 1)
    mismatches = whole_number("--mismatches", mismatches, 1, MAX_LENGTH)
    return _at_critical_length((constructions.one_dont_care(weight, mismatches),), mismatches)


@public
def repeat(block: str, *, mismatches: int, weight: int, shifts: str | Sequence[int] = (0,)) -> Evaluation:
    """The periodic family read from each shift of a repeated block, evaluated at its critical length.

    The block, don't-cares at its ends included, must solve the cyclic problem of its own length.
    """
    weight = whole_number("--weight", weight, 1, MAX_SPAN)
    block = "".join(SYNONYMS.get(letter, letter) for letter in block.strip())
    whole_number("the block's length", len(block), 1, MAX_CYCLIC_LENGTH)
    if len(_lossless_family(block.strip("0") or block, len(block), mismatches, cyclic=True)) > 1:
        raise InputError("give one block")
    family = constructions.periodic(block, parse_integers("--shifts", shifts), weight)
    return _at_critical_length(parse_family(family), mismatches)


def _lossless_family(seeds: Seeds, length: int, mismatches: int, cyclic: bool = False) -> Family:
    given = evaluate(seeds, length=length, mismatches=whole_number("--mismatches", mismatches, 0), cyclic=cyclic)
    if not given.lossless:
        raise InputError(
            f"{','.join(given.seeds)} does not solve the {'cyclic ' * cyclic}({length}, {mismatches})-problem: "
            f"it misses {given.witness}"
        )
    return given.seeds


def _at_critical_length(family: Family, mismatches: int) -> Evaluation:
    lossless = LosslessMeasures(MAX_LENGTH, Mismatches(mismatches=mismatches), HitRule(), DEFAULT_MEMORY)
    length = lossless.critical_length(BINARY.encode(family))
    return dataclasses.replace(_verified(family, length, mismatches), critical_length=length)


def _verified(family: Family, length: int, mismatches: int) -> Evaluation:
    whole_number("the constructed problem's length", length, 1, MAX_LENGTH)
    result = evaluate(family, length=length, mismatches=mismatches)
    if not result.lossless:
        raise RunError(f"the constructed family {','.join(family)} misses {result.witness}; please report this")
    return result
