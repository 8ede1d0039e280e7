"""`seedopt tune` on sequences: the real minimap2 on a small genome, and programs that fail in every way."""

import gzip
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import types

import numpy as np
import psutil
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st

import seedopt
from seedopt.api._modelling import SampleModelling
from seedopt.errors import TrialError
from seedopt.formats import query_sample
from seedopt.formats.query_sample import QueryFiles, sample_queries
from seedopt.measures.intervals import ratio_interval
from seedopt.run.measured import tuner
from seedopt.run.measured.comparison import Compared, Run, compared
from seedopt.run.measured.predictions import Observation, corrected, next_candidates
from seedopt.run.measured.selection import finalists, reserves
from seedopt.run.measured.shell import SupervisedShell
from seedopt.run.measured.trial import Counts, Measurement, Timing, _new_bases
from seedopt.seeds.hit_rule import HitRule
from seedopt.tools import minimap2
from seedopt.tools.minimap2 import Minimap2Program
from seedopt.tools.program import Candidate, Find, Queries, Setting

from helpers import contents, run, start, wait_for

needs_minimap2 = pytest.mark.skipif(not shutil.which("minimap2"), reason="minimap2 is not installed")


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """A genome of 100 kb, and 600 pairs of reads at identity 0.88, in a folder with an awkward name."""
    chance, folder = random.Random(0), tmp_path_factory.mktemp("a b'$(c)")
    genome = "".join(chance.choices("ACGT", k=100_000))
    (folder / "genome.fa").write_text(f">chr\n{genome}\n")
    mates = [], []
    for number in range(600):
        first = chance.randrange(len(genome) - 400)
        last = genome[first + 250 : first + 400][::-1].translate(str.maketrans("ACGT", "TGCA"))
        for records, read in zip(mates, (genome[first : first + 150], last), strict=True):
            letters = "".join(x if chance.random() < 0.84 else chance.choice("ACGT") for x in read)
            records.append(f"@r{number}\n{letters}\n+\n{'#' * 150}\n")
    for mate, records in enumerate(mates, 1):
        (folder / f"r{mate}.fq").write_text("".join(records))
    return folder


def arguments(job, *more):
    return ["tune --for minimap2 --baseline=-xsr --reference", job / "genome.fa", "--query", job / "r1.fq", *more]


def rows_in(store):
    rows = map(json.loads, zarr.open_group(store, mode="r")["rows"][:].tolist())
    return [row for row in rows if row["key"].startswith("run ")]


@needs_minimap2
def test_the_advice_holds_on_the_whole_input(job, tmp_path):
    before, more = (
        contents(job),
        [job / "r2.fq", "--max-cost 50 --rounds 1 --random-seed 1 --json --output", tmp_path / "out"],
    )
    done = run(*arguments(job, *more))
    found = json.loads(done.stdout)
    assert (found["measured"], found["unit"], found["keep_default"], contents(job)) == (True, "reads", False, before)

    def mapped(command):
        lines = subprocess.run(command, shell=True, capture_output=True, text=True, check=True).stdout.splitlines()
        # The first mate lies on the forward strand.
        return len({(line.split("\t")[0], line.split("\t")[4]) for line in lines})

    yours, advised = mapped(found["baseline"]["command"]), mapped(f"'{tmp_path}/out/run.sh'")
    assert (yours, advised) == pytest.approx((found["baseline"]["found"], found["recommended"]["found"]), rel=0.15)
    assert 0 < found["gain_interval"][0] < advised / yours - 1 < found["gain_interval"][1]
    assert (found["stock"], found["flags"]) == (found["recommended"], found["recommended"]["flags"])
    assert found["flags"].startswith("-x sr -k ")
    assert found["baseline"]["flags"] in [trial["flags"] for trial in found["trials"]]
    page = (tmp_path / "out" / "report.html").read_text()
    assert ("more reads" in page, "a b&#39;$(c)" in page or "a_b" in page) == (True, True)
    assert f"<td>{found['trials'][0]['cpu_seconds']:.3g} s</td>" in page.split("Every setting that was run")[1]


