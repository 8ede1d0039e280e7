"""Replacing a file in one step, so that a reader or a crash finds either the old contents or the new."""

import contextlib
import errno
import os
from collections.abc import Callable, Iterable
from pathlib import Path

# The suffix of a file that is still being written. Only a killed process leaves one behind.
PARTIAL = ".partial"
# Some network file systems can't sync a folder, and have no need to.
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)


def atomic_write(
    path: Path,
    data: bytes | Iterable[bytes],
    *,
    scratch: Path | None = None,
    sync: bool = False,
    mode: int = 0o666,
    before_rename: Callable[[], None] = lambda: None,
) -> None:
    """Write `data`, or each of its pieces, to a temporary file, and rename that to `path`.

    Args:
        scratch: The folder for the temporary file, on the same file system. By default it is that of `path`.
        sync: Also survive a power cut: the contents reach the disk before the rename, and the rename before returning.
        mode: The permissions, less the umask. The file has them from its first byte.
        before_rename: Called once the temporary file is complete. It may raise, to leave `path` as it is.

    Raises:
        OSError: The file could not be written. No temporary file is left.
    """
    partial = (scratch or path.parent) / f".{os.urandom(8).hex()}{PARTIAL}"
    try:
        descriptor = os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
        try:
            for piece in [data] if isinstance(data, bytes | bytearray | memoryview) else data:
                rest = memoryview(piece)
                while rest:
                    rest = rest[os.write(descriptor, rest) :]
            if sync:
                os.fsync(descriptor)
        finally:
            os.close(descriptor)
        before_rename()
        os.replace(partial, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(partial)
        raise
    if sync:
        sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    """Make the names in a folder survive a power cut."""
    try:
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
