"""The Zarr store of a search. docs/store.md gives the format.

A commit appends scores, and then replaces one of two state slots with a state that counts them. That one
rename is the commit: until then the old state stands, and rows past its count are never read.
"""

import contextlib
import hashlib
import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from seedopt.errors import InputError, RunError
from seedopt.kernels.jit import Array
from seedopt.run import records
from seedopt.run.durable import METADATA, PARTIAL, Column, DamagedError, group_metadata, read_json, write_file
from seedopt.run.lock import Lock
from seedopt.run.provenance import with_this_run
from seedopt.search.difficult import shared_size
from seedopt.search.job import Job, Record, Scored
from seedopt.text import FilePath

FORMAT_VERSION = 1
STATE_SLOTS = (0, 1)
HEADER_SLOT = 2
_CHUNK_BYTES = 2**24
_MOST_CHUNK_ROWS = 2**17
# On opening, checksums are read for this many of the newest chunks of each array; older ones must just exist.
_CHECKED_CHUNKS = 1_000


class Commit(NamedTuple):
    generation: int
    rows: int
    snapshot: Record


class Store:
    def __init__(self, path: FilePath) -> None:
        if not os.fspath(path):
            raise InputError("the store's path is empty")
        self.path = Path(path).expanduser()
        # Zarr warns about strays in a group's folder but not in an array's.
        self._private = self.path / "state"
        self._unfinished = self._private / "creating"
        self.state = Column(self.path, self._private, "state", str, (1,), "")
        self._lock: Lock | None = None

    def exists(self) -> bool:
        """Whether there is a store here. False if one could be made; an error if something else is here."""
        with self.reporting("read"):
            if not self.path.exists():
                return False
            if not self.path.is_dir():
                raise InputError(f"{self.path} is a file, not a seedopt store")
            if self._unfinished.exists():
                return False
            if (self._private / "c.2").exists() or self._claims_to_be_ours():
                return True
            ours = {self._private, self._private / "lock"}
            if all(entry in ours for entry in self.path.rglob("*")):
                return False
        what = (
            "a Zarr store that seedopt did not write"
            if (self.path / METADATA).exists()
            else "a folder with other files"
        )
        raise InputError(f"{self.path} is not a seedopt store but {what}; choose a new or empty folder")

    def _claims_to_be_ours(self) -> bool:
        try:
            return read_json(self.path, METADATA)["attributes"]["format"] == "seedopt"
        except (DamagedError, KeyError, TypeError):
            return False

    def read_header(self) -> dict[str, Any]:
        with self.reporting("read"):
            return self.checked_header(read_json(self.path, METADATA).get("attributes"), METADATA)

    def checked_header(self, header: Any, name: str) -> dict[str, Any]:
        if not isinstance(header, dict):
            raise DamagedError(self.path, name, "has no attributes")
        version = header.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"the store {self.path} has format version {version}, and this seedopt reads up to "
                f"{FORMAT_VERSION}; upgrade seedopt to open it"
            )
        if header.get("checksum") != _checksum(header):
            raise DamagedError(self.path, name, "fails its checksum")
        return header

    def job_of(self, header: dict[str, Any]) -> Job:
        try:
            return msgspec.convert(
                {"problem": header["problem"], "space": header["space"], "settings": header["search"]}, Job
            )
        except (KeyError, msgspec.ValidationError) as error:
            raise InputError(
                f"the store {self.path} holds a problem that this seedopt does not know ({error})"
            ) from None

    def read(self) -> tuple[Job, Commit]:
        """The job and its last commit, after checking for damage. Safe while another process writes."""
        job = self.job_of(self.read_header())
        with self.reporting("read"):
            self.state.published_rows()
            commit = max((self.read_slot(slot) for slot in STATE_SLOTS), key=lambda commit: commit.generation)
            self.state.check_chunk(HEADER_SLOT)
            read_json(self.path, f"scores/{METADATA}")
            for column in self.score_columns(job):
                column.published_rows()
                for index in range(count := column.chunk_count(commit.rows)):
                    column.check_chunk(index, read=index >= count - _CHECKED_CHUNKS)
            if (self.path / "difficult" / METADATA).exists():
                self.difficult_column(job).published_rows()
                self.difficult_column(job).check_chunk(0)
        return job, commit

    def read_slot(self, slot: int) -> Commit:
        try:
            return Commit(**records.decode(self.slot_text(slot)))
        except (ValueError, TypeError):
            raise DamagedError(self.path, f"state/c.{slot}", "is garbled") from None

    def slot_text(self, slot: int) -> str:
        self.state.check_chunk(slot)
        return str(self.state.array(3)[slot])

    def score_columns(self, job: Job) -> list[Column]:
        shape = (job.space.seeds, job.space.max_span)
        rows = min(_MOST_CHUNK_ROWS, 1 << (_CHUNK_BYTES // math.prod(shape)).bit_length() - 1)
        return [
            Column(self.path, self._private, "scores/seeds", np.uint8, (rows, *shape)),
            Column(self.path, self._private, "scores/score", np.float64, (rows,), math.nan),
            Column(self.path, self._private, "scores/exact", bool, (rows,), False),
        ]

    def difficult_column(self, job: Job) -> Column:
        length = job.problem.length
        return Column(self.path, self._private, "difficult", np.uint8, (shared_size(length), length))

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the lock that every method below needs."""
        try:
            self._private.mkdir(parents=True, exist_ok=True)
            self._lock = Lock(self._private / "lock", self.path)
        except (PermissionError, NotADirectoryError, FileNotFoundError, FileExistsError) as error:
            raise InputError(f"cannot write the store {self.path}: {error.strerror}") from None
        except OSError as error:
            raise RunError(f"cannot write the store {self.path}: {error.strerror}") from None
        try:
            for leftover in self._private.glob(f"*{PARTIAL}"):
                leftover.unlink()
            yield
        finally:
            self._lock.release()
            self._lock = None

    def create(self, job: Job, snapshot: Record) -> Commit:
        commit = Commit(0, 0, snapshot)
        with self.reporting("write"):
            self._unfinished.touch()
            self.write_state(commit, STATE_SLOTS)
            self.write_layout(job, 0)
            self.write_header(job, with_this_run({}))
            self._unfinished.unlink()
        return commit

    def write_layout(self, job: Job, rows: int) -> None:
        """The metadata of every member but the root."""
        described = {"measure": job.objective.measure, "seed_letters": job.problem.alphabet.seed_letters}
        write_file(self.path / "scores" / METADATA, group_metadata(described), self._private)
        for column in self.score_columns(job):
            column.publish(rows)
        self.state.publish(3)

    def write_header(self, job: Job, provenance: dict[str, Any]) -> None:
        """Write the attributes, and their spare copy."""
        parts = json.loads(msgspec.json.encode(job))
        header = {"format": "seedopt", "format_version": FORMAT_VERSION, "problem": parts["problem"]}
        header |= {"space": parts["space"], "search": parts["settings"], "provenance": provenance}
        header["checksum"] = _checksum(header)
        with self.reporting("write"):
            self.state.array(3)[HEADER_SLOT] = json.dumps(header)
            write_file(self.path / METADATA, group_metadata(header), self._private)

    def write_state(self, commit: Commit, slots: tuple[int, ...]) -> None:
        assert self._lock
        text = records.encode(commit._asdict())
        for slot in slots:
            self._lock.check()
            self.state.array(3)[slot] = text

    def commit(self, job: Job, last: Commit, scored: Scored, snapshot: Record, difficult: Array | None) -> Commit:
        assert self._lock
        commit = Commit(last.generation + 1, last.rows + len(scored.losses), snapshot)
        columns = self.score_columns(job)
        with self.reporting("write"):
            self._lock.check()
            if commit.rows > last.rows:
                values = (scored.families, job.objective.scores(scored.losses), scored.exact)
                for column, new in zip(columns, values, strict=True):
                    # Zarr would take a last chunk that has gone missing for an empty one.
                    if last.rows % column.chunk[0]:
                        column.check_chunk(last.rows // column.chunk[0])
                    column.array(commit.rows)[last.rows :] = new
            self.write_state(commit, (commit.generation % len(STATE_SLOTS),))
            for column in columns:
                column.publish(commit.rows)
            if difficult is not None:
                self.write_difficult(job, difficult)
        return commit

    def write_difficult(self, job: Job, letters: Array) -> None:
        """A copy of the state's set for other readers. It only grows, so any published shape is filled."""
        column = self.difficult_column(job)
        whole = np.zeros(column.chunk, np.uint8)
        whole[: len(letters)] = letters
        column.array(len(whole))[:] = whole
        column.publish(len(letters))

    @contextlib.contextmanager
    def reporting(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            kept = "; it keeps all that was saved before, and can be resumed" if verb == "write" else ""
            raise RunError(f"cannot {verb} the store {self.path}: {error.strerror or error}{kept}") from None


def _checksum(header: dict[str, Any]) -> str:
    """Of our own attributes, so that a user may add others."""
    ours = [header.get(key) for key in ("format", "format_version", "problem", "space", "search", "provenance")]
    return hashlib.sha256(json.dumps(ours, sort_keys=True).encode()).hexdigest()
