"""The command as a user meets it: real processes, their output and their exit codes."""

import contextlib
import os
import pty
import subprocess
import sys

import psutil
import pytest
from click.testing import CliRunner

import seedopt
from seedopt.cli.main import cli

from helpers import COMMAND, DATA, contents, evaluated_in, run, run_json, start, wait_for


def test_help_imports_nothing_heavy():
    check = (
        "import sys, seedopt.cli.main; print(sorted({'numpy', 'numba', 'dask', 'zarr', 'rich'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "[]\n"
    assert "--mismatches" in run("design --help").stdout


def test_evaluate_reads_standard_input():
    found = run_json("evaluate --file - --identity 70%", input="# PatternHunter\n###-#--#-#--##-###\n")
    assert (found["seeds"], found["method"], round(found["sensitivity"], 6)) == (
        ["111010010100110111"],
        "exact",
        0.467122,
    )


def test_no_lossless_family_is_exit_3_with_the_closest():
    found = run_json("design --weight 7 --length 11 --mismatches 2", code=3)
    assert (found["solutions"], found["finished"], found["best"][0]["lossless"]) == (0, True, False)
    assert found["best"][0]["witness"].count("0") == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("evaluate", "unquoted #"),
        ("evaluate 11x1", "unknown letter"),
        ("design", "--weight"),
        ("design --weight 11 --wat", "--wat"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(arguments, message):
    done = run(arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("evaluate 111 --identity 70", "write 0.7 or 70%"),
        ("evaluate 111 --identity nan", "between 0 and 1"),
        ("evaluate 111 --identity 0.8 --transitions 0.3", "sum to more than 1"),
        ("evaluate 111 --identity 0.8 --mismatches 0", "--identity and --mismatches"),
        ("evaluate 111 --alignments a --score 3", "--score and --alignments"),
        ("evaluate 111 --model missing.json", "cannot read missing.json"),
        ("evaluate 111 --length 10001", "limit of 10,000"),
        ("evaluate 111 --length 0", "at least 1"),
        ("evaluate 111 --length 5 --mismatches 6", "more than --length"),
        ("evaluate 111 --length 40 --score 13", "no alignment of length 40 has that score"),
        ("evaluate 111 --length 40 --score 0 --homogeneous", "no homogeneous alignment"),
        ("evaluate 111 --score 4 --scoring 1,3", "negative mismatch score"),
        ("evaluate 111 --scoring 1,-3", "needs --score"),
        ("evaluate 11T1", "T at position 3, but the model has no transitions"),
        ("evaluate 11T1 --mismatches 1", "T at position 3"),
        ("evaluate 111 --free-transitions 1", "needs a model with transitions"),
        ("evaluate 111 --max-overlap 0", "need --hits 2"),
        ("evaluate 111 --hits 0", "at least 1"),
        ("evaluate 111 --coverage 65", "more than the alignment's 64 columns"),
        ("evaluate 111 --seed-scores 1,-1", "needs --seed-threshold or --false-positive-rate"),
        ("evaluate 111 --seed-scores 1,-1 --false-positive-rate 1e-9", "out of reach"),
        ("evaluate 111 --seed-scores 2,-1,-3 --seed-threshold 1", "the model has none"),
        ("evaluate 111 --mismatches 1 --method monte-carlo", "always exact"),
        ("evaluate 111 --mismatches 1 --asymptotic", "any length"),
        ("evaluate 111 --critical-length", "needs --mismatches"),
        ("evaluate 111 --file seeds.txt", "not both"),
        ("design --weight 11 --max-span 10", "past --max-span 10"),
        ("design --weight 11 --min-span 20 --max-span 15", "more than --max-span"),
        ("design --weight 11 --max-span 65", "limit of 64"),
        ("design --weight 11 --length 10", "more than the alignment's length"),
        ("design --weight 0", "positive"),
        ("design --weight 10.5", "nearest weights are 10 and 11"),
        ("design --weight 11 --transition-positions 1 --transitions 0.1", "nearest weights are 10.5 and 11.5"),
        ("design --weight 11 --transition-positions 2", "needs a model with transitions"),
        ("design --weight 11 --seeds 65", "limit of 64"),
        ("design --weight 3 --seeds 4 --max-span 4", "allow 3 seeds"),
        ("design --weight 3 --symmetric --min-span 4 --max-span 4", "allow 0 symmetric seeds"),
        ("design --weight 11 --strategy periodic", "needs --mismatches"),
        ("design --weight 11 --strategy exhaustive --rounds 2", "contradicts"),
        ("design --weight 11 --time soon", "such as 90s"),
        ("design --weight 11 --top 0", "at least 1"),
        ("design --weight 11 --workers 2 --scheduler tcp://127.0.0.1:1", "give only one"),
        ("design --weight 11 --seeds 4 --strategy exhaustive", "years"),
    ],
)
def test_refusals_name_the_cause_and_write_nothing(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(cli, arguments.split() + ["--store", "run.zarr"] * arguments.startswith("design"))
    assert isinstance(done.exception, seedopt.InputError)
    assert message in str(done.exception)
    assert not contents(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (
            "evaluate 111010010100110111 --asymptotic --by-matches",
            ["0.467122 (exact)", "Lambda", "Detected alignments"],
        ),
        (
            "evaluate 1101 --method monte-carlo --samples 1000 --length 8",
            ["Monte Carlo estimate from 1,000", "99.9% interval"],
        ),
        ("evaluate 1111011 --length 15 --mismatches 2 --critical-length", ["Witness", "Critical length      16"]),
        ("design --weight 12 --length 25 --mismatches 2 --max-span 19 --min-span 19", ["exactly 1 family is lossless"]),
        ("design --weight 5 --objective asymptotic --max-span 7", ["1 - lambda", "Proven optimal with span 5 to 7"]),
        ("design --weight 5 --seeds 2 --strategy greedy --rounds 1", ["not proven optimal"]),
        ("construct expand 11 --length 8 --mismatches 3 --factor 2", ["yes, for (16, 7)"]),
        ("construct contract 101 --length 16 --mismatches 7 --factor 2", ["yes, for (8, 3)"]),
        ("construct trim 11101 --length 11 --mismatches 2 --right 2", ["yes, for (9, 2)"]),
        ("construct one-dont-care --weight 6 --mismatches 2", ["1111011"]),
        ("construct repeat 1110100 --weight 12 --mismatches 2", ["1110100111010011101"]),
        ("homogeneous --length 40 --score 12", ["611072"]),
        ("homogeneous --length 9 --score 5 --samples 2", ["111101111\n111101111"]),
    ],
)
def test_text_output(arguments, shown):
    done = CliRunner().invoke(cli, arguments.split(), catch_exceptions=False)
    assert [text for text in shown if text not in done.stdout] == []


def messages_on_a_terminal(*arguments):
    leader, follower = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=follower, env=environment):
        os.close(follower)
        screen = b""
        with contextlib.suppress(OSError):
            while data := os.read(leader, 4096):
                screen += data
    os.close(leader)
    return screen


