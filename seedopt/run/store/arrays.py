"""Zarr arrays that survive a crash and never read damage as data."""

import dataclasses
import functools
import json
from pathlib import Path
from typing import Any

import google_crc32c
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import MemoryStore

from seedopt.atomic_write import atomic_write
from seedopt.errors import RunError
from seedopt.run.store.zarr_internals import array_like, metadata_bytes

METADATA = "zarr.json"
_ESSENTIAL = ["shape", "data_type", "chunk_grid", "chunk_key_encoding", "codecs", "node_type", "zarr_format"]


class DamagedError(RunError):
    """A file of a store is missing, or is not what was written."""

    def __init__(self, root: Path, name: str, fault: str) -> None:
        self.name, self.finding = name, f"the store {root} is damaged: {name} {fault}"
        super().__init__(f"{self.finding}; `seedopt repair` keeps all that is sound")


def write_file(path: Path, data: bytes, scratch: Path) -> None:
    """Replace a file of a store so that it survives a power cut, making its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    atomic_write(path, data, scratch=scratch, sync=True)


@dataclasses.dataclass(frozen=True)
class Column:
    """An array that is chunked along its first axis only.

    Its metadata is known in advance, so the file is compared with that and never trusted to name codecs.
    """

    root: Path
    scratch: Path
    name: str
    dtype: Any
    chunk: tuple[int, ...]
    fill: Any = 0

    def array(self, rows: int) -> zarr.Array:
        """A view with this many rows, whatever the metadata on the disk says."""
        write = functools.partial(write_file, scratch=self.scratch)
        return array_like(self._template(), (rows, *self.chunk[1:]), self.root, self.name, write)

    def publish(self, rows: int) -> None:
        """Show other Zarr readers this many rows. Their data must be on the disk already."""
        write_file(self.root / self.name / METADATA, self._metadata_bytes(rows), self.scratch)

    def published_rows(self) -> int:
        name = f"{self.name}/{METADATA}"
        found = read_json(self.root, name)
        try:
            rows = int(found["shape"][0])
            expected = json.loads(self._metadata_bytes(rows))
        except (KeyError, IndexError, TypeError, ValueError):
            raise DamagedError(self.root, name, "has no valid shape") from None
        if any(found.get(key) != expected[key] for key in _ESSENTIAL):
            raise DamagedError(self.root, name, "does not describe the array that was written")
        return rows

    def chunk_count(self, rows: int) -> int:
        return -(-rows // self.chunk[0])

    def check_chunk(self, index: int, read: bool = True) -> None:
        """Raise DamagedError if the chunk is missing or, if it is `read`, fails its checksum."""
        name = f"{self.name}/c.{index}" + ".0" * (len(self.chunk) - 1)
        if not (self.root / name).is_file():
            raise DamagedError(self.root, name, "is missing")
        if read:
            data = (self.root / name).read_bytes()
            if len(data) <= 4 or google_crc32c.value(data[:-4]) != int.from_bytes(data[-4:], "little"):
                raise DamagedError(self.root, name, "fails its checksum")

    def _template(self) -> zarr.Array:
        return _empty_array(self.dtype, self.chunk, self.fill)

    def _metadata_bytes(self, rows: int) -> bytes:
        return metadata_bytes(self._template(), (rows, *self.chunk[1:]))


@functools.lru_cache(typed=True)
def _empty_array(dtype: Any, chunk: tuple[int, ...], fill: Any) -> zarr.Array:
    return zarr.create_array(
        MemoryStore(),
        shape=(0, *chunk[1:]),
        chunks=chunk,
        dtype=dtype,
        fill_value=fill,
        compressors=[ZstdCodec(level=1), Crc32cCodec()],
        chunk_key_encoding={"name": "default", "separator": "."},
        zarr_format=3,
    )


def group_metadata(attributes: dict[str, Any]) -> bytes:
    return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attributes}, indent=2).encode()


def read_json(root: Path, name: str) -> dict[str, Any]:
    try:
        found = json.loads((root / name).read_bytes())
    except FileNotFoundError:
        raise DamagedError(root, name, "is missing") from None
    except (ValueError, RecursionError):
        raise DamagedError(root, name, "is cut short or garbled") from None
    if not isinstance(found, dict):
        raise DamagedError(root, name, "is garbled")
    return found
