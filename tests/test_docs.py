import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import seedopt
from seedopt.cli.main import cli

from helpers import COMMAND, DATA

DOCS = Path(__file__).parents[1] / "docs"
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]
MODELS = [json.loads(text) for text in re.findall(r"```json\n(.*?)```", (DOCS / "models.md").read_text(), re.DOTALL)]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["kind"])
def test_the_documented_models_work(model):
    result = seedopt.evaluate("1110100111", **{"background" if model["kind"] == "background" else "model": model})
    assert 0.5 < result.sensitivity < 1
    assert result.false_positive_rate == pytest.approx(4.0**-7, rel=0.5)


def test_every_public_name_and_command_is_in_the_reference():
    named = set(re.findall(r"`(?:seedopt\.)?(\w+)[`(]", (DOCS / "reference.md").read_text()))
    assert {name for name in seedopt.__all__ if getattr(seedopt, name)} | set(cli.commands) <= named


def blocks(language):
    found = ((page, re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)) for page in PAGES)
    return [pytest.param(text, id=page.name) for page, texts in found for text in texts]


@pytest.mark.parametrize("block", blocks("console"))
def test_examples_print_what_they_show(tmp_path, block):
    """But for the time that a search took."""
    assert block.startswith("$ seedopt ")
    for example in block.split("$ seedopt ")[1:]:
        command, _, shown = example.partition("\n")
        done = subprocess.run([*COMMAND, *shlex.split(command)], cwd=tmp_path, capture_output=True, text=True)
        printed, shown = (re.sub(r" in \d+ s ", " ", text).strip() for text in (done.stdout, shown))
        assert (done.returncode, printed) == (0, shown)


@pytest.mark.parametrize("block", blocks("python"))
def test_python_examples_run(tmp_path, monkeypatch, capsys, block):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DATA / "format-1" / "exhaustive.zarr", "run.zarr")
    exec(block, {})
    assert "11" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
