"""What a person at a terminal types and sees."""

import contextlib
import inspect
import json
import os
import pty
import re
import shlex
import subprocess
import sys

import pytest
from click.testing import CliRunner

import seedopt
from seedopt.cli.main import cli
from seedopt.cli.output import wrapped
from seedopt.cli.progress import _summary
from seedopt.results.text import table_of_families
from seedopt.text import parse_duration

from helpers import COMMAND, run

# It would set the window's title, clear the screen, overwrite its line, forge another, and be markup to rich.
HOSTILE = "a\x1b]0;t\x07\x1b[2J\x9b\r\n\u202e[bold]"
ESCAPED = r"a\x1b]0;t\x07\x1b[2J\x9b\r\n\u202e[bold]"


def invoke(words):
    done = CliRunner().invoke(cli, words, terminal_width=78, prog_name="seedopt")
    assert done.exit_code == 0, done.exception
    return done.stdout


def test_help_has_every_command_once_and_whole():
    shown = invoke("--help")
    listed = shown.partition("Start here:")[2]
    names = [line.split()[0] for line in listed.splitlines() if line.startswith("  ") and line[2] != " "]
    assert (sorted(names), names[:2]) == (sorted(cli.commands), ["tune", "design"])
    for command in cli.commands.values():
        assert "".join(command.help.partition("\n\n")[0].split()) in "".join(listed.split())
    assert max(map(len, shown.splitlines())) <= 80
    assert "..." not in invoke("construct --help").partition("Commands:")[2]


def every_command(group, path=()):
    for name, command in group.commands.items():
        yield (*path, name), command
        if hasattr(command, "commands"):
            yield from every_command(command, (*path, name))


def test_each_help_starts_with_an_example_that_parses():
    for path, command in every_command(cli):
        examples = inspect.cleandoc(command.help).split("\n\n")[1].splitlines()[1:]
        assert examples, path
        for example in examples if path != ("completion",) else ():
            words = shlex.split(re.split(r" [>|] ", example)[0])
            assert tuple(words[1 : 1 + len(path)]) == path
            command.make_context("", words[1 + len(path) :])


def test_the_flags_that_most_people_need_come_first():
    first = invoke("design --help").partition("Most used:")[2].partition("\n\n")[0]
    assert re.findall(r"(?m)^  (--[a-z]+)", first)[:4] == ["--weight", "--seeds", "--length", "--identity"]
    assert all(word in invoke("design --help") for word in ("k-mer", "strand", "canonical"))


def test_help_is_a_command():
    assert invoke("help") == invoke("--help")
    assert invoke("help construct trim") == invoke("construct trim --help")
    assert CliRunner().invoke(cli, "help nothing").exit_code == 2


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("10min", 600), ("2 hours", 7_200), ("1hr30mins", 5_400), ("45 sec", 45), ("1 Minute", 60), ("2days", 172_800)],
)
def test_times_in_words(text, seconds):
    assert parse_duration("--time", text) == seconds


def test_threads_are_workers():
    assert cli.commands["design"].make_context("", ["--threads", "3"]).params["workers"] == 3


@pytest.mark.parametrize("marker", [".DS_Store", ".snakemake_timestamp"])
def test_a_folder_with_a_marker_is_empty(tmp_path, client, marker):
    (tmp_path / marker).write_text("x")
    assert seedopt.design(3, store=tmp_path, client=client).best == seedopt.status(tmp_path).best
    assert (seedopt.repair(tmp_path), (tmp_path / marker).read_text()) == ([], "x")


