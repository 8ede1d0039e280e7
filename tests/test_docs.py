import json
import re
from pathlib import Path

import pytest

import seedopt

DOCS = Path(__file__).parents[1] / "docs"
MODELS = [json.loads(text) for text in re.findall(r"```json\n(.*?)```", (DOCS / "models.md").read_text(), re.DOTALL)]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["kind"])
def test_the_documented_models_work(model):
    result = seedopt.evaluate("1110100111", **{"background" if model["kind"] == "background" else "model": model})
    assert 0.5 < result.sensitivity < 1
    assert result.false_positive_rate == pytest.approx(4.0**-7, rel=0.5)


def test_every_public_name_exists_and_is_documented():
    manual = (DOCS / "searching.md").read_text()
    assert [name for name in seedopt.__all__ if getattr(seedopt, name) and f"`{name}`" not in manual] == ["__version__"]
