"""Fitting a model to files of alignments or of sequences."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seedopt import defaults, limits
from seedopt.api._public import public
from seedopt.api.results import Fit, Training
from seedopt.errors import InputError
from seedopt.formats import columns
from seedopt.formats.alignments import Alignments
from seedopt.formats.line_reader import name_of
from seedopt.inputs.training_stream import TrainingStream
from seedopt.kernels.jit import Array
from seedopt.limits import one_of, whole_number
from seedopt.options import commands
from seedopt.options.background import count_bases
from seedopt.output_file import check_output, write_output
from seedopt.seeds.alphabet import BASES, BINARY, BUILT_IN, PAIRS, TRANSITIONS, Alphabet
from seedopt.text import AlignmentInput, FilePath
from seedopt.training import hidden, sample
from seedopt.training.markov import Contexts
from seedopt.training.scores import log_odds, matrix_text

_ALPHABETS = dict(zip(defaults.ALPHABETS, (BINARY, TRANSITIONS, PAIRS), strict=True))
_PIECE = 64
_NAMES_IN_COMMENT = 5
_SAMPLE_COLUMNS = 2**21
# Orders are compared up to this many histories, or up to the order that was asked for.
_HISTORIES_COMPARED = 256


@public(commands.TRAIN)
def train(
    file: AlignmentInput,
    *,
    kind: str | None = None,
    order: int | None = None,
    components: int | None = None,
    states: int | None = None,
    alphabet: str | None = None,
    reduction: str | None = None,
    indels: bool = False,
    length: int | None = None,
    thin: bool = False,
    species: str | Sequence[str] | None = None,
    min_identity: float | str | None = None,
    max_identity: float | str | None = None,
    skip_masked: bool = False,
    output: FilePath | None = None,
) -> Training:
    """Fit a model to real alignments, or a background to sequences.

    Args:
        file: The path of a file of alignments, or "-" for standard input; or several paths, of any formats; or
            pairs of aligned rows, as [("ACGT-A", "ACTTCA"), ...].

    Returns:
        The model, the counts behind it, and how well it predicts held-out columns.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The output could not be written.
    """
    kind, size = _kind_and_size(kind, {"order": order, "components": components, "states": states})
    source = Alignments.checked(file, species, min_identity, max_identity, skip_masked, reduction)
    check_output(output, source.paths)
    if kind == "background":
        if source.pairs:
            raise InputError("a background is fitted to sequences in FASTA files, not to pairs of aligned rows")
        if source != Alignments(source.paths, skip_masked=source.skip_masked) or alphabet or length or indels or thin:
            raise InputError("a background is fitted to sequences, so it takes only --order and --skip-masked")
        result = _background(source, whole_number("--order", size, 0, limits.MAX_BACKGROUND_ORDER))
    else:
        stream = TrainingStream(source, _alphabet(alphabet, kind), length, thin)
        if kind == "scores" and indels:
            raise InputError("--kind scores gives a matrix, which has no place for --indels")
        fitter = _scores if kind == "scores" else _hidden if kind in hidden.KINDS else _markov
        result = fitter(stream, kind, size)
        if indels:
            result.model["indels"] = _checked_indels(result)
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
    return kind, whole_number(f"--{option}", given.get(option or "", default), int(kind in hidden.KINDS), 16)


def _alphabet(name: str | None, kind: str) -> Alphabet:
    if kind == "scores" and name not in (None, "pairs"):
        raise InputError("--kind scores gives a score to each pair of bases, so it takes no --alphabet")
    return PAIRS if kind == "scores" else BUILT_IN.get(name or "") or _ALPHABETS[one_of("--alphabet", name, _ALPHABETS)]


def _checked_indels(result: Training) -> float:
    assert result.indels is not None
    if result.indels >= 1:
        raise InputError("the alignments have as many gaps as columns, so --indels would be no probability")
    return result.indels


def _result(stream: TrainingStream, model: Any, fits: list[Fit], unit: str | None = None) -> Training:
    """Without a `unit`, any held-out likelihood is that of stretches."""
    kinds, residues = columns.letters_of(TRANSITIONS)[: len(stream.counts)], stream.source.residues
    transversions, transitions, matches = (int(stream.counts[kinds == kind].sum()) for kind in range(3))
    vague = bool(stream.counts[columns.MISMATCH] or residues)
    return Training(
        columns=stream.used_columns,
        matches=matches,
        transitions=None if vague else transitions,
        transversions=None if vague else transversions,
        gaps=stream.gaps,
        indels=stream.gaps / stream.aligned,
        reduction=residues.name if residues else None,
        held_out=unit or _stretches(fits),
        fits=tuple(fits),
        model=model,
        formats=tuple(stream.source.formats),
        left_out=stream.source.skipped,
    )


def _stretches(fits: list[Fit]) -> str | None:
    return "stretches" if any(fit.held_out_log_likelihood is not None for fit in fits) else None


def _described(stream: TrainingStream, fields: dict[str, Any]) -> dict[str, Any]:
    """The model file. For proteins it declares an alphabet, which carries the chance of a match."""
    names = [Path(name_of(path)).name for path in stream.source.paths] or [stream.source.name]
    comment = f"Fitted to {', '.join(names[:_NAMES_IN_COMMENT])}"
    if len(names) > _NAMES_IN_COMMENT:
        comment += ", ..."
    alphabet: str | dict[str, Any] = stream.alphabet.name
    if residues := stream.source.residues:
        comment, chance = f"{comment}; proteins, with the reduction {residues.name}", residues.match_probability
        alphabet = {"letters": ["0", "1"], "background": [1 - chance, chance], "seed_letters": {"1": ["1"]}}
    comment = os.fsencode(comment).decode(errors="replace")
    return {"kind": fields["kind"], "comment": comment, "alphabet": alphabet, **fields}


def _markov(stream: TrainingStream, kind: str, order: int) -> Training:
    size = len(stream.alphabet.letters)
    whole_number(f"with {size} letters, --order", order, 0, int(math.log(limits.MAX_MODEL_STATES, size)))
    contexts = _contexts(size, order)
    for codes in stream:
        contexts.add(stream.letters(codes))
    rows = contexts.probabilities(order).tolist()
    fields = {"kind": "markov", "order": order, "probabilities": rows}
    model = _described(stream, fields if order else {"kind": "bernoulli", "probabilities": rows[0]})
    if parts := stream.parts():
        contexts = contexts.with_parts(stream.letters(parts.training), stream.letters(parts.held_out))
    return _result(stream, model, _orders(contexts, order), parts.unit if parts else None)


def _contexts(size: int, order: int) -> Contexts:
    return Contexts(size, max(order, round(math.log(_HISTORIES_COMPARED, size))))


def _orders(contexts: Contexts, chosen: int | None) -> list[Fit]:
    parameters = [contexts.size**order * (contexts.size - 1) for order in range(contexts.order + 1)]
    return [Fit(f"order {n}", count, contexts.held_out_bits(n), n == chosen) for n, count in enumerate(parameters)]


def _hidden(stream: TrainingStream, kind: str, count: int) -> Training:
    alphabet, length = stream.alphabet, stream.length or _PIECE
    shape = hidden.KINDS[kind](count, len(alphabet.letters))
    matches = np.isin(np.arange(shape.letters), alphabet.accepted("1"))

    def sampled(batches: Iterable[Array]) -> Array:
        pieces = (stream.letters(columns.cut(codes, length, remainders=True)) for codes in batches)
        return sample.thinned(pieces, length, _SAMPLE_COLUMNS)

    rows = sampled(stream)
    if stream.source.residues and kind != "hmm":
        raise InputError(f"proteins have no codon positions, so --kind {kind} does not apply; use --kind hmm")
    held, parts = sample.held_out(len(rows)), stream.parts()
    training, tested = (sampled([parts.training]), sampled([parts.held_out])) if parts else (rows[~held], rows[held])
    fits, simplest = [], hidden.States(1, shape.letters)
    for each, title in [(simplest, "order 0"), (shape, shape.title)]:
        model, size = hidden.fit(each, training, matches), int((tested < shape.letters).sum())
        bits = hidden.expectation(each, model, tested)[0] / math.log(2) / size if size else None
        fits.append(Fit(title, each.parameters, bits, each is shape))
    if parts and kind != "codon-hmm":
        # The optimum is local. These kinds start from stretches, so that a file's model is the same in every release.
        model = hidden.fit(shape, rows[~held], matches)
    fields = shape.described(hidden.improved(shape, model, rows))
    return _result(stream, _described(stream, fields), fits, parts.unit if parts else None)


def _scores(stream: TrainingStream, kind: str, size: int) -> Training:
    for _ in stream:
        pass
    if (scores := log_odds(stream.counts[: columns.MATCH])) is None:
        raise InputError(f"in {stream.source.name} some mismatch is as favoured as any match, so no scores would fit")
    return _result(stream, scores, [])


def _background(source: Alignments, order: int) -> Training:
    source.check_paths()
    contexts = _contexts(len(BASES), order)
    count_bases(contexts, source.paths, source.skip_masked)
    if not contexts.columns:
        raise source.nothing_in("no bases")
    model = {"kind": "background", "order": order, "probabilities": contexts.probabilities(order).tolist()}
    formats, fits = ("FASTA",) * len(source.paths), _orders(contexts, order)
    return Training(columns=contexts.columns, held_out=_stretches(fits), fits=tuple(fits), model=model, formats=formats)
