"""What every kind of store has: a folder that holds nothing else, checksummed attributes, and one writer."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from seedopt.atomic_write import PARTIAL
from seedopt.errors import InputError, RunError
from seedopt.run.store.arrays import METADATA, DamagedError, read_json
from seedopt.run.store.lock import Lock
from seedopt.text import FilePath

FORMAT_VERSION = 1
_CONTENTS = {
    "seedopt": "a search for seeds",
    "seedopt oligos": "a run of `seedopt oligos`, which that command continues",
}


class BaseStore:
    format: ClassVar[str]
    # The checksum covers only these, so that a user may add others.
    checked_attributes: ClassVar[tuple[str, ...]]

    def __init__(self, path: FilePath) -> None:
        if not os.fspath(path):
            raise InputError("the store's path is empty")
        self.path = Path(path).expanduser()
        self.private = self.path / "state"
        self._unfinished = self.private / "creating"
        self._lock: Lock | None = None

    def exists(self) -> bool:
        """Whether there is a store here. False if one could be made; an error if something else is here."""
        with self.wrap_os_errors("read"):
            if not self.path.exists():
                return False
            if not self.path.is_dir():
                raise InputError(f"{self.path} is a file, not a seedopt store")
            if self._unfinished.exists():
                return False
            if (found := self._format_found()) == self.format:
                return True
            if found in _CONTENTS:
                raise InputError(f"the store {self.path} holds {_CONTENTS[found]}")
            if all(entry in (self.private, self.private / "lock") for entry in self.path.rglob("*")):
                return False
        what = (
            "a Zarr store that seedopt did not write"
            if (self.path / METADATA).exists()
            else "a folder with other files"
        )
        raise InputError(f"{self.path} is not a seedopt store but {what}; choose a new or empty folder")

    def _format_found(self) -> str:
        """The store's format, or "". A search is also known by the copy of its attributes, which can repair it."""
        if (self.private / "c.2").exists():
            return "seedopt"
        try:
            return str(read_json(self.path, METADATA)["attributes"]["format"])
        except (DamagedError, KeyError, TypeError):
            return ""

    def read_header(self) -> dict[str, Any]:
        with self.wrap_os_errors("read"):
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
        if header.get("checksum") != self._checksum(header):
            raise DamagedError(self.path, name, "fails its checksum")
        return header

    def with_checksum(self, attributes: dict[str, Any]) -> dict[str, Any]:
        header = {"format": self.format, "format_version": FORMAT_VERSION} | attributes
        return header | {"checksum": self._checksum(header)}

    def _checksum(self, header: dict[str, Any]) -> str:
        ours = [header.get(key) for key in ("format", "format_version", *self.checked_attributes)]
        return hashlib.sha256(json.dumps(ours, sort_keys=True).encode()).hexdigest()

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the lock that any change needs."""
        try:
            self.private.mkdir(parents=True, exist_ok=True)
            self._lock = Lock(self.private / "lock", self.path)
        except (PermissionError, NotADirectoryError, FileNotFoundError, FileExistsError) as error:
            raise InputError(f"cannot write the store {self.path}: {error.strerror}") from None
        except OSError as error:
            raise RunError(f"cannot write the store {self.path}: {error.strerror}") from None
        try:
            for leftover in self.private.glob(f"*{PARTIAL}"):
                leftover.unlink()
            yield
        finally:
            self._lock.release()
            self._lock = None

    def check_lock(self) -> None:
        assert self._lock
        self._lock.check()

    @contextlib.contextmanager
    def creating(self) -> Iterator[None]:
        """Mark the folder as unfinished, so that it does not count as a store until the block ends well."""
        with self.wrap_os_errors("write"):
            self._unfinished.touch()
            yield
            self._unfinished.unlink()

    @contextlib.contextmanager
    def wrap_os_errors(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            kept = "; it keeps all that was saved before, and can be resumed" if verb == "write" else ""
            raise RunError(f"cannot {verb} the store {self.path}: {error.strerror or error}{kept}") from None
