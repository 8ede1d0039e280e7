"""How to switch off each search operator, and a floor on quality that a search reaches only with it.

`SWITCHES` is the one place that names the operators' classes and functions. test_operators.py checks the floors, and
experiments/quality/ablation.py prints the figures behind them.
"""

import contextlib
import pkgutil
import sys
from typing import NamedTuple

import numpy as np
import pytest

import seedopt


def nothing(*arguments):
    return None


def no_anneal(self, *arguments):
    self._context.work_done += 30_000


def no_descent(self, family):
    self._context.work_done += 10**7


def all_tie(self, rows, others):
    return np.zeros(len(rows), np.int64)


def no_children(self, parent):
    return self.context.score(parent.family[None], [parent.terms])


def random_loss(context, others, batches):
    def seed_loss(rows):
        context.work_done += context.budget // 64
        return context.random.random(len(rows))

    return seed_loss


def no_blocks(context, record, work):
    return [], None


def first_block(search, target, steps, stream):
    search.cover.steps[0] += steps
    return 1, 2**14


BASE, ANNEALING = "search.operators.base:Operators", "search.operators.annealing:AnnealingOperators"
RACING = "search.operators.racing:Racing"
# For each operator: what to replace, as module:name under seedopt, and what to put in its place.
SWITCHES = {
    "annealing": {"search.operators.overlap_annealer:OverlapAnnealer.anneal": no_anneal},
    "more variety at the span limit": {"search.space:Space.is_at_max_span": lambda self, family: False},
    "racing": {f"{RACING}.applies_to": lambda self, family: False},
    "racing descent": {f"{RACING}.descend": no_descent},
    "descent on samples": {"search.operators.seed_descent:sampled_loss": random_loss},
    "greedy": {"search.operators.seed_descent:build_greedily": lambda context, effort: context.random_family()},
    "mutation": {f"{ANNEALING}.mutate": no_children},
    "crossover": {"search.heuristics.genetic:_crossover": lambda parent, mate, operators: parent.family.copy()},
    "hill climbing": {f"{BASE}.mutate": no_children},
    "sample screen": {f"{BASE}.count_missed": all_tie},
    "difficult screen": {f"{BASE}.count_difficult_missed": all_tie},
    "tabu walk": {"kernels.lossless.tabu_walk:advance": lambda *arguments: -1},
    "witnesses": {"search.operators.tabu:TabuOperators._add_witnesses": nothing},
    "periodic blocks": {"search.operators.periodic_blocks:periodic_families": no_blocks},
    "block search": {"kernels.lossless.cyclic_block_search:improve_block": first_block},
    "new spans": {f"{ANNEALING}._change_spans": nothing, f"{ANNEALING}._resize_seed": nothing},
    "reheating": {f"{ANNEALING}._reheat": nothing},
}


class Setting(NamedTuple):
    """A search, and the operators that it is a test of. Those in `without` are off throughout, as they would stand in.

    The median loss over some random seeds is at most `floor` with the operators, and above it with any one of them off.
    Where so short a search can't show their worth there is no floor, and the tests only see that they steer it.
    """

    operators: tuple[str, ...]
    options: dict
    floor: float | None
    without: tuple[str, ...] = ()


def search(strategy, rounds, seeds, weight, length, **more):
    return {"strategy": strategy, "rounds": rounds, "seeds": seeds, "weight": weight, "length": length} | more


CODONS = {"kind": "periodic", "alphabet": "01", "phases": [[0.15, 0.85], [0.1, 0.9], [0.55, 0.45]]}
# None is a benchmark's setting. Each floor lies about half way between the losses with and without the operators.
SETTINGS = [
    Setting(("annealing",), search("genetic", 4, 5, 9, 44, identity=0.72), 0.1037),
    Setting(("descent on samples", "greedy"), search("greedy", 2, 6, 9, 45, model=CODONS), 0.0135),
    Setting(("mutation",), search("climb", 4, 8, 8, 36, identity=0.68), 0.128, ("annealing", "descent on samples")),
    Setting(("crossover",), search("genetic", 5, 8, 8, 36, identity=0.68), 0.131, ("annealing", "mutation")),
    Setting(("hill climbing",), search("genetic", 3, 1, 17, 72, identity=0.82), 0.4345),
    Setting(("racing",), search("genetic", 3, 12, 11, 60, identity=0.72), None),
    Setting(("racing descent",), search("climb", 4, 1, 13, 70, identity=0.8, coverage=30, min_span=22), 0.701),
    Setting(("more variety at the span limit",), search("genetic", 3, 3, 14, 60, identity=0.8, max_span=18), None),
    Setting(("tabu walk",), search("genetic", 3, 4, 11, 28, mismatches=4), 80),
    Setting(("witnesses",), search("genetic", 3, 2, 12, 45, mismatches=6), 22_000),
    Setting(("periodic blocks",), search("genetic", 3, 1, 26, 76, mismatches=4), 80),
    Setting(("block search",), search("periodic", 2, 2, 23, 50, mismatches=3), 400),
    Setting(("difficult screen",), search("climb", 4, 3, 10, 44, mismatches=7, hits=2), None),
    Setting(
        ("sample screen",), search("climb", 2, 1, 15, 100, identity=0.85, minimizer_window=5, samples=20_000), None
    ),
    Setting(("new spans", "reheating"), search("climb", 3, 5, 9, 44, identity=0.72), None),
]


@contextlib.contextmanager
def switched_off(operators):
    """This reaches the workers of a cluster of threads only."""
    assert seedopt.design  # Imports every module of the search.
    with pytest.MonkeyPatch.context() as patch:
        for target, replacement in (each for name in operators for each in SWITCHES[name].items()):
            original, name = pkgutil.resolve_name(f"seedopt.{target}"), target.replace(":", ".").rpartition(".")[2]
            owner = pkgutil.resolve_name(f"seedopt.{target}".removesuffix(name).rstrip(".:"))
            # A function is also replaced in the modules that have imported it.
            modules = [module for title, module in list(sys.modules.items()) if title.startswith("seedopt.search")]
            for holder in [owner, *(module for module in modules if vars(module).get(name) is original)]:
                patch.setattr(holder, name, lambda *arguments, _call=replacement, **named: _call(*arguments, **named))
        yield


def result_of(setting, off, random_seed, client):
    with switched_off([*setting.without, *off]):
        return seedopt.design(**{"islands": 1} | setting.options, random_seed=random_seed, client=client, top=1)


def loss(result):
    """The miss probability of the best family found, or the number of similarities that it misses."""
    best = result.best[0]
    return best.miss_probability if best.undetected is None else best.undetected
