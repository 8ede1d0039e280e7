"""One class for each kind of problem. A module that is put in this package is found without being listed anywhere."""

import functools
import importlib
import pkgutil
from typing import Any

from seedopt.errors import InputError
from seedopt.models.problem_spec import ProblemSpec
from seedopt.problems.base import KINDS, Problem

# The name that stores have for the default objective.
_STORED_NAMES = {"sensitivity": "detection"}


def problem_for(spec: ProblemSpec, **context: Any) -> Problem:
    """The one place where the kind of a problem is chosen. The keywords are those of `Problem`."""
    for kind in _kinds():
        if stored_objective(kind.objective) == spec.objective and kind.handles(spec):
            return kind(spec, **context)
    names = {stored_objective(kind.objective): kind.objective for kind in _kinds() if kind.is_named_by_users}
    if spec.objective in names:
        raise InputError(f"--objective {names[spec.objective]} does not apply to these alignments")
    raise InputError(f"--objective must be one of {', '.join(sorted(names.values()))}, not {spec.objective!r}")


def stored_objective(name: str) -> str:
    return _STORED_NAMES.get(name, name)


@functools.cache
def _kinds() -> list[type[Problem]]:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return KINDS
