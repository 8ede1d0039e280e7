"""The course of a measured tuning. docs/tuning.md describes it.

Every choice follows from the rows so far, or is itself a row, so a tuning that is started again goes the same way.
"""

import base64
import bisect
import contextlib
import hashlib
import itertools
import logging
import time
import zlib
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import msgspec

from seedopt.errors import InputError, OutOfTimeError, TrialError
from seedopt.formats.query_sample import Query, QueryFiles, QuerySample, letters_in
from seedopt.run.measured.predictions import FEW_FALSE_CALLS, Goal, Observation, next_candidates, worth_of
from seedopt.run.measured.runner import Runner
from seedopt.run.measured.trial import Measurement, SensitiveRun, Trial, files_for
from seedopt.text import counted
from seedopt.tools.program import Candidate, Program, Setting

log = logging.getLogger(__name__)

Stage = Literal["pilot", "first", "second", "confirm"]

# The settings that are tried in each round, by what each is chosen for.
_GOALS: tuple[Goal, ...] = ("most", "fastest", "most with stock flags", "most")
_MOST_ROUNDS = 10
# Every cost is a multiple of the baseline's time, so that is measured again in these rounds.
_BASELINE_ROUNDS = (0, 1, 4)
_MAX_ROUND = 16
_PILOT_LETTERS = 200_000
# The baseline's search of each sample takes this share of all the CPU time that the tuning has.
_SHARES = {"first": 0.006, "second": 0.018, "confirm": 0.022}
_MIN_QUERIES = {"first": 5, "second": 10, "confirm": 20}
# The most that the sensitive run gets.
_SENSITIVE_QUERIES = 10_000
# Shares of the time: for designs; and by which the rounds, and then the second sample, must be done.
_DESIGN_SHARE, _ROUNDS_END, _SECOND_END = 0.12, 0.55, 0.65
# By default a tuning has this time, and enough for this many indexes besides.
_USUAL_SECONDS, _INDEXES, _MOST_SECONDS = 240.0, 45, 1_100.0
# A run may take this multiple of what is allowed, and at least these seconds and bytes.
_OVERRUN, _LEAST_SECONDS, _LEAST_MEMORY = 4, 10.0, 7 * 2**29
# A time may well be this much too high.
_TIME_MARGIN = 1.08
# And now and then, this much more.
_SLOW_RUN = 1.2
_TURNS = 2


class Run(msgspec.Struct, frozen=True):
    """A row of the store."""

    stage: Stage
    setting: Setting
    queries: int
    measurement: Measurement


class Plan(NamedTuple):
    """The queries in each sample, and the time for which they were sized."""

    sizes: dict[str, int]
    seconds: float


class Measured(NamedTuple):
    """A setting's runs on one sample. Its `cost` is its time over the baseline's on the same hosts."""

    run: Run
    cost: float
    worth: float

    @property
    def setting(self) -> Setting:
        return self.run.setting

    @property
    def found(self) -> float:
        return self.run.measurement.found

    def loses_nothing(self, baseline: "Measured") -> bool:
        more_false = self.run.measurement.false_calls - baseline.run.measurement.false_calls
        return self.worth >= 1 and more_false <= FEW_FALSE_CALLS * baseline.found


# From the text of a sensitive run's alignments, and the seconds that designs may take.
Proposer = Callable[[bytes, float], list[Candidate]]


