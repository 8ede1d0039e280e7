"""Reading the files and quantities that people type, and writing quantities back."""

import codecs
import math
import os
import re
import sys
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from seedopt.errors import InputError
from seedopt.limits import MAX_FILE_BYTES

FilePath = str | os.PathLike[str]
# One file of alignments or several; or pairs of aligned rows, each of which is text, bytes or an array of letters.
AlignmentInput = FilePath | Iterable[FilePath] | Iterable[Iterable[Any]]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)"
_UNIT_WORD = re.compile(r"(?:sec(?:ond)?|min(?:ute)?|h(?:ou)?r|day)s?")
_SECONDS = {"d": 86_400, "h": 3_600, "m": 60, "s": 1}


def read_text(path: FilePath) -> str:
    """The text of a small file, or of standard input for "-", with plain newlines."""
    try:
        if os.fspath(path) == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {format_size(MAX_FILE_BYTES)}")
    # Only comments may hold more than ASCII, so a legacy code page does no harm.
    text = data.decode(encoding_of(data), errors="replace").replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 2 and data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def parse_probability(name: str, value: float | str) -> float:
    """A probability given as 0.7 or as "70%"."""
    text = str(value).strip()
    try:
        number = float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(text)
    except (ArithmeticError, ValueError):
        raise InputError(f"{name} must be a probability such as 0.7 or 70%, not {text!r}") from None
    if 1 < number <= 100 and not text.endswith("%"):
        raise InputError(f"{name} {text} is above 1; write {number / 100:g} or {number:g}%")
    if not 0 <= number <= 1:
        raise InputError(f"{name} must be between 0 and 1, not {text}")
    return number


def parse_duration(name: str, value: float | str) -> float:
    """Seconds, from a number, from units ("1h30m", "10min") or from SLURM's forms ("1-00:00:00")."""
    text = str(value).strip().lower().replace(" ", "")
    text = _UNIT_WORD.sub(lambda word: word[0][0], text)
    seconds = math.nan
    if re.fullmatch(_NUMBER, text):
        seconds = float(text)
    elif re.fullmatch(rf"(?:{_NUMBER}[dhms])+", text):
        seconds = sum(float(n) * _SECONDS[unit] for n, unit in re.findall(rf"({_NUMBER})([dhms])", text))
    elif match := re.fullmatch(r"(\d+)-(\d+(?::\d+){0,2})", text):
        fields = [match[1], *match[2].split(":")]
        seconds = sum(float(n) * unit for n, unit in zip(fields, _SECONDS.values(), strict=False))
    elif re.fullmatch(r"\d+(?::\d+){1,2}", text):
        seconds = sum(float(n) * 60**power for power, n in enumerate(reversed(text.split(":"))))
    if not 0 < seconds < math.inf:
        raise InputError(f"{name} must be a positive time such as 90s, 30m, 12h or 1-00:00:00, not {value!r}")
    return float(seconds)


def parse_size(name: str, value: int | str) -> int:
    """Bytes, from a number or from "500M" or "2GB". Units are powers of 1,024, as in SLURM."""
    match = re.fullmatch(rf"({_NUMBER})\s*(?:([kmgt])i?)?b?", str(value).strip().lower())
    if not match:
        raise InputError(f"{name} must be a size such as 500M or 2G, not {value!r}")
    return int(Decimal(match[1]) * 1024 ** " kmgt".index(match[2] or " "))


def format_size(size: int) -> str:
    return f"{size / 2**30:.3g} GiB" if size >= 1000 * 2**20 else f"{size / 2**20:.3g} MiB"


def format_count(count: int) -> str:
    """An integer in full, or in scientific notation if it is too long to read."""
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.2e}"


def format_duration(seconds: float | Decimal) -> str:
    for unit, size, most in [("s", 1, 120), ("min", 60, 120), ("h", 3_600, 72), ("days", 86_400, 730)]:
        if seconds < size * most:
            return f"{seconds / size:.0f} {unit}"
    return f"{format_count(int(Decimal(seconds) / 31_557_600))} years"


def format_cpu_time(seconds: float) -> str:
    """With enough digits to compare two short runs."""
    return f"{seconds:.3g} s" if seconds < 100 else format_duration(seconds)


def format_time_flag(seconds: float) -> str:
    """A budget of at least this long, as a user would type it: "--time 40s"."""
    unit = next(unit for unit, size in _SECONDS.items() if seconds >= 2 * size or size == 1)
    return f"--time {math.ceil(seconds / _SECONDS[unit])}{unit}"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """A count with its noun: "1 seed", "4 seeds"."""
    return f"{format_count(count)} {singular if count == 1 else plural or singular + 's'}"


def printable(text: str) -> str:
    """With escapes for whatever would break a line of a table, or speak to the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
