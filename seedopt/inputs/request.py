"""From the arguments of a function that searches to its Request."""

from collections.abc import Mapping
from typing import Any

from seedopt import defaults
from seedopt.run.search.run import Run
from seedopt.run.search.request import Request
from seedopt.inputs.problem import ProblemOptions, make_problem
from seedopt.search.wanted.seeds import WantedSeeds
from seedopt.inputs.tool_limits import search_for
from seedopt.errors import InputError
from seedopt.limits import one_of
from seedopt.run.store.search_store import SearchStore


def request_for(
    arguments: Mapping[str, Any], run: Run, wanted: WantedSeeds, options: ProblemOptions, dominant: bool = False
) -> Request:
    method, store = one_of("--method", arguments.get("method"), defaults.DESIGN_METHODS), arguments["store"]
    strategy = "exhaustive" if dominant else one_of("--strategy", arguments["strategy"], defaults.STRATEGIES)
    if strategy == "exhaustive" and run.rounds is not None:
        raise InputError("--rounds limits heuristics, and contradicts --strategy exhaustive; use --time")
    wanted, options = search_for(arguments.get("tool"), wanted, options, store)
    samples, memory = arguments.get("samples"), arguments["memory_limit"]
    given = {"sampled": method == "monte-carlo" or None, "memory": memory, "samples": samples}
    scoring: dict[str, Any] = {"method": method, "samples": samples, "memory_limit": memory}
    return Request(
        problem=make_problem(options, arguments.get("objective"), **scoring, for_search=True),
        seeds=wanted,
        strategy=strategy,
        random_seed=arguments.get("random_seed"),
        islands=arguments.get("islands"),
        given_scoring=[name for name, value in given.items() if value is not None],
        top=run.top,
        store=None if store is None else SearchStore(store),
        dominant=dominant,
    )
