"""Which of the settings that have been run go on to the next stage of a tuning."""

from collections.abc import Mapping, Sequence

from seedopt.run.measured.comparison import Compared
from seedopt.run.measured.predictions import Goal, serves
from seedopt.tools.program import Setting

# The best for the goal "most" is that of one of these.
_FINDING_GOALS: tuple[Goal, ...] = ("most with stock flags", "most with a designed seed")
# A time may well be this much too high or too low.
_TIME_MARGIN = 1.05
# And after one run, this much more.
_SLOW_RUN = 1.15


def ranked(results: Sequence[Compared], goal: Goal, max_cost: float) -> list[Compared]:
    """Those that beat the baseline and may be within the cost, best first."""
    if goal == "fastest":
        return sorted((each for each in results if each.cost < 1 and each.loses_nothing), key=lambda each: each.cost)
    within = [each for each in results if each.cost <= max_cost * _TIME_MARGIN and each.worth > 1]
    allowed = [each for each in within if serves(each.setting, goal)]
    return sorted(allowed, key=lambda each: -each.worth)


def finalists(results: Sequence[Compared], max_cost: float, count: int) -> list[Setting]:
    """For each goal the best, and next ones that leave more room in case the best does not hold."""
    chosen: list[Setting] = []
    goals: tuple[Goal, ...] = ("fastest", *_FINDING_GOALS)
    for goal in goals:
        kept: list[Compared] = []
        for each in ranked(results, goal, max_cost):
            if not kept:
                is_safer = True
            elif goal == "fastest":
                is_safer = each.worth > kept[-1].worth
            else:
                is_safer = kept[-1].cost * _SLOW_RUN > max_cost and each.cost * _TIME_MARGIN < kept[-1].cost
            if is_safer:
                kept.append(each)
        chosen += [each.setting for each in kept[:count]]
    return list(dict.fromkeys(chosen))


def worth_another_run(results: Sequence[Compared], max_cost: float) -> list[Setting]:
    """The best so far, and the best two of those that one slow run may have put past the cost."""
    near = [each for each in results if 1 < each.cost / max_cost / _TIME_MARGIN <= _SLOW_RUN and each.worth > 1]
    others = [*ranked(results, "most", max_cost)[:2], *sorted(near, key=lambda each: -each.worth)[:2]]
    return [*finalists(results, max_cost, 3), *(each.setting for each in others)]


def reserves(
    results: Sequence[Compared], tried: Sequence[Setting], costs: Mapping[Setting, float], max_cost: float
) -> list[Setting]:
    """Further finalists, for each goal whose own may turn out too slow or have failed.

    `costs` are from the confirming runs of those `tried` that did not fail. A reserve is the best setting that is
    clearly within the cost, even if its time was underestimated as much as that of the better ones. The confirming
    counts play no part, so they still give an unbiased gain.
    """
    chosen = []
    for goal in _FINDING_GOALS:
        underestimate = 1.0
        for each in ranked(results, goal, max_cost):
            if each.setting in costs:
                if costs[each.setting] * _TIME_MARGIN <= max_cost:
                    break
                underestimate = max(underestimate, costs[each.setting] / each.cost)
            elif each.setting not in tried and each.cost * underestimate * _TIME_MARGIN <= max_cost:
                chosen.append(each.setting)
                break
    return chosen
