"""A new tool and a new way of sampling are one module each, as docs/architecture.md shows them."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import seedopt
from seedopt import tools
from seedopt.models.compiled_rule import compile_rule
from seedopt.sampling.base import Allows
from seedopt.sampling.combined import sampling_of
from seedopt.seeds.alphabet import BINARY
from seedopt.seeds.hit_rule import HitRule

import naive

PREAMBLE = """
import json, seedopt

def refusal(function, *args, **options):
    try:
        function(*args, **options)
    except seedopt.InputError as error:
        return str(error)
"""


def add_documented_module(folder, package):
    page = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text()
    path, source = re.search(rf"```python\n# (seedopt/{package}/\w+\.py)\n(.*?)```", page, re.DOTALL).groups()
    shutil.copytree(Path(seedopt.__file__).parent, folder / "seedopt")
    (folder / path).write_text(source)


def add_line_before(folder, path, following, line):
    file = folder / "seedopt" / path
    file.write_text(file.read_text().replace(following, line + following))


def found_by(script, folder):
    """The value of `found`, after the script has run with the copy of the package."""
    command = [sys.executable, "-c", f"{PREAMBLE}{script}print(json.dumps(found))"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


WITH_THE_TOOL = """
from click.testing import CliRunner
from seedopt.cli.main import cli

open("command", "w").write("wordmap --pattern 11011 reads.fq")
found = {
    "help": CliRunner().invoke(cli, "design --help").stdout,
    "baselines": CliRunner().invoke(cli, "baselines").stdout,
    "evaluated": seedopt.evaluate("wordmap-5", tool="wordmap", length=10).to_dict(),
    "exported": seedopt.export("command", to="wordmap"),
    "too long": refusal(seedopt.export, "111101111", to="wordmap"),
    "tuned": seedopt.tune("wordmap", length=24, identity=0.7, workers=1).to_dict(),
}
"""


def test_the_documented_tool_is_one_module(tmp_path):
    add_documented_module(tmp_path, "tools")
    found = found_by(WITH_THE_TOOL, tmp_path)
    assert ", wordmap." in " ".join(found["help"].split())
    assert found["baselines"].split()[-2:] == ["wordmap-5", "11111"]
    alignments = naive.independent(10, {"1": 0.7, "0": 0.3})
    assert found["evaluated"]["sensitivity"] == pytest.approx(naive.sensitivity(["11111"], alignments, step=2))
    assert found["exported"] == "--pattern 11011"
    assert found["too long"].startswith("Wordmap takes spans up to 8")
    seeds = naive.all_seeds("11111", range(5, 9))
    sensitivities = {seed: seedopt.evaluate(seed, length=24, step=2).sensitivity for seed in seeds}
    flag, best = found["tuned"]["flags"].split()
    assert (flag, sensitivities[best]) == ("--pattern", pytest.approx(max(sensitivities.values())))


WITH_THE_SAMPLING = """
estimated = {"read_step": 3, "length": 10, "samples": 40_000, "random_seed": 1}
found = {
    "evaluated": seedopt.evaluate("1101", **estimated).to_dict(),
    "text": str(seedopt.evaluate("1101", **estimated)),
    "designed": seedopt.design(3, max_span=5, strategy="exhaustive", workers=1, **estimated).to_dict(),
    "explained": seedopt.explain("1101", alignment="1101000", read_step=3).method,
    "refusals": [
        refusal(seedopt.evaluate, seeds, length=10, read_step=3, **options)
        for seeds, options in [
            ("1101", {"method": "exact"}),
            ("1101", {"asymptotic": True}),
            ("1101", {"mismatches": 2}),
            ("1101", {"hits": 2}),
            ("1101", {"step": 2}),
            ("1101,111", {}),
        ]
    ],
}
"""


def test_the_documented_way_of_sampling_gets_no_method_that_it_does_not_declare(tmp_path):
    add_documented_module(tmp_path, "sampling")
    add_line_before(tmp_path, "seeds/hit_rule.py", "\n    def uses(", "    read_step: int = 1\n")
    option = '    read_step: int | None = option("--read-step N", whole(1), "Words at every N bases.", neutral=1)\n'
    add_line_before(tmp_path, "options/problem.py", "    hits: int | None", option)
    for name in ("evaluate", "design", "explain", "compare", "frontier"):
        add_line_before(tmp_path, f"api/{name}.py", "    hits: int | None", "    read_step: int | None = None,\n")
    found = found_by(WITH_THE_SAMPLING, tmp_path)

    def sensitivity(seed):
        alignments = naive.independent(10, {"1": 0.7, "0": 0.3}).items()
        return sum(share for text, share in alignments if naive.detects([seed], text, step=3, phase=0))

    evaluated, designed = found["evaluated"], found["designed"]
    assert (evaluated["density"], evaluated["false_positive_rate"]) == pytest.approx((1 / 3, 4**-3 / 3))
    assert "words every 3 bases" in found["text"]
    assert sorted(each["seeds"][0] for each in designed["best"]) == sorted(naive.all_seeds("111", range(3, 6)))
    for each in [evaluated, *designed["best"]]:
        assert each["method"] == "monte-carlo"
        assert each["sensitivity"] == pytest.approx(sensitivity(*each["seeds"]), abs=0.01)
    assert (designed["proven_optimal"], found["explained"]) == (False, "monte-carlo")
    assert all("a step from the read's start" in message for message in found["refusals"])


def test_a_way_of_sampling_allows_nothing_by_default():
    assert not any(vars(Allows()).values())
    assert sampling_of(HitRule(minimizer_order="kraken2")).allows == Allows()
    assert all(vars(sampling_of(HitRule()).allows).values())


def test_a_rule_that_no_way_of_sampling_knows_is_refused():
    with pytest.raises(seedopt.InputError, match="no way of sampling has the minimizer_order 'other'"):
        compile_rule(HitRule(minimizer_order="other"), BINARY, "1")


def test_each_name_has_one_meaning():
    for known in (tools.TARGETS, tools.BUILT_IN_SEEDS):
        names = [name for each in known.values() for name in (each.name, *each.synonyms)]
        assert len(names) == len(set(names))


def test_tools_and_seeds_are_listed_in_their_places():
    assert [name for name in tools.names() if not name.startswith("diamond-")][:12] == [
        *("kraken2", "lastz", "last", "last-file", "yass", "diamond"),
        *("mmseqs", "shrimp", "nthash", "hackgap", "btllib", "xengsort"),
    ]
    assert list(tools.BUILT_IN_SEEDS)[:3] == ["blastn", "patternhunter", "lastz-12of19"]
