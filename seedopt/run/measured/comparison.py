"""A tuning's runs, with each setting set against the baseline on the same queries and the same hosts."""

import math
import statistics
from collections.abc import Sequence
from typing import Literal, NamedTuple

import msgspec
import numpy as np

from seedopt.kernels.jit import Array
from seedopt.measures.intervals import ratio_error
from seedopt.run.measured.predictions import FEW_FALSE_CALLS, NO_LOSS, SURE, Observation, worth_of
from seedopt.run.measured.trial import Counts, Measurement
from seedopt.tools.program import Program, Queries, Setting

# The samples: a tiny one to size the others; two to choose on, of which the second includes the first; and one of
# other queries, to confirm the choice on.
Stage = Literal["pilot", "first", "second", "confirm"]

# How much the logarithm of a time varies from run to run is taken to be this, with the weight of two repeated runs.
_USUAL_TIMING_ERROR, _USUAL_WEIGHT = 0.07, 2


class Run(msgspec.Struct, frozen=True):
    """A row of the store."""

    stage: Stage
    setting: Setting
    queries: int
    measurement: Measurement


class Compared(NamedTuple):
    """All the runs of a setting on one sample. Seconds are those of the whole job."""

    setting: Setting
    queries: int
    letters: int
    counts: Counts
    seconds: float
    peak_memory: int
    # These are multiples of the baseline's: the time, what is found, and that less the price of added false calls.
    cost: float
    found: float
    worth: float
    # As shares of what the baseline finds: the added false calls, and the standard error of `found`.
    more_false_calls: float
    found_error: float
    # The standard error of the logarithm of `seconds`.
    timing_error: float

    @property
    def loses_nothing(self) -> bool:
        is_sure = self.found - SURE * self.found_error >= NO_LOSS
        return is_sure and self.worth >= NO_LOSS and self.more_false_calls <= FEW_FALSE_CALLS

    def with_estimates(self, cost: float, found: float) -> "Compared":
        return self._replace(cost=cost, found=found, worth=self.worth + found - self.found)


def compared(runs: Sequence[Run], program: Program, queries: Queries) -> dict[Setting, Compared]:
    """The settings whose runs on this sample all succeeded. There are none until the baseline has been counted.

    Times are averaged. A shared host is now slower and now quicker, and a long job meets both.
    """
    counts = {run.setting: run.measurement.counts for run in runs if run.measurement.counts}
    if (own := counts.get(baseline := program.baseline())) is None:
        return {}
    failed = {run.setting for run in runs if run.measurement.failure}
    seconds: dict[Setting, dict[str, list[float]]] = {setting: {} for setting in counts if setting not in failed}
    memory, letters = dict.fromkeys(seconds, 0), 0
    for run in runs:
        if run.setting in seconds and (timing := run.measurement.timing):
            seconds[run.setting].setdefault(run.measurement.host, []).append(timing.of_whole_job(program, queries))
            memory[run.setting], letters = max(memory[run.setting], run.measurement.peak_memory), timing.letters
    own_seconds = {host: statistics.fmean(times) for host, times in seconds[baseline].items()}
    usual_seconds, unit = statistics.fmean(own_seconds.values()), max(own.found, 1.0)
    error = _timing_error([times for by_host in seconds.values() for times in by_host.values()])

    def with_baseline(setting: Setting) -> Compared:
        hosts = seconds[setting].items()
        costs = [time / own_seconds.get(host, usual_seconds) for host, times in hosts for time in times]
        cost = 1.0 if setting == baseline else statistics.fmean(costs)
        found = 1 + (counts[setting].found - own.found) / unit
        more_false = (counts[setting].false_calls - own.false_calls) / unit
        return Compared(
            setting=setting,
            queries=runs[0].queries,
            letters=letters,
            counts=counts[setting],
            seconds=cost * usual_seconds,
            peak_memory=memory[setting],
            cost=cost,
            found=found,
            worth=float(worth_of(found, more_false, program.false_call_price)),
            more_false_calls=more_false,
            found_error=0.0 if setting == baseline else ratio_error(*gains_by_group(own, counts[setting])),
            timing_error=error / math.sqrt(len(costs)),
        )

    return {setting: with_baseline(setting) for setting in seconds}


def _timing_error(repeats: Sequence[Sequence[float]]) -> float:
    """Of one run, from the times of each setting on each host."""
    squares = sum(len(times) * float(np.var(np.log(times))) for times in repeats)
    freedom = sum(len(times) - 1 for times in repeats)
    return math.sqrt((squares + _USUAL_WEIGHT * _USUAL_TIMING_ERROR**2) / (freedom + _USUAL_WEIGHT))


def gains_by_group(baseline: Counts, other: Counts) -> tuple[Array, Array]:
    """What the other setting adds in each group of queries, and what the baseline finds there."""
    before, after = np.array(baseline.by_group, float), np.array(other.by_group, float)
    return after - before, before


def observation(each: Compared, baseline: Counts, all_letters: int) -> Observation:
    """On the scale of these counts of the baseline, whichever sample the setting was run on."""
    unit = max(baseline.found, 1.0)
    # Half of a gain's variance comes from the baseline's own misses, and is shared by all settings.
    error = each.found_error * math.sqrt((1 - each.letters / all_letters) / 2)
    return Observation(
        cost=each.cost,
        found=baseline.found + unit * (each.found - 1),
        false_calls=max(0.0, baseline.false_calls + unit * each.more_false_calls),
        found_error=unit * error,
        cost_error=each.timing_error,
    )
