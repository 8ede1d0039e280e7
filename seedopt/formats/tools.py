"""The aligners and k-mer tools that take seeds: their limits, hit rules and spellings, and their own seeds."""

import dataclasses
import json
from collections.abc import Callable

from seedopt.errors import InputError
from seedopt.limits import MAX_SEEDS, MAX_SPAN
from seedopt.seeds.notation import Family
from seedopt.seeds.rules import HitRule
from seedopt.text import counted

BASELINES: dict[str, Family] = {
    "blastn": ("11111111111",),
    "patternhunter": ("111010010100110111",),
    "lastz-12of19": ("1110100110010101111",),
    "lastz-14of22": ("1110101100110010101111",),
    "yass": ("11101T011T11", "111001010010111"),
    "last-mam4": ("11100TT01T00T10TTTT", "TTTT110TT0T001T0T1T1", "11TT010T01TT0001T", "11TT10T1T101TT"),
    "shrimp2": ("11110111101111", "1111011100100001111", "1111000011001101111"),
    "megablast-coding": ("101101100101101101",),
    "megablast-noncoding": ("111010010110010111",),
}
_SHORT_NAMES = {"blast": "blastn", "lastz": "lastz-12of19", "blastz": "lastz-12of19", "shrimp": "shrimp2"}
_SHORT_NAMES |= {"12of19": "lastz-12of19", "14of22": "lastz-14of22", "mam4": "last-mam4"}


def baseline(name: str) -> Family | None:
    name = name.strip().lower()
    return BASELINES.get(_SHORT_NAMES.get(name, name))


def weight_of(seed: str) -> float:
    return seed.count("1") + seed.count("T") / 2


@dataclasses.dataclass(frozen=True)
class Tool:
    """`rule` is the one that the tool follows by default. `objection` gives any further reason to refuse a seed."""

    title: str
    spell: Callable[[Family, HitRule], str]
    letters: str | None = "01"
    seeds: int = MAX_SEEDS
    span: int = MAX_SPAN
    weights: tuple[float, float] = (0, MAX_SPAN)
    symmetric: bool = False
    one_span: bool = False
    one_weight: bool = False
    rule: HitRule = dataclasses.field(default_factory=HitRule)
    objection: Callable[[str], str | None] = lambda seed: None

    def check_size(self, seeds: int, weight: float, letters: str) -> None:
        if seeds > self.seeds:
            raise InputError(f"{self.title} takes at most {counted(self.seeds, 'seed')}, not {seeds}")
        if self.letters and (foreign := sorted(set(letters) - set(self.letters))):
            raise InputError(f"{self.title} has no seed letter {foreign[0]}")
        if not self.weights[0] <= weight <= self.weights[1]:
            bound = f"at least {self.weights[0]}" if weight < self.weights[0] else f"at most {self.weights[1]}"
            raise InputError(f"{self.title} takes seeds of weight {bound}, not {weight:g}")

    def check(self, family: Family) -> None:
        for seed in family:
            self.check_size(len(family), weight_of(seed), seed)
            if len(seed) > self.span:
                raise InputError(f"{self.title} takes spans up to {self.span}, and {seed} has span {len(seed)}")
            if self.symmetric and seed != seed[::-1]:
                raise InputError(f"{self.title} needs symmetric seeds to treat both strands alike, and {seed} is not")
            if reason := self.objection(seed):
                raise InputError(f"{self.title} can't take {seed}: {reason}")
        for needed, measure, name in [(self.one_span, len, "span"), (self.one_weight, weight_of, "weight")]:
            if needed and len(set(map(measure, family))) > 1:
                raise InputError(f"{self.title} needs all seeds to have one {name}")

    def follows(self, rule: HitRule) -> bool:
        """Whether the tool detects what this rule does, when it is called as `spell` says."""
        if self.rule.free_transitions:
            return rule in [HitRule(free_transitions=count) for count in range(3)]
        return rule == self.rule


def _lastz(family: Family, rule: HitRule) -> str:
    if rule.free_transitions > 2 or (rule.free_transitions and "T" in family[0]):
        raise InputError("LASTZ allows at most 2 free transitions, and none in a seed with a T")
    return f"--seed={family[0]} " + ["--notransition", "--transition", "--transition=2"][rule.free_transitions]


def _lastz_objection(seed: str) -> str | None:
    """LASTZ indexes 28 bits of a seed, and can set aside only the second bit of each match."""
    if len(seed) < 2:
        return "its span must be at least 2"
    return "it inspects more than 28 positions" if len(seed) - seed.count("0") > 28 else None


def _last_file(family: Family, rule: HitRule) -> str:
    return "\n".join(["1  A C G T", "0  ACGT", "T  AG CT", "", *family])


def _respelled(family: Family, letters: str) -> str:
    return "'" + ",".join(family).translate(str.maketrans("1T0", letters)) + "'"


def _shrimp(family: Family, rule: HitRule) -> str:
    return f"-s {','.join(family)}" + " -H" * (max(map(weight_of, family)) > 14)


def _table(family: Family, rule: HitRule) -> str:
    weights = ["" if set(seed) - set("01T") else f"{weight_of(seed):g}" for seed in family]
    return "\n".join(["seed\tweight\tspan", *(f"{s}\t{w}\t{len(s)}" for s, w in zip(family, weights, strict=True))])


TOOLS = {
    "lastz": Tool("LASTZ", _lastz, "01T", 1, 31, rule=HitRule(free_transitions=1), objection=_lastz_objection),
    "last": Tool("LAST", lambda family, _: f"-m {','.join(family)}", "01T"),
    "last-file": Tool("LAST", _last_file, "01T"),
    "yass": Tool("YASS", lambda family, _: f"-p {_respelled(family, '#@-')}", "01T", 32),
    "diamond": Tool("DIAMOND", lambda family, _: f"--shape-mask {' '.join(family)}", span=19, one_weight=True),
    "mmseqs": Tool(
        "MMseqs2",
        lambda family, _: f"-k {family[0].count('1')} --spaced-kmer-pattern {family[0]}",
        seeds=1,
        rule=HitRule(hits=2),
    ),
    "shrimp": Tool("SHRiMP2", _shrimp, span=64),
    "nthash": Tool("ntHash", lambda family, _: "\n".join(family), symmetric=True, one_span=True),
    "hackgap": Tool(
        "hackgap", lambda family, _: f"--mask {_respelled(family, '#@_')}", seeds=1, weights=(0, 31), symmetric=True
    ),
}
TOOLS |= {"btllib": dataclasses.replace(TOOLS["nthash"], title="btllib")}
TOOLS |= {"xengsort": dataclasses.replace(TOOLS["hackgap"], title="xengsort")}
PLAIN_FORMATS = {
    "tsv": Tool("TSV", _table, None),
    "json": Tool("JSON", lambda family, _: json.dumps({"seeds": family}), None),
}
_SYNONYMS = {"mmseqs2": "mmseqs", "shrimp2": "shrimp", "lastdb": "last"}


def tool_named(flag: str, name: str, known: dict[str, Tool] = TOOLS) -> Tool:
    key = str(name).lower()
    if (tool := known.get(_SYNONYMS.get(key, key))) is None:
        raise InputError(f"{flag} must be one of {', '.join(known)}, not {name!r}")
    return tool
