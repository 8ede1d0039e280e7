"""`seedopt frontier` and `seedopt dominant`, which give the best families over a range of settings."""

from typing import Any

import seedopt
from seedopt.cli.options import JSON, QUIET, command
from seedopt.cli.search import search_and_show
from seedopt.errors import InputError
from seedopt.options import commands


@command(commands.FRONTIER, JSON, QUIET)
def frontier(json: bool, quiet: bool, **flags: Any) -> int:
    """Find the families that no other beats in both sensitivity and false positives.

    \b
    seedopt frontier --weights 9-12 --seeds 1,2 --output frontier.svg
    """
    if flags.get("weights") is None:
        raise InputError("give --weights, such as --weights 9-14")
    return search_and_show(seedopt.frontier, json, quiet, flags)


@command(commands.DOMINANT, JSON, QUIET)
def dominant(json: bool, quiet: bool, **flags: Any) -> int:
    """List the seeds that are the best at some identity, each with its range.

    \b
    seedopt dominant --weight 6 --length 32
    """
    return search_and_show(seedopt.dominant, json, quiet, flags)


COMMANDS = [frontier, dominant]
