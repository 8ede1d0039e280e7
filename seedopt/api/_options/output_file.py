"""Writing the file that `--output` names."""

import os
from collections.abc import Iterable
from pathlib import Path

from seedopt.errors import InputError, RunError
from seedopt.text import FilePath


def check_output(output: FilePath | None, inputs: Iterable[FilePath] = ()) -> None:
    """Before the work, so that none is wasted."""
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


def write_output(output: FilePath, data: bytes) -> None:
    """An earlier file stays whole unless the new one is complete."""
    path = Path(output)
    partial = path.resolve().with_name(f".{os.urandom(8).hex()}.partial")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
        else:
            partial.write_bytes(data)
            partial.replace(path.resolve())
    except OSError as error:
        raise RunError(f"cannot write {output}: {error.strerror}") from None
    finally:
        if partial.exists():
            partial.unlink()
