"""Whether `tune`'s model earns its place: 20 runs of minimap2 that it chooses, against a grid of 200 and Optuna's 20.

All three get the same sample of the queries, and look for the greatest gain, less the price of false calls, within the
job's cost. The model's sensitive run is one of its 20. Each choice is then measured on other queries.
"""

import argparse
import concurrent.futures
import contextlib
import itertools
import shutil
import tempfile
import types
from pathlib import Path

import optuna

from seedopt.api._modelling import SampleModelling
from seedopt.formats.query_sample import QueryFiles, letters_in, sample_queries
from seedopt.run.measured.comparison import Run, compared, observation
from seedopt.run.measured.predictions import corrected, next_candidates
from seedopt.run.measured.trial import SensitiveRun, Trial, files_for
from seedopt.tools.minimap2 import MAX_K, Minimap2Program, Seeding
from seedopt.tools.program import Setting

from experiments.lib.common import print_heading, print_machine, print_row
from experiments.tools.jobs import JOBS, Data

_RUNS, _REPEATS, _WORKERS = 20, 3, 2
_LETTERS, _SENSITIVE_LETTERS = 4 * 10**6, 10**6
_LIMITS = 5.0, 2**32
# How often the baseline is timed for all three to use, and how often each choice is in the end.
_BASELINE_TURNS, _FINAL_TURNS = 6, 8
_GRID = [
    Seeding(k, w, n, m)
    for k, w, (n, m) in itertools.product(
        (13, 14, 15, 16, 17, 19, 21, 23), (5, 8, 11, 15, 20), ((1, 15), (2, 18), (2, 25), (3, 25), (3, 40))
    )
]


def first_of(queries, letters):
    return queries[: letters * len(queries) // sum(map(letters_in, queries))]


class Bench:
    """Runs of one job on one sample."""

    def __init__(self, program, queries, sample, max_cost, pool):
        self.program, self.queries, self.max_cost, self.pool = program, queries, max_cost, pool
        self.files = files_for(program, first_of(sample, _LETTERS))
        self.baseline_runs = self.run([program.baseline()] * _BASELINE_TURNS)

    def setting(self, seeding):
        return Setting((*self.program.given, *seeding.flags))

    def run(self, settings, counting=True):
        sample, small, decoys = self.files

        def one(setting):
            trial = Trial(
                "", self.program, sample, *_LIMITS, setting, self.queries, small, decoys if counting else None
            )
            return Run("first", setting, sample.queries, trial.run(_WORKERS))

        return list(self.pool.map(one, settings))

    def compared(self, runs):
        return compared([*self.baseline_runs, *runs], self.program, self.queries)

    def best(self, results):
        return max((each for each in results if each.cost <= self.max_cost), key=lambda each: each.worth).setting


def by_grid(bench):
    return bench.best(bench.compared(bench.run(map(bench.setting, _GRID))).values())


def by_optuna(bench, random_seed):
    """Its default sampler, with the cost as a constraint, over the ranges that the model ranks."""
    sampler = optuna.samplers.TPESampler(seed=random_seed)
    study, runs = optuna.create_study(direction="maximize", sampler=sampler), []

    def objective(trial):
        k, w = trial.suggest_int("k", 9, MAX_K), trial.suggest_int("w", 1, 50, log=True)
        setting = bench.setting(Seeding(k, w, trial.suggest_int("n", 1, 5), trial.suggest_int("m", 15, 70, log=True)))
        runs.extend(bench.run([setting]))
        found = bench.compared(runs).get(setting)
        trial.set_constraint("cost", found.cost - bench.max_cost if found else 100)
        return found.worth if found else 0

    study.optimize(objective, _RUNS)
    return bench.best(bench.compared(runs).values())


def by_model(bench, sample):
    program, path = bench.program, Path(tempfile.mkdtemp(dir="."), "alignments")
    path.write_bytes(SensitiveRun("", program, QueryFiles.of(first_of(sample, _SENSITIVE_LETTERS)), 60, 2**32).run(1))
    candidates = program.candidates(bench.queries, SampleModelling(path, 0, types.SimpleNamespace(check=str), 0))
    places, runs = {each.setting: index for index, each in enumerate(candidates)}, []
    while True:
        results = bench.compared(runs)
        own = results[program.baseline()].counts
        observed = {places[setting]: observation(each, own, bench.queries.letters) for setting, each in results.items()}
        failed = [places[run.setting] for run in runs if run.measurement.failure]
        goals = ["most"] * min(4, _RUNS - 1 - len(runs))
        if not (
            chosen := next_candidates(candidates, observed, failed, goals, bench.max_cost, program.false_call_price)
        ):
            break
        runs += bench.run(candidates[index].setting for index in chosen)
    better = corrected(candidates, observed)
    return bench.best(
        each.with_estimates(better[places[setting]].cost, better[places[setting]].found / better[0].found)
        for setting, each in results.items()
    )


def measure(name, data, pool):
    job = JOBS[name]
    reference, paths = job.write(data)
    program = Minimap2Program(shutil.which("minimap2"), str(Path(reference).resolve()), tuple(job.baseline.split()))
    sample = sample_queries(paths, program.piece_length, 1)
    bench = Bench(program, sample.queries, sample.choosing, job.max_cost, pool)
    chosen = [(f"Grid, {len(_GRID)} runs", by_grid(bench))]
    chosen += [(f"Model, {_RUNS} runs", by_model(bench, sample.choosing)) for _ in range(_REPEATS)]
    with concurrent.futures.ThreadPoolExecutor(_REPEATS) as studies:
        chosen += [
            (f"Optuna, {_RUNS} runs", each) for each in studies.map(by_optuna, [bench] * _REPEATS, range(_REPEATS))
        ]
    other = Bench(program, sample.queries, sample.confirming, job.max_cost, pool)
    settings = list(dict.fromkeys([program.baseline(), *(setting for _, setting in chosen)]))
    results = other.compared(other.run(settings) + other.run(settings * (_FINAL_TURNS - 1), counting=False))
    for method, setting in chosen:
        each = results[setting]
        gains = f"{each.found - 1:+.1%}", f"{each.worth - 1:+.1%}"
        print_row(f"{name}, {job.max_cost}", method, f"`{' '.join(setting.flags)}`", *gains, f"{each.cost:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    Data.add_arguments(parser)
    names = [name for name, job in JOBS.items() if job.tool == "minimap2"]
    parser.add_argument("--only", nargs="+", choices=names, default=["reads", "long-reads"])
    given = parser.parse_args()
    data = Data(given.genomes, given.mammals)
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    print_machine()
    print_heading("Job, and cost allowed", "Method", "Choice", "Gain", "Less false calls", "Cost")
    with concurrent.futures.ThreadPoolExecutor(_WORKERS) as pool:
        for name in given.only:
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                measure(name, data, pool)


if __name__ == "__main__":
    main()
