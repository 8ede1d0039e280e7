"""The aligners and k-mer tools that take seeds: their limits and hit rules.

experiments/validation/exports_in_real_tools.py checks these against the real programs.
"""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence

from seedopt import defaults
from seedopt.errors import InputError
from seedopt.formats import exporters
from seedopt.formats.exporters import KRAKEN2_GROUPS, KRAKEN2_WINDOW, LASTZ_INDEX_BITS
from seedopt.limits import MAX_SEEDS
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family, weight_of
from seedopt.seeds.reductions import Reduction, parse_reduction
from seedopt.text import counted, format_size

# LASTZ compares the bits that its index has no room for in one word, which holds this many positions.
_LASTZ_RESOLVED_POSITIONS = 16
# An index larger than this is worth a warning.
_LARGE_INDEX = 4 * 2**30

# No tool has been tried with a longer seed.
_LONGEST_TRIED = 128


@dataclasses.dataclass(frozen=True)
class Tool:
    """A tool's limits on a family, and how it spells one.

    `rule` is the hit rule that `--for` models unless flags say otherwise. A tool that searches proteins has a
    `reduction`. `bytes_per_word` is the memory that its index takes for each of the 4 ** weight words of a seed.
    `shipped` is the built-in name of its default seeds. With `whole_alignments`, its users count reads or pairs found,
    and not aligned bases.
    """

    title: str
    spell: Callable[[Family, HitRule], str]
    letters: str | None = "01"
    seeds: int = MAX_SEEDS
    span: int = _LONGEST_TRIED
    weights: tuple[float, float] = (0, _LONGEST_TRIED)
    symmetric: bool = False
    one_span: bool = False
    one_weight: bool = False
    rule: HitRule = dataclasses.field(default_factory=HitRule)
    reduction: Reduction | None = None
    shipped: str | None = None
    whole_alignments: bool = False
    bytes_per_word: int = 0
    # The weights that every version and mode takes, and what to say of the others.
    usual_weights: tuple[float, float] = (0, _LONGEST_TRIED)
    unusual_weight: str = ""
    # Likewise for spans. A design keeps to this one unless it is asked for more.
    usual_span: int = _LONGEST_TRIED
    unusual_span: str = ""
    # Where the tool may differ from the model, whatever the seeds.
    note: str = ""
    # For `tune` to print with its advice: what a gain in the model leaves out, and what real runs showed.
    tuning_caveat: str = ""

    def check_size(self, seeds: int, weight: float, letters: str) -> None:
        if seeds > self.seeds:
            raise InputError(f"{self.title} takes at most {counted(self.seeds, 'seed')}, not {seeds}")
        if self.letters and (foreign := sorted(set(letters) - set(self.letters))):
            raise InputError(f"{self.title} has no seed letter {foreign[0]}")
        if not self.weights[0] <= weight <= self.weights[1]:
            bound = f"at least {self.weights[0]}" if weight < self.weights[0] else f"at most {self.weights[1]}"
            raise InputError(f"{self.title} takes seeds of weight {bound}, not {weight:g}")

    def check(self, family: Family) -> None:
        """Raise InputError, with the reason, unless the tool takes this family."""
        for seed in family:
            self.check_size(len(family), weight_of(seed), seed)
            self._check_shape(seed)
        for needed, measure, name in [(self.one_span, len, "span"), (self.one_weight, weight_of, "weight")]:
            if needed and len(set(map(measure, family))) > 1:
                raise InputError(f"{self.title} needs all seeds to have one {name}")

    def _check_shape(self, seed: str) -> None:
        if len(seed) > self.span:
            raise InputError(f"{self.title} takes spans up to {self.span}, and {seed} has span {len(seed)}")
        if self.symmetric and seed != seed[::-1]:
            raise InputError(f"{self.title} needs symmetric seeds to treat both strands alike, and {seed} is not")

    def safe_span(self, matches: int, transitions: int) -> int:
        """The span up to which no seed with this many 1 and T positions is too long for the tool."""
        return self.span

    def default_rule(self, transition_positions: bool) -> HitRule:
        return self.rule

    def follows(self, rule: HitRule) -> bool:
        """Whether the tool detects what this rule does, when it is called as `spell` says."""
        return rule == self.rule

    def caveats(self, family: Family) -> Iterator[str]:
        """What may still keep a family that passes `check` from running as it was modelled."""
        yield from self.weight_caveats([weight_of(seed) for seed in family])
        yield from self.span_caveats(max(map(len, family)))

    def span_caveats(self, span: int) -> Iterator[str]:
        if self.unusual_span and span > self.usual_span:
            yield self.unusual_span

    def weight_caveats(self, weights: Sequence[float]) -> Iterator[str]:
        if not all(self.usual_weights[0] <= weight <= self.usual_weights[1] for weight in weights):
            yield self.unusual_weight
        if (size := self.bytes_per_word * sum(round(4**weight) for weight in weights)) > _LARGE_INDEX:
            yield f"{self.title} needs about {format_size(size)} of memory to index seeds of this weight."


