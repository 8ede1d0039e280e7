"""Times and sizes as each batch system reads them. The same text can mean different amounts to two of them."""

import re
from decimal import Decimal

from seedopt.errors import InputError
from seedopt.text import parse_duration, parse_size

# The seconds that each field stands for, in a time of one field, of two, and so on. Grid Engine defines no time of two
# fields. LSF has none of three, but hours:minutes:seconds can't be mistaken.
_TIME_FIELDS = {
    "slurm": [(60,), (60, 1), (3_600, 60, 1)],
    "pbs": [(1,), (60, 1), (3_600, 60, 1), (86_400, 3_600, 60, 1)],
    "sge": [(1,), (3_600, 60, 1)],
    "lsf": [(60,), (3_600, 60), (3_600, 60, 1)],
}
_TIME_WORDS = r"(?<=[\d\s])(days?|hours?|hrs?|minutes?|mins?|seconds?|secs?)(?![a-z])"
_TIME_ADVICE = 'write it with units, such as "4h", "90m" or "1d12h"'
_MAX_DAYS = 366
MIN_JOB_BYTES = 2**29


def walltime_seconds(kind: str, value: str) -> float:
    """The time limit that `value` stands for under this kind of batch system."""
    seconds = _seconds(kind, value)
    if seconds == 0:
        raise InputError(f"walltime {value!r} sets no limit, and the jobs need one; {_TIME_ADVICE}")
    if seconds < 60:
        raise InputError(
            f"walltime must be at least a minute, and {value!r} is {seconds:g} s under {kind.upper()}; {_TIME_ADVICE}"
        )
    if seconds > _MAX_DAYS * 86_400:
        raise InputError(f"walltime {value!r} is more than {_MAX_DAYS} days under {kind.upper()}; {_TIME_ADVICE}")
    return seconds


def _seconds(kind: str, value: str) -> float:
    text = value.strip().lower()
    if text in ("unlimited", "infinite", "infinity", "-1"):
        return 0
    if kind == "sge" and re.fullmatch(r"\d*:\d*:\d*", text):
        text = ":".join(field or "0" for field in text.split(":"))
    if re.fullmatch(r"\d+(:\d+)*|\d+:\d+(:\d+)+\.\d+", text):
        fields = text.split(":")
        for units in _TIME_FIELDS[kind]:
            if len(units) == len(fields):
                return sum(float(field) * unit for field, unit in zip(fields, units, strict=True))
    # What is left must name its units, or be SLURM's days-hours[:minutes[:seconds]], which has no other meaning.
    if re.fullmatch(r"[\d:.,\s]+", text):
        raise InputError(f"walltime {value!r} is ambiguous under {kind.upper()}; {_TIME_ADVICE}")
    try:
        return parse_duration("walltime", re.sub(_TIME_WORDS, lambda word: word[0][0], text))
    except InputError:
        raise InputError(f"walltime {value!r} is not a time limit; {_TIME_ADVICE}") from None


def walltime_text(kind: str, seconds: int) -> str:
    """A time limit as a job script states it. LSF counts whole minutes."""
    if kind == "lsf":
        return "{:02}:{:02}".format(*divmod(-(-seconds // 60), 60))
    return f"{seconds // 3_600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def memory_bytes(kind: str, value: str) -> int:
    """The memory that `value` stands for under this kind of batch system."""
    text, advice = value.strip(), 'write it with its unit, such as "32G"'
    size = parse_size("memory", text)
    if re.fullmatch(r"[\d.]+", text):
        if kind == "lsf":
            raise InputError(f"memory {value!r} is ambiguous under LSF, where each site chooses the unit; {advice}")
        # SLURM counts megabytes. No node has so many that the number would also do as a count of bytes.
        size = int(Decimal(text) * 2**20) if kind == "slurm" and size < MIN_JOB_BYTES else size
    elif kind == "sge" and (match := re.fullmatch(r"([\d.]+)\s*([kmgt])", text)):
        # Grid Engine's lower-case units are powers of 1,000.
        size = int(Decimal(match[1]) * 1_000 ** " kmgt".index(match[2]))
    if size < MIN_JOB_BYTES:
        raise InputError(f"memory must be at least 512M, and {value!r} is less under {kind.upper()}; {advice}")
    return size
