"""The standard streams of the command line. No control character passes them, whichever code prints it."""

import io
import os
import re
import sys
from typing import Any, TextIO

from seedopt.text import printable

# Unicode's control characters but for tab and newline, its line separators, and those that reorder text.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")
# Bytes of a name that were not UTF-8. Some are control codes to a terminal, or join up to spell one.
_RAW_BYTES = re.compile(r"[\udc80-\udcff]")


def escaped(text: str) -> str:
    """With each control character written as in Python, such as \\x1b."""
    return _CONTROLS.sub(lambda found: printable(found[0]), text)


class _EscapingStream:
    def __init__(self, stream: TextIO) -> None:
        self.unescaped, self._is_terminal = stream, stream.isatty()

    def write(self, text: str) -> int:
        shown = escaped(text)
        if self._is_terminal:
            shown = _RAW_BYTES.sub(lambda found: printable(found[0]), shown)
        self.unescaped.write(shown)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unescaped, name)


def prepare_streams() -> None:
    _open_closed_streams()
    # A file or a pipe gets the names of files and sequences as the bytes that they were, in any encoding.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="surrogateescape")
    sys.stdout, sys.stderr = _EscapingStream(sys.stdout), _EscapingStream(sys.stderr)


def stream_for_bars() -> TextIO:
    """Standard error as it is, for a progress bar, which moves the cursor."""
    return getattr(sys.stderr, "unescaped", sys.stderr)


def _open_closed_streams() -> None:
    """Let a closed standard stream be the null device. Its descriptor would otherwise go to some file of a store."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            os.set_inheritable(number, True)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", errors="backslashreplace"))
