"""Hill climbing with random restarts."""

from seedopt.search.config import Record
from seedopt.search.heuristics.islands import Heuristic
from seedopt.search.operators.selection import operators_for
from seedopt.search.operators.task_context import TaskContext, from_record, to_record


class Climb(Heuristic):
    """Islands share nothing. A climb that outlasts its task goes on in the island's next but one."""

    def explore(self, context: TaskContext, task: Record) -> Record:
        carried = task["carried"]
        operators = operators_for(context, carried.get("difficult"), carried)
        climber, failures = from_record(carried.get("climber")), carried.get("failures", 0)
        context.remember(climber)
        while context.has_budget:
            if not climber or failures >= operators.patience():
                climber, failures = [min(operators.new_family(), key=lambda individual: individual.loss)], 0
                continue
            best = min([*climber, *operators.mutate(climber[0])], key=lambda individual: individual.loss)
            climber, failures = [best], failures + 1 if best is climber[0] else 0
        difficult = operators.difficult.to_record()
        return {
            "climber": to_record(climber),
            "failures": failures,
            "tactics": operators.carry(),
            "difficult": difficult,
        }
