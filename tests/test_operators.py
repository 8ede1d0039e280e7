"""Each search operator earns its floor on quality, and the floor is missed without it. See search_operators.py."""

import statistics

import pytest

from search_operators import SETTINGS, SWITCHES, loss, result_of

RANDOM_SEEDS = (0, 1, 2)


def cases(with_floor):
    chosen = [setting for setting in SETTINGS if (setting.floor is not None) == with_floor]
    return [pytest.param(setting, id=", ".join(setting.operators)) for setting in chosen]


def reaches_floor(setting, off, client):
    """Whether the median of three runs does. The third is not needed if the first two agree."""
    reached = []
    for random_seed in RANDOM_SEEDS:
        reached.append(loss(result_of(setting, off, random_seed, client)) <= setting.floor)
        if reached.count(reached[-1]) == 2:
            break
    return statistics.mode(reached)


def test_every_operator_has_a_setting():
    assert sorted(operator for setting in SETTINGS for operator in setting.operators) == sorted(SWITCHES)


@pytest.mark.parametrize("setting", cases(with_floor=True))
def test_the_floor_is_reached_only_with_the_operator(client, setting):
    assert reaches_floor(setting, [], client)
    for operator in setting.operators:
        assert not reaches_floor(setting, [operator], client), f"the floor no longer depends on {operator}"


@pytest.mark.parametrize("setting", cases(with_floor=False))
def test_an_operator_without_a_floor_steers_the_search(client, setting):
    courses = {}

    def course(random_seed, *off):
        if (random_seed, off) not in courses:
            result = result_of(setting, off, random_seed, client)
            courses[random_seed, off] = result.evaluated, result.best[0].seeds
        return courses[random_seed, off]

    for operator in setting.operators:
        assert any(course(random_seed) != course(random_seed, operator) for random_seed in range(8)), operator
