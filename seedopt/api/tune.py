"""From a user's data to advice on one tool's seeds."""

from collections.abc import Callable, Sequence
from typing import Any

from seedopt import defaults
from seedopt.api._execution.run_search import Run
from seedopt.api._execution.strategy_selection import Request
from seedopt.api._execution.verdict import FINALISTS, searched_and_judged, shipped_by
from seedopt.api._options.arguments import public
from seedopt.api._options.cluster import ClusterOptions
from seedopt.api._options.problem import make_problem, problem_options
from seedopt.api._options.seed_space import SeedOptions
from seedopt.api._options.tool_limits import search_for
from seedopt.errors import InputError
from seedopt.models.files import ModelSource
from seedopt.results.progress import Progress
from seedopt.results.tuning import Tuning
from seedopt.run.store.search_store import SearchStore
from seedopt.seeds.notation import weight_of
from seedopt.text import FilePath
from seedopt.tools import TOOLS, tool_named


@public
def tune(
    tool: str,
    *,
    alignments: FilePath | Sequence[FilePath] | None = None,
    length: int | None = None,
    identity: float | str | None = None,
    transitions: float | str | None = None,
    indels: float | str | None = None,
    model: ModelSource | None = None,
    whole: bool = False,
    species: str | Sequence[str] | None = None,
    min_identity: float | str | None = None,
    max_identity: float | str | None = None,
    skip_masked: bool = False,
    step: int | None = None,
    minimizer_window: int | None = None,
    hits: int | None = None,
    free_transitions: int | None = None,
    random_seed: int | None = None,
    islands: int | None = None,
    store: FilePath | None = None,
    time: float | str | None = None,
    rounds: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    scheduler_file: FilePath | None = None,
    client: Any = None,
    serve: FilePath | None = None,
    jobqueue: FilePath | None = None,
    host: str | None = None,
    dashboard: str | int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Tuning:
    """Design seeds of the number and weight that a tool ships, and say whether they are clearly better.

    The data are `alignments`, or `model`, or a read `length` with `identity` and perhaps `indels`.

    Args:
        tool: One that ships seeds, such as "kraken2", "lastz", "diamond" or "diamond-sensitive".
        whole: Take each alignment as one case. Without `length`, that is the default for Kraken 2 and DIAMOND.
        random_seed: The seed of the random streams. By default one is drawn.
        islands: The independent tasks in a round. By default there is one for each worker.
        store: The path of a Zarr store to keep the search in. The same call continues it.

    Returns:
        Both families' sensitivity on data that the design never saw, and the advice. If the time was up before the
        search had done a round, `searched` is false and there is no advice.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The store, the disk or the cluster failed.
        Interrupted: A signal to stop came. What was found is saved, and is the exception's `result`, with the
            advice on it.
    """
    arguments = locals()
    run = Run(FINALISTS, time, rounds, None, ClusterOptions.of(arguments), progress)
    target, options = tool_named("--for", tool), problem_options(arguments)
    if not (shipped := shipped_by(target)):
        known = ", ".join(name for name, each in TOOLS.items() if each.shipped)
        raise InputError(
            f"tune needs a tool whose default seeds are modelled ({known}); for {target.title}, use design"
        )
    if not options.keys() & {"alignments", "model", "identity"}:
        raise InputError("tune needs your data: --alignments, --model, or --length and --identity")
    if target.whole_alignments and "alignments" in options and "length" not in options:
        options["whole"] = True
    wanted = SeedOptions(weight_of(shipped[0]), len(shipped))
    wanted, options = search_for(tool, wanted, options, store)
    request = Request(
        problem=make_problem(options, for_search=True),
        seeds=wanted,
        strategy=defaults.STRATEGIES[0],
        random_seed=random_seed,
        islands=islands,
        given_scoring=[],
        top=run.top,
        store=None if store is None else SearchStore(store),
        tuned_for=target.name,
    )
    if "T" in "".join(shipped) and "T" not in request.spec.alphabet.seed_letters:
        raise InputError(f"the seeds of {target.title} have T positions, so the alignments must tell transitions apart")
    return searched_and_judged(target, request.spec, run, lambda: run.start_or_resume(request))[1]
