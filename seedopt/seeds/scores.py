"""The score matrices of score seeds.

A matrix is 2 scores (match, mismatch), 3 (match, transition, transversion) or 16 (AA, AC, ..., TT).
"""

import os
import re
from collections.abc import Sequence

import numpy as np

from seedopt.errors import InputError
from seedopt.seeds.alphabet import PAIRS, Alphabet
from seedopt.seeds.matrix_files import read_matrix
from seedopt.text import FilePath

Scores = FilePath | Sequence[int] | Sequence[Sequence[int]]

_INTEGER = r"[-+]?\d{1,9}"


def parse_integers(name: str, value: str | Sequence[int] | Sequence[Sequence[int]]) -> tuple[int, ...]:
    words = re.split(r"[\s,;]+", value.strip()) if isinstance(value, str) else np.ravel(np.array(value, object))
    for word in words:
        if not re.fullmatch(_INTEGER, str(word)):
            raise InputError(f"{name} takes whole numbers joined by commas, such as 1,-3, not {word!r}")
    return tuple(int(word) for word in words)


def parse_scores(value: Scores) -> tuple[int, ...]:
    """The shortest form of a matrix given as numbers or as the path of a file."""
    if isinstance(value, os.PathLike) or (isinstance(value, str) and re.search(r"^-$|[^-+\d\s,;.]", value)):
        scores = read_matrix(value)
    else:
        scores = parse_integers("--seed-scores", value)
    if len(scores) not in (2, 3, 16):
        raise InputError(
            "--seed-scores takes 2 scores (match, mismatch), 3 (match, transition, transversion), "
            f"16, or a matrix file; it got {len(scores)}"
        )
    if len(scores) == 16 and letter_scores(short := (scores[0], scores[2], scores[1]), PAIRS) == scores:
        scores = short
    if len(scores) == 3 and scores[1] == scores[2]:
        scores = scores[:2]
    by_pair = letter_scores(scores, PAIRS)
    if max(by_pair[::5]) <= max(score for pair, score in enumerate(by_pair) if pair % 5):
        raise InputError("--seed-scores must give a match the highest score")
    return scores


def letter_scores(scores: tuple[int, ...], alphabet: Alphabet) -> tuple[int, ...]:
    """The score of each alignment letter."""
    if len(scores) == 16:
        if alphabet != PAIRS:
            raise InputError(
                "--seed-scores tells base pairs apart, so it needs --identity, or a model with the alphabet pairs"
            )
        return scores
    if len(scores) == 3 and "T" not in alphabet.seed_letters:
        raise InputError(
            "--seed-scores has a score for transitions, but the model has none; "
            "add --transitions, or use a model with the alphabet 0h1"
        )
    near = alphabet.accepted("T") if len(scores) == 3 else ()
    return tuple(
        scores[0] if letter in alphabet.accepted("1") else scores[1] if letter in near else scores[-1]
        for letter in range(len(alphabet.letters))
    )
