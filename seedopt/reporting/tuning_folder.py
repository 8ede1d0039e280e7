"""The output folder of a measured tuning: the script to run, the files that it needs, and the report."""

import base64
import logging
from pathlib import Path

from seedopt.errors import InputError, RunError
from seedopt.output_file import check_output, write_output
from seedopt.reporting import plots
from seedopt.reporting.page import rendered
from seedopt.results.measured_tuning import MeasuredTuning
from seedopt.text import FilePath
from seedopt.version import __version__

log = logging.getLogger(__name__)

_SCRIPT_HEAD = '#!/usr/bin/env bash\nset -euo pipefail\ncd "$(dirname "$0")"\n'


def check_folder(folder: FilePath) -> None:
    """Before the work."""
    if Path(folder).is_dir():
        check_output(Path(folder) / "run.sh")
    elif Path(folder).exists():
        raise InputError(f"--output {folder} is a file; name a folder")
    else:
        check_output(
            next(path for path in [Path(folder).absolute(), *Path(folder).absolute().parents] if path.parent.exists())
        )


def write_folder(folder: FilePath, result: MeasuredTuning, with_report: bool) -> None:
    files = {name: text for each in result._named().values() for name, text in each.files.items()}
    scripts = {name: f"{_SCRIPT_HEAD}{command}\n" for name, command in result._scripts().items()}
    files |= scripts
    if with_report:
        files["report.html"] = _page(result)
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            write_output(Path(folder) / name, text.encode(errors="surrogateescape"))
        for name in scripts:
            (Path(folder) / name).chmod(0o755)
    except OSError as error:
        raise RunError(f"cannot write to {folder}: {error.strerror}") from None
    log.info("Wrote %s to %s.", ", ".join(files), folder)


def _page(result: MeasuredTuning) -> str:
    method, advice = result._findings()
    fields = {
        "result": result,
        "version": __version__,
        "advice": advice,
        "method": method,
        "table": result._table(),
        "commands": result._commands(),
        "plot": "data:image/svg+xml;base64," + base64.b64encode(plots.found_against_time(result)).decode(),
    }
    return rendered("tuning.html", fields)
