"""From a tuning's runs to its advice."""

import shlex
import statistics
from collections.abc import Sequence
from typing import Any, get_args

from seedopt.measures.intervals import ratio_interval
from seedopt.results.measured_tuning import MeasuredTuning, TunedSetting
from seedopt.run.measured.comparison import Compared, Stage, gains_by_group
from seedopt.run.measured.predictions import Goal
from seedopt.run.measured.selection import ranked
from seedopt.run.measured.tuner import Tuner
from seedopt.run.search.verdict import CONFIDENCE, LEAST_GAIN
from seedopt.text import counted
from seedopt.tools.program import Setting

# A smaller saving is within the noise of a timing.
_FASTER = 0.9


def advice_of(tuner: Tuner, results: Sequence[Compared] | None, title: str, version: str) -> MeasuredTuning:
    """Confirm the best of the `results`. Without any, there is no advice."""
    max_cost = tuner.max_cost
    confirmed = tuner.confirm(results) if results else {}
    queries, program, figures = tuner.sample.queries, tuner.program, _WholeJob(tuner)
    common: dict[str, Any] = {
        "tool": title,
        "version": version,
        "unit": program.unit,
        "problem": f"{' and '.join(queries.paths)} against {program.reference}",
        "max_cost": max_cost,
        "false_calls_are": program.false_calls_are,
        "caveat": program.caveat or None,
        "trials": figures.trials(),
    }
    if not results:
        return MeasuredTuning.without_advice(**common)
    base = confirmed[tuner.baseline]

    def winner(goal: Goal) -> Compared:
        """The confirming sample only vetoes. If it chose, the winner's gain would be too high."""
        for each in ranked(results, goal, max_cost):
            if (found := confirmed.get(each.setting)) is None:
                continue
            if goal == "fastest":
                if found.cost < _FASTER and found.loses_nothing:
                    return found
            elif found.cost <= max_cost and found.worth > 1 + LEAST_GAIN and _interval(base, found)[0] > 0:
                return found
        return base

    best, finds_any = winner("most"), base.counts.found > 0
    return MeasuredTuning.with_advice(
        baseline=figures.of(base),
        recommended=figures.of(best),
        stock=figures.of(winner("most with stock flags")),
        best_designed=figures.of(winner("most with a designed seed")),
        fastest=figures.of(winner("fastest")),
        gain=best.found - 1 if finds_any else None,
        gain_interval=_interval(base, best) if finds_any else None,
        confidence=CONFIDENCE,
        tested_on=f"measured on {counted(base.queries, 'query', 'queries')} that played no part in choosing",
        **common,
    )


def _interval(base: Compared, other: Compared) -> tuple[float, float]:
    if other.setting == base.setting:
        return 0.0, 0.0
    return ratio_interval(*gains_by_group(base.counts, other.counts), CONFIDENCE)


class _WholeJob:
    """The figures to show. The choice never looked at how rich or how slow a sample is, so both halves tell that.

    The baseline's times in them give the scale of all times, and the counts of the setting that finds most give that of
    all counts.
    """

    def __init__(self, tuner: Tuner) -> None:
        self._tuner, self._samples = tuner, {stage: tuner.compared(stage) for stage in get_args(Stage)}
        halves = [self._samples["second"] or self._samples["first"], self._samples["confirm"]]
        if halves := [half for half in halves if half]:
            in_both = [setting for setting in halves[-1] if setting in halves[0] and setting in self._samples["first"]]
            self._richest = max(in_both, key=lambda setting: halves[-1][setting].found)
            letters = [half[tuner.baseline].letters for half in halves]
            counts = [half[self._richest].counts for half in halves]
            self._found = statistics.fmean([each.found * each.distinct for each in counts], letters)
            self._seconds = statistics.fmean([half[tuner.baseline].seconds for half in halves], letters)

    def of(self, each: Compared, stage: Stage = "confirm") -> TunedSetting:
        in_sample = self._samples[stage][self._richest].counts.found
        return self._shown(
            each.setting,
            found=round(each.counts.found * (self._found / in_sample if in_sample else 1)),
            false_calls=round(each.counts.false_calls),
            cpu_seconds=each.cost * self._seconds,
            peak_memory=each.peak_memory,
            failure=None,
        )

    def trials(self) -> tuple[TunedSetting, ...]:
        """Each setting once, as it did on the sample that all were run on."""
        shown = {setting: self.of(each, "first") for setting, each in self._samples["first"].items()}
        no_figures = dict.fromkeys(("found", "false_calls", "cpu_seconds", "peak_memory"))
        for run in self._tuner.runs("first"):
            if run.measurement.failure:
                shown[run.setting] = self._shown(run.setting, failure=run.measurement.failure, **no_figures)
        return tuple(shown.values())

    def _shown(self, setting: Setting, **figures: Any) -> TunedSetting:
        return TunedSetting(
            flags=shlex.join(setting.flags),
            index_flags=shlex.join(setting.index_flags),
            command=self._tuner.program.commands(setting, self._tuner.sample.queries.paths),
            files=dict(setting.files),
            designed=setting.designed,
            **figures,
        )