class Tuner:
    def __init__(self, program: Program, sample: QuerySample, max_cost: float, runner: Runner) -> None:
        self.program, self.sample, self.max_cost, self.runner = program, sample, max_cost, runner
        self.baseline, self._started = program.baseline(), time.monotonic()
        self._sizes = {"pilot": _queries_within(sample.choosing, _PILOT_LETTERS)}
        self.seconds = _USUAL_SECONDS
        self._files: tuple[Stage, tuple[QueryFiles, QueryFiles, QueryFiles]] | None = None

    def choose(self, propose: Proposer, seconds: float | None, rounds: int | None) -> list[Measured]:
        """Run the promising settings. Those that did best come back as measured on the largest sample."""
        self._run("pilot", [self.baseline])
        pilot = self._baseline_run("pilot")
        plan = self.runner.remembered("plan", Plan, lambda: self._plan(pilot, seconds))
        self._sizes |= plan.sizes
        self.seconds = seconds or plan.seconds
        candidates = self.runner.remembered("candidates", list[Candidate], lambda: self._propose(propose))
        for number in range(rounds or _MOST_ROUNDS):
            if f"round {number}" not in self.runner.rows and number and not rounds and self._is_past(_ROUNDS_END):
                break
            chosen = self.runner.remembered(f"round {number}", list[int], lambda: self._next(candidates))
            settings = [candidates[index].setting for index in chosen]
            again = self._tasks("first", [self.baseline], f"round {number}") if number in _BASELINE_ROUNDS else {}
            self.runner.run(self._tasks("first", settings, 0) | again, _as_row("first"))
            self._run("first", settings)
        if not self.runner.remembered("second", bool, lambda: not self._is_past(_SECOND_END)):
            return self.measured("first")
        finalists = self.runner.remembered("finalists", list[Setting], self._worth_another_run)
        if self._sizes["second"] < 1.5 * self._sizes["first"]:
            # There are too few queries for a larger sample, but a second timing still helps.
            self._run("first", finalists, _TURNS)
            return self.measured("first")
        self._run("second", finalists)
        return self.measured("second")

    def _worth_another_run(self) -> list[Setting]:
        """The best so far, and the best two of those that one slow run may have put past the cost."""
        results = self.measured("first")
        near = [
            each for each in results if 1 < each.cost / self.max_cost / _TIME_MARGIN <= _SLOW_RUN and each.worth > 1
        ]
        return [each.setting for each in [*self.finalists(results, 3), *sorted(near, key=lambda each: -each.worth)[:2]]]

    def confirm(self, settings: Sequence[Setting]) -> dict[Setting, Measured]:
        """On the part of the queries that has played no part so far. The baseline and the others take turns."""
        log.info("Running yours and %s on other queries.", counted(len(settings), "more setting"))
        self._run("confirm", settings)
        # Further turns only make the times surer.
        with contextlib.suppress(OutOfTimeError):
            self._run("confirm", settings, _TURNS)
            has_time = self.runner.remembered("more turns", bool, lambda: not self._is_past(_SECOND_END))
            if settings and has_time:
                self._run("confirm", settings, _TURNS + 1)
        return {each.setting: each for each in self.measured("confirm")}

    def ranked(self, results: Sequence[Measured], goal: Goal) -> list[Measured]:
        """Those that beat the baseline and may be within the cost, best first."""
        base = next(each for each in results if each.setting == self.baseline)
        if goal == "fastest":
            quicker = [each for each in results if each.cost < 1 and each.loses_nothing(base)]
            return sorted(quicker, key=lambda each: each.cost)
        within = [each for each in results if each.cost <= self.max_cost * _TIME_MARGIN and each.worth > 1]
        allowed = [each for each in within if goal == "most" or not each.setting.designed]
        return sorted(allowed, key=lambda each: -each.worth)

    def finalists(self, results: Sequence[Measured], count: int) -> list[Measured]:
        """For each goal the best, and next ones that leave more room in case the best does not hold."""
        chosen: dict[Setting, Measured] = {}
        for goal in dict.fromkeys(_GOALS):
            kept: list[Measured] = []
            for each in self.ranked(results, goal):
                if not kept:
                    kept.append(each)
                elif goal == "fastest":
                    kept += [each] if each.worth > kept[-1].worth else []
                elif kept[-1].cost * _TIME_MARGIN**2 > self.max_cost and each.cost * _TIME_MARGIN < kept[-1].cost:
                    kept.append(each)
            chosen |= {each.setting: each for each in kept[:count]}
        return list(chosen.values())

    def runs(self, *stages: Stage) -> list[Run]:
        rows = [msgspec.convert(row, Run) for key, row in self.runner.rows.items() if key.startswith("run ")]
        return [run for run in rows if run.stage in stages]

    def measured(self, stage: Stage) -> list[Measured]:
        """The settings whose runs all succeeded."""
        by_setting: dict[Setting, list[Run]] = {}
        for run in self.runs(stage):
            by_setting.setdefault(run.setting, []).append(run)
        if self.baseline not in by_setting:
            return []
        own = [run.measurement for run in by_setting[self.baseline]]

        def measured(runs: list[Run]) -> Measured:
            """Other work on a host can only slow a run down, so the shortest time is the truest."""
            host, found = runs[0].measurement.host, runs[0].measurement
            seconds = min(run.measurement.cpu_seconds for run in runs if run.measurement.host == host)
            beside = [each for each in own if each.host == host] or own
            worth = worth_of(found.found, found.false_calls - own[0].false_calls, self.program.false_call_price)
            gain = float(worth - own[0].found) / max(own[0].found, 1.0)
            return Measured(runs[0], seconds / min(each.cpu_seconds for each in beside), 1 + gain)

        return [measured(runs) for runs in by_setting.values() if not any(run.measurement.failure for run in runs)]

    def _plan(self, pilot: Measurement, seconds: float | None) -> Plan:
        workers = self.runner.workers
        if seconds is None:
            seconds = min(_MOST_SECONDS, _USUAL_SECONDS + _INDEXES * pilot.fixed_seconds / min(workers, len(_GOALS)))
        # A round has only so many runs, however large the cluster.
        cpu_seconds = seconds * min(workers, len(_GOALS)) / max(1.0, self.max_cost) ** 0.5
        pilot_letters = sum(map(letters_in, self.sample.choosing[: self._sizes["pilot"]]))
        seconds_a_letter = max(pilot.growing_seconds, 0.01) / pilot_letters
        sizes = {}
        for stage, share in _SHARES.items():
            part = self.sample.confirming if stage == "confirm" else self.sample.choosing
            affordable = _queries_within(part, share * cpu_seconds / seconds_a_letter)
            sizes[stage] = min(len(part), max(_MIN_QUERIES[stage], affordable))
        return Plan(sizes, seconds)

    def _propose(self, propose: Proposer) -> list[Candidate]:
        candidates = propose(self._alignments() if self.program.aligns else b"", _DESIGN_SHARE * self.seconds)
        assert candidates[0].setting == self.baseline
        log.info("The model has ranked %s.", counted(len(candidates), "setting"))
        return candidates

    def _alignments(self) -> bytes:
        wanted = int(self.program.sensitive_share * self._sizes["first"])
        count = min(_SENSITIVE_QUERIES, max(_MIN_QUERIES["first"], wanted))
        limits = max(_LEAST_SECONDS, self.seconds / 2), self._limits("first")[1]
        task = SensitiveRun(self.runner.name, self.program, QueryFiles.of(self.sample.choosing[:count]), *limits)
        log.info(
            "Aligning %s with sensitive settings, for the model.", counted(task.sample.queries, "query", "queries")
        )
        try:
            tasks = {"alignments": task} | self._tasks("first", [self.baseline], 0)
            self.runner.run(tasks, _as_row("first"))
            return zlib.decompress(base64.b64decode(self.runner.rows["alignments"]))
        except TrialError as error:
            log.warning("The sensitive run failed (%s), so the model has no alignments to go by.", error)
            return b""

    def _next(self, candidates: Sequence[Candidate]) -> list[int]:
        self._run("first", [])
        places = {each.setting: index for index, each in reversed(list(enumerate(candidates)))}
        observed = {
            places[each.setting]: Observation(each.cost, each.found, each.run.measurement.false_calls)
            for each in self.measured("first")
        }
        failed = [places[run.setting] for run in self.runs("first") if run.measurement.failure]
        size = min(_MAX_ROUND, max(len(_GOALS), self.runner.workers))
        goals = list(itertools.islice(itertools.cycle(_GOALS), size))
        return next_candidates(candidates, observed, failed, goals, self.max_cost, self.program.false_call_price)

    def _run(self, stage: Stage, settings: Sequence[Setting], turns: int = 1) -> None:
        """With the baseline; and with that on each host that ran any of them, as times compare only there."""
        every, tasks = list(dict.fromkeys([self.baseline, *settings])), dict[str, Trial | SensitiveRun]()
        for turn in range(turns):
            tasks |= self._tasks(stage, every[::-1] if turn % 2 else every, turn)
        self.runner.run(tasks, _as_row(stage))
        runs = self.runs(stage)
        lacking = {run.measurement.host for run in runs} - {r.measurement.host for r in runs if r.setting == every[0]}
        by_host = {host: self._tasks(stage, every[:1], host) for host in sorted(lacking) if self.runner.can_reach(host)}
        hosts = {key: host for host, each in by_host.items() for key in each}
        self.runner.run({key: by_host[host][key] for key, host in hosts.items()}, _as_row(stage), hosts)

    def _tasks(self, stage: Stage, settings: Sequence[Setting], turn: int | str) -> dict[str, Trial | SensitiveRun]:
        part = self.sample.confirming if stage == "confirm" else self.sample.choosing
        if self._files is None or self._files[0] != stage:
            self._files = stage, files_for(self.program, part[: self._sizes[stage]])
        (sample, small, decoys), tasks = self._files[1], dict[str, Trial | SensitiveRun]()
        for setting in settings:
            key = f"run {stage} {hashlib.sha256(msgspec.json.encode(setting)).hexdigest()[:16]} {turn}"
            limits = (float("inf"), 2**62) if setting == self.baseline else self._limits(stage)
            tasks[key] = Trial(
                self.runner.name, self.program, sample, *limits, setting, self.sample.queries, small, decoys
            )
        return tasks

    def _limits(self, stage: Stage) -> tuple[float, int]:
        """For each program of a run."""
        pilot = self._baseline_run("pilot")
        expected = pilot.fixed_seconds + pilot.growing_seconds * self._sizes[stage] / self._sizes["pilot"]
        seconds = max(_LEAST_SECONDS, _OVERRUN * max(1.0, self.max_cost) * expected)
        return seconds, max(_LEAST_MEMORY, 2 * pilot.peak_memory)

    def _baseline_run(self, stage: Stage) -> Measurement:
        return next(run.measurement for run in self.runs(stage) if run.setting == self.baseline)

    def _is_past(self, share: float) -> bool:
        return time.monotonic() - self._started > share * self.seconds


def _as_row(stage: Stage) -> Callable[[Trial | SensitiveRun, Measurement | bytes], Run | str]:
    def as_row(task: Trial | SensitiveRun, result: Measurement | bytes) -> Run | str:
        if isinstance(result, bytes):
            return base64.b64encode(zlib.compress(result)).decode()
        assert isinstance(task, Trial)
        # Saved, this would fail the same command again, even once the cause is mended.
        if result.failure and task.setting == task.program.baseline():
            raise InputError(f"the run with your own flags failed: {result.failure}")
        return Run(stage, task.setting, task.sample.queries, result)

    return as_row


def _queries_within(part: Sequence[Query], letters: float) -> int:
    """How many of the first queries have at most this many letters; at least one."""
    return max(1, bisect.bisect_right(list(itertools.accumulate(map(letters_in, part))), letters))
