"""The course of a measured tuning. docs/tuning.md describes it.

Every choice follows from the rows so far, or is itself a row, so a tuning that is started again goes the same way.
"""

import base64
import bisect
import contextlib
import functools
import hashlib
import itertools
import logging
import statistics
import time
import zlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import msgspec

from seedopt.errors import InputError, OutOfTimeError, TrialError
from seedopt.formats.query_sample import Query, QueryFiles, QuerySample, letters_in
from seedopt.run.measured.comparison import Compared, Run, Stage, compared, observation
from seedopt.run.measured.predictions import Goal, Observation, corrected, next_candidates, serves
from seedopt.run.measured.runner import Runner
from seedopt.run.measured.selection import finalists, reserves, worth_another_run
from seedopt.run.measured.trial import Measurement, SensitiveRun, Timing, Trial, files_for
from seedopt.text import counted
from seedopt.tools.program import Candidate, Program, Setting

log = logging.getLogger(__name__)

# The settings that are tried in each round, by what each is chosen for.
_GOALS: tuple[Goal, ...] = ("most", "fastest", "most with stock flags", "most with a designed seed")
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
_DESIGN_SHARE, _ROUNDS_END, _SECOND_END = 0.12, 0.45, 0.6
# By default a tuning has the first time, or what this many indexes take, up to the last.
_USUAL_SECONDS, _INDEXES, _MOST_SECONDS = 240.0, 90, 840.0
# A run may take this multiple of what is allowed, and at least these seconds and bytes.
_OVERRUN, _LEAST_SECONDS, _LEAST_MEMORY = 4, 10.0, 13 * 2**28
# The winners are timed again until their times have this standard error, or this share of the time has passed.
_TIMING_ERROR, _TURNS_END, _MOST_TURNS = 0.02, 0.9, 16


class Plan(NamedTuple):
    """The queries in each sample, and the time for which they were sized."""

    sizes: dict[str, int]
    seconds: float


# From the text of a sensitive run's alignments, and the seconds that designs may take.
Proposer = Callable[[bytes, float], list[Candidate]]


