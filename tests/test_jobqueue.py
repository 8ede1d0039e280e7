"""Submitting, replacing and cancelling jobs, with stand-ins for SLURM's commands that start real workers."""

import contextlib
import os
import signal
from pathlib import Path

import psutil
import pytest

import seedopt
from seedopt.run.cluster import jobqueue

from helpers import outcome, start, wait_for

OPTIONS = {"weight": 8, "seeds": 2, "strategy": "genetic", "random_seed": 1, "islands": 2}
# In the folder $QUEUE, line N of `plan` says what becomes of the Nth submission; the last line goes for all later ones.
# A job is in the queue while it has a file N.listed. A file `hidden` says which listings leave all jobs out.
COMMANDS = {
    "sbatch": """
        echo >> submissions
        job=$(wc -l < submissions)
        fate=$(head -n "$job" plan | tail -n 1)
        if [ "$fate" = refuse ]; then echo "sbatch: error: invalid partition specified" >&2; exit 1; fi
        cp "$1" "$job.sh"
        if [ "$fate" != fail ]; then touch "$job.listed"; fi
        if [ "$fate" = run ]; then
            export SLURM_JOB_ID=$job
            (bash "$job.sh" & echo $! > "$job.new"; mv "$job.new" "$job.pid"; wait; rm -f "$job.listed") &> "$job.log" &
        fi
        if [ "$fate" = timeout ]; then echo "sbatch: error: Socket timed out on send/recv" >&2; exit 1; fi
        echo "Submitted batch job $job"
    """,
    "squeue": """
        echo >> listings
        if [ -e unreachable ]; then echo "slurm_load_jobs error: Socket timed out" >&2; exit 1; fi
        if [ -n "$SQUEUE_PARTITION" ] || grep -qs always hidden; then exit; fi
        if [ -e hidden ] && [[ " $* " != *" --all "* ]]; then exit; fi
        for job in $(ls | sed -n 's/.listed$//p'); do echo "$job $(sed -n 's/^#SBATCH -J //p' "$job.sh")"; done
    """,
    "scancel": """
        if [ -n "$SCANCEL_PARTITION" ]; then exit; fi
        for job in "$@"; do
            echo "$job" >> cancelled
            if [ -e "$job.listed" ] && [ -e "$job.pid" ]; then kill "$(cat "$job.pid")"; else rm -f "$job.listed"; fi
        done
    """,
    "bsub": """
        cat > script
        echo "Bad resource requirement syntax. Job not submitted." >&2
        exit 255
    """,
    "bjobs": "",
}


class Queue:
    def __init__(self, folder):
        self.folder = folder

    def prepare(self, plan, jobs):
        (self.folder / "plan").write_text("\n".join(plan.split()) + "\n")
        Path("q.toml").write_text(f'kind = "slurm"\njobs = {jobs}\ncores = 1\nwalltime = 240\n')

    def design(self, plan, jobs=1, **options):
        self.prepare(plan, jobs)
        return seedopt.design(jobqueue="q.toml", host="127.0.0.1", **OPTIONS | {"time": "2m"} | options)

    def lines(self, name):
        return (self.folder / name).read_text().splitlines() if (self.folder / name).exists() else []

    def listed(self):
        return [path.stem for path in self.folder.glob("*.listed")]

    def kill(self, job):
        psutil.Process(int(self.lines(f"{job}.pid")[0])).kill()


@pytest.fixture
def queue(tmp_path, monkeypatch):
    made = Queue(tmp_path / "queue")
    made.folder.mkdir()
    for name, body in COMMANDS.items():
        (made.folder / name).write_text(f'#!/bin/bash\ncd "$QUEUE"\n{body}')
        (made.folder / name).chmod(0o755)
    monkeypatch.setenv("QUEUE", str(made.folder))
    monkeypatch.setenv("PATH", str(made.folder), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(Path(seedopt.__file__).parents[1]))
    monkeypatch.setattr(jobqueue, "_LISTING_SECONDS", 0.1)
    monkeypatch.chdir(tmp_path)
    yield made
    for job in made.listed():
        if made.lines(f"{job}.pid"):
            # It may have ended with the search.
            with contextlib.suppress(psutil.NoSuchProcess):
                made.kill(job)


def stop_when(condition):
    """A progress callback that interrupts the search."""
    return lambda progress: signal.raise_signal(signal.SIGINT) if condition() else None


