"""Fitting a model to files of alignments or of sequences."""

import dataclasses
import json
import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seedopt import defaults, limits
from seedopt.api._options.arguments import public
from seedopt.api._options.output_file import check_output, write_output
from seedopt.api.results import Fit, Training
from seedopt.errors import InputError
from seedopt.formats import columns
from seedopt.formats.alignments import Alignments
from seedopt.formats.fasta import read_fasta
from seedopt.formats.line_reader import name_of
from seedopt.kernels.jit import Array
from seedopt.limits import one_of, whole_number
from seedopt.seeds.alphabet import BASES, BINARY, BUILT_IN, PAIRS, TRANSITIONS, Alphabet
from seedopt.text import FilePath
from seedopt.training import hidden, sample
from seedopt.training.markov import Contexts
from seedopt.training.scores import log_odds, matrix_text

_ALPHABETS = dict(zip(defaults.ALPHABETS, (BINARY, TRANSITIONS, PAIRS), strict=True))
_PIECE = 64
_NAMES_IN_COMMENT = 5
_SAMPLE_COLUMNS = 2**21
# Orders are compared up to this many histories, or up to the order that was asked for.
_HISTORIES_COMPARED = 256


@public
def train(
    file: FilePath | Sequence[FilePath],
    *,
    kind: str | None = None,
    order: int | None = None,
    components: int | None = None,
    states: int | None = None,
    alphabet: str | None = None,
    length: int | None = None,
    species: str | Sequence[str] | None = None,
    min_identity: float | str | None = None,
    max_identity: float | str | None = None,
    skip_masked: bool = False,
    output: FilePath | None = None,
) -> Training:
    """Fit a model to real alignments, or a background to sequences.

    Args:
        file: The path of a file of alignments, or "-" for standard input; or several paths, of any formats.
        kind: "bernoulli", "markov", "codon", "hmm", "background" (for plain FASTA) or "scores" (a matrix). By default
            it follows from the next three, or is "bernoulli".
        order: That of a Markov model or a background. The defaults are 3 and 2.
        components: The codon models in a mixture. The default is 2.
        states: The states of a hidden Markov model. The default is 3.
        alphabet: "binary", the default, "transitions" or "pairs".
        length: Use only the windows of this length, as `evaluate` cuts them. By default all columns are used.
        output: The path of a file to write the model to.

    Returns:
        The model, the counts behind it, and how well it predicts held-out columns.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The output could not be written.
    """
    kind, size = _kind_and_size(kind, {"order": order, "components": components, "states": states})
    source = Alignments.checked(file, species, min_identity, max_identity, skip_masked)
    check_output(output, source.paths)
    if kind == "background":
        if source != Alignments(source.paths, skip_masked=source.skip_masked) or alphabet or length:
            raise InputError("a background is fitted to sequences, so it takes only --order and --skip-masked")
        result = _background(source, whole_number("--order", size, 0, limits.MAX_BACKGROUND_ORDER))
    else:
        length = None if length is None else whole_number("--length", length, 1, limits.MAX_LENGTH)
        stream = _Stream(source, _alphabet(alphabet, kind), length)
        fitter = _scores if kind == "scores" else _hidden if kind in ("codon", "hmm") else _markov
        result = fitter(stream, kind, size)
    if output is not None:
        text = matrix_text(result.model) if kind == "scores" else json.dumps(result.model) + "\n"
        write_output(output, text.encode())
    return result


def _kind_and_size(kind: str | None, sizes: dict[str, int | None]) -> tuple[str, int]:
    given = {name: value for name, value in sizes.items() if value is not None}
    implied = (name for name, (option, _) in defaults.MODEL_KINDS.items() if option in given)
    kind = one_of("--kind", kind or next(implied, None), defaults.MODEL_KINDS)
    option, default = defaults.MODEL_KINDS[kind]
    for name in given.keys() - {option}:
        raise InputError(f"--{name} does not apply to --kind {kind}")
    return kind, whole_number(f"--{option}", given.get(option or "", default), int(kind in ("codon", "hmm")), 16)


def _alphabet(name: str | None, kind: str) -> Alphabet:
    if kind == "scores" and name not in (None, "pairs"):
        raise InputError("--kind scores gives a score to each pair of bases, so it takes no --alphabet")
    return PAIRS if kind == "scores" else BUILT_IN.get(name or "") or _ALPHABETS[one_of("--alphabet", name, _ALPHABETS)]


