"""Racing on sampled alignments, for families whose exact score is slow.

Candidates are tested on ever more samples, and each is dropped once it is clearly behind. A population then ranks its
families by estimates, and only its best gets an exact score, which is all that a search records.
"""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.seed_arrays import mirror_images
from seedopt.measures.rule_planes import RuleTable
from seedopt.search import parameters
from seedopt.search.operators.population import Individual, OverlapTerms, Population, fittest, packed, unpacked
from seedopt.search.operators.task_context import TaskContext, with_seed_replaced
from seedopt.search.strategy import Stored


class RaceState(Stored, kw_only=True):
    # The best family that has been recorded, from whose loss estimates are measured.
    reference: Population | None = None
    # The work of recording the scores of estimated families, and all work.
    recording_work: int = 0
    total_work: int = 0

    def can_record(self, work: float) -> bool:
        """Whether so much more work on recording keeps within its share."""
        return self.recording_work + work <= parameters.RECORDING_SHARE * (self.total_work + work)

    def advanced(self, before: "RaceState", after: "RaceState") -> "RaceState":
        """With what one of the tasks that share it has added."""
        references = [each for each in (after.reference, self.reference) if each]
        return RaceState(
            reference=min(references, key=lambda each: each.losses[0], default=None),
            recording_work=self.recording_work + after.recording_work - before.recording_work,
            total_work=self.total_work + after.total_work - before.total_work,
        )


