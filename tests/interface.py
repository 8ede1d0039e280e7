"""The public interface of whichever seedopt is on PYTHONPATH, as data. Run as a script, it prints JSON.

It knows no internal module: the commands are found by starting `python -m seedopt`, and are asked what they accept.
"""

import dataclasses
import inspect
import json
import runpy
from unittest import mock

import click

import seedopt


def parameters_of(function):
    """Each as "KIND" or "KIND = default", in order."""
    described = {}
    for name, parameter in inspect.signature(function).parameters.items():
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        described[name] = parameter.kind.name + default
    return described


def describe_class(kind):
    bases = [
        base.__name__ for base in kind.__mro__[1:] if base.__module__ == "builtins" or base.__name__ in dir(seedopt)
    ]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    members = [name for name in dir(kind) if not name.startswith("_") and not hasattr(BaseException, name)]
    described = {"bases": bases, "fields": fields, "members": [name for name in members if name not in fields]}
    if inspect.isfunction(kind.__init__):
        described["parameters"] = parameters_of(kind)
    return described


def root_command():
    """In a process of its own, as the command changes logging and the handlers of signals."""
    found = []

    def catch(command, *arguments, **options):
        found.append(command)
        raise SystemExit

    with mock.patch.object(click.Command, "main", catch):
        try:
            runpy.run_module("seedopt", run_name="__main__")
        except SystemExit:
            return found[0]


def repeats(context, option):
    """Whether the option keeps two different values."""
    if not option.multiple:
        return False
    try:
        return option.callback is None or len(option.callback(context, option, ("1", "2"))) == 2
    except (seedopt.InputError, click.UsageError):
        return False


def describe_commands(command, words):
    """Of this command and all below it. Each spelling of a flag has an entry."""
    context = click.Context(command, **command.context_settings)
    flags, arguments = {}, []
    for parameter in command.params:
        need = "required" if parameter.required else "optional"
        if isinstance(parameter, click.Argument):
            arguments.append(f"{need}, {'any number' if parameter.nargs == -1 else parameter.nargs}")
            continue
        takes = "switch" if parameter.is_flag else "values" if repeats(context, parameter) else "value"
        for spelling in [*parameter.opts, *parameter.secondary_opts]:
            flags[spelling] = f"{need} {takes}" + ("" if spelling == parameter.opts[0] else f", as {parameter.opts[0]}")
    choices = {each.opts[0]: list(each.type.choices) for each in command.params if isinstance(each.type, click.Choice)}
    described = {words: {"arguments": arguments, "flags": flags, "choices": choices}}
    for name in command.list_commands(context) if isinstance(command, click.Group) else []:
        described |= describe_commands(command.get_command(context, name), f"{words} {name}")
    return described


def describe():
    public = {name: getattr(seedopt, name) for name in seedopt.__all__}
    return {
        "names": list(public),
        "functions": {name: parameters_of(each) for name, each in public.items() if inspect.isfunction(each)},
        "classes": {name: describe_class(each) for name, each in public.items() if inspect.isclass(each)},
        "commands": describe_commands(root_command(), "seedopt"),
    }


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
