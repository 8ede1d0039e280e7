"""Where a table keeps its alignments, and checking each against the numbers on the same line."""

import dataclasses
import math
import re
from typing import NamedTuple

import numpy as np

from seedopt.formats import cigar, dots, residues
from seedopt.formats.columns import DIFFERENT, SAME, UNKNOWN, Rows
from seedopt.formats.line_reader import IncompleteError, shown
from seedopt.formats.origins import Interval, Origin, closed_interval, position, ungrouped
from seedopt.seeds.reductions import AMINO_ACIDS

Fields = list[bytes]

ROW = re.compile(rb"[A-Za-z.*/\\-]+")
# The quantities that are sizes, and must agree exactly.
_UNITS = {"length": "columns", "query": "bases of the query", "subject": "bases of the subject"}
_GAP = ord("-")
_UNAMBIGUOUS = b"ACGT-" + SAME + DIFFERENT + UNKNOWN
_UNAMBIGUOUS_IN_PROTEIN = _UNAMBIGUOUS + AMINO_ACIDS.encode()

# The names of the columns in BLAST (as asked for, and as `# Fields:` prints them), DIAMOND, MMseqs2 and LASTZ.
_NAMES = {
    "query row": "qaln, qseq_gapped, query sequence with gaps, aligned part of query sequence (with gaps), "
    "text2, align2, qseq, query seq, aligned part of query sequence",
    "subject row": "taln, sseq_gapped, subject sequence with gaps, aligned part of subject sequence (with gaps), "
    "text1, align1, sseq, subject seq, aligned part of subject sequence",
    "btop": "btop, blast traceback operations, blast traceback operations (btop), blast traceback operations(btop)",
    "cigar": "cigarx, cigarx-",
    "length": "length, alignment length, alnlen, ncolumn",
    "identity": "pident, % identity, fident, idpct, percentage of identical matches",
    "matches": "nident, identical, nmatch, number of identical matches",
    "mismatches": "mismatch, mismatches, nmismatch, number of mismatches",
    "query start": "qstart, q. start, start2, start of alignment in query",
    "query end": "qend, q. end, end2, end of alignment in query",
    "subject start": "sstart, s. start, tstart, start1, start of alignment in subject",
    "subject end": "send, s. end, tend, end1, end of alignment in subject",
}
_OTHER_NAMES = (
    "query, target, subject, qseqid, sseqid, query id, subject id, query seq - id, subject seq - id, "
    "evalue, bitscore, name1, name2, score, aln_code"
)
# These may look like an alignment, and never are one: whole sequences, qualities and descriptions.
NOT_ALIGNMENTS = set(
    b"tseq, full_qseq, full_sseq, full_qseq_mate, query sequence, subject sequence, qqual, full_qqual, "
    b"qtitle, stitle, salltitles, query title, subject title, subject titles, qheader, theader".split(b", ")
)
KNOWN_NAMES = {name.encode() for names in [*_NAMES.values(), _OTHER_NAMES] for name in names.split(", ")}
_SEQUENCE_NAMES = {
    "subject": "sseqid, saccver, sacc, subject id, subject seq - id, "
    "subject acc.ver, subject acc., target, subject, name1",
    "query": "qseqid, qaccver, qacc, query id, query seq - id, query acc.ver, query acc., query, name2",
}


class Counts(NamedTuple):
    """What an alignment amounts to. Programs disagree on whether the `ambiguous` columns match."""

    length: int
    matches: int
    mismatches: int
    query: int
    subject: int
    ambiguous: int
    frameshifts: int = 0

    @property
    def ungapped(self) -> int:
        """What FASTA36 gives as the length."""
        return self.matches + self.mismatches + self.frameshifts


