"""The Zarr store of a search. docs/store.md gives the format.

A commit appends scores, and then replaces one of two state slots with a state that counts them. That one
rename is the commit: until then the old state stands, and rows past its count are never read.
"""

import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec
import numpy as np

from seedopt.errors import InputError
from seedopt.kernels.jit import Array
from seedopt.run.store.arrays import METADATA, Column, DamagedError, group_metadata, read_json, write_file
from seedopt.run.store.base import BaseStore
from seedopt.run.store.migrations import migrate
from seedopt.run.store.provenance import with_this_run
from seedopt.search.config import SearchConfig
from seedopt.search.operators.difficult_set import shared_size
from seedopt.search.scored import Scored
from seedopt.search.state import Search
from seedopt.search.state_codec import Snapshot
from seedopt.text import FilePath

STATE_SLOTS = (0, 1)
HEADER_SLOT = 2
_CHUNK_BYTES = 2**24
_MAX_CHUNK_ROWS = 2**17
# On opening, checksums are read for this many of the newest chunks of each array; older ones must just exist.
_CHECKED_CHUNKS = 1_000


class Commit(NamedTuple):
    generation: int
    rows: int
    snapshot: Snapshot


class SearchStore(BaseStore):
    format = "seedopt"
    checked_attributes = ("problem", "space", "search", "provenance")

    def __init__(self, path: FilePath) -> None:
        super().__init__(path)
        # Zarr warns about strays, such as the lock, in a group's folder but not in an array's.
        self.state = Column(self.path, self.private, "state", str, (1,), "")

    def config_of(self, header: dict[str, Any]) -> SearchConfig:
        try:
            return msgspec.convert(
                {"problem": header["problem"], "space": header["space"], "settings": header["search"]}, SearchConfig
            )
        except (KeyError, msgspec.ValidationError) as error:
            raise InputError(
                f"the store {self.path} holds a problem that this seedopt does not know ({error})"
            ) from None

    def read(self) -> tuple[Search, Commit]:
        """The search and its last commit, after checking for damage. Safe while another process writes."""
        config = self.config_of(self.read_header())
        with self.wrap_os_errors("read"):
            self.state.published_rows()
            commit = max((self.read_slot(slot) for slot in STATE_SLOTS), key=lambda commit: commit.generation)
            self.state.check_chunk(HEADER_SLOT)
            read_json(self.path, f"scores/{METADATA}")
            for column in self.score_columns(config):
                column.published_rows()
                for index in range(count := column.chunk_count(commit.rows)):
                    column.check_chunk(index, read=index >= count - _CHECKED_CHUNKS)
            if (self.path / "difficult" / METADATA).exists():
                self.difficult_column(config).published_rows()
                self.difficult_column(config).check_chunk(0)
        return self.search_at(config, commit), commit

    def search_at(self, config: SearchConfig, commit: Commit) -> Search:
        try:
            search = Search(config, commit.snapshot)
        except msgspec.ValidationError:
            raise DamagedError(self.path, f"state/c.{commit.generation % len(STATE_SLOTS)}", "is garbled") from None
        migrate(search)
        return search

    def read_slot(self, slot: int) -> Commit:
        try:
            return Commit(**json.loads(self.slot_text(slot)))
        except (ValueError, TypeError):
            raise DamagedError(self.path, f"state/c.{slot}", "is garbled") from None

    def slot_text(self, slot: int) -> str:
        self.state.check_chunk(slot)
        return str(self.state.array(3)[slot])

    def score_columns(self, config: SearchConfig) -> list[Column]:
        shape = (config.space.seeds, config.space.max_span)
        rows = min(_MAX_CHUNK_ROWS, 1 << (_CHUNK_BYTES // math.prod(shape)).bit_length() - 1)
        return [
            Column(self.path, self.private, "scores/seeds", np.uint8, (rows, *shape)),
            Column(self.path, self.private, "scores/score", np.float64, (rows,), math.nan),
            Column(self.path, self.private, "scores/exact", bool, (rows,), False),
        ]

    def scores(self, config: SearchConfig, rows: int) -> Iterator[tuple[Array, Array]]:
        """The committed families and their scores, a chunk at a time."""
        columns = self.score_columns(config)[:2]
        for index in range(columns[0].chunk_count(rows)):
            part = slice(index * columns[0].chunk[0], (index + 1) * columns[0].chunk[0])
            with self.wrap_os_errors("read"):
                for column in columns:
                    column.check_chunk(index)
                families, scores = (np.asarray(column.array(rows)[part]) for column in columns)
            yield families, scores

    def difficult_column(self, config: SearchConfig) -> Column:
        length = config.spec.width
        return Column(self.path, self.private, "difficult", np.uint8, (shared_size(length), length))

    def create(self, config: SearchConfig, snapshot: Snapshot) -> Commit:
        commit = Commit(0, 0, snapshot)
        with self.creating():
            self.write_state(commit, STATE_SLOTS)
            self.write_layout(config, 0)
            self.write_header(config, with_this_run({}))
        return commit

    def write_layout(self, config: SearchConfig, rows: int) -> None:
        """Write the metadata of every member but the root."""
        described = {"measure": config.problem.measure, "seed_letters": config.spec.alphabet.seed_letters}
        write_file(self.path / "scores" / METADATA, group_metadata(described), self.private)
        for column in self.score_columns(config):
            column.publish(rows)
        self.state.publish(3)

    def publishes_all(self, config: SearchConfig, commit: Commit) -> bool:
        """Whether other Zarr readers see every committed row. A kill just after a commit's state leaves them fewer."""
        return all(column.published_rows() == commit.rows for column in self.score_columns(config))

    def write_header(self, config: SearchConfig, provenance: dict[str, Any]) -> None:
        """Write the attributes, and their spare copy."""
        parts = json.loads(msgspec.json.encode(config))
        header = self.with_checksum(
            {
                "problem": parts["problem"],
                "space": parts["space"],
                "search": parts["settings"],
                "provenance": provenance,
            }
        )
        with self.wrap_os_errors("write"):
            self.state.array(3)[HEADER_SLOT] = json.dumps(header)
            write_file(self.path / METADATA, group_metadata(header), self.private)

    def write_state(self, commit: Commit, slots: tuple[int, ...]) -> None:
        text = json.dumps(commit._asdict(), separators=(",", ":"))
        for slot in slots:
            self.check_lock()
            self.state.array(3)[slot] = text

    def commit(
        self, config: SearchConfig, last: Commit, scored: Scored, snapshot: Snapshot, difficult: Array | None
    ) -> Commit:
        commit = Commit(last.generation + 1, last.rows + len(scored), snapshot)
        columns = self.score_columns(config)
        with self.wrap_os_errors("write"):
            self.check_lock()
            if commit.rows > last.rows:
                values = (scored.families, config.problem.scores(scored.losses), scored.exact)
                for column, new in zip(columns, values, strict=True):
                    # Zarr would take a last chunk that has gone missing for an empty one.
                    if last.rows % column.chunk[0]:
                        column.check_chunk(last.rows // column.chunk[0])
                    column.array(commit.rows)[last.rows :] = new
            self.write_state(commit, (commit.generation % len(STATE_SLOTS),))
            for column in columns:
                column.publish(commit.rows)
            if difficult is not None:
                self.write_difficult(config, difficult)
        return commit

    def write_difficult(self, config: SearchConfig, letters: Array) -> None:
        """Copy the state's difficult set for other readers. It only grows, so any published shape is filled."""
        column = self.difficult_column(config)
        whole = np.zeros(column.chunk, np.uint8)
        whole[: len(letters)] = letters
        column.array(len(whole))[:] = whole
        column.publish(len(letters))
