"""Finding the alignments in a table whose columns have no names.

A name can look like bases (chrM) or like btop (1AC2), so each possible layout is tried on the first lines, against
the numbers on them.
"""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator, Sequence

from seedopt.formats.residues import Composition
from seedopt.formats.table_layout import ROW, Check, Counts, Fields, Layout, Side, number

# A local alignment begins and ends with a match. A perfect one's btop is just a number, like many other fields.
# An E-value such as 1e-09 has the same form.
_BTOP = re.compile(rb"(?!\d+[eE]-\d+$)\d{1,9}+(?:(?:[A-Za-z*-]{2})++\d{1,9}+)++")
# One of proteins may also begin or end with two similar residues.
_PROTEIN_BTOP = re.compile(rb"(?!\d+[eE]-\d+$)(?=.*\d)(?=.*\D)(?:\d{1,9}+|[A-Za-z*/\\-]{2})++")
_CIGAR = re.compile(rb"(?:\d*+[XIDxid])*+\d*+=(?:\d*+[=XIDxid])*+")
_BASES = re.compile(rb"[ACGTUN-]{4,}", re.IGNORECASE)
# No other field of BLAST or MMseqs2 has three decimals in this range.
_IDENTITY = re.compile(rb"(?:[2-9]\d|100|0(?=\.[5-9])|1(?=\.000))\.\d{3}")
_LONG_ROW, _LONG_BTOP, _SHORTEST_BTOP = 20, 3, 10
# The fields of `std` after its two names: identity, length, mismatches, gap opens, two ranges, E-value, bit score.
_STANDARD_NUMBERS = 10

_Sample = list[tuple[Fields, Counts]]


def may_have_btop(fields: Fields) -> bool:
    return any(map(_PROTEIN_BTOP.fullmatch, fields))


def guessed_layout(table: list[Fields]) -> Layout | None:
    """The layout that fits these lines best. If even that disagrees with them, its checks will say so."""
    table = [fields for fields in table if len(fields) == len(table[0])]
    start, ranked = _standard_start(table[0]), []
    standard = () if start is None else range(start - 2, start + _STANDARD_NUMBERS)
    for layout in _candidates(table):
        if not (sample := _sample(layout, table)):
            continue
        checks = None if start is None else _standard_checks(start, sample)
        if checks and any(place in standard for place in layout.places):
            continue
        if _may_be_a_name(layout, table) and not (checks and all(check.holds(*sample[0]) for check in checks)):
            continue
        placed = _with_sides(layout, table, start if checks else None)
        checks = checks or _identity_checks(table)
        fits = all(check.holds(*sample[0]) for check in checks)
        support = _support(sample)
        unmistakable = _is_unmistakable(layout, table)
        if unmistakable or (fits and _is_likely(layout, table, sample, support)):
            # One number may agree with a name by chance, so a long alignment outweighs it. Sequences that serve as
            # names would be in the first two fields.
            is_sequence = all(counts.ambiguous < counts.length / 2 for _, counts in sample)
            evidence = support + 1.5 * (unmistakable and is_sequence and layout.places != (0, 1))
            rank = (fits, len(sample), evidence, unmistakable, *_preference(layout, table))
            ranked.append((rank, dataclasses.replace(placed, checks=checks)))
    return max(ranked, key=lambda each: each[0])[1] if ranked else _all_perfect(table, start)


def _candidates(table: list[Fields]) -> Iterator[Layout]:
    first = table[0]
    rows = [place for place, field in enumerate(first) if ROW.fullmatch(field)]
    for one, other in itertools.combinations(rows, 2):
        if len(first[one]) == len(first[other]) > 1:
            yield Layout(len(first), "rows", (one, other))
    for place in range(len(first)):
        for kind, pattern in [("btop", _PROTEIN_BTOP), ("cigar", _CIGAR)]:
            if any(pattern.fullmatch(fields[place]) for fields in table):
                yield Layout(len(first), kind, (place,))


def _may_be_a_name(layout: Layout, table: list[Fields]) -> bool:
    """Whether a field that could be btop lacks both the form of DNA's, and the length and letters of a protein's."""
    texts = [fields[layout.places[0]] for fields in table]
    if layout.kind != "btop" or any(map(_BTOP.fullmatch, texts)):
        return False
    return not (_is_unmistakable(layout, table) and Composition.of(b"".join(texts)).is_surely_protein())


def _with_sides(layout: Layout, table: list[Fields], start: int | None) -> Layout:
    """The names and ranges of `std`, if it has its identity at `start`. Otherwise two leading words are the names."""
    if start is not None:
        query, subject = Side(start - 2, (start + 4, start + 5)), Side(start - 1, (start + 6, start + 7))
        return dataclasses.replace(layout, query=query, subject=subject)
    if min(layout.places) >= 2 and all(any(math.isnan(number(each[place])) for each in table) for place in (0, 1)):
        return dataclasses.replace(layout, query=Side(0), subject=Side(1))
    return layout


def _sample(layout: Layout, table: list[Fields]) -> _Sample:
    """The lines up to the first that this layout can't read."""
    sample = []
    for fields in table:
        try:
            sample.append((fields, layout.read(fields)[1]))
        except ValueError:
            break
    return sample


