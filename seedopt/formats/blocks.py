"""Checking a block of a multiple alignment, for the formats that say where one ends."""

from seedopt.formats import dots
from seedopt.formats.fasta import Sequence
from seedopt.formats.line_reader import Source


def check_lengths(source: Source, rows: list[Sequence], cut_at: int = 0) -> None:
    """`cut_at` is the block's last line, if the file may have been cut there."""
    for row in rows:
        if len(row.letters) != len(rows[0].letters):
            cause = f"the rows have {len(rows[0].letters):,} and {len(row.letters):,} columns"
            raise source.truncated(cut_at, cause) if cut_at else source.fault(row.line, cause)


def with_dots_resolved(rows: list[Sequence]) -> list[Sequence]:
    """The rows with any dots for identity filled in."""
    reference = next((row.letters for row in rows if b"." not in row.letters), b"")
    resolved = [row._replace(letters=dots.resolved(row.letters, reference)) for row in rows]
    # If one row is padded with dots, all are.
    return rows if any(b"." in row.letters for row in resolved) else resolved
