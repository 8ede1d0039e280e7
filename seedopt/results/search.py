"""The best families of a search, and how far it has got."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from seedopt.results.evaluation import Evaluation, case_noun, score_columns
from seedopt.results.text import Printable, json_fields, table_with_headings
from seedopt.text import counted, format_duration, printable


@dataclasses.dataclass(frozen=True, kw_only=True)
class SearchResult(Printable):
    """The best families of a search, and how far it has got.

    Attributes:
        best: The best families, best first; one of each mirror pair where those tie.
        finished: Whether the enumeration is complete, the rounds are done, or a lossless family is found.
        proven_optimal: Whether an enumeration with exact scores is complete.
        proof: What that proves, in a sentence that names all that the proof is limited to.
        evaluated: The candidates that were scored, across resumes.
        solutions: In a lossless enumeration, the lossless families so far, a family and its mirror image counted once.
        problem: The alignments and the hit rule, in words.
        weight: The weight of each seed.
        family_size: The number of seeds in a family.
        strategy: The strategy that was run, which is never "auto".
        min_span: The shortest span that was searched.
        max_span: The longest.
        symmetric: Whether only palindromes were searched.
        letters: How many positions each seed has of each seed letter.
        hit_rule: The keywords of the hit rule, such as {"hits": 2}. It is empty if one exact hit detects.
        share_done: How much of an enumeration is done, from 0 to 1.
        rounds: The rounds that a heuristic has done.
        islands: The tasks in each of those rounds.
        random_seed: The seed of the random streams.
        seconds: The time spent searching, across resumes.
    """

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
        return json_fields(self) | {"best": [evaluation.to_dict() for evaluation in self.best]}

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each of the best families."""
        return [{"rank": rank} | found.to_rows()[0] for rank, found in enumerate(self.best, 1)]

    def _lines(self) -> list[str]:
        if not self.best:
            return [conclusion(self), *[extent(self)] * bool(self.evaluated)]
        seeds = "Seeds" if self.family_size > 1 else "Seed"
        rows = [
            {"Rank": str(rank)} | score_columns(found) | {seeds: ",".join(found.seeds)}
            for rank, found in enumerate(self.best, 1)
        ]
        return [*table_with_headings(rows, last=seeds), "", conclusion(self), extent(self)]


def conclusion(result: SearchResult) -> str:
    """What was found, and whether that is proven."""
    if not result.best:
        return result.proof or _nothing_found(result)
    best = result.best[0]
    if best.lossless is not None:
        if result.proof:
            return result.proof + " These are the closest found." * (not best.lossless)
        if best.lossless:
            return f"The first family is lossless for {result.problem}."
        return f"No lossless family was found for {result.problem}, but one may exist. These are the closest found."
    scores = "Monte Carlo estimates" if any(found.interval for found in result.best) else "exact"
    if best.held_out_unit:
        training, held = best.windows or best.alignments, best.held_out_windows or best.held_out_alignments
        scores = f"measured on {training:,} training and {held:,} held-out {case_noun(best)}"
    claim = result.proof or f"Best found with {_limits(result)}, for {result.problem}; not proven optimal."
    return f"{claim} Scores are {scores}."


def _nothing_found(result: SearchResult) -> str:
    if not result.evaluated:
        return "No family has been scored yet."
    if (target := result.hit_rule.get("false_positive_rate")) is not None:
        return f"No family that was tried has a false-positive rate of at most {target:g}."
    return "Every family that was tried is too large to score; raise --memory-limit, or lower --max-span."


def extent(result: SearchResult) -> str:
    """How much was searched, and in what time."""
    if result.share_done is None:
        done = f"{counted(result.rounds or 0, 'round')}, random seed {result.random_seed}"
    else:
        done = "complete" if result.finished else f"{result.share_done:.2%} done"
    return f"Evaluated {result.evaluated:,} in {format_duration(result.seconds)} ({result.strategy}, {done})."


def _limits(result: SearchResult) -> str:
    letters = [f"{count} {letter}" for letter, count in result.letters.items() if letter != "1"]
    return ", ".join([f"span {result.min_span} to {result.max_span}", *letters, *["symmetric"] * result.symmetric])


def describe_bound(result: SearchResult, better: str) -> str:
    """The result of `heaviest` or `fewest`, where a `better` family is "heavier" or "smaller"."""
    if not (result.best and result.best[0].lossless):
        return str(result)
    found = f"Lossless for {result.problem}: {counted(result.family_size, 'seed')} of weight {result.weight:g}."
    return f"{result.best[0]}\n\n{found} {result.proof or f'A {better} one may exist.'}"


def describe_stores(results: Mapping[str, SearchResult]) -> list[str]:
    rows = []
    for store in sorted(
        results, key=lambda name: (results[name].problem, results[name].family_size, results[name].weight)
    ):
        result = results[store]
        row = {
            "Store": printable(store),
            "Problem": result.problem,
            "Size": f"{result.family_size} x {result.weight:.4g}",
            "Limits": _limits(result),
            "State": "proven" if result.proven_optimal else "finished" if result.finished else "unfinished",
            "Evaluated": f"{result.evaluated:,}",
        }
        rows += [row | score_columns(best) | {"Best": ",".join(best.seeds)} for best in result.best[:1]] or [row]
    return table_with_headings(rows, last="Best")
