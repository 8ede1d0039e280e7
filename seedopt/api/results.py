"""What the API returns."""

import dataclasses
import html
from typing import Any

from seedopt.api import wording


class _Printed:
    """Prints as the command line does, in a notebook too."""

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Evaluation(_Printed):
    """The measures of one family. Those that the problem does not have, or that were not asked for, are None."""

    seeds: tuple[str, ...]
    length: int
    method: str
    sensitivity: float
    miss_probability: float
    interval: tuple[float, float] | None = None
    confidence: float | None = None
    samples: int | None = None
    windows: int | None = None
    held_out_sensitivity: float | None = None
    held_out_interval: tuple[float, float] | None = None
    held_out_windows: int | None = None
    false_positive_rate: float
    false_positive_bounds: tuple[float, float] | None = None
    seed_threshold: int | None = None
    hit_rule: dict[str, Any] | None = dataclasses.field(default=None, compare=False)
    mismatches: int | None = None
    cyclic: bool | None = None
    lossless: bool | None = None
    similarities: int | None = None
    undetected: int | None = None
    threshold: int | None = None
    contributions: tuple[int, ...] | None = None
    witness: str | None = None
    critical_length: int | None = None
    detected_by_matches: tuple[int, ...] | None = None
    lambda_: float | None = None
    one_minus_lambda: float | None = None
    beta: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return _to_dict(self, keep=["threshold", "contributions", "witness"] if self.mismatches is not None else [])

    def to_rows(self) -> list[dict[str, Any]]:
        """A table of one row, with the seeds joined by commas, as `pandas.DataFrame` and `csv.DictWriter` take it."""
        return [self.to_dict() | {"seeds": ",".join(self.seeds)}]

    def _lines(self) -> list[str]:
        return wording.describe_evaluation(self)


@dataclasses.dataclass(frozen=True, kw_only=True)
class SearchResult(_Printed):
    """The state of a search. If it is `proven_optimal`, `proof` says what is proven, and within which limits."""

    best: tuple[Evaluation, ...]
    finished: bool
    proven_optimal: bool
    proof: str | None = None
    evaluated: int
    solutions: int | None = None
    problem: str
    weight: float
    family_size: int
    strategy: str
    min_span: int
    max_span: int
    symmetric: bool = False
    letters: dict[str, int] = dataclasses.field(default_factory=dict, hash=False)
    hit_rule: dict[str, Any] = dataclasses.field(default_factory=dict, hash=False)
    share_done: float | None = None
    rounds: int | None = None
    islands: int | None = None
    random_seed: int
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return _to_dict(self, keep=[]) | {"best": [evaluation.to_dict() for evaluation in self.best]}

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each of the best families."""
        return [{"rank": rank} | found.to_rows()[0] for rank, found in enumerate(self.best, 1)]

    def _lines(self) -> list[str]:
        return wording.describe_search(self)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Comparison(_Printed):
    """The measures of several families, by their names."""

    families: dict[str, Evaluation]
    problem: str

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        families = [{"name": name} | found.to_dict() for name, found in self.families.items()]
        return {"families": families, "problem": self.problem}

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each family."""
        return [{"name": name} | found.to_rows()[0] for name, found in self.families.items()]

    def _lines(self) -> list[str]:
        return wording.describe_comparison(self)


@dataclasses.dataclass(frozen=True)
class Fit:
    """How well a model predicts held-out columns, in bits a column. `fitted` marks the model that was asked for."""

    name: str
    parameters: int
    held_out_log_likelihood: float | None
    fitted: bool


@dataclasses.dataclass(frozen=True, kw_only=True)
class Training(_Printed):
    """`model` is what `model=`, `background=` or `seed_scores=` takes. A count that the file does not tell is None.

    `formats` names the format in which each file was read.
    """

    columns: int
    matches: int | None = None
    transitions: int | None = None
    transversions: int | None = None
    fits: tuple[Fit, ...]
    model: Any
    formats: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return vars(self) | {"fits": self.to_rows(), "formats": list(self.formats)}

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each fit."""
        return [dataclasses.asdict(fit) for fit in self.fits]

    def _lines(self) -> list[str]:
        return wording.describe_training(self)


class Interrupted(KeyboardInterrupt):
    """A run was stopped by `signal`, after saving. `result` is a search's best so far; `oligos` has None."""

    def __init__(self, signal: int, result: Any) -> None:
        super().__init__(signal, result)
        self.signal, self.result = signal, result

    def __str__(self) -> str:
        return f"stopped by signal {self.signal}; the best so far is in this exception's `result`"


def _to_dict(result: Evaluation | SearchResult, keep: list[str]) -> dict[str, Any]:
    return {
        name.rstrip("_"): list(value) if isinstance(value, tuple) else value
        for name, value in vars(result).items()
        if value is not None or name in keep
    }
