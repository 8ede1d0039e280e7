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


@pytest.mark.parametrize(
    ("line", "files", "cores"),
    [
        ("4:cpu,cpuacct:/job/step", {"cpu,cpuacct/job/cpu.cfs_quota_us": "250000"}, 3),
        ("4:cpu,cpuacct:/job/step", {"cpu,cpuacct/job/cpu.cfs_quota_us": "-1"}, 64),
        ("0::/job/step", {"job/cpu.max": "200000 100000"}, 2),
    ],
)
def test_a_control_group_s_quota_limits_the_cores(tmp_path, monkeypatch, line, files, cores):
    for name, text in (files | {"own": line, "cpu,cpuacct/job/cpu.cfs_period_us": "100000"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    for name, value in {"_CGROUPS": tmp_path, "_OWN_CGROUPS": tmp_path / "own", "_CORE_VARIABLES": []}.items():
        monkeypatch.setattr(resources, name, value)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64))
    assert resources.available_cores() == cores


@pytest.mark.parametrize("variables", [{"SLURM_NTASKS": "4"}, {"SLURM_JOB_NUM_NODES": "4"}])
def test_the_script_for_many_nodes_counts_its_workers(tmp_path, variables):
    for name in ("srun", "seedopt"):
        (tmp_path / name).write_text(f'#!/bin/bash\necho {name} "$@"\n')
        (tmp_path / name).chmod(0o755)
    given = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_JOB_ID": "7", "SLURM_CPUS_PER_TASK": "16"} | variables
    printed = subprocess.check_output(["bash", CLUSTER / "many-nodes.sbatch"], env=given, text=True)
    assert ("srun --ntasks=4 --cpus-per-task=16" in printed, "--workers 64" in printed) == (True, True)


def test_the_script_for_many_nodes_stops_if_srun_fails(tmp_path):
    for name, text in {"srun": "exit 1", "sleep": "", "seedopt": "exec /bin/sleep 60"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    given = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_JOB_ID": "7"}
    done = subprocess.run(["bash", CLUSTER / "many-nodes.sbatch"], env=given, capture_output=True, text=True)
    assert (done.returncode, "no workers are left" in done.stderr) == (128 + signal.SIGTERM, True)


@pytest.mark.parametrize("script", sorted(CLUSTER.glob("*.sbatch")), ids=lambda path: path.name)
def test_a_script_stops_if_its_environment_fails_to_load(tmp_path, script):
    edited = script.read_text().replace(
        "load its environment here.", "\nsource absent/bin/activate\necho went on\nexit"
    )
    done = subprocess.run(["bash", "-c", edited], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")


def test_summary_has_a_line_for_each_store_and_names_the_bad_ones(tmp_path, client):
    stores = [tmp_path / "ten\n.zarr", tmp_path / "five.zarr"]
    results = [seedopt.design(weight, store=store, client=client) for weight, store in zip((7, 5), stores, strict=True)]
    done = run("summary", *stores, tmp_path / "absent.zarr")
    assert (done.returncode, "absent.zarr" in done.stderr) == (2, True)
    assert [line.split()[-1] for line in done.stdout.splitlines()] == [
        "Best",
        *(r.best[0].seeds[0] for r in results[::-1]),
    ]
