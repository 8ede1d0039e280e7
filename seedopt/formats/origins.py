"""Where an alignment lies on its two sequences."""

import re
from collections.abc import Callable
from typing import NamedTuple

# A sequence's name, and the start and end on it.
Interval = tuple[bytes | None, int | None, int | None]

_MAX_DIGITS = 12
_GROUPED = re.compile(rb"[1-9]\d{0,2}([,.' ]\d{3})+")


class Origin(NamedTuple):
    """The first sequence is the target, subject or reference. What the format does not tell is None.

    Intervals are 0-based, half-open, and on the forward strand. AXT and LASTZ's tables count a reverse strand from
    the far end without giving the sequence's length, so those positions are negative, like Python's indexes.
    """

    name: bytes | None = None
    start: int | None = None
    end: int | None = None
    other_name: bytes | None = None
    other_start: int | None = None
    other_end: int | None = None


# Most uses need no origins, so a reader puts off parsing them.
Locator = Callable[[], Origin]
# What a reader yields: two rows, as `columns` describes them, and their origin.
Located = tuple[tuple[bytes, bytes], Locator]


def named(name: bytes) -> bytes | None:
    return None if name in (b"", b"*") else name


def ungrouped(field: bytes) -> bytes:
    """A whole number without the marks between its thousands."""
    return field.translate(None, b",.' ") if not field.isdigit() and _GROUPED.fullmatch(field) else field


def position(field: bytes) -> int | None:
    """A spreadsheet may have written 13 as 13.0, or 1500 as 1,500."""
    digits = field if field.isdigit() else re.sub(rb"[.,]0{1,2}$", b"", ungrouped(field))
    return int(digits) if digits.isdigit() and len(digits) <= _MAX_DIGITS else None


def closed_interval(name: bytes, first: bytes, last: bytes, from_far_end: bool = False) -> Interval:
    """From the 1-based positions of both ends, in either order."""
    one, other = position(first), position(last)
    if one is None or other is None:
        return named(name), None, None
    start, end = min(one, other) - 1, max(one, other)
    return (named(name), -end, -start) if from_far_end else (named(name), start, end)
