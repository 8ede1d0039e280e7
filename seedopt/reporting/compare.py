"""Several families measured on one problem."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

from seedopt.api._execution.empirical import with_windows
from seedopt.api._execution.search_result import result_of
from seedopt.api._options.arguments import public
from seedopt.api._options.family_input import family_from, is_store
from seedopt.api._options.output_file import check_output, write_output
from seedopt.api._options.problem import ProblemOptions, alignments_of, make_problem
from seedopt.api._options.tool_limits import read_once
from seedopt.api.design import stored_search
from seedopt.api.evaluate import check_family, evaluate, measure
from seedopt.api.results import Comparison, Evaluation
from seedopt.api.wording import format_probability
from seedopt.errors import InputError
from seedopt.reporting import plots
from seedopt.search.state import Search
from seedopt.seeds.notation import Family, Seeds
from seedopt.text import FilePath, printable

log = logging.getLogger(__name__)

Source = Seeds | FilePath
_MAX_FAMILIES = 100


@public
def compare(
    families: Mapping[str, Source] | Iterable[Source],
    *,
    output: FilePath | None = None,
    tool: str | None = None,
    **problem: Unpack[ProblemOptions],
) -> Comparison:
    """Measure several families, and plot sensitivity against false-positive rate in `output`.

    Each is seeds, a built-in name, a file of seeds or a store; a mapping gives them names. The keywords are those of
    `evaluate`. Without any, the problem is that of the first store, if there is one.
    """
    named = _named([families] if isinstance(families, str | os.PathLike) else families)
    form = Path(output or ".png").name.rpartition(".")[2].lower()
    if form not in plots.FORMATS:
        raise InputError(f"--output must end in .png, .svg or .pdf, not {os.fspath(output or '')!r}")
    if output is not None:
        plots.require_extra()
        check_output(output, [source for source in named.values() if isinstance(source, str | os.PathLike)])
    if (alignments := alignments_of(problem)) and "-" in alignments.paths:
        raise InputError("compare reads its input once for each family, so that must be a file")
    problem = read_once(problem)
    searches = {name: stored_search(source) for name, source in named.items() if _is_store(source)}
    flagged = tool is not None or any(value is not None and value is not False for value in problem.values())
    basis = _fitted_to(searches, problem, tool) if flagged else next(iter(searches.values()), None)
    checked = basis.config.problem if basis else make_problem(problem)
    if basis and not flagged and any(search.config.problem != checked for search in searches.values()):
        log.warning("The stores hold different problems; all are measured on the first one's.")
    letters, found = "".join(dict.fromkeys("01T" + checked.alphabet.seed_letters)), {}
    for name, source in named.items():
        try:
            family = _best(searches[name]) if name in searches else _family(source, letters)
            found[name] = _measured(family, basis) if basis else evaluate(family, tool=tool, **problem)
        except InputError as error:
            raise InputError(f"{printable(name)}: {error}") from None
    title = f"length {checked.length}, real alignments" if checked.windows else checked.describe()
    result = Comparison(families=found, problem=title + (f", for {tool}" if tool else ""))
    if output is not None:
        write_output(output, plots.tradeoff(found, result.problem, form))
    return result


def _fitted_to(searches: Mapping[str, Search], options: ProblemOptions, tool: str | None) -> Search | None:
    """A search on the very problem that the options give. It knows which of the windows were held out."""
    fitted = {name: search for name, search in searches.items() if search.config.problem.windows}
    if not fitted or not (source := alignments_of(options)):
        return None
    asked = None if tool else with_windows(make_problem(options), source, transition_positions=False)
    basis = next((search for search in fitted.values() if search.config.problem == asked), None)
    for name, search in fitted.items():
        if search.config.problem != asked:
            best = result_of(search, 1).best
            score = f" Held out, it scored {format_probability(best[0].held_out_sensitivity or 0)}." if best else ""
            log.warning("%s was fitted to real alignments, and any that it saw flatter it.%s", printable(name), score)
    return basis


def _named(families: Mapping[str, Source] | Iterable[Source]) -> dict[str, Any]:
    if not isinstance(families, Mapping):
        sources = [each if isinstance(each, str | os.PathLike) else ",".join(map(str, each)) for each in families]
        families = {os.fspath(source): source for source in sources}
    if not 0 < len(families) <= _MAX_FAMILIES:
        raise InputError(f"compare takes 1 to {_MAX_FAMILIES} families, not {len(families):,}")
    return {str(name): source for name, source in families.items()}


def _is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isfile(source)


def _is_store(source: Any) -> bool:
    return is_store(source) and not _is_file(source)


def _family(source: Any, letters: str) -> Family:
    return family_from(None, source, letters) if _is_file(source) else family_from(source, None, letters)


def _best(search: Search) -> Family:
    if not (best := result_of(search, 1).best):
        raise InputError("the store has no family yet")
    return best[0].seeds


def _measured(family: Family, basis: Search) -> Evaluation:
    check_family(family, basis.config.problem)
    return measure(family, basis.config.problem, basis.config.settings.method)
