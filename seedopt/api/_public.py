"""What every public function does for its Python caller."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Iterable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from seedopt.advice import available_flags
from seedopt.errors import InputError, SeedoptError, naming_flags
from seedopt.options.commands import DESIGN, TRAIN, Sections, options_in
from seedopt.options.option import Option, flag_of, keyword_of
from seedopt.text import printable

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

# Keywords of other functions that a message may point to.
_OTHER_KEYWORDS = {each.keyword for each in [*options_in(DESIGN), *options_in(TRAIN)]}
# A flag, unless it is part of a command in backquotes or of the user's own text in quotes.
_FLAG = re.compile(r"`[^`]*`|(?<!\w)'[^']*'|(?<![\w/.-])(--[a-z]+(?:-[a-z]+)*)(?![\w=-])")


def public(sections: Sections) -> Callable[[Callable[_Parameters, _Result]], Callable[_Parameters, _Result]]:
    """Make a function public, with these options as its keywords.

    That documents them, takes numpy's types for Python's own, checks those that no group parses, and names keywords in
    place of flags in errors.
    """
    options = {each.keyword: each for each in options_in(sections)}

    def decorate(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
        parameters = inspect.signature(function).parameters
        assert options.keys() <= parameters.keys(), f"{function.__name__} lacks {options.keys() - parameters.keys()}"
        flags, known = frozenset(map(flag_of, parameters)), {*parameters, *_OTHER_KEYWORDS}
        # In these, None does not stand for a default.
        never_none = {name for name, each in parameters.items() if each.annotation is int}

        def checked(keyword: str, given: Any) -> Any:
            given, option = _plain(given), options.get(keyword)
            if option and option.value.type is bool:
                return _switch(keyword, given)
            if option and (keyword in never_none or (given is not None and not option.in_group)):
                return option.parse(given)
            return given

        @functools.wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            from_python, naming = not naming_flags.get(), naming_flags.set(True)
            outer_flags = available_flags.set(available_flags.get() or flags)
            try:
                positional: Any = [_plain(each) for each in args]
                named: Any = {keyword: checked(keyword, given) for keyword, given in kwargs.items()}
                return function(*positional, **named)
            except SeedoptError as error:
                if from_python:
                    error.args = (printable(_with_keywords(str(error), known)),)
                raise
            finally:
                naming_flags.reset(naming)
                available_flags.reset(outer_flags)

        if function.__doc__:
            declared = [options[name] for name in parameters if name in options]
            call.__doc__ = _with_options(inspect.cleandoc(function.__doc__), declared, known)
        return call

    return decorate


def _with_keywords(message: str, known: Collection[str]) -> str:
    def replace(found: re.Match[str]) -> str:
        keyword = keyword_of(found[1] or "")
        return f"`{keyword}`" if keyword in known else found[0]

    return _FLAG.sub(replace, message)


def _with_options(docstring: str, options: Iterable[Option], known: Collection[str]) -> str:
    """At the end of its Args, which come before its Returns."""
    head, returns, tail = docstring.partition("\n\nReturns:")
    lines = [head] if "\nArgs:" in head else [head, "", "Args:"]
    for each in options:
        sentences = [each.help, each.python]
        if each.value.choices:
            sentences.append(f"One of {', '.join(map(repr, each.value.words))}.")
        if each.default is not None:
            sentences.append(f"Default: {each.default}.")
        text = _with_keywords(f"{each.keyword}: {' '.join(filter(None, sentences))}", known)
        lines.append(textwrap.fill(text, 112, initial_indent=" " * 4, subsequent_indent=" " * 8))
    return "\n".join(lines) + returns + tail


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _plain(value[()]) if value.ndim == 0 else value.tolist()
    if isinstance(value, np.floating):
        # In single precision, 0.7 still means 0.7.
        return float(str(value))
    return value.item() if isinstance(value, np.generic) else value


def _switch(keyword: str, value: Any) -> bool:
    if value and not isinstance(value, int | float):
        raise InputError(f"`{keyword}` must be True or False, not {value!r}")
    return bool(value)
