"""What every public function does for its Python caller."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Collection
from typing import Any, ParamSpec, TypeVar

import numpy as np

from seedopt.api._options import keywords
from seedopt.errors import InputError, SeedoptError, naming_flags
from seedopt.text import printable

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

# Keywords of other functions that a message may point to.
_OTHER_KEYWORDS = {"kind", "max_span", "method", "output", "seeds", "store", "strategy", "transition_positions"}
_RESERVED_WORDS = {"for": "tool", "with": "with_seeds"}
# A flag, unless it is part of a command in backquotes or of the user's own text in quotes.
_FLAG = re.compile(r"`[^`]*`|(?<!\w)'[^']*'|(?<![\w/.-])--([a-z]+(?:-[a-z]+)*)(?![\w=-])")


def public(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Document the shared keywords, take numpy's types for Python's own, and name keywords in errors."""
    parameters = inspect.signature(function).parameters
    switches = {name for name, parameter in parameters.items() if parameter.annotation is bool}
    known = {*parameters, *keywords.SHARED, *_OTHER_KEYWORDS}

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        named: Any = {name: _switch(name, each) if name in switches else _plain(each) for name, each in kwargs.items()}
        positional: Any = [_plain(each) for each in args]
        from_python, token = not naming_flags.get(), naming_flags.set(True)
        try:
            return function(*positional, **named)
        except SeedoptError as error:
            if from_python:
                error.args = (printable(_with_keywords(str(error), known)),)
            raise
        finally:
            naming_flags.reset(token)

    call.__doc__ = function.__doc__ and _with_shared_keywords(inspect.cleandoc(function.__doc__), parameters)
    return call


def _with_keywords(message: str, known: Collection[str]) -> str:
    def replace(found: re.Match[str]) -> str:
        name = _RESERVED_WORDS.get(found[1], (found[1] or "").replace("-", "_"))
        return f"`{name}`" if name in known else found[0]

    return _FLAG.sub(replace, message)


def _with_shared_keywords(docstring: str, parameters: Collection[str]) -> str:
    """At the end of its Args."""
    lines = [
        textwrap.fill(f"{name}: {keywords.SHARED[name]}", 112, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name in parameters
        if f"\n    {name}: " not in docstring
    ]
    return docstring.replace("\n\nReturns:", "\n".join(["", *lines, "", "Returns:"]), 1)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _plain(value[()]) if value.ndim == 0 else value.tolist()
    if isinstance(value, np.floating):
        # In single precision, 0.7 still means 0.7.
        return float(str(value))
    return value.item() if isinstance(value, np.generic) else value


def _switch(name: str, value: Any) -> bool:
    if (value := _plain(value)) and not isinstance(value, int | float):
        raise InputError(f"`{name}` must be True or False, not {value!r}")
    return bool(value)
