"""What a run tells its caller before it is done."""

import dataclasses
from typing import Any


@dataclasses.dataclass(frozen=True)
class Progress:
    """What the searches and `oligos` pass to their `progress` callback, several times a second.

    Attributes:
        best: The best family so far; empty if there is none yet.
        measure: What `score` is: "sensitivity", "undetected", "lambda", or "score" for a function's value.
            For `oligos` it is "partitions".
        score: That of the best family.
        evaluated: The candidates that were scored, across resumes; for `oligos`, the parts of the work that are done.
            A heuristic's quick estimates are not counted.
        rate: How many of those this run does in a second.
        share_done: From 0 to 1, if the run has a known end.
        seconds_left: An estimate of the time to that end.
        workers: The cores that are at work.
        held_out_score: In a design on real alignments, the best family's sensitivity on those that it never saw.
    """

    best: tuple[str, ...]
    measure: str
    score: float | None
    evaluated: int
    rate: float
    share_done: float | None
    seconds_left: float | None
    workers: int
    held_out_score: float | None = None


class Interrupted(KeyboardInterrupt):
    """A run was stopped by a signal, after saving.

    Attributes:
        signal: The signal's number.
        result: A search's SearchResult so far. For `oligos` it is None.
    """

    def __init__(self, signal: int, result: Any) -> None:
        super().__init__(signal, result)
        self.signal, self.result = signal, result

    def __str__(self) -> str:
        return f"stopped by signal {self.signal}; the best so far is in this exception's `result`"
