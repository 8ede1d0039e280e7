"""What `--jobqueue` names: a kind of batch system, or a TOML file of settings for its jobs."""

import re
import tomllib
from pathlib import Path
from typing import Any

import msgspec

from seedopt.errors import InputError
from seedopt.limits import whole_number
from seedopt.models.fields import Spec
from seedopt.text import FilePath, parse_duration, parse_size, read_text

KINDS = ("slurm", "pbs", "sge", "lsf")
_USUAL_CORES = 8
_BYTES_A_CORE = 2 * 2**30
_LEAST_BYTES = 2**29
_MOST_JOBS = 10_000


class QueueSettings(Spec, frozen=True, kw_only=True):
    kind: str
    account: str | None = None
    queue: str | None = None
    jobs: int = 1
    cores: int = _USUAL_CORES
    memory: str | None = None
    walltime: str = "1h"
    folder: str = "seedopt-jobs"
    directives: tuple[str, ...] = ()
    prologue: tuple[str, ...] = ()

    @property
    def bytes(self) -> int:
        return _BYTES_A_CORE * self.cores if self.memory is None else parse_size("memory", self.memory)

    @property
    def seconds(self) -> float:
        return parse_duration("walltime", self.walltime)

    def check(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"kind must be one of {', '.join(KINDS)}, not {self.kind!r}")
        whole_number("jobs", self.jobs, 1, _MOST_JOBS)
        whole_number("cores", self.cores, 1, 4_096)
        if self.bytes < _LEAST_BYTES:
            raise InputError(f"memory must be at least 512M, with its unit, not {self.memory!r}")
        if self.seconds < 60:
            raise InputError(f"walltime must be at least a minute, such as 4h or 04:00:00, not {self.walltime!r}")
        # Batch systems have no common way to quote these in a script's header.
        for name, value in {"account": self.account, "queue": self.queue, "folder": self.folder}.items():
            if value is not None and not re.fullmatch(r"[\w./@][\w./@+=:,-]*", value, re.ASCII):
                raise InputError(f"{name} may hold only letters, digits and _ . / @ + = : , - but is {value!r}")
        for directive in self.directives:
            if not directive.isprintable():
                raise InputError(f"each of the directives must be one line, but one is {directive!r}")


def queue_settings(source: FilePath, workers: int | None) -> QueueSettings:
    """`workers`, if given, decides the number of jobs."""
    if str(source).lower() in KINDS:
        settings = QueueSettings(kind=str(source).lower(), cores=min(_USUAL_CORES, workers or _USUAL_CORES))
    elif Path(source).exists():
        settings = _read(source)
    else:
        raise InputError(f"--jobqueue takes {', '.join(KINDS)} or a settings file, and there is no file {source}")
    return msgspec.structs.replace(settings, jobs=-(-workers // settings.cores)) if workers else settings


def _read(path: FilePath) -> QueueSettings:
    text = read_text(path)
    try:
        given: dict[str, Any] = {name.lower(): value for name, value in tomllib.loads(text).items()}
        if isinstance(given.get("kind"), str):
            given["kind"] = given["kind"].lower()
        settings = msgspec.convert(given, QueueSettings)
        settings.check()
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except (msgspec.ValidationError, InputError) as error:
        raise InputError(f"{path}: {str(error).replace('`', '').replace('$.', '')}") from None
    return settings
