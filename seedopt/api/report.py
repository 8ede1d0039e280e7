"""The report on a store."""

from seedopt import defaults
from seedopt.api._public import public
from seedopt.options import commands
from seedopt.output_file import check_output, write_output
from seedopt.reporting import plots
from seedopt.reporting.page import page_of
from seedopt.run.search.stored import existing_store
from seedopt.text import FilePath


@public(commands.REPORT)
def report(store: FilePath, *, output: FilePath | None = None, top: int = defaults.REPORT_TOP) -> str:
    """Make one self-contained HTML page about the search in a store.

    Args:
        store: The path of the store.

    Returns:
        The page's HTML.

    Raises:
        InputError: There is no store at this path, or the plots extra is not installed.
        RunError: The store is damaged, or the page could not be written.
    """
    plots.require_extra()
    kept = existing_store(store)
    check_output(output, [kept.path])
    html = page_of(kept, top)
    if output is not None:
        write_output(output, html.encode())
    return html
