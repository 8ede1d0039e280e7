"""A store as one HTML page that needs no other file."""

import base64
import itertools
import shlex
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from seedopt.errors import InputError
from seedopt.limits import MAX_SEEDS
from seedopt.reporting import data, plots, wording
from seedopt.reporting.baselines import format_cost
from seedopt.results.evaluation import Evaluation, score_cells
from seedopt.results.search import SearchResult, conclusion, extent, leading_cells
from seedopt.results.text import format_probability
from seedopt.run.search.result import result_of
from seedopt.run.store.search_store import Commit, SearchStore
from seedopt.search.state import Search
from seedopt.seeds.hit_rule import HitRule
from seedopt.seeds.words import unrestricted
from seedopt.text import format_cpu_time, printable
from seedopt.tools import TOOLS
from seedopt.version import __version__

_DIFFICULT_SHOWN = 16
_RUNS_SHOWN = 20
_WORDS_SHOWN = 4
_MEASURES = {
    "sensitivity": "Sensitivity",
    "undetected": "Undetected similarities",
    "lambda": "Lambda",
    "min_coverage": "Least coverage",
}


class _Plot(NamedTuple):
    title: str
    svg: bytes
    caption: str

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


def page_of(kept: SearchStore, top: int) -> str:
    search, commit = kept.read()
    result, runs = result_of(search, top), kept.read_header()["provenance"]["runs"]
    fields: dict[str, Any] = {"name": printable(kept.path.resolve().name), "result": result, "version": __version__}
    fields |= {"runs": runs[:1] + runs[1:][-_RUNS_SHOWN:], "run_count": len(runs), "title": wording.title(result)}
    if result.best:
        fields |= _findings(search, result) | {"plots": _plots(kept, commit, search, result.best[0])}
    return rendered("page.html", fields)


def _findings(search: Search, result: SearchResult) -> dict[str, Any]:
    best, problem = result.best[0], search.config.spec
    # Beside a guarantee, a family without one is no runner-up.
    ranks = [n for n, found in enumerate(result.best) if found.lossless is not False or found.score is not None]
    ranks = ranks or list(range(len(result.best)))
    shown = [result.best[rank] for rank in ranks]
    cells = [
        leading_cells(result, rank) | ({} if result.identities else scores)
        for rank, scores in zip(ranks, score_cells(shown), strict=True)
    ]
    compared, method = data.beside_baselines(problem, best) if best.lossless is None else ([], "")
    has_contributions = len(best.seeds) > 1 and not problem.classes
    exports = list(_exports(best, problem.rule))
    return {
        "headline": wording.headline(result),
        "overfitting": wording.overfitting(best),
        "verdict": f"{conclusion(result)} {extent(result)}",
        "ranking_title": {None: "Best families", True: "Lossless families", False: "Closest families"}[best.lossless],
        "ranked": [(found.seeds, row) for found, row in zip(shown, cells, strict=True)],
        "most_drawn": _WORDS_SHOWN if problem.classes else MAX_SEEDS,
        "has_words": problem.classes,
        "terms": wording.terms_for(list(cells[0])),
        "compared": [(each, format_cost(each.cost), format_probability(score)) for each, score in compared],
        "compared_method": method,
        "contributions": data.contributions(problem, best) if has_contributions else ([], ""),
        "difficult": data.difficult(search, _DIFFICULT_SHOWN),
        "exports": [each for each in exports if each[1] is not None],
        "refusals": [each for each in exports if each[1] is None],
    }


def _plots(store: SearchStore, commit: Commit, search: Search, best: Evaluation) -> list[_Plot]:
    config, found = search.config, []
    measure = _MEASURES.get(config.problem.measure, config.problem.measure.capitalize())
    if curves := data.identity_curves(config.spec, best):
        caption = (
            f"The share detected of alignments of {config.spec.length} independent columns, by the share of those that "
            "match; half of the mismatches are transitions. Cost is false positives, as a multiple of the best "
            f"family's. {curves[1]}"
        )
        found.append(_Plot("Sensitivity against identity", plots.against_identity(data.IDENTITIES, curves[0]), caption))
    if not search.state.history:
        return found
    seconds, _, losses = np.array([*search.state.history, [search.state.seconds, 0, search.state.history[-1][2]]]).T
    svg = plots.against_time(seconds.tolist(), config.problem.scores(losses).tolist(), measure, best)
    found.append(_Plot("Best against time", svg, "Each point is a better family. The time adds up across resumes."))
    if search.strategy.exhaustive and commit.rows and not config.space.alternatives:
        partial = config.settings.keep_best or config.settings.pruned
        caption = (
            f"A seed's span is its length, don't-care positions included. The {commit.rows:,} stored scores"
            + ", which are only the best ones" * partial
            + "."
        )
        caption += " A mirror pair counts once." * config.shortcuts.mirror_invariant
        svg = plots.by_span(*data.scores_by_span(store, config, commit), measure, best)
        found.append(_Plot("Scores by span", svg, caption))
    return found


def _exports(best: Evaluation, rule: HitRule) -> Iterator[tuple[str, str | None, str]]:
    """For each tool: its name, its arguments or None, and a remark."""
    for tool in (tool for tool in TOOLS.values() if tool.in_report):
        try:
            tool.check(best.seeds)
            remarks = [] if tool.follows(rule) else ["Its hit rule is not the search's."]
            remarks += tool.caveats(best.seeds)
            yield tool.title, tool.spell(best.seeds, rule), " ".join(remarks)
        except InputError as error:
            yield tool.title, None, f"{error}."


def rendered(template: str, fields: dict[str, Any]) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("seedopt.reporting", "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "command": lambda words: printable(shlex.join(map(str, words))),
        "cpu_time": format_cpu_time,
        "printable": lambda value: printable(str(value)),
        "stretches": _stretches,
    }
    return environment.get_template(template).render(fields)


def _stretches(pattern: str, has_words: bool = False) -> list[tuple[str, int, int]]:
    """The kind, start and length of each run of one letter."""
    kinds, found, start = {"1": "match", "T": "transition", "0": "other"}, [], 0
    for letter, run in itertools.groupby(unrestricted(pattern) if has_words else pattern):
        found.append((kinds.get(letter, "declared"), start, size := len(list(run))))
        start += size
    return found
