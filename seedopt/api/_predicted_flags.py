"""The form of `tune` for a tool whose seeds are only k-mers: the model chooses among its flags, and no program runs."""

import math
import re
import time

import msgspec

from seedopt.errors import InputError
from seedopt.inputs.problem import make_problem
from seedopt.inputs.tool_limits import options_for
from seedopt.measures.intervals import paired_interval
from seedopt.options.search import Job
from seedopt.problems import problem_for
from seedopt.problems.base import Problem
from seedopt.results.tuning import Tuning
from seedopt.run.search.run import Run
from seedopt.run.search.verdict import CONFIDENCE, FINALISTS, LEAST_GAIN, caveat_for, shipped_by
from seedopt.tools.base import Choice, Tool

# The sampled alignments, and their columns in all: for every choice, for the finalists, and for the test.
_RANKING, _FINALS, _TEST = (4_000, 10**6), (40_000, 10**7), (200_000, 4 * 10**7)
_LEAST_SAMPLES = 100


def predicted_flags(tool: Tool, job: Job) -> Tuning:
    assert tool.choices
    if job.search.store is not None:
        raise InputError(f"without --reference, tune runs no search for {tool.title}, so it takes no --store")
    run, shipped, random_seed = Run(job.run, job.cluster), shipped_by(tool), job.search.random_seed or 0
    deadline = math.inf if run.seconds is None else run.started + run.seconds
    given = make_problem(options_for(shipped, job.problem))
    spec = given.spec_for_search("1")
    data = re.sub("the training (windows|part) of ", "", problem_for(spec).describe_alignments())
    own = Choice(shipped, spec.rule)
    choices, conditions = tool.choices(own, spec.typical_length)

    def problem(choice: Choice, size: tuple[int, int], stream: int) -> Problem:
        samples = max(_LEAST_SAMPLES, min(size[0], size[1] // spec.length))
        scoring = msgspec.structs.replace(given.scoring, samples=samples, sampled=True)
        with_rule = msgspec.structs.replace(spec, rule=choice.rule)
        return problem_for(with_rule, scoring=scoring, random_seed=3 * random_seed + stream)

    # A tie goes to the earlier choice, and so to the tool's own.
    leaders = list(dict.fromkeys([own, *choices]))
    for stream, (size, kept) in enumerate([(_RANKING, FINALISTS), (_FINALS, 1)]):
        losses = {}
        for choice in leaders:
            if time.monotonic() > deadline:
                return Tuning(tool=tool.title, problem=data, tested_on="nothing", shipped=shipped, searched=False)
            losses[choice] = problem(choice, size, stream).losses(spec.alphabet.encode(choice.family)[None]).values[0]
        leaders = sorted(leaders, key=losses.__getitem__)[:kept]

    best = leaders[0]
    tests = {choice: problem(choice, _TEST, 2) for choice in (own, best)}
    cases = {choice: test.test_cases([choice.family]) for choice, test in tests.items()}
    before, after = (1 - float(cases[choice].missed.mean()) for choice in (own, best))
    source, interval = cases[own].source or cases[best].source, (after - before, after - before)
    if source:
        interval = paired_interval(cases[own].missed[0] - cases[best].missed[0], cases[own].groups, CONFIDENCE)
    is_better = interval[0] > 0 and after > before * (1 + LEAST_GAIN)
    compared = f"It sets {tool.spell(*best)} against {tool.spell(*own)}." if best != own else ""
    return Tuning(
        tool=tool.title,
        problem=data,
        tested_on=source or "scores are exact",
        shipped=shipped,
        designed=best.family,
        shipped_sensitivity=before,
        designed_sensitivity=after,
        gain=after - before,
        gain_interval=interval,
        confidence=CONFIDENCE if source else None,
        shipped_false_positive_rate=tests[own].common_fields(shipped)["false_positive_rate"],
        designed_false_positive_rate=tests[best].common_fields(best.family)["false_positive_rate"],
        keep_default=not is_better,
        flags=tool.spell(*best) if is_better else None,
        caveat=" ".join(filter(None, [compared, conditions, caveat_for(tool)])),
    )
