"""Every use of Zarr below its public functions: its buffers, its metadata objects, and how a store writes a key."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

import zarr
from zarr.core.buffer import Buffer, default_buffer_prototype
from zarr.storage import LocalStore, StorePath


class _StoreWithWriter(LocalStore):
    """Zarr's own writes never call fsync."""

    write_file: Callable[[Path, bytes], None]

    async def set(self, key: str, value: Buffer) -> None:
        await asyncio.to_thread(self.write_file, self.root / key, value.to_bytes())


def array_like(
    template: zarr.Array, shape: tuple[int, ...], root: Path, name: str, write_file: Callable[[Path, bytes], None]
) -> zarr.Array:
    """The array `name` under `root`, with this shape and the template's other metadata. Its own metadata is not read.

    Every chunk is written through `write_file`, even one that holds only the fill value.
    """
    store = _StoreWithWriter(root)
    store.write_file = write_file
    config: Any = {"write_empty_chunks": True}
    return zarr.Array(zarr.AsyncArray(_metadata(template, shape), StorePath(store, name), config))


def metadata_bytes(template: zarr.Array, shape: tuple[int, ...]) -> bytes:
    """The zarr.json of an array with this shape and the template's other metadata."""
    return _metadata(template, shape).to_buffer_dict(default_buffer_prototype())["zarr.json"].to_bytes()


def _metadata(template: zarr.Array, shape: tuple[int, ...]) -> Any:
    return template.metadata.update_shape(shape)