def _standard_start(fields: Fields) -> int | None:
    """Where the identity is, if some twelve fields have the types of `std`."""
    for start in range(2, len(fields) - _STANDARD_NUMBERS + 1):
        identity, *integers, evalue, bits = fields[start : start + _STANDARD_NUMBERS]
        typed = number(identity) <= 100 and all(map(bytes.isdigit, integers)) and number(evalue) + number(bits) >= 0
        if typed and (start == 2 or not identity.isdigit()):
            return start
    return None


def _standard_checks(start: int, sample: _Sample) -> tuple[Check, ...] | None:
    """The checks of `std`, unless the table only has other fields of the same types."""
    mismatches = Check("mismatches", (start + 2,))
    checks = (
        Check("length", (start + 1,)),
        Check("identity", (start,)),
        mismatches,
        Check("query", (start + 4, start + 5)),
        Check("subject", (start + 6, start + 7)),
    )
    if _is_standard(sample[0][0], start) and all(_is_standard(fields, start) for fields, _ in sample[:-1]):
        return checks
    failed = [check for check in checks if not all(check.holds(*line) for line in sample)]
    if failed == [mismatches] and all(
        (stated := number(fields[start + 2])) > counts.length / 2
        or stated == 2 * counts.length - counts.query - counts.subject
        for fields, counts in sample
    ):
        return None  # That field is qlen, nident or gaps.
    if failed == [checks[1]] and all(number(fields[start]) <= 1 for fields, _ in sample):
        return checks[:1] + checks[2:]  # MMseqs2's --seq-id-mode can divide by the length of a whole sequence.
    return checks if len(failed) <= 1 else None


def _is_standard(fields: Fields, start: int) -> bool:
    """Whether the numbers agree with each other when they are taken for those of `std`."""
    identity, length, mismatches, gap_opens, *ends = map(number, fields[start : start + 8])
    matches = length * (identity if identity <= 1 else identity / 100)
    spans = [abs(end - begin) + 1 for begin, end in (ends[:2], ends[2:])]
    query, subject = (span / 3 if span > length else span for span in spans)
    gaps = 2 * length - query - subject
    return gap_opens <= gaps and abs(matches + mismatches + gaps - length) <= 0.5 + length / 1000


def _identity_checks(table: list[Fields]) -> tuple[Check, ...]:
    places = (place for place in range(len(table[0])) if all(_IDENTITY.fullmatch(fields[place]) for fields in table))
    return tuple(Check("identity", (place,)) for place in itertools.islice(places, 1))


def _support(sample: _Sample) -> int:
    """How many of the alignment's quantities some field states on every line."""
    size = len(sample[0][0])
    # Most letters of a name are ambiguous bases, and allowing for those would let any number agree.
    sample = [(fields, counts._replace(ambiguous=0)) for fields, counts in sample]
    single, adjacent = [(place,) for place in range(size)], list(itertools.pairwise(range(size)))
    quantities: dict[str, Sequence[tuple[int, ...]]] = {"length": single, "query": adjacent, "subject": adjacent}
    if any(counts.matches < counts.length for _, counts in sample):
        quantities |= {"identity": single, "matches": single}
    return sum(
        any(all(Check(quantity, places).holds(*line) for line in sample) for places in choices)
        for quantity, choices in quantities.items()
    )


def _is_unmistakable(layout: Layout, table: list[Fields]) -> bool:
    """Whether the field is too long for a name that happens to look like an alignment."""
    texts = [fields[layout.places[0]] for fields in table]
    if layout.kind == "rows":
        return max(map(len, texts)) >= _LONG_ROW
    return any(len(re.findall(rb"\D+", text)) >= _LONG_BTOP for text in texts)


def _is_likely(layout: Layout, table: list[Fields], sample: _Sample, support: int) -> bool:
    """For a short alignment: it needs a number that bears it out, or a place where no name is expected."""
    if layout.kind == "rows":
        plausible = all(_BASES.fullmatch(table[0][place]) for place in layout.places)
    else:
        plausible = max(counts.length for _, counts in sample) >= _SHORTEST_BTOP
    has_numbers = any(
        not math.isnan(number(field)) for place, field in enumerate(table[0]) if place not in layout.places
    )
    if support > 2 and layout.places[0] >= 2:
        return True
    return plausible and (support > 0 or layout.places[0] >= 2 or not has_numbers)


def _preference(layout: Layout, table: list[Fields]) -> tuple[int, ...]:
    """To break ties. Names come first as a rule, rows tell the most, and whole sequences have no gaps."""
    text = b"".join(fields[place] for fields in table for place in layout.places)
    rows, first, last = layout.kind == "rows", layout.places[0], layout.places[-1]
    return b"." not in text, first >= 2, rows, b"-" in text, first - last, first


def _all_perfect(table: list[Fields], start: int | None) -> Layout | None:
    """The standard fields and btop, where no alignment has a difference."""
    if start is None or not all(number(fields[start]) == 100 and _is_standard(fields, start) for fields in table):
        return None
    for place in [*range(start + _STANDARD_NUMBERS, len(table[0])), *range(start - 2)]:
        if all(fields[place] == fields[start + 1] for fields in table):
            layout = _with_sides(Layout(len(table[0]), "btop", (place,)), table, start)
            return dataclasses.replace(layout, checks=_standard_checks(start, _sample(layout, table)) or ())
    return None
