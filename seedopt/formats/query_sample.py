"""A random sample of the user's queries, from FASTA or FASTQ files of any size, in bounded memory."""

import hashlib
import itertools
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from seedopt.errors import InputError
from seedopt.formats.line_reader import Source, opened
from seedopt.tools.program import Queries

_MAX_LETTERS, _MAX_RECORDS = 24 * 10**6, 250_000

# A sequence and its qualities, which FASTA leaves empty.
Read = tuple[bytes, bytes]
# A read, a pair of mates, or a piece of a long sequence.
Query = tuple[Read, ...]


class QuerySample(NamedTuple):
    """Two parts that share no query, each in random order. So the start of a part is a random sample too."""

    queries: Queries
    choosing: list[Query]
    confirming: list[Query]
    # Tells these files from others.
    digest: str


def sample_queries(paths: Sequence[str], piece_length: int, random_seed: int) -> QuerySample:
    """Each query gets a random key, and those with the lowest keys are kept."""
    draw, digest = random.Random(random_seed).random, hashlib.sha256()
    kept: list[tuple[float, Query]] = []
    limit, held = 1.0, 0
    records = letters = longest = 0
    for record in _records(paths):
        size = letters_in(record)
        records, letters, longest = records + 1, letters + size, max(longest, size)
        for query in _pieces(record, piece_length) if size > piece_length else (record,):
            if (key := draw()) < limit and size:
                kept.append((key, query))
                held += letters_in(query)
                if held > _MAX_LETTERS or len(kept) > _MAX_RECORDS:
                    limit *= 0.8
                    kept = [each for each in kept if each[0] < limit]
                    held = sum(letters_in(query) for _, query in kept)
    ordered = [query for _, query in sorted(kept, key=lambda each: each[0])]
    for query in ordered:
        digest.update(query[0][0])
    queries = Queries(tuple(paths), records, letters, longest)
    return QuerySample(queries, ordered[::2], ordered[1::2], f"{records}-{letters}-{digest.hexdigest()[:16]}")


def letters_in(query: Query) -> int:
    return len(query[0][0]) if len(query) == 1 else len(query[0][0]) + len(query[1][0])


class QueryFiles(NamedTuple):
    """The text of a file for each mate. A query is named by its number, and a mate gets /1 or /2 after that."""

    texts: list[bytes]
    queries: int
    letters: int

    @classmethod
    def of(cls, queries: Sequence[Query], backwards: bool = False) -> "QueryFiles":
        return cls(_texts(queries, backwards), len(queries), sum(map(letters_in, queries)))


def _texts(queries: Sequence[Query], backwards: bool) -> list[bytes]:
    files, step = [], -1 if backwards else 1
    for mate, reads in enumerate(zip(*queries, strict=True), 1):
        suffix = b"/%d" % mate if len(queries[0]) > 1 else b""
        # Trimming can leave a mate empty.
        records, is_fastq = [], any(qualities for _, qualities in reads)
        for number, (letters, qualities) in enumerate(reads):
            if is_fastq:
                records.append(b"@%d%b\n%b\n+\n%b\n" % (number, suffix, letters[::step], qualities[::step]))
            else:
                records.append(b">%d%b\n%b\n" % (number, suffix, letters[::step]))
        files.append(b"".join(records))
    return files


def _pieces(record: Query, length: int) -> Iterator[Query]:
    """Mates stay whole."""
    if len(record) > 1:
        yield record
        return
    ((letters, qualities),) = record
    count = -(-len(letters) // length)
    for start, end in itertools.pairwise(len(letters) * index // count for index in range(count + 1)):
        yield ((letters[start:end], qualities[start:end]),)


def _records(paths: Sequence[str]) -> Iterator[Query]:
    for record in itertools.zip_longest(*map(_reads, paths)):
        if None in record:
            raise InputError(f"two --query files are taken as mates, but {paths[record.index(None)]} has fewer records")
        yield record


def _reads(path: str) -> Iterator[Read]:
    with opened(path) as source:
        lines = source.lines()
        number, line = next(lines, (0, b""))
        if not line.startswith((b">", b"@")):
            raise InputError(f"{source.name} is not FASTA or FASTQ" if line else f"{source.name} has no sequences")
        yield from _fasta(lines) if line.startswith(b">") else _fastq(source, lines, number)


def _fasta(lines: Iterator[tuple[int, bytes]]) -> Iterator[Read]:
    letters = bytearray()
    for _, line in lines:
        if line.startswith(b">"):
            yield bytes(letters), b""
            letters.clear()
        else:
            letters += line
    yield bytes(letters), b""


def _fastq(source: Source, lines: Iterator[tuple[int, bytes]], number: int) -> Iterator[Read]:
    """A record may have several lines of each kind. Qualities may begin like a comment, or like a header."""
    source.is_data = lambda line: True
    while True:
        letters = qualities = b""
        for _, line in lines:
            if line.startswith(b"+"):
                break
            letters += line
        else:
            raise source.truncated(number, "this record has no qualities")
        while len(qualities) < len(letters) and (following := next(lines, None)):
            qualities += following[1]
        if len(qualities) != len(letters):
            raise source.fault(number, f"this record has {len(letters)} letters and {len(qualities)} qualities")
        yield letters, qualities
        number, line = next(lines, (0, b""))
        if not line:
            return
        if not line.startswith(b"@"):
            raise source.fault(number, "expected the @ with which a record of FASTQ begins")
