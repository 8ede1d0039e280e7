"""All of a store's scores as a table."""

from typing import Any

import numpy as np
import numpy.typing as npt

from seedopt.api._public import public
from seedopt.run.search.score_rows import score_rows
from seedopt.text import FilePath


@public({})
def scores(store: FilePath) -> dict[str, npt.NDArray[Any]]:
    """Read every score that a search has saved. This writes nothing, and works while the search is running.

    A family that was scored twice has two rows. Rows whose seeds or score a repair could not recover are left out.

    Args:
        store: The path of the store.

    Returns:
        Three equally long arrays, which `pandas.DataFrame` takes. `seeds` has each whole family as `evaluate` takes it.
        `score` has the search's measure, such as the sensitivity or the number of undetected similarities. `exact` is
        false for an estimate, and for a family that was not measured, as it is over a budget or too costly to count.

    Raises:
        InputError: There is no store at this path.
        RunError: The store is damaged.
    """
    seeds, values, exact = list[str](), [np.empty(0)], [np.empty(0, bool)]
    for part in score_rows(store):
        seeds += part.seeds
        values.append(part.score)
        exact.append(part.exact)
    return {"seeds": np.array(seeds, object), "score": np.concatenate(values), "exact": np.concatenate(exact)}
