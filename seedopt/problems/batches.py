"""What the kinds of problem share to measure many families, of any sizes and letters, in one call."""

import collections
import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from seedopt.errors import InputError
from seedopt.kernels.jit import Array
from seedopt.seeds.notation import Family


class Sensitivities(NamedTuple):
    """A value for each family, and whether it is exact."""

    values: Array
    exact: Array


class FamilyError(InputError):
    """The family at `index` of a batch can't be measured."""

    def __init__(self, index: int, cause: InputError) -> None:
        super().__init__(str(cause))
        self.index, self.cause = index, cause


@contextlib.contextmanager
def blaming(index: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise FamilyError(index, error) from None


class Group(NamedTuple):
    """Families that a kernel takes together: their places in the batch, and their seeds that fit in an alignment.

    They have the same `letters`, number of seeds, longest span and total span. So they need the same working memory
    together as alone, and pass a limit in the same cases.
    """

    indexes: list[int]
    families: list[Family]
    letters: str


def groups_of(families: Sequence[Family], placements: Callable[[str], int]) -> list[Group]:
    """In the order of their first families. Those without a seed that fits are left out."""
    members = collections.defaultdict[tuple[int, int, int, frozenset[str]], list[int]](list)
    longest = [max(family, key=len) for family in families]
    all_fit = placements(max(longest, key=len, default=""))
    if not all_fit:
        families = [tuple(filter(placements, family)) for family in families]
        longest = [max(family, key=len, default="") for family in families]
    for index, family in enumerate(families):
        if text := "".join(family):
            members[len(family), len(longest[index]), len(text), frozenset(text)].append(index)
    return [
        Group(indexes, [families[index] for index in indexes], "".join(sorted(letters)))
        for (*_, letters), indexes in members.items()
    ]
