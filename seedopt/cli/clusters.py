"""`seedopt worker` and `seedopt summary`, for batch jobs."""

import json as json_module
from typing import Any

import click

import seedopt
from seedopt import defaults
from seedopt.cli import options
from seedopt.cli.output import tell
from seedopt.results.search import describe_stores


@click.command(cls=options.Command)
@click.argument("file", type=options.FILE)
@options.section(
    "Options",
    ("--workers N", int, "Cores to use. [default: all that the job was given]"),
    ("--memory SIZE", str, "The job's memory, if the system does not tell it."),
    (
        "--wait TIME",
        str,
        f"How long to wait for the search to start, or to come back. [default: {defaults.WORKER_WAIT}]",
    ),
)
def worker(**flags: Any) -> None:
    """Work for the search that was started with --serve FILE, until it ends."""
    from seedopt.run.cluster.choice import work

    work(**options.to_keywords(flags))


@click.command(cls=options.Command)
@click.argument("stores", nargs=-1, required=True, type=options.FILE)
@options.output
def summary(stores: tuple[str, ...], json: bool) -> int:
    """Show one line for each of many STORES, as after a sweep."""
    found: dict[str, seedopt.SearchResult] = {}
    faults: dict[str, seedopt.SeedoptError] = {}
    for store in stores:
        try:
            found[store] = seedopt.status(store, top=1)
        except seedopt.SeedoptError as error:
            faults[store] = error
            tell(f"Error: {error}")
    if json:
        rows = [{"store": store} | result.to_dict() for store, result in found.items()]
        click.echo(json_module.dumps({"stores": rows + [{"store": s, "error": str(e)} for s, e in faults.items()]}))
    elif found:
        click.echo("\n".join(describe_stores(found)))
    return max((2 if isinstance(error, seedopt.InputError) else 1 for error in faults.values()), default=0)


COMMANDS = [worker, summary]
