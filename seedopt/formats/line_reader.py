"""A large text file as numbered lines of bytes, however it was compressed or encoded."""

import bz2
import codecs
import collections
import contextlib
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal

from seedopt.errors import InputError
from seedopt.text import FilePath, encoding_of

Lines = Iterator[tuple[int, bytes]]

_BLOCK = 2**20
_HEAD = 512
_COMMENTS = b"#;"
_MAX_COMMENTS = 1_000
_BOM = codecs.BOM_UTF8


class NoAlignmentsError(InputError):
    """A file is sound, but has no alignment of the kind that was asked for. `skipped` counts its records."""

    def __init__(self, message: str, skipped: Mapping[str, int] | None = None) -> None:
        super().__init__(message)
        self.skipped = dict(skipped or {})


class IncompleteError(ValueError):
    """A record lacks something, as it would if the file had been cut there."""


class Source:
    """An open input file.

    `head` is the start of the contents, by which to tell a binary format. `comments` has the comment lines that
    `lines` has passed over, and `is_data` says which lines only begin like one. Readers count the records that they
    leave out in `skipped`, by the reason, and the parts of records in `unused`, by a noun. They
    set `molecule` if something other than the letters tells it, such as a header or coordinates in codons.
    """

    def __init__(self, name: str, stream: Any, damage: tuple[type[Exception], ...] = ()) -> None:
        self.name, self._stream = name, stream
        self._damage: tuple[type[Exception], ...] = (OSError, zlib.error, lzma.LZMAError, *damage)
        self._lines_read, self._unterminated = 0, 0
        self.comments: list[bytes] = []
        self.is_data: Callable[[bytes], bool] = lambda line: False
        self.skipped, self.unused = collections.Counter[str](), collections.Counter[str]()
        self.records_like_comments, self.may_have_inserts = 0, False
        self.molecule: Literal["DNA", "protein"] | None = None
        self.head = self._read(self._stream.read, _HEAD)

    def fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line:,}: {cause}")

    def ends_within(self, line: int) -> bool:
        """Whether this is the last line, and has no newline."""
        return line == self._unterminated > 0

    def ends_after(self, line: int) -> bool:
        """Whether not even a blank line follows this one, once all have been read."""
        return line >= max(self._lines_read, self._unterminated)

    def truncated(self, line: int, cause: str) -> InputError:
        return self.fault(line, f"{cause}; the file ends within this record, so it is truncated")

    def incomplete(self, line: int, cause: str, advice: str = "") -> InputError:
        """The error for a line that lacks something. It blames truncation only if the file stops in that line."""
        if self.ends_within(line):
            return self.truncated(line, cause)
        return self.fault(line, f"{cause}; {advice}" if advice else cause)

    def lines(self) -> Lines:
        """The lines that are neither blank nor comments, without white space at either end."""
        unfinished: list[bytes] = []
        for block in self._blocks():
            *whole, last = block.split(b"\n")
            if whole:
                whole[0], unfinished = b"".join([*unfinished, whole[0]]), []
                for number, line in enumerate(whole, self._lines_read + 1):
                    if not (line := line.strip()):
                        continue
                    if line[0] not in _COMMENTS or self.is_data(line):
                        yield number, line
                    elif len(self.comments) < _MAX_COMMENTS:
                        self.comments.append(line)
                self._lines_read += len(whole)
            unfinished.append(last)
        line = b"".join(unfinished).rstrip(b"\x1a").strip()
        if line and (line[0] not in _COMMENTS or self.is_data(line)):
            self._unterminated = self._lines_read + 1
            yield self._unterminated, line

    def _blocks(self) -> Iterator[bytes]:
        """The contents in UTF-8, with plain newlines."""
        encoding = encoding_of(self.head)
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        block, split_ending = self.head, False
        while block:
            if encoding != "utf-8":
                block = decoder.decode(block).encode()
            if split_ending and block.startswith(b"\n"):
                block = block[1:]
            split_ending = block.endswith(b"\r")
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if not block.isascii():
                block = block.replace(_BOM, b"").replace("\xa0".encode(), b" ")
            if block.endswith(b"\n\0"):  # So ends an entry that was taken from a database of MMseqs2 or HH-suite.
                block = block[:-1]
            if b"\0" in block:
                raise self.fault(self._lines_read + 1 + block.count(b"\n", 0, block.index(0)), "this is not text")
            yield block
            block = self._read(self._stream.read1, _BLOCK)

    def _read(self, read: Callable[[int], bytes], size: int) -> bytes:
        try:
            return read(size)
        except EOFError:
            raise self.fault(self._lines_read + 1, "the compressed file is truncated") from None
        except self._damage as error:
            raise self.fault(self._lines_read + 1, f"cannot read on ({error})") from None


@contextlib.contextmanager
def opened(path: FilePath) -> Iterator[Source]:
    """Open a file, or standard input for "-", and undo any compression."""
    with contextlib.ExitStack() as stack:
        try:
            stream: Any = sys.stdin.buffer if os.fspath(path) == "-" else stack.enter_context(open(path, "rb"))
            head = stream.peek(8)
        except (OSError, io.UnsupportedOperation) as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        damage: tuple[type[Exception], ...] = ()
        if head.startswith(b"\x1f\x8b"):
            stream = stack.enter_context(gzip.open(stream))
        elif re.match(rb"BZh[1-9][1\x17]", head):
            stream = stack.enter_context(bz2.open(stream))
        elif head.startswith(b"\xfd7zXZ"):
            stream = stack.enter_context(lzma.open(stream))
        elif re.match(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", head):  # pzstd begins with a skippable frame.
            if sys.version_info >= (3, 14):
                from compression import zstd
            else:
                from backports import zstd
            # The default window is too small for `zstd --long=31`.
            stream = stack.enter_context(zstd.open(stream, options={zstd.DecompressionParameter.window_log_max: 31}))
            damage = (zstd.ZstdError,)
        yield Source(name_of(path), stream, damage)


def paths_of(files: FilePath | Any) -> tuple[FilePath, ...]:
    """One path or several, checked before any of them is read."""
    try:
        paths = (files,) if isinstance(files, str | bytes | os.PathLike) else tuple(files)
        names = [os.fsdecode(path) for path in paths]
    except TypeError:
        raise InputError(f"expected the path of a file, or a list of paths, not {files!r}") from None
    if not names:
        raise InputError("the list of files is empty")
    if names.count("-") > 1:
        raise InputError("standard input (-) can be read only once")
    return tuple(names)


def name_of(path: FilePath) -> str:
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def shown(text: bytes) -> str:
    """The start of some text, quoted for a message."""
    return repr(text[:40].decode(errors="replace") + "..." * (len(text) > 40))
