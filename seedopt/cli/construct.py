"""`seedopt construct` and `seedopt homogeneous`."""

import json as json_module
from typing import Any

import click

import seedopt
from seedopt.cli.evaluate import MISSING_SEEDS
from seedopt.cli.groups import Group
from seedopt.cli.options import JSON, command
from seedopt.cli.output import show
from seedopt.errors import InputError
from seedopt.options import commands


def _some_seeds(context: click.Context, parameter: click.Parameter, seeds: tuple[str, ...]) -> tuple[str, ...]:
    if not seeds and not context.resilient_parsing:
        raise InputError(MISSING_SEEDS)
    return seeds


_seeds = click.argument("seeds", nargs=-1, callback=_some_seeds, is_eager=True)


@click.group(cls=Group)
def construct() -> None:
    """Build a lossless family from another, and verify it.

    \b
    seedopt construct expand 11 --length 8 --mismatches 3 --factor 2
    """


@command(commands.RESCALE, JSON)
@_seeds
def expand(json: bool, **flags: Any) -> None:
    """Space out the positions: (m, k) becomes (i m, i (k + 1) - 1).

    \b
    seedopt construct expand 11 --length 8 --mismatches 3 --factor 2
    """
    show(seedopt.expand(**flags), json)


@command(commands.RESCALE, JSON)
@_seeds
def contract(json: bool, **flags: Any) -> None:
    """Undo an expansion: (i m, k) becomes (m, k // i).

    \b
    seedopt construct contract 101 --length 16 --mismatches 7 --factor 2
    """
    show(seedopt.contract(**flags), json)


@command(commands.TRIM, JSON)
@_seeds
def trim(json: bool, **flags: Any) -> None:
    """Cut the seeds' ends off: (m, k) becomes (m - left - right, k).

    \b
    seedopt construct trim 1111011 --length 16 --mismatches 2 --left 1
    """
    show(seedopt.trim(**flags), json)


@command(commands.ONE_DONT_CARE, JSON, name="one-dont-care")
def one_dont_care(json: bool, **flags: Any) -> None:
    """The best seed with one don't-care position, and its critical length.

    \b
    seedopt construct one-dont-care --weight 6 --mismatches 2
    """
    show(seedopt.one_dont_care(**flags), json)


@command(commands.REPEAT, JSON)
@click.argument("block")
def repeat(json: bool, **flags: Any) -> None:
    """Periodic seeds from a BLOCK that solves the cyclic problem of its length.

    \b
    seedopt construct repeat 1110100 --weight 12 --mismatches 2
    """
    show(seedopt.repeat(**flags), json)


@command(commands.SAMPLE_HOMOGENEOUS, JSON)
def homogeneous(json: bool, samples: int | None = None, random_seed: int | None = None, **flags: Any) -> None:
    """Count or sample the alignments that score more than any part of them.

    \b
    seedopt homogeneous --length 40 --score 12
    """
    if samples is not None:
        alignments = seedopt.sample_homogeneous(samples, random_seed=random_seed, **flags)
        click.echo(json_module.dumps({"alignments": alignments}) if json else "\n".join(alignments))
    elif random_seed is not None:
        raise InputError("--random-seed needs --samples")
    else:
        count = seedopt.count_homogeneous(**flags)
        click.echo(json_module.dumps({"count": count}) if json else count)


for _command in (expand, contract, trim, one_dont_care, repeat):
    construct.add_command(_command)

COMMANDS = [construct, homogeneous]
