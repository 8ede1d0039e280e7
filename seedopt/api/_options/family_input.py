"""The ways to name a family: as seeds, as a tool's own, in a file, or as the best in a store."""

import os
import re
import string
from collections.abc import Iterable

from seedopt.errors import InputError
from seedopt.formats.baselines import BASELINES, baseline
from seedopt.formats.seed_files import read_family
from seedopt.seeds.alphabet import Alphabet
from seedopt.seeds.notation import Family, Seeds, parse_family
from seedopt.text import FilePath

_WORD = re.compile(r"[^\s,;]+")


def family_from(seeds: Seeds | None, file: FilePath | None, letters: str = "01T") -> Family:
    if (seeds is None) == (file is None):
        raise InputError("give the seeds either directly or in a file" + ", not both" * (seeds is not None))
    if file is not None:
        return read_family(file, letters)
    parts = list(seeds) if isinstance(seeds, Iterable) and not isinstance(seeds, str) else [seeds or ""]
    spelled = [_WORD.sub(lambda word: _spelled(word[0], letters), p) if isinstance(p, str) else p for p in parts]
    return parse_family(spelled, letters)


def letters_for(alphabet: Alphabet) -> str:
    """The seed letters to read. T is always among them, so that a model without it can say what is wrong."""
    return "".join(dict.fromkeys("01T" + alphabet.seed_letters))


def _spelled(word: str, letters: str) -> str:
    if family := baseline(word):
        return ",".join(family)
    if len(set(word) & set(string.ascii_letters) - set(letters + "t")) > 2:
        hint = "a file goes after --file" if os.path.isfile(word) else f"the names are {', '.join(BASELINES)}"
        raise InputError(f"{word[:60]!r} is neither a seed nor the name of a built-in one; {hint}")
    return word


def is_store(source: object) -> bool:
    """Whether this is meant as the path of a store, and not as seeds."""
    if isinstance(source, str) and not baseline(source):
        return os.path.isdir(source) or "/" in source or source.endswith(".zarr")
    return isinstance(source, os.PathLike)