@needs_minimap2
def test_nothing_is_changed_where_nothing_is_lost(job, client, tmp_path, untimed_tuning):
    genome = (job / "genome.fa").read_text().split()[1]
    (tmp_path / "q.fa").write_text("".join(f">{n}\n{genome[300 * n :][:300]}\n" for n in range(100)))
    how = {"baseline": "-ax sr", "rounds": 1, "client": client}
    found = seedopt.tune("minimap2", reference=job / "genome.fa", query=tmp_path / "q.fa", **how)
    assert (found.keep_default, found.flags, found.gain, found.baseline.found) == (True, None, 0, 100)
    assert (found.recommended, "Change nothing" in str(found)) == (found.baseline, True)


@needs_minimap2
def test_the_best_are_run_on_a_larger_sample_and_timed_in_turns(job, client, tmp_path, monkeypatch):
    monkeypatch.setattr(tuner, "_SHARES", {"first": 0, "second": 1e9, "confirm": 1e9})
    monkeypatch.setitem(tuner._MIN_QUERIES, "first", 100)
    how = {"baseline": "-x sr", "max_cost": 1_000, "rounds": 2, "random_seed": 1, "client": client}
    found = seedopt.tune("minimap2", reference=job / "genome.fa", query=job / "r1.fq", store=tmp_path / "s", **how)
    runs = [row["value"] for row in rows_in(tmp_path / "s") if " ".join(row["value"]["setting"][0]) == found.flags]
    stages = sorted((run["stage"], run["queries"], "counts" in run["measurement"]) for run in runs)
    assert stages[:2] + stages[-1:] == [("confirm", 300, False), ("confirm", 300, True), ("second", 300, True)]
    assert (found.gain > 1, found.best_designed) == (True, found.baseline)


@needs_minimap2
def test_a_reserve_is_advised_if_the_finalists_fail(job, client, tmp_path, untimed_tuning, monkeypatch):
    monkeypatch.setattr(tuner, "finalists", lambda *_: [Setting(("-k", "99"))])
    how = {"baseline": "-x sr", "max_cost": 1_000, "rounds": 2, "client": client, "store": tmp_path / "s"}
    found = seedopt.tune("minimap2", reference=job / "genome.fa", query=job / "r1.fq", **how)
    assert (found.keep_default, found.gain_interval[0] > 1) == (False, True)
    before = rows_in(tmp_path / "s")
    again = seedopt.tune("minimap2", reference=job / "genome.fa", query=job / "r1.fq", **how)
    assert (again.recommended, rows_in(tmp_path / "s")) == (found.recommended, before)


@pytest.mark.parametrize("designed", [False, True])
@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        # Both are too slow, by 14% more than estimated, which rules out c as well.
        ({"a": 1.72, "b": 1.58, "fast": 0.73}, ["d"]),
        ({"a": 1.52, "b": 1.45, "fast": 0.73}, ["c"]),
        ({"a": 1.72, "b": 1.42, "fast": 0.73}, []),
        ({"fast": 0.73}, ["c"]),
        ({"a": 3.0, "b": 3.0, "fast": 0.73}, []),
    ],
)
def test_a_cheaper_setting_is_added_if_no_finalist_is_clearly_within_the_cost(costs, expected, designed):
    def setting(name):
        return Setting((name,), designed=designed)

    estimates = {"a": (1.52, 1.2), "b": (1.39, 1.199), "c": (1.29, 1.197), "d": (1.18, 1.192), "fast": (0.64, 1.028)}
    results = [
        Compared(setting(name), 100, 10_000, None, cost, 0, cost, worth, worth, 0, 0, 0.05)
        for name, (cost, worth) in estimates.items()
    ]
    tried = finalists(results, 1.5, 2)
    assert set(tried) == set(map(setting, ["a", "b", "fast"]))
    confirmed = {setting(name): cost for name, cost in costs.items()}
    assert reserves(results, tried, confirmed, 1.5) == list(map(setting, expected))


def wrapper(folder, text):
    """A program that does something to some settings, and passes the others on to minimap2."""
    path = folder / "wrapped"
    path.write_text(f'#!/bin/sh\ncase "$*" in *-k*index.mmi*) {text};; esac\nexec minimap2 "$@"\n')
    path.chmod(0o755)
    return path


