"""What every kind of store has: a folder that holds nothing else, checksummed attributes, and one writer."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from seedopt.atomic_write import PARTIAL, atomic_write, sync_folder
from seedopt.errors import InputError, RunError
from seedopt.run.store.arrays import METADATA, Column, DamagedError, group_attributes, read_json
from seedopt.run.store.lock import Lock, has_writer, is_lock_file
from seedopt.text import FilePath

FORMAT_VERSION = 1
_CONTENTS = {
    "seedopt": "a search for seeds",
    "seedopt oligos": "a run of `seedopt oligos`, which that command continues",
    "seedopt tuning": "a run of `seedopt tune` on sequences, which that command continues",
}
# The Finder and Snakemake leave these in a folder that is empty to its owner.
_MARKER_FILES = {".DS_Store", ".snakemake_timestamp"}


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
            if all(path.name in _MARKER_FILES or self._is_left_by_lock(path) for path in self.path.rglob("*")):
                return False
        what = (
            "a Zarr store that seedopt did not write"
            if (self.path / METADATA).exists()
            else "a folder with other files"
        )
        raise InputError(f"{self.path} is not a seedopt store but {what}; choose a new or empty folder")

    def _is_left_by_lock(self, path: Path) -> bool:
        if path.parent != self.private:
            return path == self.private
        return is_lock_file(path) or (path.name.startswith(".") and path.suffix == PARTIAL)

    def _format_found(self) -> str:
        """The store's format, or "". One whose attributes are damaged is known by its other files."""
        if (self.private / "c.2").exists():
            return "seedopt"
        with contextlib.suppress(DamagedError, KeyError, TypeError):
            if (named := read_json(self.path, METADATA)["attributes"]["format"]) in _CONTENTS:
                return named
        return "seedopt oligos" if (self.private / "lock").exists() and (self.path / "unique/c.0").exists() else ""

    def has_writer(self) -> bool:
        with self.wrap_os_errors("read"):
            return has_writer(self.private)

    def column(self, name: str, dtype: Any, chunk: dict[str, int], fill: Any = 0) -> Column:
        return Column(self.path, self.write_file, name, dtype, chunk, fill)

    def read_header(self) -> dict[str, Any]:
        with self.wrap_os_errors("read"):
            return self.checked_header(group_attributes(self.path, METADATA), METADATA)

    def checked_header(self, header: Any, name: str) -> dict[str, Any]:
        if not isinstance(header, dict):
            raise DamagedError(self.path, name, "has no attributes")
        version = header.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            altered = header.get("checksum") == self._checksum(header | {"format_version": FORMAT_VERSION})
            raise InputError(
                f"the store {self.path} has format version {version}, and this seedopt reads up to "
                f"{FORMAT_VERSION}; upgrade seedopt to open it"
                + f". If no later seedopt wrote it, {name} is damaged: remove that, and run `seedopt repair`"
                * altered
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
            self._lock = Lock(self.private, self.path)
        except (PermissionError, NotADirectoryError, FileNotFoundError, FileExistsError) as error:
            raise InputError(f"cannot write the store {self.path}: {error.strerror}") from None
        except OSError as error:
            raise RunError(f"cannot write the store {self.path}: {error.strerror}") from None
        try:
            yield
        finally:
            self._lock.release()
            self._lock = None

    def write_file(self, path: Path, data: bytes) -> None:
        """Replace a file so that it survives a power cut, and only while this process is the writer."""
        assert self._lock
        if not path.exists():
            self._lock.check()
            for folder in reversed(path.relative_to(self.path).parents[:-1]):
                (self.path / folder).mkdir(exist_ok=True)
                sync_folder(self.path / folder.parent)
        atomic_write(path, data, scratch=self.private, sync=True, before_rename=self._lock.check)

    @contextlib.contextmanager
    def creating(self) -> Iterator[None]:
        """Mark the folder as unfinished, so that it does not count as a store until the block ends well."""
        with self.wrap_os_errors("write"):
            self.write_file(self._unfinished, b"")
            yield
            for folder in self._new_folders_parents():
                sync_folder(folder)
            self._unfinished.unlink()
            sync_folder(self.private)

    def _new_folders_parents(self) -> list[Path]:
        """The folders above the store in which this run, or one that was killed, may have made another."""
        return [folder for folder in self.path.resolve().parents if os.access(folder, os.W_OK)]

    @contextlib.contextmanager
    def wrap_os_errors(self, verb: str) -> Iterator[None]:
        try:
            yield
        except (OSError, DamagedError) as error:
            # Files go missing when the store is moved, and change when another writer has taken over.
            if self._lock:
                with contextlib.suppress(OSError):
                    self._lock.check()
            if isinstance(error, DamagedError):
                raise
            kept = "; it keeps all that was saved before, and can be resumed" if verb == "write" else ""
            raise RunError(f"cannot {verb} the store {self.path}: {error.strerror or error}{kept}") from None
