"""Settings of a tool as measured in the real program, and which to use."""

import dataclasses
from typing import Any

from seedopt.results.text import table
from seedopt.results.tuning import Tuning
from seedopt.text import format_cpu_time, format_size

_COMMAND_LINES = 4


@dataclasses.dataclass(frozen=True, kw_only=True)
class TunedSetting:
    """A setting of a tool. Its figures are for the whole job, and are estimated from a sample of the queries.

    Attributes:
        flags: All the flags of the tool's search. Paths in them are relative to the output folder.
        index_flags: Those of its index builder; empty if one command does both.
        command: What to run in a shell.
        files: The names and texts of the files that the flags refer to.
        designed: Whether it has a seed that seedopt designed.
        found: The reads, bases or pairs that it finds.
        false_calls: How many of those to expect in queries that have no true match.
        cpu_seconds: With the index.
        peak_memory: In bytes.
        failure: Why the run failed, if it did. Then the figures are None.
    """

    flags: str
    index_flags: str
    command: str
    files: dict[str, str] = dataclasses.field(hash=False)
    designed: bool
    found: int | None
    false_calls: int | None
    cpu_seconds: float | None
    peak_memory: int | None
    failure: str | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class MeasuredTuning(Tuning):
    """What `tune` gives for a `reference` and a `query`.

    Its `gain` is that of `recommended` over `baseline`, as a share of what the baseline finds; it is None if that finds
    nothing. The fields of a Tuning that are about seeds and their sensitivities are empty.

    Attributes:
        version: The tool's version.
        unit: What is counted: "reads", "bases" of the reference, or "pairs" of a query and a subject.
        false_calls_are: How false calls were counted, in words.
        max_cost: The CPU time that was allowed, as a multiple of the baseline's.
        baseline: The user's own setting. Like the next four, it is None if there is no advice.
        recommended: The setting that finds most within `max_cost`. It is the baseline unless the gain is clear.
        stock: The same, among the settings that need no designed seed.
        best_designed: The same, among the settings that have one.
        fastest: The quickest that finds as much as the baseline.
        trials: Every setting that was run, with its figures from the sample on which the choice was made.
    """

    version: str
    unit: str
    false_calls_are: str
    max_cost: float
    baseline: TunedSetting | None = None
    recommended: TunedSetting | None = None
    stock: TunedSetting | None = None
    best_designed: TunedSetting | None = None
    fastest: TunedSetting | None = None
    trials: tuple[TunedSetting, ...]

    @classmethod
    def with_advice(cls, **fields: Any) -> "MeasuredTuning":
        keep_default = fields["recommended"] == fields["baseline"]
        flags = None if keep_default else fields["recommended"].flags
        return cls(measured=True, keep_default=keep_default, flags=flags, **fields)

    @classmethod
    def without_advice(cls, **fields: Any) -> "MeasuredTuning":
        return cls(measured=True, searched=False, tested_on="nothing", **fields)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        fields = {name: value for name, value in super().to_dict().items() if name not in ("shipped", "designed")}
        settings = {name: dataclasses.asdict(each) for name, each in fields.items() if isinstance(each, TunedSetting)}
        return fields | settings | {"trials": [dataclasses.asdict(each) for each in self.trials]}

    def to_rows(self) -> list[dict[str, Any]]:
        """A row for each trial."""
        return [dataclasses.asdict(each) for each in self.trials]

    def _named(self) -> dict[str, TunedSetting]:
        named = {"Yours": self.baseline, "Best stock flags": self.stock}
        if any(each.designed for each in self.trials):
            named["Best with a designed seed"] = self.best_designed
        return {name: each for name, each in (named | {"Fastest": self.fastest}).items() if each}

    def _scripts(self) -> dict[str, str]:
        """The commands by the names of their files. The advice is run.sh."""
        assert self.recommended
        others = {"stock.sh": self.stock, "designed.sh": self.best_designed, "fastest.sh": self.fastest}
        shown = (None, self.baseline, self.recommended)
        scripts = {name: each.command for name, each in others.items() if each and each not in shown}
        return {"run.sh": self.recommended.command} | scripts

    def _needs_a_folder(self) -> bool:
        """Whether a command needs a file, or is too long to show."""
        return any(each.files or len(each.command.splitlines()) > _COMMAND_LINES for each in self._named().values())

    def _table(self) -> list[list[str]]:
        assert self.baseline
        rows = [["", self.unit.capitalize(), "Gain", "False calls", "CPU time", "Memory"]]
        for name, each in self._named().items():
            time = format_cpu_time(each.cpu_seconds or 0)
            gain = f"{(each.found or 0) / self.baseline.found - 1:+.1%}" if self.baseline.found else ""
            memory = format_size(each.peak_memory or 0)
            rows.append(
                [name, f"{each.found:,}", "" if name == "Yours" else gain, f"{each.false_calls:,}", time, memory]
            )
        return rows

    def _commands(self) -> dict[str, tuple[str, str]]:
        """For each row of the table, a remark and the command to show. Either may be empty."""
        commands, names = {}, dict[str, str]()
        for name, each in self._named().items():
            if name != "Yours" and each == self.baseline:
                commands[name] = "none is clearly better than yours.", ""
            elif each.command in names:
                commands[name] = f"the same as {names[each.command].lower()}.", ""
            elif len(lines := each.command.splitlines()) > _COMMAND_LINES:
                script = next(file for file, text in self._scripts().items() if text == each.command)
                remark = f"{script} in the output folder builds an index with {each.index_flags}, and then runs"
                commands[name] = remark, lines[-1]
            else:
                commands[name] = "", each.command
            names.setdefault(each.command, name)
        return commands

    def _findings(self) -> list[str]:
        """The method, and then the advice."""
        assert self.baseline
        assert self.recommended
        method = (
            f"{self.tool} {self.version}, {self.tested_on}, and scaled to the whole job. "
            f"False calls are {self.false_calls_are}. {self.caveat or ''}"
        ).rstrip()
        if self.keep_default:
            advice = f"Change nothing: no setting clearly finds more within {self.max_cost:g} times your CPU time."
            if self.fastest != self.baseline:
                advice += " The fastest one finds as much in less."
            return [method, advice]
        cost = (self.recommended.cpu_seconds or 0) / (self.baseline.cpu_seconds or 1)
        gain = f"{self.unit} where yours finds none"
        if self.gain is not None and self.gain_interval:
            low, high = self.gain_interval
            gain = f"{self.gain:.1%} more {self.unit} ({self.confidence:.0%} interval {low:.1%} to {high:.1%})"
        which = "with a designed seed" if self.recommended.designed else "stock flags"
        false_calls = f"{self.recommended.false_calls:,} false calls against your {self.baseline.false_calls:,}"
        return [method, f"Use the best {which}: {gain}, with {false_calls}, in {cost:.2f} times your CPU time."]

    def _lines(self) -> list[str]:
        if not self.searched:
            cause = "the tuning was over before its best settings were confirmed"
            return [f"No advice for {self.tool}: {cause}. Give it more time."]
        lines = [*table(self._table()), ""]
        for name, (remark, command) in self._commands().items():
            lines += [f"# {name}: {remark}".rstrip(), *command.splitlines()]
        return [*lines, "", *self._findings()]
