"""Job scripts, their settings, and what a job is given. experiments/faults/slurm.py runs them under a real SLURM."""

import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import seedopt
from seedopt import resources
from seedopt.run.cluster.jobqueue import new_job
from seedopt.run.cluster.jobqueue_config import queue_settings

from helpers import evaluated_in, run, wait_for

CLUSTER = Path(__file__).parents[1] / "cluster"


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("slurm", ["#SBATCH -A lab", "#SBATCH -p long", "#SBATCH --cpus-per-task=4", "#SBATCH -t 26:30:00"]),
        ("pbs", ["#PBS -A lab", "#PBS -q long", "#PBS -l walltime=26:30:00"]),
        ("sge", ["#$ -P lab", "#$ -q long", "#$ -pe smp 4", "#$ -l h_rt=26:30:00"]),
        ("lsf", ['#BSUB -P "lab"', "#BSUB -q long", "#BSUB -n 4", "#BSUB -W 26:30"]),
    ],
)
def test_job_scripts(tmp_path, monkeypatch, kind, lines):
    monkeypatch.chdir(tmp_path)
    text = f'Kind = "{kind.upper()}"\r\naccount = "lab"\r\nqueue = "long"\r\ncores = 4\r\nwalltime = "1-02:30:00"\r\n'
    Path("q.toml").write_text(text + 'prologue = ["module load python"]\r\n', encoding="utf-16")
    settings, connection = queue_settings("q.toml", workers=9), Path("/my $(data)/it's.json")
    script = new_job(settings, connection).job_script().splitlines()
    assert (settings.jobs, set(lines) - set(script), script[-2]) == (3, set(), "module load python")
    assert shlex.split(script[-1])[2:] == [
        "-m",
        "seedopt",
        "worker",
        str(connection),
        "--workers",
        "4",
        "--memory",
        "8192M",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('kind = "condor"', "kind must be one of"),
        ('kind = "slurm"\naccount = "a\\ntouch x"', "account may hold only"),
        ('kind = "slurm"\ndirectives = ["-N 1\\ntouch x"]', "must be one line"),
        ('kind = "slurm"\ncore = 4', "unknown field core"),
        ('kind = "slurm"\nmemory = "32"', "with its unit"),
        ("kind: slurm", "not valid TOML"),
    ],
)
def test_bad_settings(tmp_path, text, message):
    (tmp_path / "q.toml").write_text(text)
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.design(5, jobqueue=tmp_path / "q.toml")


def test_the_shipped_files_are_valid():
    assert queue_settings(CLUSTER / "jobqueue.toml", None).jobs > 1
    scripts = list(CLUSTER.glob("*.sbatch"))
    assert [subprocess.run(["bash", "-n", script]).returncode for script in scripts] == [0] * 4


def test_the_script_passes_a_signal_on_and_waits_for_the_save(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    search = ["design", "--weight", "8", "--seeds", "2", "--rounds", "9999", "--json", "--store", "my run.zarr"]
    command = ["bash", CLUSTER / "one-node.sbatch", *search]
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE) as job:
        wait_for(lambda: evaluated_in(tmp_path / "my run.zarr"))
        job.terminate()
        assert job.wait() == 128 + signal.SIGTERM
        assert json.loads(job.stdout.read())["evaluated"] == evaluated_in(tmp_path / "my run.zarr")


def test_cores_and_memory_come_from_the_allocation(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "700")
    assert (resources.available_cores(), resources.available_memory()) == (1, 700 * 2**20)


def test_summary_has_a_line_for_each_store_and_names_the_bad_ones(tmp_path, client):
    stores = [tmp_path / "ten\n.zarr", tmp_path / "five.zarr"]
    results = [seedopt.design(weight, store=store, client=client) for weight, store in zip((7, 5), stores, strict=True)]
    done = run("summary", *stores, tmp_path / "absent.zarr")
    assert (done.returncode, "absent.zarr" in done.stderr) == (2, True)
    assert [line.split()[-1] for line in done.stdout.splitlines()] == [
        "Best",
        *(r.best[0].seeds[0] for r in results[::-1]),
    ]
