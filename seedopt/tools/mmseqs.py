"""MMseqs2's nucleotide search, which matches k-mers exactly and numbers them in 32 bits."""

import re

from seedopt.errors import InputError
from seedopt.limits import MAX_SPAN
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.tools.base import BuiltIn, FlagValues, Reading, Tool


def _spell(family: Family, rule: HitRule) -> str:
    """MMseqs2 refuses a pattern that has no 0."""
    (seed,) = family
    return f"-k {seed.count('1')} " + (f"--spaced-kmer-pattern {seed}" if "0" in seed else "--spaced-kmer-mode 0")


def _of_weight(seeds: list[str], values: FlagValues) -> list[str]:
    """The seeds, checked against -k. Without a pattern, that may give a contiguous seed."""
    if "-k" not in values:
        return seeds
    weight = " ".join(values["-k"][-1][:1])
    if not re.fullmatch(r"\d{1,3}", weight) or int(weight) > MAX_SPAN:
        raise InputError(f"-k must be a weight up to {MAX_SPAN}, not {weight[:40]!r}")
    if not seeds and values.get("--spaced-kmer-mode", [[]])[-1][:1] == ["0"]:
        return ["1" * int(weight)]
    if any(seed.count("1") + seed.count("#") != int(weight) for seed in seeds):
        raise InputError(f"-k {weight} is not the weight of the pattern")
    return seeds


TOOLS = [
    Tool(
        "mmseqs",
        "MMseqs2",
        _spell,
        seeds=1,
        weights=(2, 16),
        rule=HitRule(hits=2),
        bytes_per_word=8,
        usual_weights=(5, 7),
        unusual_weight="MMseqs2 takes this weight only for nucleotides; proteins take weights 5 to 7.",
        note="For MMseqs2, the nucleotide search (--search-type 3) is modelled, and not that of proteins.",
        reading=Reading(
            ("mmseqs",),
            "--spaced-kmer-pattern",
            telling_flags=("--spaced-kmer-pattern", "--spaced-kmer-mode"),
            other_flags=("-k",),
            with_other_flags=_of_weight,
        ),
        synonyms=("mmseqs2",),
        place=6,
    )
]
SEEDS = [BuiltIn("mmseqs-15", "11101011110110001011011", place=11)]
