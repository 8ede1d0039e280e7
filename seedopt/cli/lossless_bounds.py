"""`seedopt heaviest` and `seedopt fewest`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import seedopt
from seedopt.cli.options import JSON, QUIET, command
from seedopt.cli.output import show
from seedopt.cli.search import exit_code, run_search
from seedopt.options import commands
from seedopt.results.search import describe_bound

if TYPE_CHECKING:
    from seedopt import SearchResult


@command(commands.HEAVIEST, JSON, QUIET)
def heaviest(json: bool, quiet: bool, **flags: Any) -> int:
    """Search for the heaviest lossless family of a given size.

    \b
    seedopt heaviest --seeds 2 --length 25 --mismatches 2
    """
    return _search(seedopt.heaviest, "heavier", json, quiet, flags)


@command(commands.FEWEST, JSON, QUIET)
def fewest(json: bool, quiet: bool, **flags: Any) -> int:
    """Search for the smallest lossless family of a given weight.

    \b
    seedopt fewest --weight 14 --length 25 --mismatches 2
    """
    return _search(seedopt.fewest, "smaller", json, quiet, flags)


def _search(run: "Callable[..., SearchResult]", better: str, json: bool, quiet: bool, flags: dict[str, Any]) -> int:
    result, stopped_by = run_search(run, quiet, flags)
    show(result, json, lambda result: describe_bound(result, better))
    advice = (
        "Saved. The same command continues." if flags.get("stores") else "To be able to resume, give --stores FOLDER."
    )
    return exit_code(result, stopped_by, advice)


COMMANDS = [heaviest, fewest]
