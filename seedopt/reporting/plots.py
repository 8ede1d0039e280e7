"""Plots, drawn without a display and without touching pyplot's state."""

import contextlib
import io
import itertools
import logging
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from seedopt.errors import InputError
from seedopt.kernels.jit import Array
from seedopt.output_file import check_output
from seedopt.results.evaluation import Evaluation, case_noun
from seedopt.results.search import SearchResult, size_of
from seedopt.text import FilePath, printable

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
_STYLE = {
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "svg.hashsalt": "seedopt",
}
_LONGEST_LABEL = 40


def require_extra() -> None:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    try:
        import jinja2  # noqa: F401
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise InputError(f"pictures need the {error.name} package; install seedopt[plots]") from None


@contextlib.contextmanager
def _axes(out: io.BytesIO, x: str, y: str, form: str = "svg", size: tuple[float, float] = (4.8, 3.3)) -> Iterator[Any]:
    import matplotlib
    from matplotlib.figure import Figure

    style: Any = _STYLE
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(size, layout="constrained")
        axes = figure.subplots()
        axes.set(xlabel=x, ylabel=y, axisbelow=True)
        axes.set_prop_cycle(color=_COLOURS)
        yield axes
        figure.savefig(out, format=form, dpi=150, metadata={"svg": {"Date": None}}.get(form))


def _plain_logarithmic(axes: Any, spelling: str) -> None:
    """The usual labels are written in the mathematics that users' names must not be read as."""
    from matplotlib import ticker

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 4 * low else None
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps) if steps else ticker.MaxNLocator(4))
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter(spelling))
    axes.xaxis.set_minor_locator(ticker.NullLocator())


def checked_format(output: FilePath | None, inputs: Sequence[FilePath]) -> str:
    """The format of a plot that is to be written there, after the checks that need not wait for the work."""
    if (form := Path(output or ".png").name.rpartition(".")[2].lower()) not in FORMATS:
        raise InputError(f"--output must end in .png, .svg or .pdf, not {os.fspath(output or '')!r}")
    if output is not None:
        require_extra()
        check_output(output, inputs)
    return form


def frontier(result: SearchResult, title: str, form: str) -> bytes:
    def point(found: Evaluation) -> tuple[float, float]:
        return (
            found.false_positive_rate,
            found.sensitivity if found.held_out_sensitivity is None else found.held_out_sensitivity,
        )

    held_out = any(found.held_out_interval for found in result.best)
    with _axes(
        out := io.BytesIO(), "False-positive rate", "Sensitivity" + ", held out" * held_out, form, (7.2, 4.4)
    ) as axes:
        axes.plot(*zip(*map(point, result.best), strict=True), "o-", label="designed")
        for found in result.best:
            axes.annotate(size_of(found), point(found), (-3, 5), textcoords="offset points", ha="right", size="x-small")
        for (name, found), marker in zip((result.marked or {}).items(), itertools.cycle("sD^vP"), strict=False):
            axes.plot(*point(found), marker, label=f" {printable(name)[:_LONGEST_LABEL]}")
        axes.margins(x=0.1, y=0.08)
        _plain_logarithmic(axes, "{x:.2g}")
        axes.set_title(title, loc="left", fontsize="medium")
        axes.legend(loc="lower right")
    return out.getvalue()


def tradeoff(families: Mapping[str, Evaluation], title: str, form: str) -> bytes:
    size = (7.2, max(3.4, 0.23 * len(families)))
    held_out = next((case_noun(found) for found in families.values() if found.held_out_interval), None)
    measure = f"Sensitivity on the held-out {held_out}" if held_out else "Sensitivity"
    with _axes(out := io.BytesIO(), "False-positive rate", measure, form, size) as axes:
        for (name, found), marker in zip(families.items(), itertools.cycle("osD^vP"), strict=False):
            rate, label = found.false_positive_rate, printable(name)
            label = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 3] + "..."
            # A label that begins with an underscore would be left out.
            score = found.held_out_sensitivity if held_out else found.sensitivity
            (point,) = axes.plot(rate, score, marker, label=f" {label}")
            if interval := found.held_out_interval or found.interval:
                axes.vlines(rate, *interval, color=point.get_color())
        rates = [found.false_positive_rate for found in families.values() if found.false_positive_rate] or [1]
        axes.set_xlim(min(rates) / 1.5, max(rates) * 1.5)
        _plain_logarithmic(axes, "{x:.2g}")
        axes.set_title(title, loc="left", fontsize="medium")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return out.getvalue()


def against_identity(identities: Sequence[float], curves: Mapping[str, Sequence[float]]) -> bytes:
    with _axes(out := io.BytesIO(), "Identity", "Sensitivity") as axes:
        for index, (name, values) in enumerate(curves.items()):
            axes.plot(
                identities, values, ["-", "-", "--", "-.", ":"][index], label=name, linewidth=1.3 if index else 2.4
            )
        axes.legend(fontsize="small")
    return out.getvalue()


def against_time(seconds: Sequence[float], scores: Sequence[float], measure: str, best: Evaluation) -> bytes:
    with _axes(out := io.BytesIO(), "Seconds of search", measure) as axes:
        axes.step([max(each, 0.01) for each in seconds], scores, ".-", where="post", markevery=slice(0, -1))
        _plain_logarithmic(axes, "{x:g}")
        _mark_held_out(axes, best)
    return out.getvalue()


def by_span(spans: Array, summaries: Mapping[str, Array], measure: str, best: Evaluation) -> bytes:
    with _axes(out := io.BytesIO(), "Longest span", measure) as axes:
        for name, values in summaries.items():
            axes.plot(spans, values, ".-", label=name)
        axes.locator_params("x", integer=True, min_n_ticks=1)
        axes.legend(fontsize="small")
        _mark_held_out(axes, best)
    return out.getvalue()


def _mark_held_out(axes: Any, best: Evaluation) -> None:
    """Scores on the training part flatter the best families, so they never stand alone."""
    if best.held_out_interval and best.score is None:
        axes.set_ylabel(f"Sensitivity on the training {case_noun(best)}")
        axes.axhspan(*best.held_out_interval, color="#000000", alpha=0.08, linewidth=0)
        label = f"best family, held out, with its {best.confidence:.1%} interval"
        axes.axhline(best.held_out_sensitivity, color="#000000", linestyle="--", linewidth=1, label=label)
        axes.legend(fontsize="small")
