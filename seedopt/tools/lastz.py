"""LASTZ."""

from seedopt.errors import InputError
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family, weight_of
from seedopt.tools.base import BuiltIn, Reading, Tool

# LASTZ indexes at most this many bits of a seed: two for each 1, and one for each T.
_INDEX_BITS = 28
# LASTZ compares the bits that its index has no room for in one word, which holds this many positions.
_RESOLVED_POSITIONS = 16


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
        needed = 2 * seed.count("1") + seed.count("T") - _INDEX_BITS
        if needed > (found := seed[-_RESOLVED_POSITIONS:].count("1")):
            raise InputError(
                f"LASTZ can't take {seed}: at weight {weight_of(seed):g}, {needed} of the last "
                f"{_RESOLVED_POSITIONS} positions must be 1, and {found} are"
            )

    def safe_span(self, matches: int, transitions: int) -> int:
        if matches + transitions < 2:
            raise InputError("LASTZ can't take a seed of this weight: its span must be at least 2")
        if 2 * matches + transitions <= _INDEX_BITS:
            return self.span if matches else self._HALF_WEIGHT_SPAN
        # At worst every 0 and T is among the last 16 positions, which leaves 16 - (span - matches) for the 1s.
        limit = _INDEX_BITS + _RESOLVED_POSITIONS - matches - transitions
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


def _spell(family: Family, rule: HitRule) -> str:
    (seed,) = family
    if rule.free_transitions > 2:
        raise InputError("LASTZ allows at most 2 free transitions")
    if rule.free_transitions and not _allows_transitions(seed.count("1"), seed.count("T")):
        raise InputError(f"LASTZ allows no free transition in {seed}, as it indexes none of its 1 positions whole")
    flags = [f"--seed={seed}", ["--notransition", "--transition", "--transition=2"][rule.free_transitions]]
    if rule.step > 1:
        flags.append(f"--step={rule.step}")
    if rule.hits == 2 and rule.max_distance is not None:
        overlap = len(seed) - 1 if rule.max_overlap is None else min(rule.max_overlap, len(seed) - 1)
        flags.append(f"--twins={-overlap}..{rule.max_distance}")
    return " ".join(flags)


def _allows_transitions(matches: int, transitions: int) -> bool:
    """Whether, for a seed with this many 1 and T positions, both bits of some 1 are in LASTZ's index."""
    return matches > 0 and matches + transitions < _INDEX_BITS


TOOLS = [
    _Lastz(
        "lastz",
        "LASTZ",
        _spell,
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
        reading=Reading(
            ("lastz", "lastz_32"),
            "--seed",
            telling_flags=("--seed",),
            rule_flags=("--transition", "--notransition", "--twins", "--step"),
        ),
        place=2,
    )
]
SEEDS = [
    BuiltIn("lastz-12of19", "1110100110010101111", "dna", synonyms=("lastz", "blastz", "12of19"), place=3),
    BuiltIn("lastz-14of22", "1110101100110010101111", "dna", synonyms=("14of22",), place=4),
]