class Racing:
    def __init__(self, context: TaskContext, state: RaceState) -> None:
        self._context, self._pool = context, context.problem.tables
        self._recording_work, self._earlier_total = state.recording_work, state.total_work
        # The best few families that this task has seen, best first.
        self.leaders: list[Individual] = []
        self._reference = next(iter(unpacked(state.reference)), None)
        # Recorded scores are then estimates too, and from fewer samples.
        self._is_sampled = context.config.settings.scoring.sampled

    def state(self) -> RaceState | None:
        if self._reference is None:
            return None
        reference = packed([self._reference])
        return RaceState(reference=reference, recording_work=self._recording_work, total_work=self.total_work)

    @property
    def total_work(self) -> int:
        """Of this task, and those that have handed on to it."""
        return self._earlier_total + self._context.work_done

    def take_in(self, individuals: Sequence[Individual]) -> None:
        """They may join the leaders, and the best of them that has been recorded may become the reference."""
        different = {each.family.tobytes(): each for each in [*self.leaders, *individuals] if each.loss < math.inf}
        self.leaders = sorted(different.values(), key=lambda each: each.loss)[: parameters.RACE_LEADERS]
        recorded = [each for each in individuals if not each.is_estimate and -math.inf < each.loss < 0]
        if self._pool and recorded:
            self._reference = fittest([*recorded, *filter(None, [self._reference])])

    @property
    def is_in_use(self) -> bool:
        return self._reference is not None and self.applies_to(self._reference.family)

    def applies_to(self, family: Array) -> bool:
        if not self._pool or self._reference is None:
            return bool(self._pool) and self._is_sampled
        share = math.exp(self._reference.loss)
        is_slow = self._is_sampled or bool(self._context.expected_cost(family) > parameters.SLOW_SCORE)
        return is_slow and (self._is_sampled or min(share, 1 - share) * self._pool.size > parameters.MIN_EVENTS)

    @property
    def has_recorded(self) -> bool:
        return self._reference is not None

    def is_affordable(self, families: Array) -> Array:
        """Whether each could get an exact score in the end. Whatever has had one can."""
        context = self._context
        limit = min(parameters.MAX_EXACT_WORK, parameters.EXACT_WORK_A_BYTE * context.config.settings.scoring.memory)
        if self._reference:
            # The other islands have been working as long as this task.
            work = self._earlier_total + context.config.settings.islands * context.work_done
            limit = min(limit, max(2 * parameters.SLOW_SCORE, parameters.EXACT_SHARE * work))
            limit = max(limit, float(context.expected_cost(self._reference.family)))
        return (context.expected_cost(families) <= limit) | self._is_sampled

    def estimate(self, family: Array, terms: OverlapTerms, parent: Individual | None, invested: int = 0) -> Individual:
        """The family in canonical form, with an estimate that is rough if it is clearly behind its parent.

        One in which more work has been `invested` gets more samples before it is dropped.
        """
        context, forms = self._context, family[None].copy()
        child = Individual(forms[0], math.inf, terms, is_new=True, is_estimate=True)
        if not context.config.canonicalise(forms)[0] or not self.is_affordable(child.family):
            return child
        if known := context.known(child.family):
            return dataclasses.replace(known, is_new=False)
        rival, fair_trial = parent or self._reference, context.work_done + parameters.FAIR_TRIAL_SHARE * invested
        baseline = self._reference
        for stage in range(self._stages(child.family)):
            self._count(child, stage)
            if rival and context.work_done >= fair_trial and self._is_behind(child, rival, stage):
                baseline = rival
                break
        if parent and parent.is_estimate:
            self._set_loss(parent, self._reference)
        # Measured from the reference, a child that was dropped on few samples could come out ahead by luck.
        self._set_loss(child, baseline)
        context.remember([child])
        self.take_in([child])
        return child

    def confirm(self, individuals: Sequence[Individual], now: bool = False) -> list[Individual]:
        """The same, after recording the score of an estimate that promises a new best, if enough work has been done."""
        self.take_in(individuals)
        context, to_beat = self._context, self._reference.loss if self._reference else math.inf
        promising = [each for each in individuals if each.is_estimate and each.loss < to_beat]
        if not promising:
            return list(individuals)
        chosen = fittest(promising)
        if (state := self.state()) and not now:
            cost = context.cost_per_score if self._is_sampled else float(context.expected_cost(chosen.family))
            if not state.can_record(cost):
                return list(individuals)
        before = context.work_done
        loss = context.score(chosen.family[None])[0].loss
        self._recording_work += context.work_done - before
        recorded = dataclasses.replace(chosen, loss=chosen.loss if self._is_sampled else loss, is_estimate=False)
        self.take_in([recorded])
        return [recorded if each is chosen else each for each in individuals]

    def descend(self, family: Array) -> None:
        """Move each seed of a random group, of at most half the seeds, to its best neighbour. This is done in place."""
        assert self._pool
        order = self._context.random.permutation(len(family))
        group = np.array_split(order, max(min(2, len(order)), math.ceil(len(order) / parameters.MAX_DESCENT_GROUP)))[0]
        rows, parts, size = self._whole(np.delete(family, group, axis=0)), list[RuleTable](), 0
        for index in range(self._pool.chunks_by(self._stages(family) - 1)):
            parts.append(self._missed_by(self._pool.chunk(index), rows))
            if (size := size + len(parts[-1]) * parts[-1].bytes_each) > parameters.MAX_DESCENT_BYTES:
                break
        self._visit(RuleTable.joined(parts), family, group)

    def _visit(self, table: RuleTable, family: Array, group: Array) -> None:
        """`table` has what the seeds outside the group miss. Halving the group spares testing those again."""
        if len(group) == 1:
            family[group[0]] = self._best_neighbour(table, family, int(group[0]))
            return
        first, second = np.array_split(group, 2)
        for moved, held in ((first, second), (second, first)):
            rows = np.concatenate(self._with_mirror_images(family[held, None]))
            self._visit(self._missed_by(table, rows), family, moved)

    def _best_neighbour(self, table: RuleTable, family: Array, seed: int) -> Array:
        context = self._context
        rows = np.unique(context.neighbours(family[seed]), axis=0)
        rows = rows[context.can_join(rows, np.delete(family, seed, axis=0))]
        rows = np.vstack([family[seed], rows[self.is_affordable(with_seed_replaced(family, seed, rows))]])
        added, missed, done = self._with_mirror_images(rows[:, None]), np.zeros(len(rows), np.int64), 0
        while len(rows) > 1 and done < len(table):
            part = table.part(done, max(parameters.FIRST_DESCENT_SAMPLES, 2 * done))
            missed, done = missed + part.count_missed(added), done + len(part)
            context.work_done += part.cost(added) + part.cost_of_copying
            # Two seeds disagree on somewhat more similarities than either alone detects.
            deviation = math.sqrt(1.3 * missed[0] * (done - missed[0]) / done + 1)
            kept = missed <= min(
                missed[0] + parameters.BEHIND_PRESENT * deviation, missed.min() + parameters.BEHIND_BEST * deviation
            )
            kept[0] = True
            rows, added, missed = rows[kept], added[kept], missed[kept]
        return rows[missed.argmin()]

    def _with_mirror_images(self, families: Array) -> Array:
        """For families of one seed. A palindrome is not added twice."""
        if not self._context.space.with_reverses:
            return families
        images = mirror_images(families)
        return np.hstack([families, images * (images != families).any(axis=2, keepdims=True)])

    def _whole(self, family: Array) -> Array:
        completion = self._context.config.completion
        return completion.whole(family) if completion.adds_seeds else family

    def _missed_by(self, table: RuleTable, rows: Array) -> RuleTable:
        left = table.missed_by(rows) if len(rows) else table
        self._context.work_done += table.cost(rows, len(left) / max(1, len(table))) + 3 * left.cost_of_copying
        return left

    def _stages(self, family: Array) -> int:
        """Each stage doubles the samples."""
        assert self._pool
        chunk = self._pool.chunk(0)
        if self._is_sampled:
            chunks = self.total_work / parameters.WORK_A_SAMPLE / len(chunk)
        else:
            work = parameters.ESTIMATE_SHARE * float(self._context.expected_cost(family))
            chunks = min(work, self._context.budget) / chunk.cost(self._whole(family))
        return min(self._pool.stages, 1 + max(1, round(math.log2(max(1, chunks)))))

    def _count(self, individual: Individual, stage: int) -> int:
        """The samples that it misses up to a stage."""
        assert self._pool
        rows = self._whole(individual.family)[None]
        while (done := len(individual.misses)) <= stage:
            missed = individual.misses[-1] if done else 0
            for chunk in self._pool.chunks_of(done):
                found = int(chunk.count_missed(rows)[0])
                missed += found
                self._context.work_done += chunk.cost(rows, found / len(chunk))
            individual.misses += (missed,)
        return individual.misses[stage]

    def _is_behind(self, child: Individual, rival: Individual, stage: int) -> bool:
        assert self._pool
        missed, samples = self._count(rival, stage), self._pool.chunks_by(stage) * len(self._pool.chunk(0))
        changed = (child.family[:, None] != rival.family).any(axis=2).all(axis=1).mean()
        discordant = missed * (1 - missed / samples) * (1 if changed > 0.5 else changed**0.7)
        return child.misses[stage] - missed > parameters.CHILD_BEHIND * math.sqrt(discordant + 1)

    def _set_loss(self, individual: Individual, baseline: Individual | None) -> None:
        """By its ratio to another on the same samples, so that what is lucky about those cancels."""
        assert self._pool
        if not individual.misses:
            return
        stage, missed = len(individual.misses) - 1, individual.misses[-1] + 0.5
        if baseline:
            individual.loss = baseline.loss + math.log(missed / (self._count(baseline, stage) + 0.5))
        else:
            individual.loss = math.log(missed / (self._pool.chunks_by(stage) * len(self._pool.chunk(0)) + 1))