@dataclasses.dataclass
class _Stream:
    """The files' column codes, which are counted on their way."""

    source: Alignments
    alphabet: Alphabet
    length: int | None
    counts: Array = dataclasses.field(default_factory=lambda: np.zeros(columns.BREAK + 1, np.int64))

    def __iter__(self) -> Iterator[Array]:
        source, length = self.source, self.length
        for codes in source.windows(self.alphabet, length) if length else source.codes(self.alphabet):
            if length:
                codes = np.pad(codes, [(0, 0), (0, 1)], constant_values=columns.BREAK).ravel()
            self.counts += np.bincount(codes, minlength=len(self.counts))
            yield codes
        if not self.counts[: columns.BREAK].any():
            raise self.source.nothing_in(f"no window of {self.length} columns" if self.length else "no aligned bases")

    def letters(self, codes: Array) -> Array:
        return columns.letters_of(self.alphabet).take(codes)

    def result(self, model: Any, fits: list[Fit]) -> Training:
        kinds = columns.letters_of(TRANSITIONS)[: len(self.counts)]
        transversions, transitions, matches = (int(self.counts[kinds == kind].sum()) for kind in range(3))
        vague = bool(self.counts[columns.MISMATCH] or self.source.residues)
        return Training(
            columns=int(self.counts[: columns.BREAK].sum()),
            matches=matches,
            transitions=None if vague else transitions,
            transversions=None if vague else transversions,
            fits=tuple(fits),
            model=model,
            formats=tuple(self.source.formats),
        )

    def described(self, fields: dict[str, Any]) -> dict[str, Any]:
        names = [Path(name_of(path)).name for path in self.source.paths]
        comment = f"Fitted to {', '.join(names[:_NAMES_IN_COMMENT])}" + ", ..." * (len(names) > _NAMES_IN_COMMENT)
        return {"kind": fields["kind"], "comment": os.fsencode(comment).decode(errors="replace")} | {
            "alphabet": self.alphabet.name,
            **fields,
        }


def _markov(stream: _Stream, kind: str, order: int) -> Training:
    size = len(stream.alphabet.letters)
    whole_number(f"with {size} letters, --order", order, 0, int(math.log(limits.MAX_MODEL_STATES, size)))
    contexts = _contexts(size, order)
    for codes in stream:
        contexts.add(stream.letters(codes))
    rows = contexts.probabilities(order).tolist()
    fields = {"kind": "markov", "order": order, "probabilities": rows}
    model = stream.described(fields if order else {"kind": "bernoulli", "probabilities": rows[0]})
    return stream.result(model, _orders(contexts, order))


def _contexts(size: int, order: int) -> Contexts:
    return Contexts(size, max(order, round(math.log(_HISTORIES_COMPARED, size))))


def _orders(contexts: Contexts, chosen: int | None) -> list[Fit]:
    parameters = [contexts.size**order * (contexts.size - 1) for order in range(contexts.order + 1)]
    return [Fit(f"order {n}", count, contexts.held_out_bits(n), n == chosen) for n, count in enumerate(parameters)]


def _hidden(stream: _Stream, kind: str, count: int) -> Training:
    alphabet, length = stream.alphabet, stream.length or _PIECE
    pieces = (stream.letters(columns.cut(codes, length, remainders=True)) for codes in stream)
    rows, shape = (
        sample.thinned(pieces, length, _SAMPLE_COLUMNS),
        hidden.Shape(kind == "codon", count, len(alphabet.letters)),
    )
    held, matches = sample.held_out(len(rows)), np.isin(np.arange(shape.letters), alphabet.accepted("1"))
    fits, model = [], None
    name = f"{count} {'codon model' if shape.codons else 'hidden state'}{'s' * (count > 1)}"
    for each, title in [(hidden.Shape(False, 1, shape.letters), "order 0"), (shape, name)]:
        model, tested = hidden.fit(each, rows[~held], matches), int((rows[held] < shape.letters).sum())
        bits = hidden.expectation(each, model, rows[held])[0] / math.log(2) / tested if tested else None
        fits.append(Fit(title, each.parameters, bits, each is shape))
    assert model
    return stream.result(stream.described(shape.described(hidden.improved(shape, model, rows))), fits)


def _scores(stream: _Stream, kind: str, size: int) -> Training:
    for _ in stream:
        pass
    if (scores := log_odds(stream.counts[: columns.MATCH])) is None:
        raise InputError(f"in {stream.source.name} some mismatch is as favoured as any match, so no scores would fit")
    return stream.result(scores, [])


def _background(source: Alignments, order: int) -> Training:
    table, contexts = np.full(256, len(BASES), np.uint8), _contexts(len(BASES), order)
    for letters in (BASES, BASES.lower())[: 2 - source.skip_masked]:
        table[list(letters.encode())] = range(len(BASES))
    source.check_paths()
    for record in (record for path in source.paths for record in read_fasta(path)):
        contexts.add(np.frombuffer(record.letters.translate(table.tobytes()), np.uint8))
    if not contexts.columns:
        raise source.nothing_in("no bases")
    model = {"kind": "background", "order": order, "probabilities": contexts.probabilities(order).tolist()}
    formats = ("FASTA",) * len(source.paths)
    return Training(columns=contexts.columns, fits=tuple(_orders(contexts, order)), model=model, formats=formats)