def test_a_long_message_is_wrapped_on_a_terminal_and_whole_in_a_log():
    arguments = ["design", "--weight", "9", "--strategy", "none-of-them"]
    shown, logged = messages_on_a_terminal(*arguments).decode().splitlines(), start(*arguments).communicate()[1]
    assert max(map(len, shown)) <= 80 < len(logged)
    assert " ".join(shown) + "\n" == logged


def test_a_terminal_gets_a_bar_and_a_log_gets_plain_lines():
    arguments = ["design", "--weight", "9", "--strategy", "climb", "--rounds", "5", "--islands", "1"]
    logged = start(*arguments, "--workers", 1)
    screen = messages_on_a_terminal(*arguments, "--workers", "1")
    assert all(part in screen for part in (b"\x1b[", b"best 0.", b"/s", b" left"))
    log = logged.communicate()[1]
    assert "\x1b" not in log
    assert "\r" not in log
    assert log.count("\n") < 8


def test_the_embedded_cluster_opens_no_network_socket(tmp_path):
    with start("design --weight 9 --seeds 2 --time 5m --store", tmp_path / "s") as process:
        try:
            wait_for(lambda: evaluated_in(tmp_path / "s"))
            assert psutil.Process(process.pid).net_connections("inet") == []
        finally:
            process.kill()


def test_first_run_says_that_it_compiles_and_a_damaged_cache_is_rebuilt(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (run("evaluate 1101", env=environment) for _ in range(2))
    assert ("Compiling" in first.stderr, second.stderr) == (True, "")
    for index, path in enumerate(sorted((tmp_path / "seedopt").iterdir())):
        path.write_bytes(b"" if index else path.read_bytes()[:-1] + b"?")
    assert run("evaluate 1101", env=environment).stdout == first.stdout


def test_a_model_is_kept_in_the_store(tmp_path):
    (tmp_path / "model.json").write_bytes((DATA / "codon.json").read_bytes())
    first = run_json("design --weight 6 --strategy climb --rounds 1 --model model.json --store s", cwd=tmp_path)
    (tmp_path / "model.json").unlink()
    assert run_json("resume s --rounds 2", cwd=tmp_path)["evaluated"] > first["evaluated"]
