"""Writing the file that `--output` names."""

import os
from collections.abc import Iterable
from pathlib import Path

from seedopt.atomic_write import atomic_write
from seedopt.errors import InputError, RunError
from seedopt.text import FilePath


def check_output(output: FilePath | None, inputs: Iterable[FilePath] = ()) -> None:
    """Refuse a path that can't be written, or that is one of the inputs. Call this before the work."""
    if output is None:
        return
    path = Path(output)
    if path.is_dir():
        raise InputError(f"--output {output} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {output}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {output}: permission denied")
    if path.exists() and any(os.path.exists(each) and path.samefile(each) for each in inputs):
        raise InputError(f"--output {output} would overwrite the input")


def write_output(output: FilePath, data: bytes | Iterable[bytes]) -> None:
    """Write the file, or to the device or pipe. An earlier file stays whole until the new one is complete."""
    path = Path(output)
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as stream:
                stream.writelines([data] if isinstance(data, bytes) else data)
        else:
            atomic_write(path.resolve(), data)
    except OSError as error:
        raise RunError(f"cannot write {output}: {error.strerror}") from None
