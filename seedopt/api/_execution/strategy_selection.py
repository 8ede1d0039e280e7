"""Settling what a search will do: its strategy, its random seed and how it scores."""

import contextlib
import dataclasses
import json
import logging
import secrets
from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np

from seedopt.api._options.seed_space import SeedOptions
from seedopt.errors import InputError, TooLargeError
from seedopt.limits import MAX_ISLANDS, whole_number
from seedopt.measures.arena import effective_limit
from seedopt.measures.false_positives import choose_threshold
from seedopt.measures.objective import ScoringOptions
from seedopt.models.problem_spec import ProblemSpec
from seedopt.search.config import SECOND, SearchConfig, Settings
from seedopt.search.state import STRATEGIES, Search, can_prune
from seedopt.text import FilePath, format_size

log = logging.getLogger(__name__)

_MIN_LEADERS = 100
# `auto` enumerates up to this much work. A lossless family that exists is usually found far sooner.
_CHEAP = 150 * SECOND
_CHEAP_LOSSLESS = 15 * SECOND
# Larger spaces are not even worth an estimate: of scoring every lossless family, and of pruning them.
_MAX_SCORED = 10**7
_MAX_PRUNED = 10**13


@dataclasses.dataclass(frozen=True)
class Request:
    """What `design` was asked for. None leaves a choice to us, or to the store."""

    problem: ProblemSpec
    seeds: SeedOptions
    strategy: str
    random_seed: int | None
    islands: int | None
    method: ScoringOptions
    given_method: list[str]
    top: int

    def __post_init__(self) -> None:
        if self.strategy not in ("auto", *STRATEGIES):
            raise InputError(f"--strategy must be one of auto, {', '.join(STRATEGIES)}, not {self.strategy!r}")
        if self.strategy == "periodic" and not self._suits_periodic():
            raise InputError("--strategy periodic builds lossless families: it needs --mismatches, without --cyclic")
        if self.random_seed is not None:
            whole_number("--random-seed", self.random_seed, 0, 2**63 - 1)
        if self.islands is not None:
            whole_number("--islands", self.islands, 1, MAX_ISLANDS)
        self.seeds.space(self.problem, self.strategy)

    def _suits_periodic(self) -> bool:
        return self.problem.lossless is not None and not self.problem.lossless.cyclic

    def new_search(self, seconds: float | None) -> Search:
        """The search, with one island until the workers are known. This scores a few families to decide."""
        random_seed = secrets.randbelow(2**32) if self.random_seed is None else int(self.random_seed)
        if self.strategy == "exhaustive":
            return self._enumeration(random_seed)
        if self.strategy != "auto":
            return Search(self._tried(self._config(self.strategy, random_seed)))
        cheap = min(_CHEAP_LOSSLESS if self.problem.lossless else _CHEAP, (seconds or np.inf) * SECOND)
        # The span limits of an enumeration may leave too few seeds for the family.
        with contextlib.suppress(InputError):
            config = self._config("exhaustive", random_seed)
            if config.space.size < (_MAX_PRUNED if can_prune(config) else cheap / 1_000):
                search = self._enumeration(random_seed)
                if search.strategy.work_left(search.state) < cheap:
                    return search
        strongest = "genetic" if self.problem.lossless or self.seeds.seeds > 1 else "climb"
        return Search(self._tried(self._config(strongest, random_seed)))

    def _enumeration(self, random_seed: int) -> Search:
        """Pruning is far faster, but gives no score to a family that is not lossless, so it waits to be needed."""
        config = self._tried(self._config("exhaustive", random_seed))
        prunable = can_prune(config)
        if not prunable or config.space.size < _MAX_SCORED:
            search = Search(config)
            if not prunable or search.strategy.work_left(search.state) < _CHEAP_LOSSLESS:
                return search
        return Search(config.with_settings(pruned=True))

    def _config(self, strategy: str, random_seed: int) -> SearchConfig:
        settings = Settings(
            strategy=strategy,
            random_seed=random_seed,
            islands=int(self.islands or 1),
            fitted_islands=self.islands is None,
            leaders=max(_MIN_LEADERS, self.top),
            method=self.method,
        )
        return SearchConfig(problem=self.problem, space=self.seeds.space(self.problem, strategy), settings=settings)

    def _tried(self, config: SearchConfig) -> SearchConfig:
        """Score a typical family, to refuse what can't be scored and to turn to Monte Carlo in good time."""
        typical = config.space.typical_family(self.problem.length)
        # With independent columns, no family has fewer false positives than any one seed of its weight.
        if self.problem.background_transducer.size == 1:
            choose_threshold(
                self.problem.alphabet.decode(typical[:1]), self.problem.rule, self.problem.background_transducer
            )
        if self.method.sampled or config.objective.losses(typical[None])[1].all():
            return config
        if self.problem.lossless:
            raise TooLargeError(f"{self.problem.describe()} is too large for these seeds; lower --max-span")
        limit = format_size(effective_limit(self.method.memory))
        log.warning("Using Monte Carlo, because exact automata would pass the limit of %s (--memory-limit).", limit)
        return config.with_settings(method=msgspec.structs.replace(self.method, sampled=True))

    def check_against(self, stored: SearchConfig, path: FilePath) -> None:
        """Refuse to continue a store that was made for something else."""
        settings = stored.settings
        strategy = settings.strategy if self.strategy == "auto" else self.strategy
        asked = _flattened(self.problem, self.seeds.space(self.problem, strategy))
        kept = _flattened(stored.problem, stored.space)
        asked["weight"], kept["weight"] = asked.pop("counts"), kept.pop("counts")
        differences = [(name, kept.get(name), asked.get(name)) for name in kept | asked]
        differences += [("strategy", settings.strategy, strategy)]
        differences += [
            (name, getattr(settings.method, name), getattr(self.method, name)) for name in self.given_method
        ]
        if strategy != "exhaustive" or settings.method.sampled:
            differences += [("random_seed", settings.random_seed, self.random_seed)] * (self.random_seed is not None)
        if strategy != "exhaustive" and self.islands is not None and self.islands < settings.islands:
            differences += [("islands", settings.islands, self.islands)]
        shown = [_difference(*each) for each in differences if each[1] != each[2]]
        if shown:
            raise InputError(
                f"the store {path} holds a different problem or search ({'; '.join(shown[:3])}); "
                "choose another --store, or continue that one with `seedopt resume`"
            )


def _flattened(*parts: msgspec.Struct) -> dict[str, Any]:
    def fields(value: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        for name, each in value.items():
            if name in ("model", "rule"):
                yield from fields(each)
            elif name != "comment":
                yield "model" if name == "kind" else name, each

    return {name: value for part in parts for name, value in fields(json.loads(msgspec.json.encode(part)))}


def _difference(name: str, kept: Any, asked: Any) -> str:
    if name == "weight":
        name, kept, asked = ("weight", kept[0], asked[0]) if not any(kept[1:] + asked[1:]) else ("letters", kept, asked)
    if max(len(str(kept)), len(str(asked))) > 30:
        return f"other {name}"
    return f"{name.replace('_', ' ')} {'unset' if kept is None else kept}, not {'unset' if asked is None else asked}"
