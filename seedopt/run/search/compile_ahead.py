"""On a first run, a second process compiles the kernels that the search will need later, while this one starts it.

numba compiles on one thread of a process. The two share their work through the cache, and neither needs the other.
"""

import contextlib
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import msgspec
import numpy as np

from seedopt.errors import SeedoptError
from seedopt.kernels.jit.cache import on_first_compiling
from seedopt.resources import available_cores, available_memory
from seedopt.search.config import SearchConfig
from seedopt.search.registry import strategy_for

_MIN_MEMORY = 2**30


@contextlib.contextmanager
def compiling_ahead(likely_config: Callable[[], SearchConfig], workers: int | None) -> Iterator[None]:
    """The process starts only if a kernel has to be compiled, and ends with the block."""
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        with contextlib.suppress(OSError, SeedoptError):
            config = likely_config()
            # Real alignments would have to be sent too.
            if len(message := msgspec.json.encode(config)) < 2**15:
                environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
                quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                command = [sys.executable, "-m", __name__]
                started.append(subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, bufsize=0, **quiet))
                assert started[0].stdin
                started[0].stdin.write(message + b"\n")

    has_room = min(available_cores(), workers or 2) > 1 and available_memory() >= _MIN_MEMORY
    try:
        with on_first_compiling(start if has_room else lambda: None):
            yield
    finally:
        for process in started:
            process.kill()
            process.communicate()


def _main() -> None:
    def leave_with_parent() -> None:
        while os.read(0, 1):
            pass
        os._exit(0)

    config = msgspec.json.decode(sys.stdin.buffer.readline(), type=SearchConfig)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    strategy_for(config).compile_ahead()
    # Contiguous seeds are quick to measure, with the same kernels as any others.
    rows = np.ones((1, config.space.positions), np.uint8)
    family = config.spec.alphabet.decode(rows[:, : max(1, config.spec.length // 8)])
    # The search needs these kernels last, and meanwhile compiles the others.
    config.problem.common_fields(family)
    config.problem.evaluate_best([family], np.full(1, -1.0), np.ones(1, bool))


if __name__ == "__main__":
    gc.set_threshold(50_000)
    _main()
    os._exit(0)
