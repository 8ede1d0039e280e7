"""What the heuristics share: rounds of one task for each island."""

import numpy as np

from seedopt.search.config import SECOND, Record, Result, Scored, Strategy, stretched
from seedopt.search.operators.task_context import TaskContext

# Round r is planned from the results up to round r - 2, so a worker need not wait for round r - 1.
LANES = 2
_FIRST_BUDGET = SECOND // 16
_LAST_BUDGET = SECOND // 2


class Heuristic(Strategy):
    """What a task carries out is given to the same island's task two rounds later."""

    def start(self) -> Record:
        return {"round": 0, "island": 0, "lanes": {}}

    def plan(self, state: Record, pending: int, workers: int) -> Record | None:
        if state["island"] >= self.config.settings.islands:
            state["round"], state["island"] = state["round"] + 1, 0
        task = {"round": state["round"], "island": state["island"]}
        carried = state["lanes"].get(_lane(task), {})
        if carried is None:
            return None
        state["lanes"][_lane(task)] = None
        state["island"] += 1
        return task | {"carried": carried}

    def work(self, task: Record) -> Result:
        random = np.random.default_rng([self.config.settings.random_seed, task["round"], task["island"], 1])
        # Short first rounds give an answer soon; longer later ones waste less on scheduling.
        budget = min(_LAST_BUDGET, _FIRST_BUDGET * (2 + task["round"]) // 2)
        context = TaskContext(self.config, random, stretched(budget, self.config.settings.islands))
        carried = self.explore(context, task)
        scored = Scored.joined(context.scored)
        return Result(scored, len(scored.losses), carried)

    def explore(self, context: TaskContext, task: Record) -> Record:
        """Score families on the bench while it is `open`, and return what to carry on."""
        raise NotImplementedError

    def merge(self, state: Record, task: Record, result: Result) -> None:
        state["lanes"][_lane(task)] = result.carried


def _lane(task: Record) -> str:
    return f"{task['island']}.{task['round'] % LANES}"
