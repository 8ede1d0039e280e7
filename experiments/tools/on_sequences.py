"""`tune` on sequences with its default settings, and then its advice and the baseline on the whole input.

For each pair of tool and data: the promised gain and its interval against the true gain, and the promised times against
the true ones. The whole input includes the half of the sample on which the settings were chosen.
"""

import argparse
import concurrent.futures
import contextlib
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from experiments.lib.common import print_heading, print_machine, print_row, timed
from experiments.tools.jobs import JOBS, LASTZ_TABLE, Data

_ROLES = ("baseline", "recommended", "stock", "best_designed", "fastest")
# Each command is run often enough to take about these CPU seconds in all, within these limits.
_TIMED_SECONDS, _LEAST_RUNS, _MOST_RUNS = 30, 2, 8
# A simulated read is placed rightly if it starts this near to where it came from.
_NEAR = 150


def covered(intervals):
    total, reached = 0, {}
    for name, start, end in sorted(intervals):
        total += max(0, end - max(start, reached.get(name, 0)))
        reached[name] = max(end, reached.get(name, 0))
    return total


def counts(job, unit, path):
    """What this output has; and for simulated reads of the reference, those placed rightly and wrongly."""
    with open(path) as file:
        rows = [line.split("\t")[:9] for line in file]
    if job.tool == "kraken2":
        return sum(row[0] == "C" for row in rows), ""
    if job.tool == "diamond":
        return len({(row[0], row[1]) for row in rows}), ""
    if unit == "bases":
        fields = (0, 1, 2) if job.tool == "lastz" else (5, 7, 8)
        return covered((row[fields[0]], int(row[fields[1]]), int(row[fields[2]])) for row in rows), ""
    firsts = {row[0]: int(row[7]) for row in reversed(rows)}
    if not job.knows_places:
        return len(firsts), ""
    right = sum(abs(start - int(read.split("_")[1])) < _NEAR for read, start in firsts.items())
    return len(firsts), f"({right:,} right, {len(firsts) - right:,} wrong)"


def tuned(job, reference, queries):
    """The timed command, and the most memory that it and its programs had at once."""
    flags = ["--for", job.tool, "--reference", reference, "--query", *queries, f"--baseline={job.baseline}"]
    flags += [f"--max-cost={job.max_cost}", "--random-seed=1", "--store=runs.zarr", "--output=tuned", "--json"]
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        tuning, memory = pool.submit(timed, [sys.executable, "-m", "seedopt", "tune", *flags]), 0
        while not tuning.done():
            with contextlib.suppress(psutil.Error):
                memory = max(memory, sum(each.memory_info().rss for each in psutil.Process().children(recursive=True)))
            time.sleep(0.5)
    return tuning.result(), memory


def on_whole_input(job, commands):
    """Each command's mean CPU time and its memory. They take turns, and each writes to a file named by its number."""

    def run(number):
        # A child's peak memory counts that of its parent, so a small one must start it.
        shell = ["/usr/bin/time", "-f", "%M", "bash", "-c", f"(\n{commands[number]}\n) > {number}.out"]
        done = timed(["sh", "-c", '"$@" 2>&1 | tail -n 1', "sh", *shell])
        return done.cpu_seconds, 1024 * int(done.output)

    def build():
        Path("db/hash.k2d").unlink()
        return timed(["kraken2-build", "--build", "--db", "db"]).cpu_seconds

    numbers, turns = range(len(commands)), []
    # Only LASTZ leaves a core idle for long.
    with concurrent.futures.ThreadPoolExecutor(2 if job.tool == "lastz" else 1) as pool:
        while len(turns) < _LEAST_RUNS or (len(turns) < _MOST_RUNS and sum(turns)[0, 0] < _TIMED_SECONDS):
            turns.append(np.array(list(pool.map(run, numbers))))
            if job.tool == "kraken2":
                # A database that is kept needs no build, and the promised times include one.
                turns[-1][:, 0] += build() * np.array(["\n" not in command for command in commands])
    return np.mean(turns, axis=0).T


def measure(name, data):
    job = JOBS[name]
    tuning, memory = tuned(job, *job.write(data))
    found = tuning.json
    commands = list(dict.fromkeys(found[role]["command"] for role in _ROLES))
    times, memories = on_whole_input(job, commands)
    truths = [counts(job, found["unit"], f"{number}.out") for number in range(len(commands))]
    for role in _ROLES:
        setting, (low, high) = found[role], found["gain_interval"]
        number = commands.index(setting["command"])
        if role not in ("baseline", "recommended") and setting in (found["baseline"], found["recommended"]):
            print_row("", f"{role}: as {'recommended' if number else 'baseline'}", *[""] * 8)
            continue
        (count, placed), seconds = truths[number], times[number]
        print_row(
            f"{name}: {tuning.seconds:.0f} s, {memory / 1e9:.1f} GB" if role == "baseline" else "",
            f"{role}: `{' '.join([setting['index_flags'], setting['flags'].replace(LASTZ_TABLE, '')]).strip()}`",
            f"{setting['found']:,}",
            f"{count:,} {placed}",
            f"{low:+.1%} to {high:+.1%}" if role == "recommended" else "",
            f"{count / truths[0][0] - 1:+.1%}",
            f"{setting['false_calls']:,}",
            f"{seconds:.3g} ({seconds / times[0]:.2f}x)",
            f"{setting['cpu_seconds'] / seconds - 1:+.0%}",
            f"{setting['peak_memory'] / memories[number] - 1:+.0%}",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    Data.add_arguments(parser)
    parser.add_argument("--only", nargs="+", choices=JOBS, default=JOBS)
    parser.add_argument("--keep", type=Path, help="a new folder, in which each job's files and report stay")
    given = parser.parse_args()
    data = Data(given.genomes, given.mammals)
    print_machine()
    figures = "Promised", "Found", "Promised gain", "Gain", "False calls", "CPU seconds", "Time error", "Memory error"
    print_heading("Job and tuning", "Setting", *figures)
    for name in given.only:
        with tempfile.TemporaryDirectory() as scratch:
            (folder := Path(given.keep or scratch, name)).mkdir(parents=True)
            with contextlib.chdir(folder):
                measure(name, data)


if __name__ == "__main__":
    main()
