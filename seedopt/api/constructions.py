"""Lossless families built from others. Each result has been checked by the dynamic program."""

import dataclasses
from collections.abc import Sequence

from seedopt.api._public import public
from seedopt.api.evaluate import evaluate
from seedopt.api.results import Evaluation
from seedopt.errors import InputError, RunError
from seedopt.inputs.problem import make_problem
from seedopt.limits import MAX_CYCLIC_LENGTH, MAX_LENGTH, whole_number
from seedopt.options import commands
from seedopt.options.problem import ProblemOptions
from seedopt.seeds import constructions
from seedopt.seeds.notation import SYNONYMS, Family, Seeds, parse_family
from seedopt.seeds.scores import parse_integers
from seedopt.text import FilePath


@public(commands.RESCALE)
def expand(seeds: Seeds | FilePath, *, length: int, mismatches: int, factor: int) -> Evaluation:
    """Space out the positions of a lossless family.

    Args:
        seeds: A family that is lossless for (length, mismatches).

    Returns:
        The new family, evaluated on (factor * length, factor * (mismatches + 1) - 1), which it solves.

    Raises:
        InputError: The input is malformed or past a limit, or is not lossless.
    """
    family = constructions.expand(_lossless_family(seeds, length, mismatches), factor)
    return _verified(family, factor * length, factor * (mismatches + 1) - 1)


@public(commands.RESCALE)
def contract(seeds: Seeds | FilePath, *, length: int, mismatches: int, factor: int) -> Evaluation:
    """Undo an expansion.

    Args:
        seeds: A family that is lossless for (length, mismatches).

    Returns:
        The new family, evaluated on (length / factor rounded up, mismatches // factor), which it solves.

    Raises:
        InputError: The input is malformed or past a limit, or is not lossless.
    """
    family = constructions.contract(_lossless_family(seeds, length, mismatches), factor)
    return _verified(family, -(-length // factor), mismatches // factor)


@public(commands.TRIM)
def trim(seeds: Seeds | FilePath, *, length: int, mismatches: int, left: int = 0, right: int = 0) -> Evaluation:
    """Cut positions off the ends of a lossless family's seeds.

    Args:
        seeds: A family that is lossless for (length, mismatches).

    Returns:
        The new family, evaluated on (length - left - right, mismatches), which it solves.

    Raises:
        InputError: The input is malformed or past a limit, or is not lossless.
    """
    family = constructions.trim(_lossless_family(seeds, length, mismatches), left, right)
    return _verified(family, length - left - right, mismatches)


@public(commands.ONE_DONT_CARE)
def one_dont_care(*, weight: int, mismatches: int) -> Evaluation:
    """Build the seed with one don't-care position that has the shortest critical length.

    Returns:
        The seed, evaluated at its critical length.

    Raises:
        InputError: The input is malformed or past a limit.
    """
    return _at_critical_length((constructions.one_dont_care(weight, mismatches),), mismatches)


@public(commands.REPEAT)
def repeat(block: str, *, mismatches: int, weight: int, shifts: str | Sequence[int] = (0,)) -> Evaluation:
    """Build a periodic family from a repeated block.

    Args:
        block: A pattern, with any don't-cares at its ends, that solves the cyclic problem of its own length.

    Returns:
        The family, evaluated at its critical length.

    Raises:
        InputError: The input is malformed or past a limit, or is not lossless.
    """
    block = "".join(SYNONYMS.get(letter, letter) for letter in block.strip())
    whole_number("the block's length", len(block), 1, MAX_CYCLIC_LENGTH)
    if len(_lossless_family(block.strip("0") or block, len(block), mismatches, cyclic=True)) > 1:
        raise InputError("give one block")
    family = constructions.periodic(block, parse_integers("--shifts", shifts), weight)
    return _at_critical_length(parse_family(family), mismatches)


def _lossless_family(seeds: Seeds | FilePath, length: int, mismatches: int, cyclic: bool = False) -> Family:
    given = evaluate(seeds, length=length, mismatches=mismatches, cyclic=cyclic)
    if not given.lossless:
        raise InputError(
            f"{','.join(given.seeds)} does not solve the {'cyclic ' * cyclic}({length}, {mismatches})-problem: "
            f"it misses {given.witness}"
        )
    return given.seeds


def _at_critical_length(family: Family, mismatches: int) -> Evaluation:
    length = make_problem(ProblemOptions(length=MAX_LENGTH, mismatches=mismatches)).critical_length(family)
    return dataclasses.replace(_verified(family, length, mismatches), critical_length=length)


def _verified(family: Family, length: int, mismatches: int) -> Evaluation:
    whole_number("the constructed problem's length", length, 1, MAX_LENGTH)
    result = evaluate(family, length=length, mismatches=mismatches)
    if not result.lossless:
        raise RunError(f"the constructed family {','.join(family)} misses {result.witness}; please report this")
    return result
