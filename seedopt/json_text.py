"""Parsing the JSON in users' files, which may hold lines of comment."""

import json
import re
from collections.abc import Callable
from typing import Any

from seedopt.errors import InputError

_COMMENT = re.compile(r"(?m)^[ \t]*(#|//).*")


def is_json(text: str) -> bool:
    """Whether the text begins as an array or as an object with a key. A list of positions, {0,1,3}, does not."""
    return re.match(r'\s*(\[|\{\s*")', _COMMENT.sub("", text)) is not None


def parse_json(text: str, make_object: Callable[[list[tuple[str, Any]]], dict[str, Any]] | None = None) -> Any:
    """The value in the text. By default, keys are put in lower case."""
    try:
        return json.loads(_COMMENT.sub("", text), object_pairs_hook=make_object or _with_lower_case_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _with_lower_case_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key.lower() in result:
            raise InputError(f"the key {key!r} is given twice in one object")
        result[key.lower()] = value
    return result
