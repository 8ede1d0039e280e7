"""What `--jobqueue` names: a kind of batch system, or a TOML file of settings for its jobs."""

import logging
import re
from pathlib import Path

import msgspec

from seedopt.errors import InputError
from seedopt.limits import whole_number
from seedopt.models.schema import Spec
from seedopt.run.cluster.jobqueue_file import read_settings
from seedopt.run.cluster.jobqueue_units import memory_bytes, walltime_seconds
from seedopt.text import FilePath, read_text

log = logging.getLogger(__name__)

KINDS = ("slurm", "pbs", "sge", "lsf")
_USUAL_CORES = 8
_BYTES_A_CORE = 2 * 2**30
_MAX_JOBS = 10_000
_OTHER_KINDS = {"torque": "pbs", "pbspro": "pbs", "openpbs": "pbs", "uge": "sge", "gridengine": "sge"}
_DIRECTIVE_PREFIXES = {"slurm": "#SBATCH", "pbs": "#PBS", "sge": "#$", "lsf": "#BSUB"}
# The directives that ask for what a setting has already put in the script.
_REPEATED_SETTINGS = {
    "slurm": {"walltime": r"--time[= ]|-t", "cores": r"--cpus-per-task|-c", "memory": r"--mem([= ]|-per-cpu)"},
    "pbs": {"walltime": r"-l.*\bwalltime=", "cores": r"-l.*\b(ncpus|ppn)=", "memory": r"-l.*\bmem="},
    "sge": {"walltime": r"-l.*\bh_rt="},
    "lsf": {"walltime": r"-W[ \d]", "cores": r"-n[ \d]", "memory": r"-M[ \d]"},
}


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
        return _BYTES_A_CORE * self.cores if self.memory is None else memory_bytes(self.kind, self.memory)

    @property
    def seconds(self) -> float:
        return walltime_seconds(self.kind, self.walltime)

    @property
    def options(self) -> list[str]:
        """The directives without any #SBATCH or the like, which a second time would turn the line into a comment."""
        lines = (each.strip().removeprefix(_DIRECTIVE_PREFIXES[self.kind]).strip() for each in self.directives)
        return [line for line in lines if line]

    def check(self) -> None:
        if self.kind not in KINDS:
            meant = _OTHER_KINDS.get(re.sub(r"\W", "", self.kind))
            advice = f'; write "{meant}"' if meant else ""
            raise InputError(f"kind must be one of {', '.join(KINDS)}, not {self.kind!r}{advice}")
        whole_number("jobs", self.jobs, 1, _MAX_JOBS)
        whole_number("cores", self.cores, 1, 4_096)
        if self.memory is not None:
            memory_bytes(self.kind, self.memory)
        walltime_seconds(self.kind, self.walltime)
        # Batch systems have no common way to quote these in a script's header.
        for name, value in {"account": self.account, "queue": self.queue, "folder": self.folder}.items():
            if value is not None and not re.fullmatch(r"[\w./@][\w./@+=:,-]*", value, re.ASCII):
                raise InputError(f"{name} may hold only letters, digits and _ . / @ + = : , - but is {value!r}")
        for option in self.options:
            self._check_directive(option)

    def _check_directive(self, option: str) -> None:
        if not option.isprintable():
            raise InputError(f"each of the directives must be one line, but one is {option!r}")
        if option.startswith(tuple(_DIRECTIVE_PREFIXES.values())):
            raise InputError(f"the directive {option!r} is for another batch system than {self.kind.upper()}")
        for name, pattern in _REPEATED_SETTINGS[self.kind].items():
            if re.search(rf"(^|\s)({pattern})", option):
                log.warning(
                    "The job script will state %s twice; set %s in place of the directive %s.", name, name, option
                )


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
        settings = QueueSettings(**read_settings(text))
        settings.check()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return settings