class _Lastz(Tool):
    """The limits of parse_one_seed in LASTZ's src/seeds.c.

    A 1 has two bits and a T has one. Past 28 bits, LASTZ leaves one bit of each of the last 1s out of its index, and
    compares those bits after the lookup, within the last 16 positions. If one lies further back, it either refuses
    the seed or takes that 1 for a T.
    """

    # A seed of T and 0 alone is packed at one bit a position.
    _HALF_WEIGHT_SPAN = 63

    def _check_shape(self, seed: str) -> None:
        limit = self.span if "1" in seed else self._HALF_WEIGHT_SPAN
        if len(seed) > limit:
            raise InputError(f"LASTZ takes spans up to {limit}, and {seed} has span {len(seed)}")
        if len(seed) < 2:
            raise InputError(f"LASTZ can't take {seed}: its span must be at least 2")
        needed = 2 * seed.count("1") + seed.count("T") - LASTZ_INDEX_BITS
        if needed > (found := seed[-_LASTZ_RESOLVED_POSITIONS:].count("1")):
            raise InputError(
                f"LASTZ can't take {seed}: at weight {weight_of(seed):g}, {needed} of the last "
                f"{_LASTZ_RESOLVED_POSITIONS} positions must be 1, and {found} are"
            )

    def safe_span(self, matches: int, transitions: int) -> int:
        if matches + transitions < 2:
            raise InputError("LASTZ can't take a seed of this weight: its span must be at least 2")
        if 2 * matches + transitions <= LASTZ_INDEX_BITS:
            return self.span if matches else self._HALF_WEIGHT_SPAN
        # At worst every 0 and T is among the last 16 positions, which leaves 16 - (span - matches) for the 1s.
        limit = LASTZ_INDEX_BITS + _LASTZ_RESOLVED_POSITIONS - matches - transitions
        if limit < matches + transitions:
            raise InputError(
                f"a design for LASTZ has at most 22 positions that are 1 or T, not {matches + transitions}, if its "
                "weight is above 14: LASTZ refuses some or all of the seeds that have more"
            )
        return min(limit, self.span)

    def default_rule(self, transition_positions: bool) -> HitRule:
        return HitRule() if transition_positions else self.rule

    def follows(self, rule: HitRule) -> bool:
        one_hit = HitRule(free_transitions=min(rule.free_transitions, 2), step=rule.step)
        twins = rule.hits == 2 and rule.max_distance is not None and rule.coverage is None
        return (rule.single_hit() if twins else rule) == one_hit


class _Kraken2(Tool):
    def follows(self, rule: HitRule) -> bool:
        return rule.minimizer_order == "kraken2" and rule.uses_only("minimizer_order", "minimizer_window", "hits")


