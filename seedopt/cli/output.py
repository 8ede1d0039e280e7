"""Results on standard output and messages on standard error, as text that fits a terminal."""

import contextlib
import json
import shutil
import sys
import textwrap
from collections.abc import Callable
from typing import Any, TextIO

import click

from seedopt.cli.streams import escaped
from seedopt.text import printable


def show(result: Any, as_json: bool, describe: Callable[[Any], str] = str) -> None:
    text = json.dumps(result.to_dict()) if as_json else describe(result)
    click.echo(text if as_json else fitted(escaped(text), sys.stdout))


def tell(message: str) -> None:
    """Print a message. It is one line, so a line break in it is from a name or a file, and is escaped with the rest.

    Standard error is looked up each time, as the progress bar replaces it while it is shown.
    """
    with contextlib.suppress(OSError):
        print(fitted(printable(message), sys.stderr), file=sys.stderr, flush=True)


def fitted(text: str, stream: TextIO) -> str:
    """Wrapped for a terminal. A log or a pipe gets whole lines."""
    return wrapped(text, shutil.get_terminal_size().columns) if stream.isatty() else text


def wrapped(text: str, width: int) -> str:
    """With sentences broken between words. Tables, and flags that are to be pasted, stay as they are."""
    lines = (
        textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
        if line[:1].isupper() and "  " not in line
        else line
        for line in text.split("\n")
    )
    return "\n".join(lines)