class Tuner:
    def __init__(self, program: Program, sample: QuerySample, max_cost: float, runner: Runner) -> None:
        self.program, self.sample, self.max_cost, self.runner = program, sample, max_cost, runner
        self.baseline, self._started = program.baseline(), time.monotonic()
        self._sizes = {"pilot": _queries_within(sample.choosing, _PILOT_LETTERS)}
        self.seconds, self._most_turns = _USUAL_SECONDS, _MOST_TURNS
        self._files: tuple[Stage, tuple[QueryFiles, QueryFiles, QueryFiles]] | None = None

    def choose(self, propose: Proposer, seconds: float | None, rounds: int | None) -> list[Compared]:
        """Run the promising settings. Each comes back with the best estimates of its cost and of what it finds."""
        self._run("pilot", [self.baseline])
        plan = self.runner.remembered("plan", Plan, lambda: self._plan(seconds))
        self._sizes |= plan.sizes
        self.seconds, self._most_turns = seconds or plan.seconds, min(_MOST_TURNS, rounds or _MOST_TURNS)
        candidates = self.runner.remembered("candidates", list[Candidate], lambda: self._propose(propose))
        for number in range(rounds or _MOST_ROUNDS):
            if f"round {number}" not in self.runner.rows and number and not (rounds or self._is_before(_ROUNDS_END)):
                break
            chosen = self.runner.remembered(f"round {number}", list[int], lambda: self._next(candidates))
            settings = [candidates[index].setting for index in chosen]
            again = self._tasks("first", [self.baseline], f"round {number}") if number in _BASELINE_ROUNDS else {}
            self.runner.run(self._tasks("first", settings, 0) | again, _as_row("first"))
            self._run("first", settings)
        if self.runner.remembered("second", bool, lambda: self._is_before(_SECOND_END)):
            best = self.runner.remembered(
                "finalists", list[Setting], lambda: worth_another_run(self._estimates(candidates), self.max_cost)
            )
            if self._sizes["second"] < 1.5 * self._sizes["first"]:
                # There are too few queries for a larger sample, but more timings still help.
                self._run("first", best, min(3, self._most_turns))
            else:
                self._run("second", best)
        return self._estimates(candidates)

    def confirm(self, results: Sequence[Compared]) -> dict[Setting, Compared]:
        """Run the best on the queries that have played no part so far. The baseline and the others take turns."""
        settings = finalists(results, self.max_cost, 2)
        log.info("Running yours and %s on other queries.", counted(len(settings), "more setting"))
        self._run("confirm", settings)
        # Further turns make the times surer, and add cheaper settings if the finalists may be too slow.
        with contextlib.suppress(OutOfTimeError):
            for turns in range(2, self._most_turns + 1):
                find_reserves = functools.partial(self._reserves, results, settings)
                added = self.runner.remembered(f"reserves {turns}", list[Setting], find_reserves)
                settings = [*settings, *added]
                needs_turn = functools.partial(self._needs_turn, turns)
                if not added and not self.runner.remembered(f"turn {turns}", bool, needs_turn):
                    break
                self._run("confirm", settings, turns)
        return self.compared("confirm")

    def _reserves(self, results: Sequence[Compared], tried: Sequence[Setting]) -> list[Setting]:
        if not self._is_before(_TURNS_END):
            return []
        costs = {setting: each.cost for setting, each in self.compared("confirm").items()}
        return reserves(results, tried, costs, self.max_cost)

    def _needs_turn(self, number: int) -> bool:
        error = max(each.timing_error for each in self.compared("confirm").values())
        return number == 2 or (error > _TIMING_ERROR and self._is_before(_TURNS_END))

    def runs(self, stage: Stage) -> list[Run]:
        rows = self.runner.rows.items()
        return [msgspec.convert(row, Run) for key, row in rows if key.startswith(f"run {stage} ")]

    def compared(self, stage: Stage) -> dict[Setting, Compared]:
        return compared(self.runs(stage), self.program, self.sample.queries)

    def _observed(self, candidates: Sequence[Candidate]) -> dict[int, tuple[Compared, Observation]]:
        """By their places among the candidates. Counts are from a setting's largest sample, and times from all."""
        places = {each.setting: index for index, each in reversed(list(enumerate(candidates)))}
        first, second, found = self.compared("first"), self.compared("second"), {}
        failed = {run.setting for run in self.runs("second") if run.measurement.failure}
        for setting, each in first.items():
            if later := second.get(setting):
                weights = each.timing_error**-2, later.timing_error**-2
                cost = statistics.fmean([each.cost, later.cost], weights)
                each = later._replace(cost=cost, timing_error=sum(weights) ** -0.5)
            if setting not in failed:
                seen = observation(each, first[self.baseline].counts, self.sample.queries.letters)
                found[places[setting]] = each, seen
        return found

    def _estimates(self, candidates: Sequence[Candidate]) -> list[Compared]:
        observed = self._observed(candidates)
        better = corrected(candidates, {index: seen for index, (_, seen) in observed.items()})
        own = better[0].found
        return [
            each.with_estimates(better[index].cost, 1 + (better[index].found - own) / max(own, 1.0))
            for index, (each, _) in observed.items()
        ]

    def _plan(self, seconds: float | None) -> Plan:
        # A round has only so many runs, however large the cluster.
        workers, (pilot, _) = min(self.runner.workers, len(_GOALS)), self._pilot()
        if seconds is None:
            seconds = min(_MOST_SECONDS, max(_USUAL_SECONDS, _INDEXES * pilot.fixed_in_a_trial / workers))
        cpu_seconds = seconds * workers / max(1.0, self.max_cost) ** 0.5
        seconds_a_letter = max(pilot.seconds_a_letter, 0.01 / pilot.letters)
        sizes = {}
        for stage, share in _SHARES.items():
            part = self.sample.confirming if stage == "confirm" else self.sample.choosing
            affordable = _queries_within(part, share * cpu_seconds / seconds_a_letter)
            sizes[stage] = min(len(part), max(_MIN_QUERIES[stage], affordable))
        return Plan(sizes, seconds)

    def _propose(self, propose: Proposer) -> list[Candidate]:
        candidates = propose(self._alignments() if self.program.aligns else b"", _DESIGN_SHARE * self.seconds)
        assert candidates[0].setting == self.baseline
        own_memory, limit = self._pilot()[1], self._limits("first")[1]
        candidates = [each for each in candidates if own_memory * each.memory / candidates[0].memory <= limit]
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
        observed = {index: seen for index, (_, seen) in self._observed(candidates).items()}
        crashed = {run.setting for run in self.runs("first") if run.measurement.failure}
        failed = [index for index, each in enumerate(candidates) if each.setting in crashed]
        size = min(_MAX_ROUND, max(len(_GOALS), self.runner.workers))
        usable = [goal if any(serves(each.setting, goal) for each in candidates) else "most" for goal in _GOALS]
        goals = list(itertools.islice(itertools.cycle(usable), size))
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
            # The first turn counts, and the others only time.
            counted_on = decoys if turn == 0 else None
            tasks[key] = Trial(
                self.runner.name, self.program, sample, *limits, setting, self.sample.queries, small, counted_on
            )
        return tasks

    def _limits(self, stage: Stage) -> tuple[float, int]:
        """For each program of a run."""
        pilot, memory = self._pilot()
        letters = pilot.letters * self._sizes[stage] / self._sizes["pilot"]
        expected = pilot.fixed_in_a_trial + pilot.seconds_a_letter * letters
        return max(_LEAST_SECONDS, _OVERRUN * max(1.0, self.max_cost) * expected), max(_LEAST_MEMORY, 3 * memory // 2)

    def _pilot(self) -> tuple[Timing, int]:
        """The baseline's times, and its peak memory."""
        measurement = self.runs("pilot")[0].measurement
        assert measurement.timing
        return measurement.timing, measurement.peak_memory

    def _is_before(self, share: float) -> bool:
        return time.monotonic() - self._started <= share * self.seconds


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
