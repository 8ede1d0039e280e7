"""What a store records about each run that wrote to it."""

import datetime
import importlib.metadata
import os
import platform
import socket
import sys
from typing import Any

from seedopt.version import __version__

_MAX_RUNS = 1_000


def this_run() -> dict[str, Any]:
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba", "distributed", "zarr")}
    return {
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "command": sys.argv,
        "host": socket.gethostname(),
        "platform": f"{platform.system()} {platform.machine()}",
        "batch_job": os.environ.get("SLURM_JOB_ID") or os.environ.get("PBS_JOBID") or os.environ.get("LSB_JOBID"),
        "versions": {"seedopt": __version__, "python": platform.python_version(), **libraries},
    }


def with_this_run(provenance: dict[str, Any]) -> dict[str, Any]:
    """The provenance with this run added. Of very many runs, the first and the latest ones are kept."""
    runs = [*provenance.get("runs", []), this_run()]
    return {"software": "seedopt", "version": __version__} | provenance | {"runs": runs[:1] + runs[1:][-_MAX_RUNS:]}
