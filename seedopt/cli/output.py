"""Results as text or JSON on standard output."""

import json
from collections.abc import Callable
from typing import Any

import click


def show(result: Any, as_json: bool, describe: Callable[[Any], str] = str) -> None:
    click.echo(json.dumps(result.to_dict()) if as_json else describe(result))
