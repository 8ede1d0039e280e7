"""One step of a family along an alignment.

The state is the set of seed prefixes that match a suffix of the columns read, and whatever else the hit rule
must remember. There are two forms of it. Kernels are compiled for the one that they are given.
"""

from typing import Any

from numba.extending import overload

from seedopt.kernels import bitsets, cells
from seedopt.kernels.bitsets import Bits
from seedopt.kernels.cells import Cells
from seedopt.kernels.jit import HELPER_OPTIONS, Array, kernel
from seedopt.kernels.rows import span_of
from seedopt.kernels.rule import Rule

Matcher = Bits | Cells


@kernel
def prepare(family: Array, rule: Rule, matcher: Matcher) -> int:
    """Fill the tables and return the size of a state in words. Positions run through the seeds, longest first."""
    size = seeds = 0
    for span in range(family.shape[1], 0, -1):
        for seed in range(len(family)):
            if family[seed, span - 1] and span_of(family[seed]) == span:
                matcher.ends[seeds] = size
                for position in range(span):
                    matcher.codes[size + position] = family[seed, position]
                size += span
                seeds += 1
    matcher.ends[seeds] = size
    return _fill(matcher, rule)


def step(matcher: Matcher, rule: Rule, old: Array, new: Array, letter: int, counting: bool) -> int:
    """Write into `new` the state that follows `old`. For kernels only.

    Returns the number of hits made if `counting`, and otherwise a positive number if the alignment is detected.
    """
    raise NotImplementedError


def _fill(matcher: Matcher, rule: Rule) -> int:
    raise NotImplementedError


@overload(step, jit_options=HELPER_OPTIONS, strict=False)
def _choose_step(matcher: Any, rule: Any, old: Any, new: Any, letter: Any, counting: Any) -> Any:
    return _form(matcher).step.py_func


@overload(_fill, jit_options=HELPER_OPTIONS, strict=False)
def _choose_fill(matcher: Any, rule: Any) -> Any:
    return _form(matcher).fill.py_func


def _form(matcher: Any) -> Any:
    return bitsets if matcher.instance_class is Bits else cells
