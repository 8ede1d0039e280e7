"""The scores in a store, with each whole family as text, a bounded number of rows at a time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.run.search.stored import existing_store
from seedopt.run.store.migrations import may_have_mirrored_scores
from seedopt.run.store.search_store import Commit, SearchStore
from seedopt.search.config import SearchConfig
from seedopt.text import FilePath

# The most positions, padding included, that are turned into text at a time.
_MAX_POSITIONS = 2**20


class ScoreRows(NamedTuple):
    seeds: list[str]
    score: Array
    exact: Array


def score_rows(path: FilePath) -> Iterator[ScoreRows]:
    """Those of the last commit before this call, which also checks the store. A search may be writing to it."""
    store = existing_store(path)
    search, commit = store.read()
    return _rows_at(store, search.config, commit)


def tsv_pieces(parts: Iterable[ScoreRows]) -> Iterator[str]:
    """A header and then whole lines. A score has the digits that give the same float again."""
    yield "\t".join(ScoreRows._fields) + "\n"
    for part in parts:
        flags = np.where(part.exact, "true", "false").tolist()
        rows = zip(part.seeds, part.score.tolist(), flags, strict=True)
        yield "".join([f"{seeds}\t{score!r}\t{exact}\n" for seeds, score, exact in rows])


def _rows_at(store: SearchStore, config: SearchConfig, commit: Commit) -> Iterator[ScoreRows]:
    size = max(1, _MAX_POSITIONS // (config.space.whole_size * config.completion.fixed.shape[1]))
    in_doubt = may_have_mirrored_scores(config.spec, store.read_header()["provenance"]["version"])
    with store.wrap_os_errors("read"):
        for families, scores, exact in store.score_table(config, commit).complete_rows():
            exact = np.zeros_like(exact) if in_doubt else exact & ~_over_budget(config, scores)
            for start in range(0, len(families), size):
                rows = slice(start, start + size)
                yield ScoreRows(_as_text(config, families[rows]), scores[rows], exact[rows])


def _over_budget(config: SearchConfig, scores: Array) -> Array:
    """Such a family was not measured. It has the score of a positive loss, which is the worst."""
    has_budget = config.space.budget is not None or config.spec.rule.false_positive_rate is not None
    if not has_budget or config.problem.measure not in ("sensitivity", "lambda"):
        return np.zeros(len(scores), bool)
    return scores == config.problem.scores(np.ones(1))[0]


def _as_text(config: SearchConfig, chosen: Array) -> list[str]:
    """`",".join(config.family_of(rows))` for each family."""
    whole, seeds = config.completion.with_repeats(chosen), chosen.shape[1]
    if config.space.with_reverses:
        images = whole[:, seeds : 2 * seeds]
        images[(images == whole[:, :seeds]).all(axis=2)] = 0
    whole = np.roll(whole, len(config.completion.fixed), axis=1)
    # Each seed gets one more column for the comma after it, which after a family's last seed is a newline.
    letters = np.array([*config.spec.alphabet.seed_letters], "<U1")
    characters = np.full((*whole.shape[:2], whole.shape[2] + 1), ",", "<U1")
    characters[..., :-1] = letters[whole]
    shown = np.empty(characters.shape, bool)
    shown[..., :-1] = np.logical_or.accumulate(whole[..., ::-1] != 0, axis=2)[..., ::-1]
    shown[..., -1] = shown[..., 0]
    last_seeds = whole.shape[1] - 1 - shown[:, ::-1, 0].argmax(axis=1)
    characters[np.arange(len(whole)), last_seeds, -1] = "\n"
    return characters.view("<u4")[shown].tobytes().decode("utf-32-le").split("\n")[:-1]