@needs_minimap2
def test_settings_that_crash_are_failed_trials(job, client, tmp_path, untimed_tuning):
    how = {"program": wrapper(tmp_path, "kill -SEGV $$"), "baseline": "-x sr", "rounds": 1, "client": client}
    found = seedopt.tune("minimap2", reference=job / "genome.fa", query=job / "r1.fq", **how)
    assert found.keep_default
    assert {trial.failure for trial in found.trials} == {None, "wrapped was killed by SIGSEGV"}


@needs_minimap2
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_nothing_behind_and_no_run_is_repeated(job, tmp_path, number):
    (scratch := tmp_path / "tmp").mkdir()
    hang, waiting = tmp_path / "hang", tmp_path / "waiting"
    hang.touch()
    program = wrapper(tmp_path, f"if [ -e {hang} ]; then touch {waiting}; sleep 600; fi")
    command = arguments(job, "--rounds 1 --json --workers 1 --program", program, "--store", tmp_path / "s")
    process = start(*command, env=os.environ | {"TMPDIR": str(scratch)})
    wait_for(waiting.exists)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    printed = process.communicate()[0]
    wait_for(lambda: not list(scratch.glob("seedopt-trial*")))
    wait_for(lambda: not any(child.is_running() and child.status() != "zombie" for child in children))
    if number == signal.SIGTERM:
        assert (process.returncode, json.loads(printed)["keep_default"]) == (128 + number, None)
        return
    hang.unlink()
    saved = rows_in(tmp_path / "s")
    assert run(*command).returncode == 0
    keys = [row["key"] for row in rows_in(tmp_path / "s")]
    assert (rows_in(tmp_path / "s")[:2], len(keys)) == (saved, len(set(keys)))
    other = run(*command, "--max-cost 2")
    assert (other.returncode, "with another max cost" in other.stderr) == (2, True)


@needs_minimap2
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"program": "/nowhere/minimap2"}, "apt install minimap2"),
        ({"program": sys.executable}, "your own flags failed"),
        ({"baseline": "-x sr -o out.paf"}, "has -o, which tune can't honour"),
        ({"baseline": "minimap2 -x sr"}, "no flag"),
        ({"baseline": "-x ava-ont"}, "knows the presets"),
        ({"baseline": "-k"}, "needs a value"),
        ({"baseline": "--no-such-flag"}, "your own flags failed.*unknown option"),
        ({"baseline": "'-x"}, "can't be split"),
        ({"hits": 2}, "`hits` is for tune without `reference`"),
        ({"query": None}, "`reference` needs `query`"),
        ({"query": __file__}, "not FASTA or FASTQ"),
        ({"reference": "nowhere.fa"}, "is not a file"),
        ({"tool": "yass"}, "can't run YASS"),
        ({"max_cost": 0}, "positive"),
    ],
)
def test_refusals(job, client, options, message):
    usual = {"tool": "minimap2", "reference": job / "genome.fa", "query": job / "r1.fq", "client": client}
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.tune(**usual | options)


def test_minimap2_tells_the_time_that_it_spent_on_the_queries():
    program = Minimap2Program("minimap2", "genome.fa", ())
    loaded = "[M::mm_idx_stat] kmer size: 21\n[M::mm_idx_stat::4.000*0.50] distinct minimizers: 5\n"
    mapped = (
        "[M::worker_pipeline::4.500*0.55] mapped 9\n[M::worker_pipeline::5.000*0.60] mapped 9\n[M::main] CPU: 3.2\n"
    )
    assert program.seconds_on_queries(loaded + mapped) == pytest.approx(1)
    assert [program.seconds_on_queries(text) for text in (2 * (loaded + mapped), mapped, loaded, "")] == [None] * 4


@needs_minimap2
def test_without_alignments_a_rough_model_ranks_and_keeps_within_the_memory(
    job, client, tmp_path, monkeypatch, untimed_tuning
):
    """The sensitive run fails. For a large reference, half as much memory again allows no window under 7."""
    (program := tmp_path / "wrapped").write_text('#!/bin/sh\ncase "$*" in *--cs*) exit 1;; esac\nexec minimap2 "$@"\n')
    program.chmod(0o755)
    monkeypatch.setattr(tuner, "_LEAST_MEMORY", 0)
    monkeypatch.setattr(minimap2, "_memory", lambda seeding, bases: 1 / (seeding.w + 1))
    how = {"program": program, "baseline": "-x sr", "max_cost": 1_000, "rounds": 1, "client": client}
    found = seedopt.tune("minimap2", reference=job / "genome.fa", query=job / "r1.fq", random_seed=1, **how)
    assert found.gain > 1
    assert min(int(trial.flags.split()[5]) for trial in found.trials if "-w" in trial.flags) >= 7


