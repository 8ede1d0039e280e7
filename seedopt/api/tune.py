"""From a user's data to advice on one tool's seeds."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from seedopt.api._public import public
from seedopt.errors import InputError
from seedopt.inputs.request import request_for
from seedopt.models.files import ModelSource
from seedopt.options import commands
from seedopt.options.search import Job, SeedOptions
from seedopt.results.progress import Progress
from seedopt.results.tuning import Tuning
from seedopt.run.search.run import Run
from seedopt.run.search.verdict import FINALISTS, searched_and_judged, shipped_by
from seedopt.seeds.notation import weight_of
from seedopt.text import AlignmentInput, FilePath
from seedopt.tools import TOOLS, tool_named


@public(commands.TUNE)
def tune(
    tool: str,
    *,
    alignments: AlignmentInput | None = None,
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

    Returns:
        Both families' sensitivity on data that the design never saw, and the advice. If the time was up before the
        search had done four rounds, `searched` is false and there is no advice.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The store, the disk or the cluster failed.
        Interrupted: A signal to stop came. What was found is saved, and is the exception's `result`, with the
            advice on it.
    """
    job = Job.parse({**locals(), "top": FINALISTS})
    run, target = Run(job.run, job.cluster), tool_named("--for", tool)
    if not (shipped := shipped_by(target)):
        known = ", ".join(name for name, each in TOOLS.items() if each.shipped)
        raise InputError(
            f"tune needs a tool whose default seeds are modelled ({known}); for {target.title}, use design"
        )
    if not job.problem.has("alignments", "model", "identity"):
        raise InputError("tune needs your data: --alignments, --model, or --length and --identity")
    if target.whole_alignments and job.problem.has("alignments") and not job.problem.has("length"):
        job = dataclasses.replace(job, problem=dataclasses.replace(job.problem, whole=True))
    request = request_for(dataclasses.replace(job, seeds=SeedOptions(weight=weight_of(shipped[0]), seeds=len(shipped))))
    request.tuned_for = target.name
    if "T" in "".join(shipped) and "T" not in request.spec.alphabet.seed_letters:
        raise InputError(f"the seeds of {target.title} have T positions, so the alignments must tell transitions apart")
    return searched_and_judged(target, request.spec, run, lambda: run.start_or_resume(request))[1]
