"""How each tool spells a family, with the flags that ask it for a hit rule, or for the nearest that it has."""

import importlib.resources
import json

from seedopt.errors import InputError
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family, weight_of

# LASTZ indexes at most this many bits of a seed: two for each 1, and one for each T.
LASTZ_INDEX_BITS = 28
# Kraken 2's defaults: k - l + 1, and --minimum-hit-groups.
KRAKEN2_WINDOW, KRAKEN2_GROUPS = 5, 2
# SHRiMP2 indexes heavier seeds only by a hash.
_SHRIMP_DIRECT_WEIGHT = 14


def lastz(family: Family, rule: HitRule) -> str:
    (seed,) = family
    if rule.free_transitions > 2:
        raise InputError("LASTZ allows at most 2 free transitions")
    if rule.free_transitions and not lastz_allows_transitions(seed.count("1"), seed.count("T")):
        raise InputError(f"LASTZ allows no free transition in {seed}, as it indexes none of its 1 positions whole")
    flags = [f"--seed={seed}", ["--notransition", "--transition", "--transition=2"][rule.free_transitions]]
    if rule.step > 1:
        flags.append(f"--step={rule.step}")
    if rule.hits == 2 and rule.max_distance is not None:
        overlap = len(seed) - 1 if rule.max_overlap is None else min(rule.max_overlap, len(seed) - 1)
        flags.append(f"--twins={-overlap}..{rule.max_distance}")
    return " ".join(flags)


def lastz_allows_transitions(matches: int, transitions: int) -> bool:
    """Whether, for a seed with this many 1 and T positions, both bits of some 1 are in LASTZ's index."""
    return matches > 0 and matches + transitions < LASTZ_INDEX_BITS


def last(family: Family, rule: HitRule) -> str:
    return f"-m {','.join(family)}"


def last_file(family: Family, rule: HitRule) -> str:
    return "\n".join(["1  A C G T", "0  ACGT", "T  AG CT", "", *family])


def yass(family: Family, rule: HitRule) -> str:
    """Without -c, YASS needs two hits."""
    return f"-p {_respelled(family, '#@-')} -c {min(rule.hits, 2)}"


def diamond(family: Family, rule: HitRule, mode: str | None = None) -> str:
    """A mode also sets the filters that follow the seeds."""
    return (f"--{mode} " if mode else "") + f"--shape-mask {' '.join(family)}"


def kraken2(family: Family, rule: HitRule) -> str:
    """A shell script. kraken2-build offers only masks that end in 0101..., but the programs that it calls take any.

    The script is one command for a bash of its own, so that pasting it can't close or change the user's shell. Its body
    is in braces, so that a copy that was cut short runs none of it. It reads the headers that Kraken 2 writes in
    `IndexOptions` (opts.k2d), `CompactHashTable::WriteTable` (hash.k2d) and `Taxonomy::WriteToDisk` (taxo.k2d).
    """
    (mask,) = family
    window, groups = (rule.minimizer_window, rule.hits) if rule.minimizer_order else (KRAKEN2_WINDOW, KRAKEN2_GROUPS)
    script = importlib.resources.files("seedopt.formats").joinpath("kraken2_rebuild.sh").read_text("utf-8")
    for name, value in {"MASK": mask, "K": len(mask) + window - 1, "L": len(mask), "GROUPS": groups}.items():
        script = script.replace(f"@{name}@", str(value))
    return script.rstrip()


def mmseqs(family: Family, rule: HitRule) -> str:
    """MMseqs2 refuses a pattern that has no 0."""
    (seed,) = family
    return f"-k {seed.count('1')} " + (f"--spaced-kmer-pattern {seed}" if "0" in seed else "--spaced-kmer-mode 0")


def shrimp(family: Family, rule: HitRule) -> str:
    """Without -n, SHRiMP2 needs two hits."""
    hashed = max(map(weight_of, family)) > _SHRIMP_DIRECT_WEIGHT
    return f"-s {','.join(family)}{' -H' * hashed} -n {min(rule.hits, 2)}"


def lines(family: Family, rule: HitRule) -> str:
    return "\n".join(family)


def mask(family: Family, rule: HitRule) -> str:
    return f"--mask {_respelled(family, '#@_')}"


def table(family: Family, rule: HitRule) -> str:
    weights = ["" if set(seed) - set("01T") else f"{weight_of(seed):g}" for seed in family]
    return "\n".join(["seed\tweight\tspan", *(f"{s}\t{w}\t{len(s)}" for s, w in zip(family, weights, strict=True))])


def json_object(family: Family, rule: HitRule) -> str:
    return json.dumps({"seeds": family})


def _respelled(family: Family, letters: str) -> str:
    return "'" + ",".join(family).translate(str.maketrans("1T0", letters)) + "'"