def test_the_flags_that_are_not_tuned_stay():
    program = Minimap2Program("minimap2", "genome.fa", ("-ack17", "-x", "sr", "--secondary", "no", "-R", "@RG ID:a"))
    assert program.baseline().flags == ("-a", "-c", "-k", "17", "-x", "sr", "--secondary=no", "-R", "@RG ID:a")
    assert program._seeding == (17, 11, 2, 25)


@pytest.mark.parametrize(
    ("code", "limits", "message"),
    [
        ("while True: pass", {"limit": 0.3}, "limit of 0.3 s of CPU time"),
        ("import time; time.sleep(60)", {"limit": 0.1}, "had not ended"),
        ("import time; x = b'1' * 2**28; time.sleep(60)", {"memory_limit": 2**27}, "0.125 GiB of memory"),
        ("raise SystemExit('no such genome')", {}, "exit code 1: no such genome"),
    ],
)
def test_a_program_that_fails_or_passes_a_limit(code, limits, message):
    with SupervisedShell("test", **limits) as shell:
        with pytest.raises(TrialError, match=message):
            shell.run(sys.executable, "-S", "-c", code)
        (shell.folder / "in").write_text("text")
        shell.run("cat", inputs=["in", "in"], output="out")
        assert (shell.folder / "out").read_text() == "text\ntext\n"
    assert not shell.folder.exists()


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from("ab"), st.integers(0, 30), st.integers(1, 9))))
def test_each_base_counts_once(given_finds):
    finds = [Find(query, subject, start, start + size) for query, subject, start, size in given_finds]
    covered = {(find.subject, base) for find in finds for base in range(find.start, find.end)}
    assert sum(count for _, count in _new_bases(finds)) == len(covered)


def test_queries_as_people_save_them(tmp_path):
    reads = [("ACGT" * (1 + number % 3), "#@+>" * (1 + number % 3)) for number in range(20)]
    clean = "".join(f"@r\n{letters}\n+\n{qualities}\n" for letters, qualities in reads)
    wrapped = "".join(f"@r x\r\n{a[:3]}\r\n{a[3:]}\r\n+r x\r\n{b[:1]}\r\n{b[1:]}\r\n\r\n" for a, b in reads)
    (tmp_path / "clean").write_text(clean)
    (tmp_path / "saved").write_bytes(gzip.compress(b"\xef\xbb\xbf" + wrapped.encode()))
    one, other = (sample_queries([str(tmp_path / name)], 100, 1) for name in ("clean", "saved"))
    assert (one[1:], one.queries[1:]) == (other[1:], (20, 156, 12))
    for text, message in [(clean[:-3], "qualities"), (clean + "@r\nAC\n", "truncated"), ("", "no sequences")]:
        (tmp_path / "bad").write_text(text)
        with pytest.raises(seedopt.InputError, match=message):
            sample_queries([str(tmp_path / "bad")], 100, 1)
    (tmp_path / "short").write_text("@r\nA\n+\nI\n")
    with pytest.raises(seedopt.InputError, match="short has fewer records"):
        sample_queries([str(tmp_path / "clean"), str(tmp_path / "short")], 100, 1)


def test_the_sample_is_bounded_even_and_in_two_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(query_sample, "_MAX_LETTERS", 10_000)
    (tmp_path / "q.fa").write_text(">one\n" + "".join(f"{number:010}\n" for number in range(10_000)))
    sample = sample_queries([str(tmp_path / "q.fa")], 10, 0)
    choosing, confirming = ({int(query[0][0]) for query in part} for part in (sample.choosing, sample.confirming))
    assert (700 < len(choosing | confirming) <= 1_000, choosing & confirming) == (True, set())
    assert np.mean(list(confirming)) == pytest.approx(5_000, abs=400)
    assert QueryFiles.of([((b"AC", b""), (b"GT", b"#I"))], backwards=True).texts == [
        b">0/1\nCA\n",
        b"@0/2\nTG\n+\nI#\n",
    ]


