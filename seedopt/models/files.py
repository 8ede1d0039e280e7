"""Reading model files."""

import json
import re
from collections.abc import Mapping
from typing import Any, get_args

import msgspec

from seedopt.advice import advised
from seedopt.errors import InputError
from seedopt.json_text import parse_json
from seedopt.limits import MAX_LENGTH
from seedopt.models.probabilistic import Background, Component, FileModel, Model
from seedopt.models.schema import DeclaredAlphabet, distribution
from seedopt.text import FilePath, read_text

# The path of a file, what such a file holds, or a model that has been read.
ModelSource = FilePath | Mapping[str, Any] | Model | Background

_SPECS = (*get_args(Model), Background, Component, DeclaredAlphabet)
_FIELDS = {"kind", *(name for spec in _SPECS for name in spec.__struct_fields__)}
_KINDS = [str(spec.__struct_config__.tag) for spec in (*get_args(Model), Background)]


def read_model(source: ModelSource) -> Model | Background:
    """A checked model, also from what `train --json` prints. Any message names the file and the place in it."""
    if isinstance(source, FileModel | Background):
        return source
    name = "the model" if isinstance(source, Mapping) else "standard input" if source == "-" else source
    text = json.dumps(source, default=_plain) if isinstance(source, Mapping) else read_text(source)
    try:
        model = _decode(text)
        model.transducer()
        if isinstance(model, FileModel):
            length_distribution(model)
    except RecursionError:
        raise InputError(f"{name} is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return model


def length_distribution(model: FileModel) -> dict[int, float]:
    """The lengths that the model allows and their probabilities; empty if it leaves the length open."""
    if model.lengths is None:
        return {}
    for length in model.lengths:
        if not re.fullmatch(r"[1-9]\d{0,8}", length, re.ASCII) or int(length) > MAX_LENGTH:
            raise InputError(f"$.lengths: {length!r} is not a length from 1 to the limit of {MAX_LENGTH:,}")
    shares = distribution(model.lengths, list(model.lengths), "$.lengths", "length")
    return {int(length): share for length, share in zip(model.lengths, shares.tolist(), strict=True) if share}


def _plain(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise InputError(f"the model holds {value!r}, which a model file could not")
    return value.tolist()


def _decode(text: str) -> Model | Background:
    if text.lstrip().startswith(">"):
        raise InputError(
            "this is FASTA, not a model; fit one with `seedopt train`, or `seedopt train --kind background`"
        )
    data = parse_json(text, _object)
    if isinstance(data, dict) and "kind" not in data and "model" in data:
        data = data["model"]
        if isinstance(data, list):
            raise InputError(advised("this holds a score matrix, not a model", "pass it as --seed-scores"))
    if not isinstance(data, dict) or data.get("kind") not in _KINDS:
        found = f", not {data['kind']!r}" if isinstance(data, dict) and "kind" in data else ""
        raise InputError(f'expected an object whose "kind" is one of {", ".join(_KINDS)}{found}')
    try:
        return msgspec.convert(data, Model | Background)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at ")
        raise InputError(f"{place or '$'}: {cause[0].lower()}{cause[1:]}") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object with our own words in lower case."""
    result: dict[str, Any] = {}
    for key, value in pairs:
        key = key.lower() if key.lower() in _FIELDS else key
        if key in result:
            raise InputError(f"the key {key!r} is given twice in one object")
        result[key] = value.lower() if key in ("kind", "alphabet") and isinstance(value, str) else value
    return result
