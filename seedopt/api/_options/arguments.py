"""Arguments as Python callers give them: numpy scalars and arrays, and any true or false value for a switch."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from seedopt.errors import InputError

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

_SWITCHES = {"asymptotic", "by_matches", "critical_length", "cyclic", "homogeneous", "skip_masked", "symmetric"}


def public(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Give a function of the API its arguments as Python's own types."""

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        plain: Any = {name: _switch(name, each) if name in _SWITCHES else _plain(each) for name, each in kwargs.items()}
        positional: Any = [_plain(each) for each in args]
        return function(*positional, **plain)

    return call


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _plain(value[()]) if value.ndim == 0 else value.tolist()
    if isinstance(value, np.floating):
        # In single precision, 0.7 still means 0.7.
        return float(str(value))
    return value.item() if isinstance(value, np.generic) else value


def _switch(name: str, value: Any) -> bool:
    if (value := _plain(value)) and not isinstance(value, int | float):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)