def test_the_interval_of_a_gain_holds_the_truth():
    chance, misses = np.random.default_rng(0), 0
    for _ in range(1_000):
        before = chance.binomial(40, 0.3, 50)
        low, high = ratio_interval(chance.binomial(40 - before, 0.1), before, 0.99)
        misses += not low < 0.07 / 0.3 < high
    assert 2 <= misses <= 20


def test_real_runs_correct_a_model_that_is_wrong():
    """The model takes the second part of the work for a fifth of what it is, and knows nothing of the false calls."""
    grid = [(x / 10, y / 10) for x in range(30) for y in range(30)]
    candidates = [
        Candidate(Setting((str(point),)), 1 + sum(point), (1 + point[0], point[1] / 5), point) for point in grid
    ]

    def truth(index):
        x, y = grid[index]
        return Observation(1 + x + y, 1_000 * (1 + x + 2 * y), 300 * max(0, y - 1))

    observed = {0: truth(0)}
    for _ in range(5):
        observed |= {index: truth(index) for index in next_candidates(candidates, observed, [], ["most"] * 4, 3, 5)}

    def best(indexes):
        return max(each.found - 5 * each.false_calls for each in map(truth, indexes) if each.cost <= 3.001)

    assert best(observed) >= 0.95 * best(range(len(grid)))


def test_luck_in_a_small_sample_is_corrected_and_an_exact_count_is_kept():
    """The model is right but for a factor, and each setting's count is off by 3% of the baseline's."""
    chance, truths = np.random.default_rng(0), 1_000 * (1 + np.arange(30) / 100)
    candidates = [Candidate(Setting((str(n),)), 1 + n / 50, (1.0,), (n / 5,)) for n in range(30)]
    counts = truths + np.r_[0, chance.normal(0, 30, 29)]
    for error, most in [(30, 0.4), (0, 1)]:
        observed = {n: Observation(1, count, 0, error * (n > 0)) for n, count in enumerate(counts)}
        better = np.array([each.found for each in corrected(candidates, observed).values()])
        assert np.std(better - truths) <= most * np.std(counts - truths) + 1e-9
    assert better == pytest.approx(counts)


def test_times_are_compared_on_one_host_and_a_doubtful_count_is_a_loss():
    program, queries = Minimap2Program("minimap2", "genome.fa", ()), Queries((), 10**4, 10**6, 100)

    def run_of(flag, host, seconds, *by_group):
        counts = Counts(10 * sum(by_group), 0, by_group, 1) if by_group else None
        measurement = Measurement(host=host, counts=counts, timing=Timing(0, 0, seconds, 0, 10**5))
        return Run("first", Setting((flag,) if flag else ()), 1_000, measurement)

    runs = [run_of("", "quick", 1, *[100] * 10), run_of("", "slow", 2), run_of("", "slow", 4)]
    runs += [run_of("-a", "slow", 2.4, *[110] * 10), run_of("-b", "quick", 1.5, *[130, 80] * 5)]
    runs += [
        run_of("-c", "quick", 1, *[200] * 10),
        Run("first", Setting(("-c",)), 1, Measurement(host="", failure="x")),
    ]
    own, steady, erratic = compared(runs, program, queries).values()
    assert [own.seconds, steady.cost, erratic.cost] == pytest.approx([20, 0.8, 1.5])
    assert [steady.found, erratic.found] == pytest.approx([1.1, 1.05])
    assert (steady.loses_nothing, erratic.loses_nothing) == (True, False)


def test_the_model_scans_fewer_alignments_when_time_is_short(tmp_path):
    row = "q\t100\t0\t100\t+\tr\t1000\t0\t100\t99\t100\t60\tcs:Z::50*ag:49\n"
    (path := tmp_path / "a.paf").write_text(4_000 * row)

    def alignments_scanned(seconds, calls):
        modelling = SampleModelling(path, seconds, types.SimpleNamespace(check=lambda: None), 1)
        return len(modelling.detector(100, calls)(("111",), HitRule()))

    assert [alignments_scanned(seconds, 2_000) for seconds in (0, 10, 100)] == [500, 1_500, 3_000]
    assert alignments_scanned(0, None) == 3_000