def test_a_job_that_ends_is_replaced_and_the_rest_are_cancelled(queue, client):
    killed = []

    def kill_the_first_worker(progress):
        if progress.evaluated and not killed:
            killed.append(1)
            queue.kill(1)

    result = queue.design("run wait run", jobs=2, rounds=6, progress=kill_the_first_worker)
    assert outcome(result) == outcome(seedopt.design(rounds=6, client=client, **OPTIONS))
    assert (len(queue.lines("submissions")), queue.lines("cancelled")) == (3, ["1", "2", "3"])
    assert all("Working for tls://127.0.0.1" in "".join(queue.lines(f"{job}.log")) for job in (1, 3))
    assert "#SBATCH -t 04:00:00" in queue.lines("3.sh")
    assert not any("PRIVATE KEY" in line for line in queue.lines("3.sh"))
    wait_for(lambda: not queue.listed())
    assert os.listdir("seedopt-jobs") == []


@pytest.mark.parametrize("trouble", ["unreachable", "hidden"])
def test_waiting_jobs_are_not_submitted_again_and_a_signal_cancels_them(queue, trouble, monkeypatch):
    (queue.folder / trouble).touch()
    for command in ("SQUEUE", "SCANCEL"):
        monkeypatch.setenv(f"{command}_PARTITION", "other")
    with pytest.raises(seedopt.Interrupted):
        queue.design("wait", jobs=3, progress=stop_when(lambda: len(queue.lines("listings")) > 2))
    assert (len(queue.lines("submissions")), queue.lines("cancelled")) == (3, ["1", "2", "3"])
    assert os.listdir("seedopt-jobs") == []


def test_a_refused_first_job_is_bad_input(queue):
    with pytest.raises(seedopt.InputError, match="invalid partition specified"):
        queue.design("refuse", jobs=2, store="s")
    assert (len(queue.lines("submissions")), Path("s").exists(), os.listdir("seedopt-jobs")) == (1, False, [])


def test_a_refused_later_job_is_tried_again_unless_it_is_in_the_queue_after_all(queue, caplog):
    with pytest.raises(seedopt.Interrupted):
        queue.design("wait refuse timeout", jobs=2, progress=stop_when(lambda: len(queue.lines("listings")) > 2))
    assert (len(queue.lines("submissions")), queue.lines("cancelled")) == (3, ["1", "3"])
    assert "invalid partition specified" in caplog.text


def test_lsf_s_reason_is_shown(queue):
    with pytest.raises(seedopt.InputError, match="refused a job: Bad resource requirement syntax"):
        seedopt.design(jobqueue="lsf", host="127.0.0.1", **OPTIONS)
    assert "#BSUB -n 8" in queue.lines("script")


def test_jobs_that_are_never_listed_are_cancelled_before_they_are_replaced(queue):
    (queue.folder / "hidden").write_text("always")
    most = []
    with pytest.raises(seedopt.RunError, match="the queue does not list them"):
        queue.design("wait", progress=lambda progress: most.append(len(queue.listed())))
    assert (max(most), queue.listed(), queue.lines("cancelled")) == (1, [], ["1", "2", "3"])


def test_a_job_with_a_worker_is_kept_though_it_is_not_listed(queue, caplog):
    caplog.set_level("INFO", "seedopt")

    def hide_once_joined(progress):
        if progress.workers:
            (queue.folder / "hidden").write_text("always")
        if len(queue.lines("submissions")) > 2:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(seedopt.Interrupted):
        queue.design("run wait", jobs=2, progress=hide_once_joined)
    assert (queue.lines("cancelled")[:2], "joined; now 1 worker with 1 core" in caplog.text) == (["2", "1"], True)


def test_jobs_that_never_join_stop_the_search(queue):
    with pytest.raises(seedopt.RunError, match="logs are in seedopt-jobs"):
        queue.design("fail")
    assert len(queue.lines("submissions")) == 3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP])
def test_a_signal_stops_the_command_as_it_does_without_a_queue(queue, number):
    """In a new process, as it is the first import of dask-jobqueue that sets a handler of its own."""
    queue.prepare("wait", jobs=1)
    command = "design --weight 8 --seeds 2 --time 2m --jobqueue q.toml --host 127.0.0.1 --store s"
    # Under nohup, the command would inherit that the signal is ignored.
    with start(command, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        try:
            wait_for(lambda: Path("s/zarr.json").exists() or process.poll() is not None)
            process.send_signal(number)
            log = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert (process.returncode, "seedopt resume s" in log, queue.lines("cancelled")) == (128 + number, True, ["1"])
    assert os.listdir("seedopt-jobs") == []
