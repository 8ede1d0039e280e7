"""Commands whose flags are made from the declared options. Their values go to the API unchanged, which checks them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from seedopt.errors import InputError
from seedopt.options.commands import Sections
from seedopt.options.option import Option
from seedopt.options.values import SWITCH, Value

FILE = click.Path(readable=False)
JSON = Option("--json", SWITCH, "Print one JSON object, at full precision.")
QUIET = Option("--quiet", SWITCH, "Show no progress.")


class Flag(click.Option):
    """`--help` lists it under its heading. Given twice, it must have the same value, unless its values add up."""

    def __init__(self, option: Option, heading: str) -> None:
        flag, _, placeholder = option.spelling.partition(" ")
        names = [flag, option.keyword] if option.alias is None else [flag, option.alias, option.keyword]
        text = option.help if option.default is None else f"{option.help} [default: {option.default}]"
        if option.value.type is bool:
            super().__init__(names, is_flag=True, help=text)
        else:
            super().__init__(
                names,
                type=_type_of(option.value),
                metavar=placeholder or None,
                required=option.required,
                multiple=True,
                callback=_all_values if option.value.repeats else _only_value,
                help=text,
            )
        self.heading, self.takes_several = heading, option.value.several


def _type_of(value: Value) -> Any:
    if value.words:
        return click.Choice(value.words) if value.choices else _Suggested(value.words)
    return FILE if value.type is Path else value.type


def _only_value(context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> Any:
    if len(different := list(dict.fromkeys(values))) > 1 and not context.resilient_parsing:
        raise InputError(f"{option.opts[0]} is given twice, as {different[0]!r} and {different[1]!r}; give it once")
    return values[0] if values else None


def _all_values(context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> Any:
    if len(values) > 1:
        return values
    return values[0] if values else None


class _Suggested(click.types.StringParamType):
    """Text that the API checks, and for which a shell offers these words."""

    def __init__(self, words: Sequence[str]) -> None:
        self._words = words

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
        return [CompletionItem(word) for word in self._words if word.startswith(incomplete)]


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Read "--query a b" as "--query a --query b"."""
        several = {each.opts[0] for each in self.params if isinstance(each, Flag) and each.takes_several}
        words, flag = list[str](), None
        for word in args:
            if word.startswith("--"):
                flag = name if (name := word.partition("=")[0]) in several else None
            elif flag and words[-1] != flag and word != "-h":
                words.append(flag)
            words.append(word)
        return super().parse_args(ctx, words)

    def invoke(self, ctx: click.Context) -> Any:
        """Flags that were not given are left out, so that the API's defaults apply."""
        ctx.params = {name: value for name, value in ctx.params.items() if value is not None}
        return super().invoke(ctx)


def command(sections: Sections, *output: Option, name: str | None = None) -> Callable[[Any], click.Command]:
    """Make a command with the flags of these sections, and with those of the `output` that only a terminal needs."""

    def decorate(function: Any) -> click.Command:
        made = click.command(name, cls=Command)(function)
        for heading, options in [*sections.items(), ("Output", output)]:
            made.params += [Flag(option, heading) for option in options if option.has_flag]
        return made

    return decorate
