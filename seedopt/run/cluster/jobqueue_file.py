"""Reading the TOML file of `--jobqueue` into values of the right types, with advice where it is not as expected."""

import datetime
import difflib
import re
import tomllib
from collections.abc import Callable
from typing import Any

from seedopt.errors import InputError

# What the batch systems and dask-jobqueue call each setting.
_OTHER_NAMES = {
    "kind": "scheduler system type cluster batch-system",
    "account": "project allocation",
    "queue": "partition",
    "jobs": "n-jobs njobs nodes n-workers workers",
    "cores": "cpus-per-task cpus cpu ncpus ncores ppn slots threads job-cpu ntasks ntasks-per-node processes",
    "memory": "mem ram job-mem",
    "walltime": "time time-limit timelimit h-rt s-rt runtime run-limit",
    "folder": "log-directory log-dir logs output directory",
    "directives": "job-extra-directives job-extra extra options resource-spec",
    "prologue": "job-script-prologue env-extra modules module setup",
}
_MEMORY_OF_A_CORE = ("mem-per-cpu", "pmem", "h-vmem", "h-data", "mem-free")
_SLURM_OPTIONS = ("qos", "constraint", "exclusive", "gres", "reservation", "nodelist", "exclude", "mail-user", "nice")


def read_settings(text: str) -> dict[str, Any]:
    """The settings by their lower-case names. A name that is not a setting is refused."""
    settings: dict[str, Any] = {}
    for given, value in _parse(text).items():
        name = given.strip().lower()
        if isinstance(value, dict):
            raise InputError(f"the settings must stand at the top level, not in a table; remove [{given}]")
        if name not in _CONVERTERS:
            raise InputError(f"unknown field {given}; {_advice_for(name)}")
        if name in settings:
            raise InputError(f"{name} is given twice")
        settings[name] = _CONVERTERS[name](name, value)
    if "kind" not in settings:
        raise InputError('the batch system is not named; add a line such as kind = "slurm"')
    return settings | {"kind": settings["kind"].lower()}


def _parse(text: str) -> dict[str, Any]:
    if re.search(r"(?m)\A#!|^#(SBATCH|PBS|BSUB|\$) +-", text) and not re.search(r"(?im)^\s*kind\s*=", text):
        raise InputError('this is a job script, but --jobqueue takes TOML settings, such as kind = "slurm"')
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        raise InputError(f"not valid TOML: {error}{_advice_on_syntax(line)}") from None


def _advice_on_syntax(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return '; replace the curly quotes with "'
    if match := re.fullmatch(r"\s*([\w-]+)\s*(=|:)\s*([^\s\"'\[#][^\"'#]*?)\s*(#.*)?", line):
        return f'; text needs {"" if match[2] == "=" else "= and "}quotes, as in {match[1]} = "{match[3]}"'
    return "; write name = value" if re.match(r"\s*[\w-]+\s*:", line) else ""


def _advice_for(name: str) -> str:
    name = name.lstrip("-").replace("_", "-")
    if name in _MEMORY_OF_A_CORE:
        return "write memory, and give that of the whole job, for all its cores"
    if name in _SLURM_OPTIONS:
        return f'put it in directives, as in directives = ["--{name}{"" if name == "exclusive" else "=..."}"]'
    meanings = {other: setting for setting, others in _OTHER_NAMES.items() for other in [setting, *others.split()]}
    if close := difflib.get_close_matches(name, meanings, 1, 0.8):
        return f"write {meanings[close[0]]}"
    return f"the settings are {', '.join(_CONVERTERS)}, and the batch system's other options go in directives"


def _text(name: str, value: Any) -> str:
    """Accounts, times and sizes are often written as numbers, and TOML reads 04:00:00 as a time of day."""
    if isinstance(value, float) and name in ("walltime", "memory"):
        return str(value).removesuffix(".0")
    if type(value) in (str, int) or (isinstance(value, datetime.time) and name == "walltime"):
        return str(value).strip()
    raise InputError(f"{name} must be one value in quotes, not {_shown(value)}")


def _count(name: str, value: Any) -> int:
    if not re.fullmatch(r"\s*-?[0-9]{1,18}(\.0*)?\s*", str(value)):
        raise InputError(f"{name} must be a whole number, not {_shown(value)}")
    return int(str(value).partition(".")[0])


def _lines(name: str, value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        return tuple(value.strip().split("\n"))
    if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
        raise InputError(f'{name} must be lines in quotes and brackets, as in ["one", "two"], not {_shown(value)}')
    return tuple(value)


def _shown(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool | datetime.date | datetime.time) else repr(value)


_CONVERTERS: dict[str, Callable[[str, Any], Any]] = {
    "kind": _text,
    "account": _text,
    "queue": _text,
    "jobs": _count,
    "cores": _count,
    "memory": _text,
    "walltime": _text,
    "folder": _text,
    "directives": _lines,
    "prologue": _lines,
}
