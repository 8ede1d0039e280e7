"""Writing a family as another tool takes it."""

import logging
from typing import Any

import msgspec

from seedopt.api._options.arguments import public
from seedopt.api._options.family_input import family_from, is_store
from seedopt.errors import InputError
from seedopt.limits import MAX_SPAN, whole_number
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family, Seeds
from seedopt.text import FilePath
from seedopt.tools import TARGETS, TOOLS, tool_named

log = logging.getLogger(__name__)


@public
def export(
    source: Seeds | FilePath | None = None,
    *,
    to: str,
    file: FilePath | None = None,
    rank: int | None = None,
    free_transitions: int | None = None,
) -> str:
    """Write a family as the arguments or the file that another tool takes.

    The arguments ask for the hit rule of the store's search, or else for the tool's own without free transitions.

    Args:
        source: Seeds, a built-in name, or the path of a file of seeds or of a store.
        to: The tool, as in `design`; or "tsv" or "json".
        file: In place of `source`, the path of a file of seeds, or "-" for standard input.
        rank: Which of the store's families to write. The default is the best.
        free_transitions: For LASTZ: 0, 1 or 2. The default is as in the store, or 0.

    Returns:
        The text, without a final newline.

    Raises:
        InputError: The input is malformed, or the tool can't take the family.
        RunError: The store is damaged.
    """
    tool = tool_named("--to", to, TARGETS)
    given: Any = source
    stored = is_store(source) and file is None
    if rank is not None and not stored:
        raise InputError("--rank chooses among the families of a store")
    if stored:
        family, rule = _stored(given, rank)
    else:
        family = family_from(given, file)
        rule = msgspec.structs.replace(tool.rule, free_transitions=0)
    if free_transitions is not None:
        if not tool.rule.free_transitions:
            raise InputError(f"{tool.title} has no free transitions")
        count = whole_number("--free-transitions", free_transitions, 0, MAX_SPAN)
        rule = msgspec.structs.replace(rule, free_transitions=count)
    tool.check(family)
    text = tool.spell(family, rule)
    if tool in TOOLS.values() and not tool.follows(rule):
        log.warning("%s has another hit rule than this search had; see design --for.", tool.title)
    if tool.note:
        log.info("%s", tool.note)
    for caveat in tool.caveats(family):
        log.warning("%s", caveat)
    return text


def _stored(store: FilePath, rank: int | None) -> tuple[Family, HitRule]:
    from seedopt.api._execution.search_result import result_of
    from seedopt.api.stores import stored_search

    rank = 1 if rank is None else whole_number("--rank", rank, 1)
    search = stored_search(store)
    best = result_of(search, rank).best[:rank]
    if len(best) < rank:
        raise InputError(f"the store {store} ranks {len(best)} families so far, so it has none of rank {rank}")
    if best[-1].lossless is False:
        log.warning("This family is not lossless: it misses %d similarities.", best[-1].undetected)
    return best[-1].seeds, search.config.spec.rule
