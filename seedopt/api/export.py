"""Writing a family as another tool takes it."""

import logging
from typing import Any

import msgspec

from seedopt.api._public import public
from seedopt.errors import InputError
from seedopt.inputs.family import family_from, is_store
from seedopt.options import commands
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import Family, Seeds
from seedopt.text import FilePath
from seedopt.tools import TARGETS, TOOLS, tool_named

log = logging.getLogger(__name__)


@public(commands.EXPORT)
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
        family, rule = _stored(given, rank or 1)
    else:
        family = family_from(given, file)
        rule = msgspec.structs.replace(tool.rule, free_transitions=0)
    if free_transitions is not None:
        if not tool.rule.free_transitions:
            raise InputError(f"{tool.title} has no free transitions")
        rule = msgspec.structs.replace(rule, free_transitions=free_transitions)
    tool.check(family)
    text = tool.spell(family, rule)
    if tool in TOOLS.values() and not tool.follows(rule):
        log.warning("%s has another hit rule than this search had; see design --for.", tool.title)
    if tool.note:
        log.info("%s", tool.note)
    for caveat in tool.caveats(family):
        log.warning("%s", caveat)
    return text


def _stored(store: FilePath, rank: int) -> tuple[Family, HitRule]:
    from seedopt.run.search.result import result_of
    from seedopt.run.search.stored import stored_search

    search = stored_search(store)
    best = result_of(search, rank).best[:rank]
    if len(best) < rank:
        raise InputError(f"the store {store} ranks {len(best)} families so far, so it has none of rank {rank}")
    if best[-1].lossless is False:
        log.warning("This family is not lossless: it misses %d similarities.", best[-1].undetected)
    return best[-1].seeds, search.config.spec.rule
