"""Replacing a file in one step, so that a reader or a crash finds either the old contents or the new."""

import contextlib
import os
from pathlib import Path

# The suffix of a file that is still being written. Only a killed process leaves one behind.
PARTIAL = ".partial"


def atomic_write(
    path: Path, data: bytes, *, scratch: Path | None = None, sync: bool = False, mode: int = 0o666
) -> None:
    """Write `data` to a temporary file, and rename that to `path`.

    Args:
        scratch: The folder for the temporary file, on the same file system. By default it is that of `path`.
        sync: Also survive a power cut: the contents reach the disk before the rename, and the rename before returning.
        mode: The permissions, less the umask. The file has them from its first byte.

    Raises:
        OSError: The file could not be written. No temporary file is left.
    """
    partial = (scratch or path.parent) / f".{os.urandom(8).hex()}{PARTIAL}"
    try:
        with open(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(data)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise
    if sync:
        _sync_folder(path.parent)


def _sync_folder(path: Path) -> None:
    folder = os.open(path, os.O_RDONLY)
    try:
        # Some network file systems can't sync a folder, and have no need to.
        with contextlib.suppress(OSError):
            os.fsync(folder)
    finally:
        os.close(folder)