def test_a_store_a_file_or_a_name_will_do_for_a_family(tmp_path, client, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = {"length": 12, "mismatches": 1}
    (seed,) = seedopt.design(5, store="run", client=client, **problem).best[0].seeds
    (tmp_path / "seeds.txt").write_text(seed)
    (tmp_path / "a.fa").write_text(">a\nACGTTGCATGCCGTAAGT\n")
    uses = [
        lambda family: seedopt.evaluate(family, **problem),
        lambda family: seedopt.explain(family, alignment="11101111"),
        lambda family: seedopt.export(family, to="tsv"),
        lambda family: seedopt.expand(family, factor=2, **problem),
        lambda family: seedopt.oligos("a.fa", seeds=family, client=client, **problem),
        lambda family: seedopt.design(3, with_seeds=family, length=12, client=client).best,
    ]
    for use in uses:
        assert [use(each) for each in ("run", "seeds.txt", "./seeds.txt", tmp_path / "run")] == [use(seed)] * 4
    assert seedopt.evaluate(["run", "blastn"]).seeds == (seed, "1" * 11)
    (tmp_path / "1101").write_text("11")
    assert seedopt.evaluate("1101").seeds == ("1101",)


def test_a_wide_family_has_a_seed_to_a_line():
    rows = [{"Rank": "1", "Score": "0.5"}, {"Rank": "2", "Score": "0.4"}]
    assert table_of_families(rows, "Seeds", [["11", "101"]] * 2)[1:] == ["1     0.5    11,101", "2     0.4    11,101"]
    a, b = "1" * 40, "1" * 70
    assert table_of_families(rows[:1], "Seeds", [[a, a]]) == ["Rank  Score  Seeds", f"1     0.5    {a}", f"{a:>53}"]
    assert table_of_families(rows[:1], "Seeds", [[a, b]]) == ["Rank  Score", "1     0.5", f"  {a}", f"  {b}"]


def test_near_1_a_table_shows_the_miss_probability():
    near, far = (str(seedopt.compare(["1101", "1" * 30], identity=identity)) for identity in (0.7, 0.3))
    assert f"{seedopt.evaluate('1101').miss_probability:.3e}" in near
    assert ("Miss probability" in near, "Miss" in far) == (True, False)


def test_only_sentences_are_wrapped():
    table, flags = "Rank  " + "1" * 30, "--seed=1101 " * 4
    assert wrapped(f"{table}\nOne two three four.\n{flags}", 10) == f"{table}\nOne two\nthree\nfour.\n{flags}"


@pytest.mark.parametrize(("rate", "shown"), [(0.4, "0.40/s"), (4_321.6, "4,322/s")])
def test_a_slow_search_does_not_seem_to_stand_still(rate, shown):
    progress = seedopt.Progress(("1101",), "sensitivity", 0.5, 4, rate, None, None, workers=1)
    assert _summary(progress) == f"best 0.500000  {shown}"


def on_a_terminal(command, folder):
    """The bytes that reach it."""
    ours, theirs = pty.openpty()
    environment, shown = os.environ | {"TERM": "xterm", "COLUMNS": "500"}, b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, cwd=folder, env=environment):
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
            while chunk := terminal.read(4_096):
                shown += chunk
    return shown.replace(b"\r\n", b"\n")


def test_names_are_escaped_beside_the_progress_bar(tmp_path):
    (tmp_path / HOSTILE).write_bytes(b">b\x1b[2J\x9b\nACGGTCATTGACCA\n")
    shown = on_a_terminal([*COMMAND, "oligos", HOSTILE, "--length", "12", "--mismatches", "0"], tmp_path).decode()
    assert (f"Read {ESCAPED} as FASTA" in shown, "b\\x1b[2J\\udc9b\t0\t14\n" in shown) == (True, True)
    # The bar hides the cursor, and draws and erases its line.
    assert "\x1b[?25l" in shown
    assert re.sub(r"\x1b\[([\d;]*m|\?25[lh]|2K|1A)|[\r\n\t]", "", shown).isprintable()


def test_an_error_is_escaped_and_json_is_exact(tmp_path):
    done = run("summary --json", tmp_path / HOSTILE)
    assert json.loads(done.stdout)["stores"][0]["store"] == str(tmp_path / HOSTILE)
    with pytest.raises(seedopt.InputError) as raised:
        seedopt.evaluate(file=tmp_path / HOSTILE)
    for error in (done.stderr, run("evaluate --file", tmp_path / HOSTILE).stderr, f"{raised.value}\n"):
        assert (ESCAPED in error, error[:-1].isprintable()) == (True, True)


def test_whatever_else_is_printed_is_escaped(tmp_path):
    program = "from seedopt.cli.streams import prepare_streams\nprepare_streams()\nprint('\\x1b[2J\\xe9\\t.')\n"
    shown = on_a_terminal([sys.executable, "-c", program + "raise ValueError('\\x07')"], tmp_path).decode()
    assert (shown.startswith("\\x1b[2J\xe9\t.\n"), shown.endswith("ValueError: \\x07\n")) == (True, True)
