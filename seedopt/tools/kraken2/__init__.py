"""Kraken 2. Its way of sampling is `sampling/canonical_minimizers.py`."""

import re

from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family
from seedopt.tools.base import BuiltIn, Reading, Tool
from seedopt.tools.kraken2.database import Shape
from seedopt.tools.kraken2.program import GROUPS, WINDOW, Kraken2Program, rebuild_script

_MASK_IN_SCRIPT = re.compile(r"^[^#\n]*?\b(?:estimate_capacity|build_db)\s[^#\n]*?-S\s+([01]+)", re.MULTILINE)


class _Kraken2(Tool):
    def follows(self, rule: HitRule) -> bool:
        has_its_order = rule.minimizer_order == self.rule.minimizer_order
        return has_its_order and rule.uses_only("minimizer_order", "minimizer_window", "hits")


def _spell(family: Family, rule: HitRule) -> str:
    """A shell script. kraken2-build offers only masks that end in 0101..., but the programs that it calls take any.

    The script is one command for a bash of its own, so that pasting it can't close or change the user's shell. Its body
    is in braces, so that a copy that was cut short runs none of it. It reads the headers that Kraken 2 writes in
    `IndexOptions` (opts.k2d), `CompactHashTable::WriteTable` (hash.k2d) and `Taxonomy::WriteToDisk` (taxo.k2d).
    """
    (mask,) = family
    window, groups = (rule.minimizer_window, rule.hits) if rule.minimizer_order else (WINDOW, GROUPS)
    return rebuild_script(Shape(mask, window), groups)


TOOLS = [
    _Kraken2(
        "kraken2",
        "Kraken 2",
        _spell,
        seeds=1,
        span=31,
        rule=HitRule(hits=GROUPS, minimizer_window=WINDOW, minimizer_order="kraken2"),
        shipped="kraken2",
        whole_alignments=True,
        tuning_caveat=(
            "This models Kraken 2 at --confidence 0, and leaves out false calls. In real runs, a mask that classified "
            "10% more reads made 18% more false calls on a species missing from the database, and its gain shrank with "
            "--confidence and was a loss at 0.4. Kraken 2's own --kmer-len, --minimizer-len and --minimum-hit-groups "
            "trade reads against false calls further than a mask does."
        ),
        program=Kraken2Program,
        reading=Reading(in_script=_MASK_IN_SCRIPT.findall),
        synonyms=("kraken",),
        place=1,
    )
]
SEEDS = [BuiltIn("kraken2", "1111111111111111101010101010101", "dna", synonyms=("kraken",), place=12)]
