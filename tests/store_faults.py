"""Faults done to the store of a short search. test_store_faults.py tries a few of each kind, and
experiments/faults/store_faults.py all of them. Each function returns a tally of how its trials ended.
"""

import collections
import contextlib
import errno
import fcntl
import itertools
import os
import random
import shutil
import threading
from pathlib import Path
from unittest import mock

import numpy as np
import zarr

import seedopt
from seedopt.run.store import checkpoint, lock, scores
from seedopt.run.store.search_store import SearchStore
from seedopt.search import parameters

from disk import after_power_cut, watched
from helpers import contents, outcome

OPTIONS = {"weight": 6, "seeds": 2, "length": 24, "strategy": "genetic", "random_seed": 1, "islands": 1, "top": 3}
ROUNDS = 4
COLUMNS = ("scores/seeds", "scores/score", "scores/exact")


@contextlib.contextmanager
def in_small_steps(chunk_rows=8):
    """Tasks of milliseconds, a commit after each, and several chunks."""
    with (
        mock.patch.multiple(parameters, FIRST_TASK_WORK=3_000_000, TASK_WORK=3_000_000),
        mock.patch.object(checkpoint, "_MAX_BYTES", 0),
        mock.patch.object(scores, "_MAX_CHUNK_ROWS", chunk_rows),
        mock.patch.object(lock, "_ABANDONED_SECONDS", 0.01),
    ):
        yield


def table(store):
    group = zarr.open_group(store, mode="r")
    return [group[name][:] for name in COLUMNS]


def files(store):
    """Without the lock's."""
    found = {path.relative_to(store): data for path, data in contents(store).items() if data is not None}
    return {name: data for name, data in found.items() if name.name != "lock" and not name.name.startswith("writer-")}


