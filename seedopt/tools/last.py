"""LAST, whose seeds are given to lastdb as a flag or in a file."""

import dataclasses
import re

from seedopt.errors import InputError
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.tools.base import BuiltIn, Line, Reading, Tool

# A seed letter, and the groups of bases that it takes to be equal.
_LETTER = re.compile(r"(\S)\s+([A-Za-z]+(?:\s+[A-Za-z]+)*)")
_GROUPS = {("A", "C", "G", "T"): "1", ("AG", "CT"): "T", ("ACGT",): "0"}


def _spell(family: Family, rule: HitRule) -> str:
    return f"-m {','.join(family)}"


def _spell_file(family: Family, rule: HitRule) -> str:
    return "\n".join(["1  A C G T", "0  ACGT", "T  AG CT", "", *family])


def _patterns(lines: list[Line]) -> list[Line] | None:
    """The patterns in seedopt's letters, if the lines are a seed file of LAST, which defines letters of its own."""
    defined = {number: found for number, text in lines if (found := _LETTER.fullmatch(text.strip()))}
    if not any(set(found[2].upper()) >= set("ACGT") for found in defined.values()):
        return None
    meanings = {
        found[1]: _GROUPS.get(tuple(sorted("".join(sorted(group)) for group in found[2].upper().split())))
        for found in defined.values()
    }
    patterns = []
    for number, text in lines:
        if number in defined:
            continue
        if unknown := [letter for letter in "".join(text.split()) if not meanings.get(letter)]:
            raise InputError(
                f"line {number}: this seed file of LAST does not define {unknown[0]!r} as a match (A C G T), "
                "a transition (AG CT) or any base (ACGT)"
            )
        patterns.append(Line(number, "".join(meanings.get(letter) or letter for letter in text)))
    return patterns


_LAST = Tool(
    "last",
    "LAST",
    _spell,
    "01T",
    seeds=16,
    note="LAST cuts or repeats patterns, which is not modelled; for seeds of span S, lastal -l S -L S prevents that.",
    reading=Reading(("lastdb", "lastdb5"), "-m", in_seed_file=_patterns),
    synonyms=("lastdb",),
    place=3,
)
TOOLS = [_LAST, dataclasses.replace(_LAST, name="last-file", spell=_spell_file, synonyms=(), in_report=False)]
SEEDS = [
    BuiltIn(
        "last-mam4",
        "11100TT01T00T10TTTT TTTT110TT0T001T0T1T1 11TT010T01TT0001T 11TT10T1T101TT",
        "dna",
        synonyms=("mam4",),
        place=6,
    ),
    BuiltIn(
        "last-mam8",
        "1101T1T0T1T00TT1TT 1TTTTT010TT0TT01011TTT 1TTTT10010T011T0TTTT1 111T011T0T01T100 1T10T100TT01000TT01TT11 "
        "111T101TT000T0T10T00T1T 111100T011TTT00T0TT01T 1T1T10T1101101",
        synonyms=("mam8",),
        place=10,
    ),
]
