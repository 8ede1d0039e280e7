"""The tasks of a tuning: one setting on one sample of the queries, and the sensitive run."""

import collections
import dataclasses
import os
import socket
from collections.abc import Iterable, Sequence
from pathlib import Path

import msgspec

from seedopt.errors import InputError, RunError, TrialError
from seedopt.formats.query_sample import Query, QueryFiles, QuerySample
from seedopt.resources import available_memory
from seedopt.run.measured.shell import SupervisedShell
from seedopt.tools.program import Find, Program, Queries, Setting

# What is found is tallied in this many groups of queries, for the interval of a gain.
GROUPS = 200
# The share of a sample that is also searched backwards.
_DECOY_SHARE = 0.5
_MAX_ALIGNMENT_BYTES = 2**24


class Measurement(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One run, with its figures scaled to the whole job. A store keeps these."""

    host: str
    failure: str | None = None
    found: float = 0.0
    false_calls: float = 0.0
    cpu_seconds: float = 0.0
    peak_memory: int = 0
    # Of the sample itself: what each group of queries gave, and the CPU time that does and does not grow with it.
    by_group: tuple[int, ...] = ()
    growing_seconds: float = 0.0
    fixed_seconds: float = 0.0


@dataclasses.dataclass
class ProgramTask:
    """The sample travels with the task. The worker must see the program and the reference at their paths."""

    tuning: str
    program: Program
    sample: QueryFiles
    seconds: float
    memory: int

    def shell(self, threads: int) -> SupervisedShell:
        for path in (self.program.path, self.program.reference):
            if not os.path.exists(path):
                raise RunError(
                    f"a worker on {socket.gethostname()} has no {path}; every worker must see it at that path"
                )
        return SupervisedShell(self.tuning, self.seconds, min(self.memory, int(0.9 * available_memory() / threads)))


@dataclasses.dataclass
class SensitiveRun(ProgramTask):
    def run(self, threads: int) -> bytes:
        """The text of the alignments, or of its first records."""
        with self.shell(threads) as shell:
            with self.program.align(_written(shell.folder, "sample", self.sample), shell).open("rb") as file:
                text = file.read(_MAX_ALIGNMENT_BYTES + 1)
            if len(text) <= _MAX_ALIGNMENT_BYTES:
                return text
            # Records of several lines are parted by blank ones.
            return text[: text.rfind(b"\n\n" if b"\n\n" in text else b"\n") + 1] + b"\n"


@dataclasses.dataclass
class Trial(ProgramTask):
    setting: Setting
    queries: Queries
    small: QueryFiles
    decoys: QueryFiles

    def run(self, threads: int) -> Measurement:
        with self.shell(threads) as shell:
            try:
                return self._measure(shell)
            except TrialError as error:
                return Measurement(host=socket.gethostname(), failure=str(error))

    def _measure(self, shell: SupervisedShell) -> Measurement:
        program, sample = self.program, self.sample
        for name, text in self.setting.files:
            (shell.folder / name).write_text(text)
        program.index(self.setting, shell)
        index_seconds, index_memory = shell.take_usage()

        self._count(program.search(self.setting, _written(shell.folder, "small", self.small), shell))
        small_seconds, small_memory = shell.take_usage()
        by_group = self._count(program.search(self.setting, _written(shell.folder, "sample", sample), shell))
        seconds, memory = shell.take_usage()
        false = self._count(program.false_finds(self.setting, _written(shell.folder, "decoys", self.decoys), shell))

        size, small_size, total = sample.letters, self.small.letters, self.queries.letters
        added = max(1, size - small_size)
        seconds_a_letter = max(0.0, seconds - small_seconds) / added
        start_up = max(0.0, seconds - seconds_a_letter * size)
        held_beyond = max(0, min(total, program.letters_in_memory(self.queries)) - size)
        fixed = program.index_scale * index_seconds + (0 if program.builds_its_own_index else start_up)
        peak_memory = max(index_memory, memory + max(0, memory - small_memory) * held_beyond // added)
        return Measurement(
            host=socket.gethostname(),
            found=sum(by_group) * total / size,
            false_calls=sum(false) * total / self.decoys.letters,
            cpu_seconds=max(0.001, fixed + seconds_a_letter * total),
            peak_memory=peak_memory + program.memory_beyond_trial(shell),
            by_group=tuple(by_group),
            growing_seconds=seconds_a_letter * size,
            fixed_seconds=index_seconds + 3 * start_up,
        )

    def _count(self, finds: Iterable[Find]) -> list[int]:
        counts = [0] * min(GROUPS, self.sample.queries)
        try:
            if self.program.unit == "bases":
                new = _new_bases(finds)
            else:
                new = [(query, 1) for query, _ in {(find.query, find.subject) for find in finds}]
        except (ValueError, IndexError, OSError) as error:
            raise TrialError(f"the output of {self.program.executable} could not be read ({error})") from None
        for query, count in new:
            counts[query % len(counts)] += count
        return counts


def _new_bases(finds: Iterable[Find]) -> list[tuple[int, int]]:
    """Each find's query, and the bases that it covers beyond the finds that start before it."""
    reached, new = collections.Counter[str](), []
    for query, subject, start, end in sorted(finds, key=lambda find: (find.start, find.query)):
        if end > reached[subject]:
            new.append((query, end - max(start, reached[subject])))
            reached[subject] = end
    return new


def prepare(program: Program, sample: QuerySample, max_cost: float, tuning: str) -> None:
    if type(program).prepare is Program.prepare:
        return
    with SupervisedShell(tuning) as shell:
        choosing = _written(shell.folder, "choosing", QueryFiles.of(sample.choosing))
        confirming = _written(shell.folder, "confirming", QueryFiles.of(sample.confirming))
        try:
            program.prepare(sample.queries, choosing, confirming, max_cost, shell)
        except TrialError as error:
            raise InputError(f"the run with your own flags failed: {error}") from None
        except OSError as error:
            raise InputError(f"cannot use {error.filename or shell.folder}: {error.strerror}") from None


def files_for(program: Program, sample: Sequence[Query]) -> tuple[QueryFiles, QueryFiles, QueryFiles]:
    """The sample; a little of it, to time what does not grow with the queries; and its decoys."""
    small = sample[: max(1, int(program.small_share * len(sample)))]
    if not program.small_share:
        small = [tuple((letters[:100], qualities[:100]) for letters, qualities in sample[0])]
    decoys = sample[: max(1, int(_DECOY_SHARE * len(sample)))]
    return QueryFiles.of(sample), QueryFiles.of(small), QueryFiles.of(decoys, backwards=True)


def _written(folder: Path, name: str, sample: QueryFiles) -> list[Path]:
    paths = []
    for mate, text in enumerate(sample.texts, 1):
        paths.append(folder / f"{name}{mate}.{'fq' if text.startswith(b'@') else 'fa'}")
        try:
            paths[-1].write_bytes(text)
        except OSError as error:
            raise RunError(f"cannot write to the temporary folder {folder}: {error.strerror}; set TMPDIR") from None
    return paths
