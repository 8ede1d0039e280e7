"""Telling the errors of tasks that another try would not mend, and naming their cause."""

import concurrent.futures
import pkgutil

from distributed import Client, KilledWorker

from seedopt.errors import RunError, SeedoptError
from seedopt.run.time_budget import in_thread
from seedopt.text import counted

_ANSWER_SECONDS = 5.0
_NAMED_WORKERS = 3


def raise_if_lasting(error: BaseException | None, client: Client) -> None:
    if isinstance(error, SeedoptError | MemoryError):
        raise error
    if isinstance(error, ImportError):
        raise RunError(
            f"{_workers_that_lack(error.name, client)} can't run seedopt's tasks ({error}); "
            "install seedopt in the Python environment of every worker"
        ) from None
    if error is not None and not isinstance(error, KilledWorker):
        raise RunError(f"a task failed on a worker ({type(error).__name__}: {error})") from error


def _workers_that_lack(module: str | None, client: Client) -> str:
    """They are asked through the standard library, which every worker has."""
    asked = in_thread(lambda: client.run(pkgutil.resolve_name, f"{module}:__name__", on_error="return"))
    has_answer = module and concurrent.futures.wait([asked], _ANSWER_SECONDS).done and not asked.exception()
    answers = asked.result() if has_answer else {}
    lacking = sorted(address for address, answer in answers.items() if isinstance(answer, ImportError))
    if not lacking:
        return "a worker"
    if len(lacking) == 1:
        return f"the worker {lacking[0]}"
    return f"{counted(len(lacking), 'worker')}, such as {', '.join(lacking[:_NAMED_WORKERS])},"
