"""`seedopt tune`."""

import contextlib
from typing import Any

import seedopt
from seedopt.cli.options import JSON, QUIET, command
from seedopt.cli.output import show
from seedopt.cli.search import exit_code, run_search
from seedopt.errors import InputError
from seedopt.options import commands


@command(commands.TUNE, JSON, QUIET)
def tune(json: bool, quiet: bool, **flags: Any) -> int:
    """Design seeds at the cost of a tool's default, and say whether to use them.

    \b
    seedopt tune --for kraken2 --length 100 --identity 0.9
    seedopt tune --for lastz --step 4 --alignments pair.axt
    """
    if "tool" not in flags:
        raise InputError("give --for with the tool to tune, such as kraken2, lastz or diamond")
    result, stopped_by = run_search(seedopt.tune, quiet, flags)
    # After a hang-up there may be no terminal to print on.
    with contextlib.suppress(OSError) if stopped_by else contextlib.nullcontext():
        show(result, json)
    advice = (
        "Saved. The same command continues." if flags.get("store") else "To be able to continue, give --store PATH."
    )
    return exit_code(result, stopped_by, advice)


COMMANDS = [tune]
