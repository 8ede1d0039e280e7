"""Making a damaged store whole again, with everything in it that is still sound."""

import contextlib
import functools
import json
from collections.abc import Callable, Iterator
from typing import Any

from seedopt.errors import RunError
from seedopt.run.store.arrays import METADATA, Column, DamagedError
from seedopt.run.store.provenance import with_this_run
from seedopt.run.store.search_store import HEADER_SLOT, STATE_SLOTS, Commit, SearchStore
from seedopt.search.config import SearchConfig
from seedopt.search.state import Search
from seedopt.text import counted


def repair(store: SearchStore) -> list[str]:
    """Repair the store, and say what was mended and what was lost. An interrupted repair can be run again."""
    with store.writing(), store.wrap_os_errors("write"):
        header, notes = _sound_header(store)
        config = store.config_of(header)
        commit = _sound_commit(store, config, notes)
        notes += _blank_damaged_scores(store.score_columns(config), commit.rows)
        difficult = Search(config, commit.snapshot).difficult
        try:
            store.read()
            if not notes and not store.publishes_all(config, commit):
                notes = ["Completed the last commit, which had been interrupted."]
        except DamagedError as damage:
            notes = notes or [f"Restored {damage.name}."]
        if notes:
            store.write_state(commit, STATE_SLOTS)
            store.write_layout(config, commit.rows)
            store.write_header(config, with_this_run(header["provenance"]))
            if difficult is not None:
                store.write_difficult(config, difficult)
    return notes


def _sound(*readers: Callable[[], Any]) -> Iterator[Any]:
    for read in readers:
        with contextlib.suppress(DamagedError):
            yield read()


def _sound_header(store: SearchStore) -> tuple[dict[str, Any], list[str]]:
    for header in _sound(store.read_header):
        return header, []
    for header in _sound(lambda: store.checked_header(json.loads(store.slot_text(HEADER_SLOT)), "state")):
        return header, [f"Restored {METADATA} from its copy."]
    raise RunError(f"the store {store.path} has lost both copies of its problem; its scores may still open with Zarr")


def _sound_commit(store: SearchStore, config: SearchConfig, notes: list[str]) -> Commit:
    commits = list(_sound(*(functools.partial(store.read_slot, slot) for slot in STATE_SLOTS)))
    if len(commits) == 1:
        notes.append("One of the last two commits was damaged; the search goes on from the other.")
    if commits:
        return max(commits, key=lambda commit: commit.generation)
    notes.append("Both of the last two commits were damaged; the scores are kept, but the search starts again.")
    rows = min(_sound(*(column.published_rows for column in store.score_columns(config))), default=0)
    return Commit(0, rows, Search(config).snapshot())


def _blank_damaged_scores(columns: list[Column], rows: int) -> list[str]:
    """Blank the rows of damaged chunks. The best families are in the state, so the result does not change."""
    lost, size = 0, columns[0].chunk[0]
    for index in range(columns[0].chunk_count(rows)):
        if len(list(_sound(*(functools.partial(column.check_chunk, index) for column in columns)))) < len(columns):
            for column in columns:
                column.array((index + 1) * size)[index * size :] = column.fill
            lost += min(size, rows - index * size)
    return [f"Lost {counted(lost, 'score')} of {rows:,}; their rows are now blank."] if lost else []
