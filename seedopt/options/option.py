"""An option, and a group of options. The flags, the checks and the docstrings are all made from these."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Self

from seedopt.errors import InputError
from seedopt.options.values import Value

# Flags whose names are reserved words in Python, and their keywords.
KEYWORDS = {"--for": "tool", "--with": "with_seeds"}


def keyword_of(flag: str) -> str:
    return KEYWORDS.get(flag, flag.removeprefix("--").replace("-", "_"))


def flag_of(keyword: str) -> str:
    reserved = {name: flag for flag, name in KEYWORDS.items()}
    return reserved.get(keyword, "--" + keyword.replace("_", "-"))


@dataclasses.dataclass(frozen=True)
class Option:
    # The flag and its placeholder, as "--length N". An option that only Python has is spelled as its keyword.
    spelling: str
    value: Value
    # It names other options by their flags, which a docstring shows as keywords.
    help: str
    # In words, for the help.
    default: object = None
    # What else Python takes.
    python: str = ""
    required: bool = False
    alias: str | None = None
    # By their keywords: it needs one of these options, and can't be combined with any of those.
    needs: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()
    # A value that needs and excludes nothing, as it has no effect.
    neutral: object = None
    # Whether a group of `Options` holds it, and so parses it.
    in_group: bool = False

    @property
    def has_flag(self) -> bool:
        return self.spelling.startswith("--")

    @property
    def keyword(self) -> str:
        return keyword_of(self.spelling.split()[0])

    @property
    def flag(self) -> str:
        return flag_of(self.keyword)

    def parse(self, given: Any) -> Any:
        return self.value.parse(self.flag, given)

    def but(self, **changes: Any) -> "Option":
        """The same option as one command shows it, such as with other help."""
        return dataclasses.replace(self, **changes)


def option(spelling: str, value: Value, help: str, **more: Any) -> Any:
    """Declare a field of a group. It is None if the option is not given, or False for a switch."""
    declared = Option(spelling, value, help, in_group=True, **more)
    return dataclasses.field(default=False if value.type is bool else None, metadata={"option": declared})


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    """A group of options with their parsed values. It can't be made with a combination that they don't allow."""

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {field.name: field.metadata["option"] for field in dataclasses.fields(cls)}

    @classmethod
    def only(cls, *keywords: str) -> list[Option]:
        return [cls.declared()[keyword] for keyword in keywords]

    @classmethod
    def all_but(cls, *keywords: str) -> list[Option]:
        return [each for keyword, each in cls.declared().items() if keyword not in keywords]

    @classmethod
    def parse(cls, arguments: Mapping[str, Any]) -> Self:
        """From those of a function's arguments that belong to this group."""
        given = {keyword: each for keyword, each in cls.declared().items() if arguments.get(keyword) is not None}
        return cls(**{keyword: each.parse(arguments[keyword]) for keyword, each in given.items()})

    def has(self, *keywords: str) -> bool:
        """Whether any of these options is given, with any value."""
        values = [getattr(self, keyword) for keyword in keywords]
        return any(value is not None and value is not False for value in values)

    def in_use(self) -> dict[str, Option]:
        """Those that are given with a value that has an effect."""
        given = {keyword: each for keyword, each in self.declared().items() if self.has(keyword)}
        return {
            name: each for name, each in given.items() if each.neutral is None or getattr(self, name) != each.neutral
        }

    def __post_init__(self) -> None:
        used = self.in_use()
        for each in used.values():
            if each.needs and not used.keys() & each.needs:
                raise InputError(f"{each.flag} needs {' or '.join(map(flag_of, each.needs))}")
        for each in used.values():
            for other in each.excludes:
                if other in used:
                    raise InputError(f"{each.flag} can't be combined with {flag_of(other)}")
