"""`seedopt worker` and `seedopt summary`, for batch jobs."""

import json as json_module
from typing import Any

import click

import seedopt
from seedopt import defaults
from seedopt.cli.options import FILE, JSON, command
from seedopt.cli.output import tell
from seedopt.options import commands
from seedopt.results.search import describe_stores


@command(commands.WORKER)
@click.argument("file", type=FILE)
def worker(file: str, **flags: Any) -> None:
    """Work for the search that was started with --serve FILE, until it ends.

    \b
    seedopt worker connection.json
    """
    from seedopt.run.cluster.choice import work

    given = {"wait": defaults.WORKER_WAIT} | flags
    options = {each.keyword: each for each in commands.options_in(commands.WORKER)}
    work(file, **{keyword: options[keyword].parse(value) for keyword, value in given.items()})


@command({}, JSON)
@click.argument("stores", nargs=-1, required=True, type=FILE)
def summary(stores: tuple[str, ...], json: bool) -> int:
    """Show one line for each of many STORES, as after a sweep.

    \b
    seedopt summary sweep/*.zarr
    """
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
