"""The ways to name a family: as seeds, as a tool's own, in a file, or as the best in a store."""

import contextlib
import os
import re
import string
from collections.abc import Iterable
from typing import Any

from seedopt.errors import InputError
from seedopt.formats.seed_files import read_family
from seedopt.seeds.alphabet import Alphabet
from seedopt.seeds.notation import Family, Seeds, parse_family
from seedopt.text import FilePath
from seedopt.tools import BUILT_IN_SEEDS, baseline

_WORD = re.compile(r"[^\s,;]+")


def family_from(seeds: Seeds | FilePath | None, file: FilePath | None, letters: str = "01T") -> Family:
    """Text that spells seeds is seeds, even if a file has that name."""
    if seeds is None and file is None:
        raise InputError("give the seeds either directly or in a file")
    if seeds is not None and file is not None:
        raise InputError("give the seeds either directly or in a file, not both")
    if file is not None:
        return _at_path(file, letters) if os.path.isdir(file) else read_family(file, letters)
    parts: list[Any] = list(seeds) if isinstance(seeds, Iterable) and not isinstance(seeds, str) else [seeds or ""]
    parts = [",".join(_at_path(part, letters)) if _is_path(part, letters) else part for part in parts]
    spelled = [_WORD.sub(lambda word: _spelled(word[0], letters), p) if isinstance(p, str) else p for p in parts]
    return parse_family(spelled, letters)


def named_family(source: Any, letters: str) -> Family:
    """The same, but a file wins over seeds of the same spelling, and None is no seeds."""
    if source is None:
        return ()
    return read_family(source, letters) if is_file(source) else family_from(source, None, letters)


def _is_path(source: object, letters: str) -> bool:
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    if baseline(source) or not (os.path.exists(source) or is_store(source)):
        return False
    with contextlib.suppress(InputError):
        return not parse_family(source, letters)
    return True


def _at_path(path: FilePath, letters: str) -> Family:
    if not (os.path.isdir(path) or os.fspath(path).rstrip("/").endswith(".zarr")):
        return read_family(path, letters)
    from seedopt.run.search.stored import existing_store, status_of

    if not (best := status_of(existing_store(path), top=1).best):
        raise InputError(f"the store {path} has no family yet")
    return best[0].seeds


def letters_for(alphabet: Alphabet) -> str:
    """The seed letters to read. T is always among them, so that a model without it can say what is wrong."""
    return "".join(dict.fromkeys("01T" + alphabet.seed_letters))


def _spelled(word: str, letters: str) -> str:
    if family := baseline(word):
        return ",".join(family)
    if len(set(word) & set(string.ascii_letters) - set(letters + "t")) > 2:
        names = ", ".join(BUILT_IN_SEEDS)
        raise InputError(
            f"{word[:60]!r} is neither a seed nor the name of a built-in one or of a file; the names are {names}"
        )
    return word


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isfile(source)


def is_store(source: object) -> bool:
    """Whether this is meant as the path of a store, and not as seeds or a file of them."""
    if isinstance(source, str) and not baseline(source):
        return os.path.isdir(source) or (("/" in source or source.endswith(".zarr")) and not os.path.exists(source))
    return isinstance(source, os.PathLike) and not is_file(source)
