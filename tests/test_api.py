"""The Python API explains itself, and agrees with the command line."""

import dataclasses
import inspect
import pickle
import typing

import click
import pytest

import seedopt
from seedopt import defaults
from seedopt.cli.main import cli
from seedopt.options.problem import ProblemOptions
from seedopt.problems.base import KINDS
from seedopt.search.registry import STRATEGIES

from helpers import run

PUBLIC = {name: getattr(seedopt, name) for name in seedopt.__all__}
FUNCTIONS = [name for name, each in PUBLIC.items() if inspect.isfunction(each)]
RESULTS = [name for name, each in PUBLIC.items() if dataclasses.is_dataclass(each)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_spells_out_and_describes_its_keywords(name):
    parameters, text = inspect.signature(PUBLIC[name]).parameters, inspect.getdoc(PUBLIC[name])
    assert all(each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL) for each in parameters.values())
    described = text.partition("\nArgs:")[2].partition("\nReturns:")[0]
    assert [each for each in parameters if described.count(f"\n    {each}: ") != 1] == []
    assert "\nRaises:\n    InputError" in text


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_describes_its_fields(name):
    text = "\n".join(map(inspect.getdoc, PUBLIC[name].__mro__))
    assert [field.name for field in dataclasses.fields(PUBLIC[name]) if f"\n    {field.name}: " not in text] == []


def classes_in(hint):
    yield from [hint] * inspect.isclass(hint)
    for argument in hint if isinstance(hint, list) else typing.get_args(hint):
        yield from classes_in(argument)


@pytest.mark.parametrize("name", FUNCTIONS + RESULTS)
def test_the_types_that_a_caller_receives_are_exported(name):
    hints = typing.get_type_hints(PUBLIC[name])
    received = hints.values() if name in RESULTS else [hints["return"], hints.get("progress")]
    ours = {each for hint in received for each in classes_in(hint) if each.__module__.startswith("seedopt")}
    assert hints
    assert ours <= set(filter(inspect.isclass, PUBLIC.values()))


@pytest.mark.parametrize("name", ["evaluate", "design", "compare"])
def test_the_problem_s_keywords_are_the_same_everywhere(name):
    parameters, first = (inspect.signature(PUBLIC[each]).parameters for each in (name, "evaluate"))
    assert [parameters[each] for each in ProblemOptions.declared()] == [
        first[each] for each in ProblemOptions.declared()
    ]


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name in cli.commands])
def test_each_flag_is_a_keyword(name):
    flags = {each.name for each in cli.commands[name].params if isinstance(each, click.Option)} - {"json", "quiet"}
    assert flags <= inspect.signature(PUBLIC[name]).parameters.keys()


def test_the_choices_are_those_that_exist():
    assert ("auto", *STRATEGIES) == defaults.STRATEGIES
    assert seedopt.evaluate("1")
    assert {kind.objective for kind in KINDS if kind.is_named_by_users} == set(defaults.OBJECTIVES)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: seedopt.evaluate("11", max_overlap=1), "`max_overlap` and `max_distance` .* need `hits` 2 or more"),
        (lambda: seedopt.design(9, min_span=12, max_span=10), "^`min_span` 12 is more than `max_span` 10$"),
        (lambda: seedopt.design(9, tool="nothing"), "^`tool` must be one of"),
        (lambda: seedopt.compare(["1T1"]), "^1T1: .* add `transitions`"),
        (lambda: seedopt.evaluate("11", identity="--length"), "^`identity` .* not '--length'$"),
        (lambda: seedopt.status("no/such--store"), "at no/such--store; .* `seedopt design --store`"),
    ],
)
def test_an_error_names_the_keyword(call, message):
    with pytest.raises(seedopt.InputError, match=message):
        call()


def test_the_command_line_names_the_flag():
    assert "--min-span 12 is more than --max-span 10" in run("design --weight 9 --min-span 12 --max-span 10").stderr


def test_results_can_be_pickled_and_hashed():
    found = seedopt.evaluate("1101", hits=2)
    assert {pickle.loads(pickle.dumps(found))} == {found}