class ShortSearch:
    """Within `in_small_steps`: the undisturbed search, and every state that its files went through."""

    def __init__(self, folder, client):
        self.folder, self._client, self._numbers = Path(folder), client, itertools.count()
        self.history, store = [], self.new_path()

        def remember(event):
            if event.kind == "rename" and store.joinpath("zarr.json").exists():
                self.history.append({name: data for name, data in files(store).items() if name.suffix != ".partial"})

        with watched(store, before=remember):
            self.design(store, ROUNDS // 2)
            self.half = files(store)
            self.outcome = outcome(self.design(store))
        self.finished, self.table = files(store), table(store)
        self.history = [each for each in self.history if Path("state/creating") not in each]
        self.scores = {family.tobytes(): score for family, score in zip(*self.table[:2], strict=True)}
        assert len(self.table[0]) > 2 * scores._MAX_CHUNK_ROWS

    def new_path(self):
        shutil.rmtree(self.folder / "trial", ignore_errors=True)
        return self.folder / "trial" / f"{next(self._numbers)}.zarr"

    def store_of(self, state):
        store = self.new_path()
        for name, data in state.items():
            (store / name).parent.mkdir(parents=True, exist_ok=True)
            (store / name).mkdir(exist_ok=True) if data is None else (store / name).write_bytes(data)
        return store

    def design(self, store, rounds=ROUNDS):
        return seedopt.design(store=store, rounds=rounds, client=self._client, **OPTIONS)

    def assert_reads_truly(self, store):
        """seedopt and plain Zarr both see the start of the undisturbed search. Returns how much seedopt sees."""
        evaluated = seedopt.status(store, top=1).evaluated
        for found, expected in zip(table(store), self.table, strict=True):
            np.testing.assert_array_equal(found, expected[: len(found)])
            assert len(found) <= evaluated
        return evaluated

    def assert_resumes(self, store, saved=None):
        """With no repair, and from no less than was `saved`."""
        if saved is not None or SearchStore(store).exists():
            assert self.assert_reads_truly(store) >= (saved or 0)
        assert outcome(self.design(store)) == self.outcome
        np.testing.assert_equal(table(store), self.table)

    def assert_is_repaired(self, store):
        """Every whole row is true, the best family has one, and the search goes on to the undisturbed result."""
        assert seedopt.repair(store) == []
        assert outcome(self.design(store)) == self.outcome
        families, values, _ = table(store)
        whole = families.any(axis=(1, 2)) & ~np.isnan(values)
        assert [self.scores[family.tobytes()] for family in families[whole]] == values[whole].tolist()
        assert values[whole].max() == self.table[1].max()


def _failing(point, persistently):
    """A hook that fails one operation, or all from it on; and the list of those that it has failed."""
    counter, failed = itertools.count(), []

    def fail(event):
        if (number := next(counter)) == point or (persistently and number > point):
            failed.append(event.kind)
            code = errno.ENOSPC if point % 2 else errno.EIO
            raise OSError(code, os.strerror(code))

    return fail, failed


def _with_io_errors(stride, prepare, act, check):
    tally = collections.Counter()
    for persistently in (False, True):
        for point in itertools.count(stride // 2 * persistently, stride):
            store, (fail, failed), ending = prepare(), _failing(point, persistently), "no error"
            with watched(store, before=fail):
                try:
                    act(store)
                except seedopt.RunError as error:
                    ending = str(error)
            if not failed:
                break
            assert ending == "no error" or ending.startswith(f"cannot write the store {store}: "), (point, ending)
            check(store)
            tally[failed[0], "persistently" if persistently else "once", ending.partition(" the store")[0]] += 1
    return tally


def io_errors_in_a_search(search, stride=1):
    def design_and_resume(store):
        search.design(store, ROUNDS // 2)
        assert outcome(search.design(store)) == search.outcome

    return _with_io_errors(stride, search.new_path, design_and_resume, search.assert_resumes)


def _damaged(search):
    """A store that needs every step of a repair."""
    lost = {"zarr.json", "state/c.0", "scores/seeds/c.0.0.0", "scores/score/c.1", "scores/exact/zarr.json"}
    return {name: data for name, data in search.half.items() if str(name) not in lost and name.parts[0] != "difficult"}


def io_errors_in_a_repair(search, stride=1):
    def check(store):
        seedopt.repair(store)
        search.assert_is_repaired(store)
        np.testing.assert_array_equal(table(store)[1][:16], search.table[1][:16])

    return _with_io_errors(stride, lambda: search.store_of(_damaged(search)), seedopt.repair, check)


def _states_after_cuts(events, start, stride, draws):
    seen, chance = set(), random.Random(0)
    for point in range(stride // 2, len(events) + 1, stride):
        # The first keeps nothing that was not synced.
        for draw in range(draws):
            state = after_power_cut(start, events[:point], chance, survival=0.5 if draw else 0)
            saved = max((event.data for event in events[:point] if event.kind == "saved"), default=None)
            if (key := (frozenset(state.items()), saved)) not in seen:
                seen.add(key)
                yield state, saved


def power_cuts_in_a_search(search, stride=1, draws=4):
    events, store, tally = [], search.new_path(), collections.Counter()

    def noting(method):
        def call(*arguments):
            commit = method(*arguments)
            events.append(mock.Mock(kind="saved", data=commit.rows))
            return commit

        return call

    with (
        mock.patch.multiple(SearchStore, commit=noting(SearchStore.commit), create=noting(SearchStore.create)),
        watched(store, after=events.append),
    ):
        search.design(store, ROUNDS // 2)
        search.design(store)
    for state, saved in _states_after_cuts(events, {}, stride, draws):
        search.assert_resumes(search.store_of(state), saved)
        tally["before the first commit" if saved is None else "after it"] += 1
    return tally


def power_cuts_in_a_repair(search, stride=1, draws=4):
    events, store, tally = [], search.store_of(start := _damaged(search)), collections.Counter()
    with watched(store, after=events.append):
        seedopt.repair(store)
    for state, _ in _states_after_cuts(events, start, stride, draws):
        tally["repaired again" if seedopt.repair(store := search.store_of(state)) else "sound"] += 1
        search.assert_is_repaired(store)
    return tally


def _harm(state, name, older, chance):
    """Change one file of the state, and say how."""
    data, copies = state[name], sorted({each[name] for each in older if name in each} - {state[name]})
    kind = chance.choice(["flipped bit", "truncation", "removal", *["older copy"] * 2 * bool(copies)])
    if kind == "removal":
        del state[name]
    elif kind == "older copy":
        state[name] = chance.choice(copies)
    elif kind == "truncation":
        state[name] = data[: chance.randrange(len(data))]
    else:
        place = chance.randrange(len(data))
        state[name] = data[:place] + bytes([data[place] ^ 1 << chance.randrange(8)]) + data[place + 1 :]
    return kind


def random_harms(search, count, random_seed=0):
    """To one file of a store at rest, or of one whose writer was killed."""
    chance, tally = random.Random(random_seed), collections.Counter()
    for _ in range(count):
        moment = chance.choice([len(search.history), chance.randrange(len(search.history))])
        state = dict([*search.history, search.finished][moment]) | {Path("state/lock"): b"{}".ljust(512)}
        kind = _harm(state, name := chance.choice(sorted(state)), search.history[:moment], chance)
        store, noticed = search.store_of(state), True
        try:
            seedopt.status(store, top=1)
        except seedopt.InputError as error:
            # Only a flipped digit of the format's version comes here, and the message says what to do.
            assert f"{name} is damaged: remove that" in str(error)  # noqa: PT017
            (store / name).unlink()
        except seedopt.RunError as error:
            assert "is damaged" in str(error)  # noqa: PT017
        else:
            noticed = False
            search.assert_reads_truly(store)
        assert seedopt.repair(store) or not noticed, (name, kind)
        search.assert_is_repaired(store)
        # Only lost seeds can't be made again.
        kept = 1 if name.parent.name == "seeds" else 0
        for found, expected in list(zip(table(store), search.table, strict=True))[kept : 3 - kept]:
            assert not kept or moment < len(search.history) or (found[: len(expected)] == expected).all(), (name, kind)
            assert kept or np.array_equal(found, expected), (name, kind)
        tally[kind, "reported and repaired" if noticed else "harmless"] += 1
    return tally


def frozen_writers(search, stride=1):
    """A writer stops before each of its operations in turn, on a file system without flock, until another is done."""
    tally = collections.Counter()
    with mock.patch.object(fcntl, "flock", side_effect=OSError(errno.ENOSYS, "no locks")):
        for point in itertools.count(stride // 2, stride):
            if not (ending := _freeze_at(search, point)):
                return tally
            tally[ending] += 1


def _freeze_at(search, point):
    store, counter, ending = search.store_of(search.half), itertools.count(), []
    frozen, woken = threading.Event(), threading.Event()

    def freeze(event):
        if next(counter) == point:
            ending.append(any(store.glob("state/writer-*")))
            frozen.set()
            woken.wait()

    def write():
        try:
            search.design(store, ROUNDS - 1)
            ending.append("had nothing left to write")
        except seedopt.RunError as error:
            ending.append(str(error))
        finally:
            frozen.set()

    with watched(store, before=freeze), mock.patch.object(lock, "_RENEW_SECONDS", 3_600):
        (writer := threading.Thread(target=write)).start()
        try:
            frozen.wait()
            if not ending or not isinstance(ending[0], bool):
                return None
            assert outcome(search.design(store)) == search.outcome
            before = files(store)
        finally:
            woken.set()
            writer.join()
    had_the_lock, said = ending
    assert not had_the_lock or files(store) == before, point
    assert said == "had nothing left to write" or said.startswith("another process has taken over"), (point, said)
    search.assert_resumes(store, search.outcome["evaluated"])
    return said.partition(" the store")[0] if had_the_lock else "took the lock afterwards"
