"""What a finished enumeration proves, in a sentence that names everything that the proof is limited to."""

import sys
from collections.abc import Mapping

from seedopt.results.search import SearchResult
from seedopt.text import counted


def proof_of_search(result: SearchResult) -> str:
    among = f"among {describe_candidates(result)}"
    if result.solutions == 0:
        return f"Proven: {among}, no family is lossless for {result.problem}."
    if result.solutions:
        count = counted(result.solutions, "family is", "families are")
        return f"Proven: {among}, exactly {count} lossless for {result.problem}, mirror images counted once."
    if result.objective in ("frontier", "dominant"):
        claim = "at the identities shown" if result.identities else "of its weight and size"
        return f"Proven: {among}, each family is the most sensitive {claim}, for {result.problem}."
    best, sentence = result.best[0], f"Proven optimal {_spans(result)}, among {_seeds(result)}, for {result.problem}."
    if (
        best.lambda_ is None
        and best.lossless is None
        and best.method != "empirical"
        and min(best.miss_probability, best.sensitivity) < sys.float_info.min
    ):
        return f"{sentence} Probabilities below 1e-308 count as 0, so others may tie."
    return sentence


def proof_of_heaviest(result: SearchResult) -> str:
    """A lossless family stays so when each seed loses a position, unless two seeds that both had to hit become one."""
    weight, size = result.best[0].seeds[0].count("1"), result.family_size
    beyond = " or more" if size == 1 or not result.hit_rule else ""
    kind = _size(size, "spaced") + f" of weight {weight + 1}{beyond}"
    return f"Proven: among {kind} with span up to {result.max_span}, none is lossless for {result.problem}."


def proof_of_fewest(result: SearchResult) -> str:
    if result.family_size == 1:
        return "No family is smaller than one seed."
    kind = f"families of up to {counted(result.family_size - 1, 'spaced seed')} of weight {result.weight:g}"
    return f"Proven: among {kind} with span up to {result.max_span}, none is lossless for {result.problem}."


def describe_candidates(result: SearchResult) -> str:
    return f"{_seeds(result)}{',' * bool(result.candidates)} {_spans(result)}"


def _spans(result: SearchResult) -> str:
    return f"with span {result.min_span} to {result.max_span}"


def _seeds(result: SearchResult) -> str:
    if result.candidates:
        return result.candidates
    spaced = result.letters.keys() == {"1"}
    kind = _size(result.family_size, " ".join(["symmetric"] * result.symmetric + ["spaced"] * spaced))
    letters = "" if spaced else f" ({_letters(result.letters)})"
    return f"{kind} of weight {result.weight:.4g}{letters}"


def _size(size: int, kind: str) -> str:
    seeds = f"{kind} seeds".strip()
    return seeds if size == 1 else f"families of {size} {seeds}"


def _letters(letters: Mapping[str, int]) -> str:
    return ", ".join(f"{counted(count, 'position')} of {letter}" for letter, count in letters.items())