class Check(NamedTuple):
    """A quantity that a table states, and the field that has it, or the two that have the ends of a range."""

    quantity: str
    places: tuple[int, ...]

    def holds(self, fields: Fields, counts: Counts) -> bool:
        stated = self.stated(fields)
        if self.quantity == "length":
            return stated in (counts.length, counts.ungapped)
        if self.quantity in _UNITS:
            return stated == getattr(counts, self.quantity) or self.is_translated(fields, counts)
        # MMseqs2 derives its counts from an identity of three digits.
        slack = counts.ambiguous + round(counts.length / 1000)
        if self.quantity != "identity":
            return abs(stated - getattr(counts, self.quantity)) <= slack
        last_digit = 10.0 ** -len(re.sub(rb"^\d*[.,]?|\D.*", b"", fields[self.places[0]]))
        share, rounding = (stated / 100, last_digit / 100) if stated > 1 else (stated, last_digit % 1)
        # BLAST divides by all the columns, and LASTZ and FASTA36 by those without a gap.
        return any(
            abs(share * columns - counts.matches) <= slack + max(rounding, 0.001) * columns
            for columns in (counts.length, counts.ungapped)
        )

    def is_translated(self, fields: Fields, counts: Counts) -> bool:
        """Whether this is a range in bases for a row of residues, as a translated search gives."""
        if len(self.places) == 1:
            return False
        return abs(self.stated(fields) - 3 * int(getattr(counts, self.quantity))) <= counts.frameshifts

    def stated(self, fields: Fields) -> float:
        if self.quantity == "identity":
            return number(fields[self.places[0]])
        first = _count(fields[self.places[0]])
        return first if len(self.places) == 1 else abs(_count(fields[self.places[1]]) - first) + 1

    def disagreement(self, fields: Fields, counts: Counts) -> str:
        stated = " to ".join(shown(fields[place]).strip("'") for place in self.places)
        if self.quantity == "identity":
            found = f"an identity of {counts.matches / max(counts.length, 1):.1%}"
        else:
            found = f"{getattr(counts, self.quantity):,} {_UNITS.get(self.quantity, self.quantity)}"
        return f"the alignment has {found}, and the line says {stated}"


class Side(NamedTuple):
    """The fields that tell where an alignment lies on one sequence. LASTZ has a `strand`, and may count from 0."""

    name: int | None = None
    ends: tuple[int, ...] = ()
    strand: int | None = None
    from_zero: bool = False

    def interval(self, fields: Fields) -> Interval:
        first, last = (fields[place] for place in self.ends) if self.ends else (b"", b"")
        if self.from_zero and (start := position(first)) is not None:
            first = b"%d" % (start + 1)
        reverse = self.strand is not None and fields[self.strand] == b"-"
        return closed_interval(b"" if self.name is None else fields[self.name], first, last, reverse)


@dataclasses.dataclass(frozen=True)
class Layout:
    """`kind` is "rows", "btop" or "cigar". `places` has that field, or those of the query's and the subject's rows."""

    size: int
    kind: str
    places: tuple[int, ...]
    checks: tuple[Check, ...] = ()
    subject: Side = dataclasses.field(default_factory=Side)
    query: Side = dataclasses.field(default_factory=Side)

    def __str__(self) -> str:
        kind = {"rows": "aligned rows", "btop": "btop", "cigar": "an extended CIGAR"}[self.kind]
        places = " and ".join(str(place + 1) for place in sorted(self.places))
        return f"a table with {kind} in field{'s' * (len(self.places) - 1)} {places}"

    def read(self, fields: Fields) -> tuple[Rows, Counts]:
        """Raises ValueError, with the cause, if the fields can't hold an alignment."""
        if len(fields) != self.size:
            error = IncompleteError if len(fields) < self.size else ValueError
            raise error(f"expected {self.size} fields, not {len(fields)}")
        text = fields[self.places[0]]
        if self.kind == "cigar":
            return _from_lastz_cigar(text)
        rows = cigar.from_btop(text).rows if self.kind == "btop" else _checked(fields[self.places[1]], text)
        return rows, _counts(*rows)

    def origin(self, fields: Fields) -> Origin:
        return Origin(*self.subject.interval(fields), *self.query.interval(fields))

    def checked_rows(self, fields: Fields) -> tuple[Rows, bool]:
        """The rows, and whether the coordinates show a translated search. Raises ValueError if the line disagrees."""
        rows, counts = self.read(fields)
        # A cell that is empty, or says NA, contradicts nothing.
        stated = [check for check in self.checks if not math.isnan(check.stated(fields))]
        if failed := [check for check in stated if not check.holds(fields, counts)]:
            sizes = [check for check in stated if check.quantity in _UNITS]
            too_short = sizes and all(check.stated(fields) > getattr(counts, check.quantity) for check in sizes)
            raise (IncompleteError if too_short else ValueError)(failed[0].disagreement(fields, counts))
        return rows, any(check.is_translated(fields, counts) for check in stated)


