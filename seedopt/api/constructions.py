"""Lossless families built from others. Each result has been checked by the dynamic program."""

import dataclasses
from collections.abc import Sequence

from seedopt.api._public import public
from seedopt.inputs.problem import make_problem
from seedopt.api.evaluate import evaluate
from seedopt.api.results import Evaluation
from seedopt.errors import InputError, RunError
from seedopt.limits import MAX_CYCLIC_LENGTH, MAX_LENGTH, MAX_SPAN, whole_number
from seedopt.seeds import constructions
from seedopt.seeds.notation import SYNONYMS, Family, Seeds, parse_family
from seedopt.seeds.scores import parse_integers
from seedopt.text import FilePath


@public
def expand(seeds: Seeds | FilePath, *, length: int, mismatches: int, factor: int) -> Evaluation:
    """Space out the positions of a lossless family.

    Args:
        seeds: A family that is lossless for (length, mismatches).
        length: The length of the problem that it solves.
        mismatches: The mismatches of that problem.
        factor: Each position's offset is multiplied by this.

    Returns:
        The new family, evaluated on (factor * length, factor * (mismatches + 1) - 1), which it solves.

    Raises:
        InputError: The input is malformed or past a limit, or is not lossless.
    """
    factor = whole_number("--factor", factor, 2, MAX_SPAN)
    family = constructions.expand(_lossless_family(seeds, length, mismatches), factor)
    return _verified(family, factor * length, factor * (mismatches + 1) - 1)


@public
def contract(seeds: Seeds | FilePath, *, length: int, mismatches: int, factor: int) -> Evaluation:
    """Undo an expansion.

    Args:
        seeds: A family that is lossless for (length, mismatches).
        length: The length of the problem that it solves.
        mismatches: The mismatches of that problem.
        factor: Each position's offset is divided by this.

    Returns:
        The new family, evaluated on (length / factor rounded up, mismatches // factor), which it solves.

    Raises:
        InputError: The input is malformed or past a limit, or is not lossless.
    """
    factor = whole_number("--factor", factor, 2, MAX_SPAN)
    family = constructions.contract(_lossless_family(seeds, length, mismatches), factor)
    return _verified(family, -(-length // factor), mismatches // factor)


@public
def trim(seeds: Seeds | FilePath, *, length: int, mismatches: int, left: int = 0, right: int = 0) -> Evaluation:
    """Cut positions off the ends of a lossless family's seeds.

    Args:
        seeds: A family that is lossless for (length, mismatches).
        length: The length of the problem that it solves.
        mismatches: The mismatches of that problem.
        left: The positions to cut off the left.
        right: The positions to cut off the right.

    Returns:
        The new family, evaluated on (length - left - right, mismatches), which it solves.

    Raises:
        InputError: The input is malformed or past a limit, or is not lossless.
    """
    left, right = whole_number("--left", left, 0), whole_number("--right", right, 0)
    family = constructions.trim(_lossless_family(seeds, length, mismatches), left, right)
    return _verified(family, length - left - right, mismatches)


@public
def one_dont_care(*, weight: int, mismatches: int) -> Evaluation:
    """Build the seed with one don't-care position that has the shortest critical length.

    Args:
        weight: The weight of the seed.
        mismatches: The mismatches that it must allow.

    Returns:
        The seed, evaluated at its critical length.

    Raises:
        InputError: The input is malformed or past a limit.
    """
    weight = whole_number("--weight", weight, 2, MAX_SPAN - 1)
    mismatches = whole_number("--mismatches", mismatches, 1, MAX_LENGTH)
    return _at_critical_length((constructions.one_dont_care(weight, mismatches),), mismatches)


@public
def repeat(block: str, *, mismatches: int, weight: int, shifts: str | Sequence[int] = (0,)) -> Evaluation:
    """Build a periodic family from a repeated block.

    Args:
        block: A pattern, with any don't-cares at its ends, that solves the cyclic problem of its own length.
        mismatches: The mismatches of that problem.
        weight: The weight of each seed.
        shifts: Where in the block each seed starts.

    Returns:
        The family, evaluated at its critical length.

    Raises:
        InputError: The input is malformed or past a limit, or is not lossless.
    """
    weight = whole_number("--weight", weight, 1, MAX_SPAN)
    block = "".join(SYNONYMS.get(letter, letter) for letter in block.strip())
    whole_number("the block's length", len(block), 1, MAX_CYCLIC_LENGTH)
    if len(_lossless_family(block.strip("0") or block, len(block), mismatches, cyclic=True)) > 1:
        raise InputError("give one block")
    family = constructions.periodic(block, parse_integers("--shifts", shifts), weight)
    return _at_critical_length(parse_family(family), mismatches)


def _lossless_family(seeds: Seeds | FilePath, length: int, mismatches: int, cyclic: bool = False) -> Family:
    given = evaluate(seeds, length=length, mismatches=whole_number("--mismatches", mismatches, 0), cyclic=cyclic)
    if not given.lossless:
        raise InputError(
            f"{','.join(given.seeds)} does not solve the {'cyclic ' * cyclic}({length}, {mismatches})-problem: "
            f"it misses {given.witness}"
        )
    return given.seeds


def _at_critical_length(family: Family, mismatches: int) -> Evaluation:
    length = make_problem({"length": MAX_LENGTH, "mismatches": mismatches}).critical_length(family)
    return dataclasses.replace(_verified(family, length, mismatches), critical_length=length)


def _verified(family: Family, length: int, mismatches: int) -> Evaluation:
    whole_number("the constructed problem's length", length, 1, MAX_LENGTH)
    result = evaluate(family, length=length, mismatches=mismatches)
    if not result.lossless:
        raise RunError(f"the constructed family {','.join(family)} misses {result.witness}; please report this")
    return result
