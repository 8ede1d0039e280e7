"""Telling the user what was read from a file, and warning when much of it was left out or looks wrong."""

import logging
import shlex

from seedopt.advice import advised, is_available
from seedopt.formats.coding import Tally
from seedopt.formats.line_reader import Source
from seedopt.formats.unusable import SENSITIVE_MAPPING
from seedopt.text import counted

log = logging.getLogger(__name__)

_MAX_COLUMNS_LOST, _MAX_RECORDS_LOST, _MIN_IN_WINDOWS = 0.2, 0.5, 0.25


def skipped_records(source: Source, tally: Tally) -> dict[str, int]:
    """How many were left out, by the reason."""
    reasons = {**source.skipped, "outside the identity range": tally.out_of_range}
    return {reason: count for reason, count in reasons.items() if count}


def report_alignments(source: Source, format_name: str, tally: Tally) -> None:
    name, skipped = source.name, source.skipped
    records_left_out = [f"{count:,} {reason}" for reason, count in skipped_records(source, tally).items()]
    parts = {**source.unused, "insert column": tally.inserts}
    left_out = ", ".join(records_left_out + [counted(count, noun) for noun, count in parts.items() if count])
    used = f"{counted(tally.alignments - tally.out_of_range, 'alignment')}, {counted(tally.columns, 'column')}"
    if tally.residues:
        reduction = "--reduction" if is_available("--reduction") else "reduction"
        used += f" of protein ({reduction} {shlex.quote(tally.residues.name)})"
    log.info("Read %s as %s: %s%s.", name, format_name, used, f"; left out {left_out}" if left_out else "")
    if count := source.records_like_comments:
        _warn(
            name, f"{counted(count, 'record')} began with # or ;, which was read as part of a name and not as a comment"
        )
    if source.may_have_inserts and not tally.masked:
        report_lower_case(name, "give --skip-masked")
    lost = sum(skipped.values())
    if lost > _MAX_RECORDS_LOST * (records := lost + tally.alignments):
        _warn(name, f"{lost:,} of the {records:,} records were left out ({'; '.join(skipped)})")
    aligned = tally.columns + tally.ambiguous + tally.dots + tally.masked
    for count, what in [
        (
            tally.ambiguous,
            "have X or another ambiguous residue" if tally.residues else "have N or another ambiguous base",
        ),
        (tally.dots, "have a base opposite a dot, and the dots were read as gaps"),
    ]:
        if count > _MAX_COLUMNS_LOST * aligned:
            _warn(name, f"{count / aligned:.0%} of the columns were left out, as they {what}")
    if tally.matches < tally.unrelated_identity * tally.columns:
        identity = tally.matches / tally.columns
        _warn(name, f"the identity is {identity:.0%}, about that of unrelated sequences; check that they are aligned")
    elif tally.unrelated > _MAX_COLUMNS_LOST * tally.columns:
        share = f"{tally.unrelated / tally.columns:.0%} of the columns"
        finding = f"{share} are in alignments with about the identity of unrelated sequences"
        _warn(name, advised(finding, f"--min-identity {tally.unrelated_identity} leaves those out"))


def report_mapper_bias(name: str, alignments: int, unmapped: int) -> None:
    """A mapper misses the reads that differ most, and clips the ends that do."""
    if unmapped:
        missed = f"Beside {counted(alignments, 'alignment')}, it has {counted(unmapped, 'unmapped record')}."
    else:
        missed = "It has no unmapped records, so any reads that were missed can't be counted."
    log.warning(
        "Warning: %s holds what a mapper found, which is a biased sample: the reads that differ most are missed, "
        "so the identity may be too high. %s For DNA, %s misses fewer than the defaults do.",
        name,
        missed,
        SENSITIVE_MAPPING,
    )


def report_lower_case(name: str, remedy: str) -> None:
    _warn(name, f"lower case was read as masking; if it marks inserts, {remedy}")


def report_masking(name: str, format_name: str, keeps_case: bool, tally: Tally) -> None:
    """Say whether --skip-masked could do its work."""
    if not keeps_case:
        _warn(name, f"{format_name} does not carry the masking of both sequences; --skip-masked needs MAF or AXT")
    elif not tally.masked:
        _warn(name, "no aligned base is masked (in lower case), so --skip-masked left nothing out")
    else:
        log.info("Left out %s as masked.", counted(tally.masked, "column"))


def report_windows(name: str, length: int, windows: int, columns: int) -> None:
    if 0 < windows * length < _MIN_IN_WINDOWS * columns:
        share = f"{100 * windows * length / columns:.2g}%"
        _warn(name, f"only {share} of the columns are in windows; the rest are in runs shorter than --length {length}")


def report_sequences(name: str, records: int, letters: int, bases: int) -> None:
    log.info("Read %s as FASTA: %s, %s.", name, counted(records, "record"), counted(bases, "base"))
    if letters - bases > _MAX_COLUMNS_LOST * letters:
        _warn(name, f"{1 - bases / letters:.0%} of the letters were left out, as they are N, ambiguous bases or gaps")


def _warn(name: str, finding: str) -> None:
    log.warning("Warning: in %s, %s.", name, finding)
