"""A tuning's runs, with each setting set against the baseline on the same queries and the same hosts."""

import math
import statistics
from collections.abc import Sequence
from typing import Literal, NamedTuple

import msgspec
import numpy as np

from seedopt.measures.intervals import ratio_error
from seedopt.run.measured.predictions import FEW_FALSE_CALLS, Observation, worth_of
from seedopt.run.measured.trial import Counts, Measurement, Timing
from seedopt.tools.program import Program, Queries, Setting

# The samples: a tiny one to size the others; two to choose on, of which the second includes the first; and one of
# other queries, to confirm the choice on.
Stage = Literal["pilot", "first", "second", "confirm"]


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
    timings: int
    # These are multiples of the baseline's: the time, what is found, and that less the price of added false calls.
    cost: float
    found: float
    worth: float
    # As a share of what the baseline finds.
    more_false_calls: float

    @property
    def loses_nothing(self) -> bool:
        return self.worth >= 1 and self.more_false_calls <= FEW_FALSE_CALLS

    def with_estimates(self, cost: float, found: float) -> "Compared":
        return self._replace(cost=cost, found=found, worth=self.worth + found - self.found)


def compared(runs: Sequence[Run], program: Program, queries: Queries) -> dict[Setting, Compared]:
    """The settings whose runs on this sample all succeeded. There are none until the baseline has been counted."""
    by_setting: dict[Setting, list[Measurement]] = {}
    for run in runs:
        by_setting.setdefault(run.setting, []).append(run.measurement)
    counts = {run.setting: run.measurement.counts for run in runs if run.measurement.counts}
    if (own := counts.get(baseline := program.baseline())) is None:
        return {}

    def seconds_by_host(setting: Setting) -> dict[str, float]:
        timings: dict[str, list[Timing]] = {}
        for each in by_setting[setting]:
            assert each.timing
            timings.setdefault(each.host, []).append(each.timing)
        return {host: Timing.shortest(each).of_whole_job(program, queries) for host, each in timings.items()}

    own_seconds, unit, found = seconds_by_host(baseline), max(own.found, 1.0), {}
    usual_seconds = statistics.geometric_mean(own_seconds.values())
    for setting, measurements in by_setting.items():
        if setting not in counts or any(each.failure for each in measurements):
            continue
        costs = [seconds / own_seconds.get(host, usual_seconds) for host, seconds in seconds_by_host(setting).items()]
        cost, more_false = statistics.geometric_mean(costs), (counts[setting].false_calls - own.false_calls) / unit
        share = 1 + (counts[setting].found - own.found) / unit
        assert measurements[0].timing
        found[setting] = Compared(
            setting=setting,
            queries=runs[0].queries,
            letters=measurements[0].timing.letters,
            counts=counts[setting],
            seconds=cost * usual_seconds,
            peak_memory=min(each.peak_memory for each in measurements),
            timings=len(measurements),
            cost=cost,
            found=share,
            worth=float(worth_of(share, more_false, program.false_call_price)),
            more_false_calls=more_false,
        )
    return found


def gains_by_group(baseline: Compared, other: Compared) -> tuple[np.ndarray, np.ndarray]:
    """What the other setting adds in each group of queries, and what the baseline finds there."""
    before, after = (np.array(each.counts.by_group, float) for each in (baseline, other))
    return after - before, before


def observation(each: Compared, baseline: Compared, first: Compared, all_letters: int) -> Observation:
    """On the scale of the baseline's counts in the `first` sample, whichever sample the other two are of."""
    unit = max(first.counts.found, 1.0)
    # Half of a gain's variance comes from the baseline's own misses, and is shared by all settings.
    variance = ratio_error(*gains_by_group(baseline, each)) ** 2 / 2 * (1 - each.letters / all_letters)
    return Observation(
        cost=each.cost,
        found=first.counts.found + unit * (each.found - 1),
        false_calls=max(0.0, first.counts.false_calls + unit * each.more_false_calls),
        found_error=0.0 if each.setting == baseline.setting else unit * math.sqrt(variance),
        timings=each.timings,
    )
