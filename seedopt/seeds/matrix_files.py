"""Reading a nucleotide score matrix: in the layout of NCBI, EMBOSS, LAST or LASTZ, or from `train --json`."""

import math
import re

from seedopt.errors import InputError
from seedopt.json_text import is_json, parse_json
from seedopt.seeds.alphabet import BASES
from seedopt.text import FilePath, read_text

# Amino acids that are no IUPAC code of a nucleotide. A protein matrix has columns A, C, G and T too.
_ONLY_IN_PROTEINS = set("EFILPQ")


def read_matrix(path: FilePath) -> tuple[int, ...]:
    """The 16 scores of AA, AC, ..., TT."""
    text = read_text(path)
    try:
        return _from_json(text) if is_json(text) else _from_table(text)
    except InputError as error:
        raise InputError(f"{'standard input' if path == '-' else path}: {error}") from None


def _from_json(text: str) -> tuple[int, ...]:
    rows = parse_json(text)
    if isinstance(rows, dict):
        rows = rows.get("model", rows)
    if isinstance(rows, dict) and "kind" in rows:
        raise InputError("this holds a model, not scores; `seedopt train --kind scores` fits a score matrix")
    if not isinstance(rows, list) or [len(row) if isinstance(row, list) else 0 for row in rows] != [4] * 4:
        raise InputError("expected four rows of four scores, in the order A, C, G, T")
    return tuple(_score(str(score), f"row {base}") for base, row in zip(BASES, rows, strict=True) for score in row)


def _from_table(text: str) -> tuple[int, ...]:
    """A line that names the columns, then rows that each begin with their letter, or are in the columns' order."""
    lines = [
        (number, words)
        for number, line in enumerate(text.upper().split("\n"), 1)
        # LASTZ's score files also hold `name = value` settings.
        if "=" not in (kept := line.partition("#")[0]) and (words := re.findall(r"""[^\s,;"']+""", kept))
    ]
    for index, (_, words) in enumerate(lines):
        if columns := _column_letters(words):
            rows = _rows(columns, lines[index + 1 :])
            return tuple(rows[a][b] for a in BASES for b in BASES)
    raise InputError("expected a line that names the columns A C G T, then a row of scores for each")


def _column_letters(words: list[str]) -> list[str] | None:
    """The letters, if this line names the columns. A word before them is the heading of the rows' letters."""
    letters = words[1:] if len(words[0]) > 1 else words
    if "T" not in letters:
        letters = ["T" if letter == "U" else letter for letter in letters]
    if not set(BASES) <= set(letters) or any(len(letter) > 1 for letter in letters):
        return None
    if set(letters) >= _ONLY_IN_PROTEINS:
        raise InputError("this is a matrix of amino acids, and --seed-scores takes one of nucleotides")
    if twice := [base for base in BASES if letters.count(base) > 1]:
        raise InputError(f"the column {twice[0]} is named twice")
    return letters


def _rows(columns: list[str], lines: list[tuple[int, list[str]]]) -> dict[str, dict[str, int]]:
    """The scores of A, C, G and T. The rows and columns of other letters, such as N, are left out."""
    rows: dict[str, dict[str, int]] = {}
    labelled = bool(lines) and not re.search(r"\d", lines[0][1][0])
    if not labelled and len(lines) > len(columns):
        raise InputError(f"line {lines[len(columns)][0]}: there are more rows than columns")
    for index, (number, words) in enumerate(lines):
        letter, scores = (words[0], words[1:]) if labelled else (columns[index], words)
        letter = "T" if letter == "U" and "U" not in columns else letter
        if len(letter) > 1 or len(scores) != len(columns):
            raise InputError(f"line {number}: expected {'a letter and ' * labelled}{len(columns)} scores")
        if letter in rows:
            raise InputError(f"line {number}: {letter} has a row already")
        if letter in BASES:
            rows[letter] = {base: _score(scores[columns.index(base)], f"line {number}") for base in BASES}
    if missing := [base for base in BASES if base not in rows]:
        raise InputError(f"there is no row of scores for {missing[0]}")
    return rows


def _score(word: str, place: str) -> int:
    """Spreadsheets and numpy may write a whole number as 2.0 or 2e+00."""
    text = word.replace("\N{MINUS SIGN}", "-")
    score = float(text) if re.fullmatch(r"[-+]?\d{1,9}(\.\d*)?([Ee][-+]?0?\d)?", text) else math.nan
    if not score.is_integer() or abs(score) >= 10**9:
        raise InputError(f"{place}: the score {word[:40]!r} is not a whole number of up to nine digits")
    return int(score)
