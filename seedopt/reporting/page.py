"""A store as one HTML page that needs no other file."""

import base64
import importlib.resources
import itertools
import shlex
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from seedopt.api import wording
from seedopt.api._execution.run_search import checked_top
from seedopt.api._execution.search_result import result_of
from seedopt.api._options.arguments import public
from seedopt.api._options.output_file import check_output, write_output
from seedopt.api.design import existing_store
from seedopt.api.results import Evaluation, SearchResult
from seedopt.errors import InputError
from seedopt.formats.tools import TOOLS
from seedopt.reporting import data, plots
from seedopt.run.store.search_store import SearchStore
from seedopt.search.state import Search
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.notation import weight_of
from seedopt.text import FilePath, printable
from seedopt.version import __version__

_DIFFICULT_SHOWN = 16
_RUNS_SHOWN = 20
_MEASURES = {"sensitivity": "Sensitivity", "undetected": "Undetected similarities", "lambda": "Lambda"}


class _Plot(NamedTuple):
    title: str
    svg: bytes
    caption: str

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


@public
def report(store: FilePath, *, output: FilePath | None = None, top: int = 5) -> str:
    """The HTML of a page about the search in a store, which is also written to `output`."""
    plots.require_extra()
    kept, top = existing_store(store), checked_top(top)
    check_output(output, [kept.path])
    config, commit = kept.read()
    search = Search(config, commit.snapshot)
    result, runs = result_of(search, top), kept.read_header()["provenance"]["runs"]
    fields: dict[str, Any] = {"name": printable(kept.path.resolve().name), "result": result, "version": __version__}
    fields |= {"runs": runs[:1] + runs[1:][-_RUNS_SHOWN:], "run_count": len(runs)}
    if result.best:
        fields |= _findings(search, result) | {"plots": _plots(kept, commit.rows, search, result.best[0])}
    html = _rendered(fields)
    if output is not None:
        write_output(output, html.encode())
    return html


def _findings(search: Search, result: SearchResult) -> dict[str, Any]:
    best, problem = result.best[0], search.config.problem
    return {
        "verdict": f"{wording.verdict(result)} {wording.effort(result)}",
        "ranked": [(found.seeds, wording.score_columns(found)) for found in result.best],
        "contributions": data.contributions(problem, best) if len(best.seeds) > 1 else ([], ""),
        "difficult": data.difficult(search, _DIFFICULT_SHOWN),
        "exports": list(_exports(best, problem.rule)),
    }


def _plots(store: SearchStore, rows: int, search: Search, best: Evaluation) -> list[_Plot]:
    config, found = search.config, []
    measure = _MEASURES[config.objective.measure]
    if curves := data.identity_curves(config.problem, best):
        caption = (
            f"Independent columns, length {config.problem.length}; half of the mismatches are transitions. {curves[1]}"
        )
        found.append(_Plot("Sensitivity against identity", plots.against_identity(data.IDENTITIES, curves[0]), caption))
    seconds, _, losses = np.array([*search.history, [search.seconds, 0, search.history[-1][2]]]).T
    svg = plots.against_time(seconds.tolist(), config.objective.scores(losses).tolist(), measure, best)
    found.append(_Plot("Best against time", svg, "Each point is a better family. The time adds up across resumes."))
    if search.strategy.exhaustive and rows:
        partial = config.settings.keep_best or config.settings.pruned
        caption = f"The {rows:,} stored scores" + ", which are only the best ones" * partial + "."
        caption += " A mirror pair counts once." * config.is_mirror_invariant
        svg = plots.by_span(*data.scores_by_span(store, config, rows), measure, best)
        found.append(_Plot("Scores by span", svg, caption))
    return found


def _exports(best: Evaluation, rule: HitRule) -> Iterator[tuple[str, str | None, str]]:
    """For each tool: its name, its arguments or None, and a remark."""
    for name in ("lastz", "last", "yass", "diamond", "mmseqs", "shrimp", "nthash", "hackgap"):
        tool = TOOLS[name]
        try:
            tool.check(best.seeds)
            remarks = [] if tool.follows(rule) else ["Its hit rule is not the search's."]
            remarks += tool.caveats([weight_of(seed) for seed in best.seeds])
            yield tool.title, tool.spell(best.seeds, rule), " ".join(remarks)
        except InputError as error:
            yield tool.title, None, f"{error}."


def _rendered(fields: dict[str, Any]) -> str:
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {
        "command": lambda words: printable(shlex.join(map(str, words))),
        "printable": lambda value: printable(str(value)),
        "stretches": _stretches,
    }
    template = importlib.resources.files("seedopt.reporting").joinpath("page.html").read_text("utf-8")
    return environment.from_string(template).render(fields)


def _stretches(pattern: str) -> list[tuple[str, int, int]]:
    """The kind, start and length of each run of one letter."""
    kinds, found, start = {"1": "match", "T": "transition", "0": "other"}, [], 0
    for letter, run in itertools.groupby(pattern):
        found.append((kinds.get(letter, "declared"), start, size := len(list(run))))
        start += size
    return found
