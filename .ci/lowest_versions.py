"""Print the dependencies in pyproject.toml, with those of the extras, as pip requirements at their lower bounds."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirements in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in requirements:
        versions, separator, marker = requirement.partition(";")
        if ">=" in versions:
            print(versions.replace(">=", "==") + separator + marker)
