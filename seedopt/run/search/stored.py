"""Looking at the search in a store, without running it."""

import dataclasses
import datetime

from seedopt.errors import InputError
from seedopt.results.search import SearchResult
from seedopt.run.search.finalists import Finalists
from seedopt.run.search.result import result_of
from seedopt.run.store.search_store import SearchStore
from seedopt.search.state import Search
from seedopt.text import FilePath


def existing_store(path: FilePath) -> SearchStore:
    store = SearchStore(path)
    if not store.exists():
        raise InputError(f"there is no seedopt store at {path}; start a search with `seedopt design --store`")
    return store


def stored_search(path: FilePath) -> Search:
    return existing_store(path).read()[0]


def status_of(store: SearchStore, top: int) -> SearchResult:
    """This draws no samples."""
    running, (search, commit) = store.has_writer(), store.read()
    saved_at = datetime.datetime.fromtimestamp(store.saved_at(commit), datetime.UTC).isoformat(timespec="seconds")
    result = result_of(search, top, Finalists(search, may_estimate=False))
    return dataclasses.replace(result, running=running, saved_at=saved_at)
