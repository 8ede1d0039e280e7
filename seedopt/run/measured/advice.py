"""From a tuning's runs to its advice."""

import shlex
from collections.abc import Sequence

import numpy as np

from seedopt.measures.intervals import ratio_interval
from seedopt.results.measured_tuning import MeasuredTuning, TunedSetting
from seedopt.run.measured.predictions import Goal
from seedopt.run.measured.tuner import Measured, Run, Tuner
from seedopt.run.search.verdict import CONFIDENCE, LEAST_GAIN
from seedopt.text import counted

# A smaller saving is within the noise of a timing.
_FASTER = 0.95


def advice_of(tuner: Tuner, results: Sequence[Measured] | None, title: str, version: str) -> MeasuredTuning:
    """Confirm the best of the `results`. Without any, there is no advice."""
    finalists = tuner.finalists(results, 2) if results else []
    confirmed = tuner.confirm([each.setting for each in finalists]) if results else {}
    queries, program = tuner.sample.queries, tuner.program
    common = {
        "tool": title,
        "version": version,
        "unit": program.unit,
        "problem": f"{' and '.join(queries.paths)} against {program.reference}",
        "max_cost": tuner.max_cost,
        "false_calls_are": program.false_calls_are,
        "caveat": program.caveat or None,
        "trials": _trials(tuner),
    }
    if not results:
        return MeasuredTuning.without_advice(**common)
    base = confirmed[tuner.baseline]

    def winner(goal: Goal) -> Measured:
        """The second sample only vetoes. If it chose, the winner's gain would be too high."""
        for each in tuner.ranked(results, goal):
            found = confirmed.get(each.setting)
            if found is None or found.worth < 1:
                continue
            if goal == "fastest":
                if found.cost < _FASTER and found.loses_nothing(base):
                    return found
            elif found.cost <= tuner.max_cost and _is_clear_gain(base, found):
                return found
        return base

    def shown(found: Measured) -> TunedSetting:
        return _shown(tuner, found.run, found.cost * _baseline_seconds(tuner, "confirm"))

    best = winner("most")
    return MeasuredTuning.with_advice(
        baseline=shown(base),
        recommended=shown(best),
        stock=shown(winner("most with stock flags")),
        fastest=shown(winner("fastest")),
        gain=best.found / base.found - 1 if base.found else None,
        gain_interval=_interval(base, best) if base.found else None,
        confidence=CONFIDENCE,
        tested_on=f"measured on {counted(base.run.queries, 'query', 'queries')} that played no part in choosing",
        **common,
    )


def _interval(base: Measured, other: Measured) -> tuple[float, float]:
    if other.setting == base.setting:
        return 0.0, 0.0
    before, after = (np.array(each.run.measurement.by_group, float) for each in (base, other))
    return ratio_interval(after - before, before, CONFIDENCE)


def _is_clear_gain(base: Measured, other: Measured) -> bool:
    return other.worth > 1 + LEAST_GAIN and _interval(base, other)[0] > 0


def _baseline_seconds(tuner: Tuner, stage: str) -> float:
    runs = tuner.runs("first", "second", "confirm")
    own = [run for run in runs if run.stage == stage and run.setting == tuner.baseline]
    return min(run.measurement.cpu_seconds for run in own)


def _trials(tuner: Tuner) -> tuple[TunedSetting, ...]:
    """Each setting once, as it did on the sample that all were run on."""
    seconds = {each.setting: each.cost * _baseline_seconds(tuner, "first") for each in tuner.measured("first")}
    runs = {run.setting: run for run in tuner.runs("first")}
    return tuple(_shown(tuner, run, seconds.get(setting, run.measurement.cpu_seconds)) for setting, run in runs.items())


def _shown(tuner: Tuner, run: Run, cpu_seconds: float) -> TunedSetting:
    setting, found = run.setting, run.measurement
    has_figures = found.failure is None
    return TunedSetting(
        flags=shlex.join(setting.flags),
        index_flags=shlex.join(setting.index_flags),
        command=tuner.program.commands(setting, tuner.sample.queries.paths),
        files=dict(setting.files),
        designed=setting.designed,
        found=round(found.found) if has_figures else None,
        false_calls=round(found.false_calls) if has_figures else None,
        cpu_seconds=cpu_seconds if has_figures else None,
        peak_memory=found.peak_memory if has_figures else None,
        failure=found.failure,
    )
