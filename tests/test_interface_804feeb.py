"""All that release 804feeb offered is still there, unchanged. Anything optional may be added.

data/interface-804feeb.json is what interface.py printed with that release on PYTHONPATH. It is never regenerated.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import DATA

RELEASED = json.loads((DATA / "interface-804feeb.json").read_text())


@pytest.fixture(scope="module")
def today():
    script = Path(__file__).with_name("interface.py")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def positional(parameters):
    return [name for name, text in parameters.items() if text.startswith("POSITIONAL")]


def assert_takes_the_same_calls(parameters, released, name):
    for each, kind_and_default in released.items():
        # One that was required may gain a default.
        found = parameters.get(each, "")
        assert (found if " = " in kind_and_default else found.partition(" = ")[0]) == kind_and_default, (name, each)
    assert positional(parameters)[: len(positional(released))] == positional(released), name
    added = {each: text for each, text in parameters.items() if each not in released}
    assert [each for each, text in added.items() if " = " not in text and not text.startswith("VAR")] == [], name


def test_names(today):
    assert set(RELEASED["names"]) - set(today["names"]) == set()


def test_signatures(today):
    for name, released in RELEASED["functions"].items():
        assert_takes_the_same_calls(today["functions"][name], released, name)


def test_classes(today):
    for name, released in RELEASED["classes"].items():
        found = today["classes"][name]
        for part in ("bases", "fields", "members"):
            assert set(released[part]) - set(found[part]) == set(), name
        if "parameters" in released:
            assert_takes_the_same_calls(found["parameters"], released["parameters"], name)


def test_commands(today):
    for name, released in RELEASED["commands"].items():
        found, count = today["commands"][name], len(released["arguments"])
        assert {flag: found["flags"].get(flag) for flag in released["flags"]} == released["flags"], name
        assert found["arguments"][:count] == released["arguments"], name
        added = [text for flag, text in found["flags"].items() if flag not in released["flags"]]
        assert all(text.startswith("optional") for text in added + found["arguments"][count:]), name
        for flag, choices in found["choices"].items():
            assert set(released["choices"].get(flag, [])) - set(choices) == set(), name
