"""The value of the user's own Python function. A loss is that value, negated.

A store says only that its objective is a function. Whatever scores families, a run or a task, sets `scoring_with`.
"""

import contextlib
import dataclasses
import functools
import math
import numbers
import traceback
from collections.abc import Callable, Iterator
from contextvars import ContextVar

import msgspec
import numpy as np

from seedopt.errors import InputError, ObjectiveError
from seedopt.kernels.jit import Array
from seedopt.models.problem_spec import ProblemSpec
from seedopt.problems import problem_for, stored_objective
from seedopt.problems.base import Losses, Problem
from seedopt.results.evaluation import Evaluation
from seedopt.seeds.notation import Family

Objective = Callable[[list[str]], float]

NO_FUNCTION = (
    "this search scores families by a Python function, which a store does not hold; "
    "continue it in Python, with `seedopt.resume(store, objective=function)`"
)

_current: ContextVar[Objective | None] = ContextVar("objective", default=None)


@contextlib.contextmanager
def scoring_with(function: Objective | None) -> Iterator[None]:
    token = _current.set(function)
    try:
        yield
    finally:
        _current.reset(token)


def score_of(family: Family) -> float:
    """The function's value, which is a number below infinity. Minus infinity rules the family out."""
    if (function := _current.get()) is None:
        raise InputError(NO_FUNCTION)
    try:
        value = function(list(family))
    except (Exception, SystemExit) as error:
        # From a worker only the message comes back, so it says where the error arose.
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"in {place.name} ({place.filename}, line {place.lineno})"
        raise ObjectiveError(
            f"the objective failed on {list(family)}, {where}: {type(error).__name__}: {error}"
        ) from error
    if isinstance(value, np.ndarray | np.bool_) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real) or not float(value) < math.inf:
        raise ObjectiveError(f"the objective must return a finite number, and gave {value!r} for {list(family)}")
    return float(value)


class FunctionProblem(Problem):
    """Nothing is known of the function, so a search takes no shortcut.

    The alignments limit the spans, and give the best families their usual measures.
    """

    objective = "function"
    is_named_by_users = False

    @functools.cached_property
    def _usual(self) -> Problem:
        spec = msgspec.structs.replace(self.spec, objective=stored_objective("sensitivity"))
        return problem_for(
            spec,
            scoring=msgspec.structs.replace(self.scoring, sampled=False),
            seed_letters=self.seed_letters,
            random_seed=self.random_seed,
            alignments=self.alignments,
        )

    def losses(self, families: Array) -> Losses:
        """`scoring.sampled` says that the function's values vary from call to call."""
        values = np.array([0.0 - score_of(self.spec.alphabet.decode(family)) for family in families])
        return Losses(values, np.full(len(families), not self.scoring.sampled), self.scoring.call_work * len(families))

    def scores(self, losses: Array) -> Array:
        return 0.0 - losses

    def evaluate(self, family: Family) -> Evaluation:
        return self._usual.evaluate(family)

    def evaluate_best(self, families: list[Family], losses: Array, exact: Array) -> list[Evaluation]:
        allowed = [(family, loss) for family, loss in zip(families, losses.tolist(), strict=True) if loss < math.inf]
        return [dataclasses.replace(self.evaluate(family), score=0.0 - loss) for family, loss in allowed]

    def check_scoring(self, method: str | None, samples: int | None) -> None:
        if method == "monte-carlo" or samples is not None:
            raise InputError("a function as the --objective gives the scores, so it takes no Monte Carlo options")

    def describe(self) -> str:
        return "the given objective function"

    def describe_data(self) -> str:
        return self._usual.describe_data()

    def spec_for_search(self, seed_letters: str, stored: ProblemSpec | None = None) -> ProblemSpec:
        return msgspec.structs.replace(self._usual.spec_for_search(seed_letters, stored), objective=self.objective)

    def check_family(self, family: Family) -> None:
        self._usual.check_family(family)
