"""A small process that owns a temporary folder and the programs that run in it.

It prints the folder's path, and then answers each line of JSON on its standard input with another. When that input
closes, as it does however its parent ends, it kills the running program and removes the folder.

It is run as a script and imports little, since a child's peak memory counts that of the process that forked it.
"""

import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from typing import IO, Any

import psutil

_POLL_SECONDS = 0.05
# A program that uses no CPU is stopped after this multiple of its limit.
_WALL_FACTOR = 4
_ERROR_BYTES = 2_000
_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2)


def run(request: dict[str, Any], folder: str) -> dict[str, Any]:
    """Run `words` within `seconds` of CPU and `memory` bytes."""
    output = os.path.join(folder, request["output"]) if request["output"] else os.devnull
    with open(output, "wb") as stdout, tempfile.TemporaryFile(dir=folder) as stderr:
        process = subprocess.Popen(
            request["words"],
            stdin=subprocess.PIPE if request["inputs"] else subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            cwd=folder,
            env=os.environ | {"TMPDIR": folder},
            process_group=0,
        )
        unread: list[str] = []
        try:
            if process.stdin:
                paths = [os.path.join(folder, path) for path in request["inputs"]]
                threading.Thread(target=_feed, args=(paths, process.stdin, unread), daemon=True).start()
            reply = _wait(process.pid, request["seconds"], request["memory"])
        finally:
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            with contextlib.suppress(OSError):
                os.waitpid(process.pid, 0)
        stderr.seek(max(0, stderr.seek(0, os.SEEK_END) - _ERROR_BYTES))
        reply["errors"] = stderr.read().decode(errors="replace")
    return reply | {"failure": unread[0]} if unread else reply


def _feed(paths: list[str], pipe: IO[bytes], unread: list[str]) -> None:
    with contextlib.suppress(BrokenPipeError), pipe:
        for path in paths:
            try:
                with open(path, "rb") as file:
                    shutil.copyfileobj(file, pipe)
            except BrokenPipeError:
                raise
            except OSError as error:
                unread.append(f"could not be given {path} ({error.strerror})")
                return
            pipe.write(b"\n")


def _wait(pid: int, seconds: float, memory: int) -> dict[str, Any]:
    started, process, failure, pause = time.monotonic(), psutil.Process(pid), None, 0.002
    while not (ended := os.wait4(pid, os.WNOHANG))[0]:
        if select.select([sys.stdin], [], [], pause)[0]:
            sys.exit()
        pause = min(_POLL_SECONDS, 2 * pause)
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            if sum(each.memory_info().rss for each in family) > memory:
                failure = f"passed the limit of {memory / 2**30:.3g} GiB of memory"
            elif sum(sum(each.cpu_times()[:4]) for each in family) > seconds:
                failure = f"passed the limit of {seconds:.3g} s of CPU time"
        if time.monotonic() - started > _WALL_FACTOR * seconds:
            failure = f"had not ended after {_WALL_FACTOR * seconds:.0f} s"
        if failure:
            return {"failure": failure}
    _, status, usage = ended
    if (code := os.waitstatus_to_exitcode(status)) < 0:
        failure = f"was killed by {signal.Signals(-code).name}"
    elif code:
        failure = f"ended with exit code {code}"
    peak = usage.ru_maxrss if sys.platform == "darwin" else 1024 * usage.ru_maxrss
    return {"failure": failure, "seconds": usage.ru_utime + usage.ru_stime, "system": usage.ru_stime, "memory": peak}


def main() -> None:
    def stop(number: int, frame: object) -> None:
        sys.exit()

    for number in _STOP_SIGNALS:
        signal.signal(number, stop)
    folder = tempfile.mkdtemp(prefix="seedopt-trial-")
    try:
        print(json.dumps(folder), flush=True)
        while line := sys.stdin.readline():
            try:
                reply = run(json.loads(line), folder)
            except OSError as error:
                reply = {"failure": f"could not be started ({error.strerror})", "errors": ""}
            print(json.dumps(reply), flush=True)
    finally:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
