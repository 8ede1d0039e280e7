"""Hill climbing with random restarts."""

from seedopt.search.config import Record
from seedopt.search.heuristics.islands import Heuristic
from seedopt.search.operators.selection import tactics_for
from seedopt.search.operators.task_context import Bench, from_record, to_record


class Climb(Heuristic):
    """Islands share nothing. A climb that outlasts its task goes on in the island's next but one."""

    def explore(self, bench: Bench, task: Record) -> Record:
        carried = task["carried"]
        tactics = tactics_for(bench, carried.get("difficult"), carried)
        climber, failures = from_record(carried.get("climber")), carried.get("failures", 0)
        bench.remember(climber)
        while bench.open:
            if not climber or failures >= tactics.patience():
                climber, failures = [min(tactics.fresh(), key=lambda member: member.loss)], 0
                continue
            best = min([*climber, *tactics.mutate(climber[0])], key=lambda member: member.loss)
            climber, failures = [best], failures + 1 if best is climber[0] else 0
        difficult = tactics.difficult.to_record()
        return {
            "climber": to_record(climber),
            "failures": failures,
            "tactics": tactics.carry(),
            "difficult": difficult,
        }
