"""The best families of a search, and how far it has got."""

import dataclasses
import datetime
import time
from collections.abc import Mapping
from typing import Any

from seedopt.results.evaluation import Evaluation, case_noun, score_cells
from seedopt.results.text import Printable, abridged, json_fields, side_by_side, table_of_families, table_with_headings
from seedopt.text import counted, format_duration, printable


@dataclasses.dataclass(frozen=True, kw_only=True)
class SearchResult(Printable):
    """The best families of a search, and how far it has got.

    Attributes:
        best: The best families, best first; one of each mirror pair where those tie.
        identities: From `dominant`, the range of identities in which each of `best` is the best, lowest first.
        marked: From `frontier`, the measures of the families that it was asked to mark, by their names.
        finished: Whether the enumeration is complete, the rounds are done, or a lossless family is found.
        proven_optimal: Whether an enumeration with exact scores is complete.
        proof: What that proves, in a sentence that names all that the proof is limited to.
        evaluated: The candidates that were scored, across resumes. A heuristic's quick estimates are not counted.
        solutions: In a lossless enumeration, the lossless families so far, a family and its mirror image counted once.
        problem: The alignments and the hit rule, in words.
        objective: As in `design`; or "function", "frontier" or "dominant".
        weight: The weight of each chosen seed, or of the largest. Where the search chooses it, that of the best family.
        weights: All their weights, if those differ.
        family_size: The number of seeds that were chosen for a family.
        strategy: The strategy that was run, which is never "auto".
        min_span: The shortest span that was searched.
        max_span: The longest.
        symmetric: Whether only palindromes were searched.
        letters: How many positions each seed has of each seed letter.
        min_run: As in `design`, like the next three; None if it was not given.
        template: See `min_run`.
        with_seeds: See `min_run`.
        with_reverses: See `min_run`.
        false_positive_budget: The `false_positive_rate` that the weights were chosen for.
        sparsity: In a design of words, the positions for each one that they may index.
        candidates: With any of those or with several weights, the families that were searched, in words.
        hit_rule: The keywords of the hit rule, such as {"hits": 2}. It is empty if one exact hit detects.
        share_done: How much of an enumeration is done, from 0 to 1.
        rounds: The rounds that a heuristic has done.
        islands: The tasks in each of those rounds.
        random_seed: The seed of the random streams.
        seconds: The time spent searching, across resumes.
        running: From `status`, whether a process is writing to the store.
        saved_at: From `status`, the time of the last commit, in ISO 8601.
    """

    best: tuple[Evaluation, ...]
    identities: tuple[tuple[float, float], ...] | None = None
    marked: dict[str, Evaluation] | None = dataclasses.field(default=None, hash=False)
    finished: bool
    proven_optimal: bool
    proof: str | None = None
    evaluated: int
    solutions: int | None = None
    problem: str
    objective: str = "sensitivity"
    weight: float
    weights: tuple[float, ...] | None = None
    family_size: int
    strategy: str
    min_span: int
    max_span: int
    symmetric: bool = False
    letters: dict[str, int] = dataclasses.field(default_factory=dict, hash=False)
    min_run: int | None = None
    template: str | None = None
    with_seeds: tuple[str, ...] | None = None
    with_reverses: bool | None = None
    false_positive_budget: float | None = None
    sparsity: float | None = None
    candidates: str | None = None
    hit_rule: dict[str, Any] = dataclasses.field(default_factory=dict, hash=False)
    share_done: float | None = None
    rounds: int | None = None
    islands: int | None = None
    random_seed: int
    seconds: float
    running: bool | None = dataclasses.field(default=None, compare=False)
    saved_at: str | None = dataclasses.field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        fields = json_fields(self) | {"best": [evaluation.to_dict() for evaluation in self.best]}
        if self.identities is not None:
            fields["identities"] = [list(each) for each in self.identities]
        return fields | (
            {"marked": {name: each.to_dict() for name, each in self.marked.items()}} if self.marked else {}
        )

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each of the best families."""
        return [{"rank": rank} | found.to_rows()[0] for rank, found in enumerate(self.best, 1)]

    def _lines(self) -> list[str]:
        if not self.best:
            return [conclusion(self), *[extent(self)] * bool(self.evaluated), *self._activity()]
        seeds = "Seeds" if any(len(found.seeds) > 1 for found in self.best) else "Seed"
        marked = self.marked or {}
        every = [*self.best, *marked.values()]
        rows = [
            ({} if self.identities else {"Rank": str(index + 1)}) | leading_cells(self, index)
            for index in range(len(self.best))
        ]
        rows += [{"Rank": printable(name), "Size": size_of(found)} for name, found in marked.items()]
        if not self.identities:
            rows = [row | scores for row, scores in zip(rows, score_cells(every), strict=True)]
        lines = table_of_families(rows, seeds, [found.seeds for found in every])
        if abridged(first := self.best[0].seeds) is not first:
            lines += ["", "The first family:", *side_by_side(first)]
        return [*lines, "", conclusion(self), extent(self), *self._activity()]

    def _activity(self) -> list[str]:
        if self.saved_at is None:
            return []
        saved = datetime.datetime.fromisoformat(self.saved_at)
        age = format_duration(max(0, time.time() - saved.timestamp()))
        state = "Running" if self.running else "Not running"
        return [f"{state}; last saved {age} ago, at {saved.astimezone():%Y-%m-%d %H:%M:%S %Z}."]


def leading_cells(result: SearchResult, index: int) -> dict[str, str]:
    """What a table of this kind of search shows of a family, besides its usual scores."""
    found, cells = result.best[index], {}
    if result.identities:
        return {"Identity from": f"{result.identities[index][0]:.8f}", "To": f"{result.identities[index][1]:.8f}"}
    if result.objective == "frontier" or result.false_positive_budget is not None:
        cells["Size"] = size_of(found)
    if result.objective in ("hits", "coverage"):
        cells["Least coverage"] = str(found.min_coverage)
    return cells


def size_of(found: Evaluation) -> str:
    """Such as "2 x 11 + 1 x 12". A declared letter counts as a whole position."""
    weights = sorted(len(seed) - seed.count("0") - seed.count("T") / 2 for seed in found.seeds)
    return " + ".join(f"{weights.count(weight)} x {weight:g}" for weight in dict.fromkeys(weights))


def conclusion(result: SearchResult) -> str:
    """What was found, and whether that is proven."""
    if not result.best:
        return result.proof or _nothing_found(result)
    best = result.best[0]
    if result.identities:
        return result.proof or f"The best so far with {_limits(result)}, for {result.problem}. Counts are exact."
    if result.objective == "function":
        return result.proof or f"Best found with {_limits(result)}, for {result.problem}; not proven optimal."
    if best.lossless is not None and result.objective not in ("hits", "coverage"):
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
    flattered = sum(bool(found.provisional and found.interval) for found in result.best)
    which = (
        "They are" if flattered == len(result.best) else f"The last {flattered} are" if flattered > 1 else "The last is"
    )
    caveat = f" {which} from the search's own sample, and may be too high." * bool(flattered)
    if sum(found.method == "monte-carlo" and not found.provisional for found in result.best) > 1:
        scores += ", from a new sample that played no part in the ranking"
    return f"{claim} Scores are {scores}.{caveat}"


def _nothing_found(result: SearchResult) -> str:
    if not result.evaluated:
        return "No family has been scored yet."
    if result.objective == "function":
        return "The objective gave minus infinity for every family that was tried."
    if (target := result.hit_rule.get("false_positive_rate", result.false_positive_budget)) is not None:
        return f"No family that was tried has a false-positive rate of at most {target:g}."
    return "Every family that was tried is too large to score within the limit on memory."


def extent(result: SearchResult) -> str:
    """How much was searched, and in what time."""
    if result.share_done is None:
        done = f"{counted(result.rounds or 0, 'round')}, random seed {result.random_seed}"
    else:
        done = "complete" if result.finished else f"{result.share_done:.2%} done"
    return f"Evaluated {result.evaluated:,} in {format_duration(result.seconds)} ({result.strategy}, {done})."


def _limits(result: SearchResult) -> str:
    if result.candidates:
        return f"span {result.min_span} to {result.max_span}, among {result.candidates}"
    letters = [f"{count} {letter}" for letter, count in result.letters.items() if letter != "1"]
    return ", ".join([f"span {result.min_span} to {result.max_span}", *letters, *["symmetric"] * result.symmetric])


def describe_bound(result: SearchResult, better: str) -> str:
    """The result of `heaviest` or `fewest`, where a `better` family is "heavier" or "smaller"."""
    if not (result.best and result.best[0].lossless):
        return str(result)
    found = f"Lossless for {result.problem}: {counted(result.family_size, 'seed')} of weight {result.weight:g}."
    return f"{result.best[0]}\n\n{found} {result.proof or f'A {better} one may exist.'}"


def _unproven_state(result: SearchResult) -> str:
    return "running" if result.running else "finished" if result.finished else "unfinished"


def describe_stores(results: Mapping[str, SearchResult]) -> list[str]:
    rows, best, families = [], list[Evaluation](), []
    for store in sorted(
        results, key=lambda name: (results[name].problem, results[name].family_size, results[name].weight)
    ):
        result = results[store]
        row = {
            "Store": printable(store),
            "Problem": result.problem,
            "Size": f"{result.family_size} x {result.weight:.4g}",
            "Limits": _limits(result),
            "State": "proven" if result.proven_optimal else _unproven_state(result),
            "Evaluated": f"{result.evaluated:,}",
        }
        rows.append(row)
        best += result.best[:1]
        families.append(result.best[0].seeds if result.best else [""])
    scores = iter(score_cells(best))
    rows = [row | (next(scores) if family[0] else {}) for row, family in zip(rows, families, strict=True)]
    # However wide, each store has one line, for grep and sort.
    rows = [row | {"Best": ",".join(family)} for row, family in zip(rows, families, strict=True)]
    return [line.rstrip() for line in table_with_headings(rows)]