def named_layout(names: Fields) -> Layout | None:
    """The layout that the names of the columns give, if they include the alignment's."""
    places = {
        role: found[0]
        for role, known in _NAMES.items()
        if (found := [names.index(name) for name in known.encode().split(b", ") if name in names])
    }
    checks = [
        Check(role, (places[role],)) for role in ("length", "identity", "matches", "mismatches") if role in places
    ]
    for side in ("query", "subject"):
        if f"{side} start" in places and f"{side} end" in places:
            checks.append(Check(side, (places[f"{side} start"], places[f"{side} end"])))
    # MMseqs2's --seq-id-mode can divide by the length of a whole sequence.
    if b"fident" in names and places.keys() & {"matches", "mismatches"}:
        checks = [check for check in checks if check.quantity != "identity"]
    sides = _side("subject", b"1", names, places), _side("query", b"2", names, places)
    # Beside MMseqs2's taln, qseq is the whole query.
    has_rows = "query row" in places and "subject row" in places and (b"taln" in names) == (b"qaln" in names)
    # DIAMOND's plain qseq and sseq have no gaps.
    if has_rows and not ("btop" in places and names[places["query row"]] == b"aligned part of query sequence"):
        return Layout(len(names), "rows", (places["query row"], places["subject row"]), tuple(checks), *sides)
    kind = next((kind for kind in ("btop", "cigar") if kind in places), None)
    return Layout(len(names), kind, (places[kind],), tuple(checks), *sides) if kind else None


def _side(side: str, digit: bytes, names: Fields, places: dict[str, int]) -> Side:
    """LASTZ's names end in the `digit`."""
    found = {name: place for place, name in enumerate(names)}
    name = next((found[name] for name in _SEQUENCE_NAMES[side].encode().split(b", ") if name in found), None)
    start, end = places.get(f"{side} start", found.get(b"zstart" + digit)), places.get(f"{side} end")
    ends = () if start is None or end is None else (start, end)
    return Side(name, ends, found.get(b"strand" + digit), f"{side} start" not in places)


def number(field: bytes) -> float:
    """The value of a field, which may have a decimal comma or a percent sign, or NaN if it is not a number."""
    try:
        return float(field.replace(b",", b".").rstrip(b"%")) if field[:1].isdigit() and b"_" not in field else math.nan
    except ValueError:
        return math.nan


def _count(field: bytes) -> float:
    return float(field) if field.isdigit() else number(ungrouped(field))


def _checked(subject: bytes, query: bytes) -> Rows:
    for row in (query, subject):
        if not ROW.fullmatch(row):
            raise ValueError(f"expected an aligned sequence, not {shown(row)}")
    if len(query) != len(subject):
        raise IncompleteError(f"the rows have {len(query):,} and {len(subject):,} columns")
    return dots.resolved_pair(subject, query)


def _counts(top: bytes, bottom: bytes) -> Counts:
    top, bottom = (row.upper().replace(b".", b"-") for row in (top, bottom))
    subject, query = len(top) - top.count(_GAP), len(bottom) - bottom.count(_GAP)
    matches = top.count(SAME) + int(np.count_nonzero(np.frombuffer(top, np.uint8) == np.frombuffer(bottom, np.uint8)))
    ambiguous = len((top + bottom).translate(None, _UNAMBIGUOUS + b"U"))
    if (b"U" in top) != (b"U" in bottom):
        ambiguous += (top + bottom).count(b"U")
    frameshifts = 0
    if ambiguous and residues.Composition.of(top + bottom).is_surely_protein():
        ambiguous = len((top + bottom).translate(None, _UNAMBIGUOUS_IN_PROTEIN))
        frameshifts = bottom.count(b"/") + bottom.count(b"\\")
    # DIAMOND gives a frameshift a column in the rows, and counts it neither in the length nor as a residue.
    length, query = len(top) - frameshifts, query - frameshifts
    return Counts(length, matches, subject + query - length - matches, query, subject, ambiguous, frameshifts)


def _from_lastz_cigar(text: bytes) -> tuple[Rows, Counts]:
    """LASTZ's cigarx is a CIGAR with = and X that leaves out a count of 1."""
    operations = cigar.parse_cigar(re.sub(rb"(?<!\d)(?=\D)", b"1", text))
    if not cigar.tells_matches(operations):
        raise ValueError("the CIGAR does not say which columns match")
    built, matches = cigar.from_cigar(operations), cigar.total(operations, b"=")
    length = matches + built.mismatches + built.indels
    return built.rows, Counts(length, matches, built.mismatches, built.query, built.target, 0)
