"""A large text file as numbered lines of bytes, however it was compressed or encoded."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from seedopt.errors import InputError
from seedopt.text import FilePath, encoding_of

Lines = Iterator[tuple[int, bytes]]

_BLOCK = 2**20
_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_COMMENTS = b"#;"
_BOM = codecs.BOM_UTF8


class Source:
    """`head` is the start of the contents, by which to tell a binary format."""

    def __init__(self, name: str, stream: Any) -> None:
        self.name, self._stream, self._lines_read = name, stream, 0
        self.head = self._read(16)

    def fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line:,}: {cause}")

    def lines(self) -> Lines:
        """Without white space at either end, and without the blank ones and the comments."""
        unfinished: list[bytes] = []
        for block in self._blocks():
            *whole, last = block.split(b"\n")
            if whole:
                whole[0], unfinished = b"".join([*unfinished, whole[0]]), []
                for number, line in enumerate(whole, self._lines_read + 1):
                    if (line := line.strip()) and line[0] not in _COMMENTS:
                        yield number, line
                self._lines_read += len(whole)
            unfinished.append(last)
        if (line := b"".join(unfinished).rstrip(b"\x1a").strip()) and line[0] not in _COMMENTS:
            yield self._lines_read + 1, line

    def _blocks(self) -> Iterator[bytes]:
        """In UTF-8, with plain newlines."""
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
            if b"\0" in block:
                raise self.fault(self._lines_read + 1 + block.count(b"\n", 0, block.index(0)), "this is not text")
            yield block
            block = self._read(_BLOCK)

    def _read(self, size: int) -> bytes:
        try:
            return self._stream.read1(size) if size == _BLOCK else self._stream.read(size)
        except EOFError:
            raise self.fault(self._lines_read + 1, "the compressed file is truncated") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise self.fault(self._lines_read + 1, f"cannot read on ({error})") from None


@contextlib.contextmanager
def opened(path: FilePath) -> Iterator[Source]:
    """A file, or standard input for "-"."""
    piped = os.fspath(path) == "-"
    with contextlib.ExitStack() as stack:
        try:
            stream: Any = sys.stdin.buffer if piped else stack.enter_context(open(path, "rb"))
            head = stream.peek(8)
        except (OSError, io.UnsupportedOperation) as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        for mark, opener in _OPENERS.items():
            if head.startswith(mark):
                stream = stack.enter_context(opener(stream))
        yield Source("standard input" if piped else os.fspath(path), stream)


def shown(text: bytes) -> str:
    """For a message."""
    return repr(text[:40].decode(errors="replace") + "..." * (len(text) > 40))