# Its filter of low-complexity words leaves none of weight 1 or 2.
_DIAMOND = Tool(
    "DIAMOND",
    exporters.diamond,
    span=19,
    weights=(3, 19),
    one_weight=True,
    reduction=parse_reduction("diamond"),
    shipped="diamond",
    whole_alignments=True,
    usual_weights=(7, 12),
    unusual_weight="From version 2.2.1, DIAMOND takes only shapes of weight 7 to 12.",
    # Its HashedSeedIterator holds a window in 64 bits, at 4 bits a residue.
    usual_span=16,
    unusual_span=(
        "DIAMOND silently cuts a shape longer than 16 to its last 16 positions in query-indexed mode, which it "
        "chooses for few queries against a large database. The chance hits can then exhaust its memory. "
        "Keep to spans up to 16, or run DIAMOND with --algo 0."
    ),
    tuning_caveat=(
        "This models only DIAMOND's seeding, and not the filters that follow. In real runs on other organisms, "
        "designed shapes found between 1% fewer and 2% more pairs than the shipped ones, so try both on your data."
    ),
)
_LAST = Tool(
    "LAST",
    exporters.last,
    "01T",
    seeds=16,
    note="LAST cuts or repeats patterns, which is not modelled; for seeds of span S, lastal -l S -L S prevents that.",
)
_NTHASH = Tool("ntHash", exporters.lines, symmetric=True, one_span=True)
TOOLS = {
    "kraken2": _Kraken2(
        "Kraken 2",
        exporters.kraken2,
        seeds=1,
        span=31,
        rule=HitRule(hits=KRAKEN2_GROUPS, minimizer_window=KRAKEN2_WINDOW, minimizer_order="kraken2"),
        shipped="kraken2",
        whole_alignments=True,
        tuning_caveat=(
            "This models Kraken 2 at --confidence 0, and leaves out false calls. In real runs, a mask that classified "
            "10% more reads made 18% more false calls on a species missing from the database, and its gain shrank with "
            "--confidence and was a loss at 0.4. Kraken 2's own --kmer-len, --minimizer-len and --minimum-hit-groups "
            "trade reads against false calls further than a mask does."
        ),
    ),
    "lastz": _Lastz(
        "LASTZ",
        exporters.lastz,
        "01T",
        seeds=1,
        span=31,
        rule=HitRule(free_transitions=1),
        shipped="lastz",
        tuning_caveat=(
            "This models only LASTZ's seeding: the gain in aligned bases is far smaller, and more hits take more time. "
            "In real runs at equal time, a designed seed covered 19% more bases of very distant bacteria, "
            "at most 2% more of other prokaryotes, and no more of human and mouse."
        ),
    ),
    "last": _LAST,
    "last-file": dataclasses.replace(_LAST, spell=exporters.last_file),
    # Its tables have 1 << (2 * weight) entries, computed in a 32-bit int.
    "yass": Tool("YASS", exporters.yass, "01T", seeds=32, weights=(0, 15), bytes_per_word=24, shipped="yass"),
    "diamond": _DIAMOND,
    **{
        f"diamond-{mode}": dataclasses.replace(
            _DIAMOND, spell=functools.partial(exporters.diamond, mode=mode), shipped=f"diamond-{mode}"
        )
        for mode in defaults.DIAMOND_MODES
    },
    # A nucleotide search, which matches k-mers exactly and numbers them in 32 bits.
    "mmseqs": Tool(
        "MMseqs2",
        exporters.mmseqs,
        seeds=1,
        weights=(2, 16),
        rule=HitRule(hits=2),
        bytes_per_word=8,
        usual_weights=(5, 7),
        unusual_weight="MMseqs2 takes this weight only for nucleotides; proteins take weights 5 to 7.",
        note="For MMseqs2, the nucleotide search (--search-type 3) is modelled, and not that of proteins.",
    ),
    "shrimp": Tool("SHRiMP2", exporters.shrimp, span=64, shipped="shrimp2"),
    "nthash": _NTHASH,
    "hackgap": Tool("hackgap", exporters.mask, seeds=1, weights=(0, 31), symmetric=True, shipped="hackgap"),
    "btllib": dataclasses.replace(_NTHASH, title="btllib"),
    "xengsort": Tool("xengsort", exporters.mask, seeds=1, weights=(0, 30), symmetric=True),
}
PLAIN_FORMATS = {"tsv": Tool("TSV", exporters.table, None), "json": Tool("JSON", exporters.json_object, None)}
_SYNONYMS = {
    "mmseqs2": "mmseqs",
    "shrimp2": "shrimp",
    "lastdb": "last",
    "kraken": "kraken2",
    "diamond-default": "diamond",
}


def tool_named(flag: str, name: str, known: dict[str, Tool] = TOOLS) -> Tool:
    key = str(name).lower()
    if (tool := known.get(_SYNONYMS.get(key, key))) is None:
        raise InputError(f"{flag} must be one of {', '.join(known)}, not {name!r}")
    return tool
