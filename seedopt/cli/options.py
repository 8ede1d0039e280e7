"""The options that several commands share. Their values go to the API unchanged, which checks them."""

from collections.abc import Callable, Sequence
from typing import Any

import click
from click.shell_completion import CompletionItem

from seedopt import defaults, tools
from seedopt.errors import InputError

Decorator = Callable[[Any], Any]
_ALIASES = {"--workers": ["--threads"]}


class Option(click.Option):
    """An option that `--help` lists under a heading. Given twice, it must have the same value, unless it `adds_up`."""

    def __init__(self, *args: Any, heading: str = "Options", adds_up: bool = False, **kwargs: Any) -> None:
        if not kwargs.get("is_flag"):
            kwargs |= {"multiple": True, "callback": _all_values if adds_up else _only_value}
        super().__init__(*args, **kwargs)
        self.heading = heading


def _only_value(context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> Any:
    if len(different := list(dict.fromkeys(values))) > 1 and not context.resilient_parsing:
        raise InputError(f"{option.opts[0]} is given twice, as {different[0]!r} and {different[1]!r}; give it once")
    return values[0] if values else None


def _all_values(context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> Any:
    return values if len(values) > 1 else values[0] if values else None


class Suggested(click.types.StringParamType):
    """Text that the API checks, and for which a shell offers these words."""

    def __init__(self, words: Sequence[str]) -> None:
        self._words = words

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
        return [CompletionItem(word) for word in self._words if word.startswith(incomplete)]


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def section(heading: str, *options: tuple[str, Any, str]) -> Decorator:
    """Each option is its spelling with any placeholder, its type (bool for a switch), and its help.

    A placeholder that ends in "..." marks an option that may be given several times.
    """

    def decorate(command: Any) -> Any:
        for spelling, kind, text in reversed(options):
            name, _, placeholder = spelling.partition(" ")
            how = {"is_flag": True} if kind is bool else {"type": kind, "metavar": placeholder or None}
            command = click.option(
                name,
                *_ALIASES.get(name, ()),
                cls=Option,
                heading=heading,
                adds_up=placeholder.endswith("..."),
                help=text,
                **how,
            )(command)
        return command

    return decorate


def required(name: str, text: str) -> Decorator:
    return click.option(name, cls=Option, type=int, required=True, metavar="N", help=text)


def only(options: Sequence[tuple[str, Any, str]], flags: str, wanted: bool = True) -> list[tuple[str, Any, str]]:
    """The options that are among these flags, or that are not."""
    return [option for option in options if (option[0].split()[0] in flags.split()) == wanted]


def to_keywords(options: dict[str, Any]) -> dict[str, Any]:
    """Without those that were left out, so that the API's defaults apply."""
    chosen = {name: value for name, value in options.items() if value is not None and value is not False}
    return {{"for": "tool", "with": "with_seeds"}.get(name, name): value for name, value in chosen.items()}


FILE = click.Path(readable=False)
LENGTH = ("--length N", int, f"Alignment length. [default: {defaults.LENGTH}]")
SCORE = ("--score S", int, "All alignments of this score, equally likely.")
SCORING = ("--scoring M,X", str, "Scores of a match and a mismatch. [default: {},{}]".format(*defaults.SCORING))
TOP = ("--top K", int, f"Results to show, one for each mirror pair where they tie. [default: {defaults.TOP}]")
JSON = ("--json", bool, "Print one JSON object, at full precision.")
SAMPLES = ("--samples N", int, f"Alignments in a Monte Carlo estimate. [default: {defaults.SAMPLES}, fewer if long]")
MEMORY_LIMIT = (
    "--memory-limit SIZE",
    str,
    f"Memory for one exact score, past which Monte Carlo takes over. [default: {defaults.MEMORY_LIMIT // 2**30}G]",
)
SEED_FILE = ("--file PATH", FILE, "Read the family from a file, or from standard input with -.")
SELECTION = [
    ("--species A,B", str, "The two rows to use of a multiple alignment."),
    ("--min-identity P", str, "Leave out the alignments of lower identity."),
    ("--max-identity P", str, "Leave out the alignments of higher identity."),
    ("--skip-masked", bool, "Treat lower-case bases like N."),
]
TOOLS = ", ".join(tools.names())
FAMILY_SIZE = ("--seeds N", int, f"Seeds in the family. [default: {defaults.SEEDS}]")
QUIET = ("--quiet", bool, "Show no progress.")
TRANSITIONS = ("--transitions Q", str, "With --identity: probability that a column is a transition.")
INDELS = ("--indels P", str, "With --identity or --model: probability that a column is a gap.")
MODEL = ("--model FILE", FILE, "Any other probabilistic model, as JSON.")
ROUNDS = ("--rounds R", int, "Stop a heuristic after R rounds, counted across resumes.")
TIME = (
    "--time TIME",
    str,
    "Budget of this run, such as 90s, 12h or 1-00:00:00. "
    f"[default for heuristics without --rounds: {defaults.SECONDS}s]",
)
STORE = ("--store PATH", FILE, "Keep the search in this Zarr store. The same command continues it.")
RANDOM_SEED = ("--random-seed S", int, "Random stream. [default: drawn]")
ISLANDS = ("--islands I", int, "Independent tasks in a round. [default: fitted to the workers]")
KEEP = ("--keep", click.Choice(defaults.KEEP), "The scores that go into the store. [default: all, or as before]")
SHAPE = [
    ("--min-span N", int, "Shortest span. [default: no limit]"),
    ("--max-span N", int, "Longest span. [default: chosen for the problem, and printed]"),
    ("--symmetric", bool, "Palindromic seeds only."),
    ("--min-run M", int, "Every seed has M successive 1s."),
    ("--template '11?0??11'", str, "Every seed has these letters; ? is free."),
    ("--with SEEDS", str, "Seeds that stay as they are: seeds, a name, a file or a store."),
    ("--with-reverses", bool, "Each seed's mirror image is in the family too."),
]
TRANSITION_POSITIONS = ("--transition-positions M", int, "T positions in each seed. Each weighs 0.5.")

cluster = section(
    "Where to run",
    ("--workers N", int, "Cores to use, or with --serve to expect. [default: all that the job was given]"),
    ("--serve FILE", FILE, "Run a TLS scheduler, which `seedopt worker FILE` joins from any host."),
    ("--jobqueue KIND|FILE", FILE, "Submit workers as batch jobs: slurm, pbs, sge, lsf, or a settings file."),
    ("--host ADDRESS", str, "With those two: the address or interface to listen on. [default: the host's name]"),
    ("--dashboard [HOST:]PORT", str, "With those two: serve Dask's dashboard, by default on loopback only."),
    ("--scheduler ADDRESS", str, "Run on a Dask scheduler that is already running."),
    ("--scheduler-file PATH", FILE, "Run on the Dask scheduler that wrote this file."),
)

ALIGNMENTS = [
    LENGTH,
    ("--identity P", str, f"Probability of a match, as 0.7 or 70%. [default: {defaults.IDENTITY}]"),
    TRANSITIONS,
    INDELS,
    MODEL,
    ("--mismatches K", int, "The lossless problem: all alignments with K mismatches."),
    ("--transversions V", int, "With --mismatches: at most V are transversions, and the others transitions."),
    ("--cyclic", bool, "With --mismatches: a seed may wrap around the ends."),
    SCORE,
    SCORING,
    ("--homogeneous", bool, "Only alignments that score more than any part of them."),
    (
        "--alignments FILE...",
        FILE,
        "Real alignments, cut into windows; once for each file. The next four choose among them.",
    ),
    *SELECTION,
    ("--whole", bool, "With --alignments: each is one case, of its own length and with its gaps."),
    ("--reduction R", str, "Proteins: residues of one group match. A name such as murphy10, or the groups."),
]
alignments = section("Alignments (one kind)", *ALIGNMENTS)

DETECTION = [
    ("--for TOOL", Suggested(tools.names()), f"Keep to this tool's hit rule and limits: {TOOLS}."),
    ("--step S", int, "Only placements that start at every S-th column count, in a random phase."),
    ("--fraction F", str, "Each hit is kept with probability F, as in FracMinHash."),
    ("--minimizer-window W", int, "A hit counts only if in both sequences it is the least of W successive ones."),
    ("--hits H", int, f"Hits needed. They may overlap, and each seed's count. [default: {defaults.HITS}]"),
    ("--max-overlap N", int, "With --hits: most columns by which a hit may overlap the one before."),
    ("--max-distance N", int, "With --hits: most columns between a hit and the one before."),
    ("--coverage C", int, "Columns that the hits' 1 positions must cover."),
    ("--free-transitions F", int, "Up to F of the 1 positions may be transitions, as in LASTZ."),
    (
        "--seed-scores SCORES",
        str,
        "Score seeds: match,mismatch or match,transition,transversion or a matrix file.",
    ),
    ("--seed-threshold T", int, "A score seed hits where its 1 positions score T or more."),
    (
        "--false-positive-rate R",
        str,
        "For score seeds, the lowest threshold with at most this rate. In design without a weight, the budget.",
    ),
    ("--background FILE", FILE, "Model or FASTA of unrelated DNA, for false positives. [default: uniform]"),
]
detection = section("Detection", *DETECTION)

running = section(
    "Running",
    TIME,
    ROUNDS,
    KEEP,
)

output = section("Output", JSON)
ranked_output = section("Output", TOP, JSON, QUIET)
