"""Advice in a message names only flags that the user's command has."""

import re
from contextvars import ContextVar

# The flags of the public function that the user called, such as "--max-span". None where that is not known.
available_flags: ContextVar[frozenset[str] | None] = ContextVar("available_flags", default=None)

_FLAG = re.compile(r"--[a-z]+(?:-[a-z]+)*")


def is_available(text: str) -> bool:
    """Whether the command has every flag in this text."""
    flags = available_flags.get()
    return flags is None or flags.issuperset(_FLAG.findall(text))


def advised(cause: str, *remedies: str) -> str:
    """The cause, and then those of the remedies that the command allows: "too large; lower --a, or raise --b"."""
    usable = [remedy for remedy in remedies if is_available(remedy)]
    if not usable:
        return cause
    if len(usable) == 1:
        return f"{cause}; {usable[0]}"
    return f"{cause}; {', '.join(usable[:-1])}, or {usable[-1]}"


def set_by(flag: str) -> str:
    """To follow the name of a limit: " (--memory-limit)", or nothing if the command lacks that flag."""
    return f" ({flag})" if is_available(flag) else ""
