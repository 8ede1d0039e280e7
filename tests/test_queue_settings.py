"""What a `--jobqueue` file means, judged by the job script that comes of it."""

import re
from pathlib import Path

import dask
import pytest

import seedopt
from seedopt.run.cluster.jobqueue import new_job
from seedopt.run.cluster.jobqueue_config import KINDS, queue_settings

TIME_LINES = {"slurm": "#SBATCH -t ", "pbs": "#PBS -l walltime=", "sge": "#$ -l h_rt=", "lsf": "#BSUB -W "}
# A value in TOML, and the limit in the script under SLURM, PBS, SGE and LSF. None is a refusal.
TIMES = {
    "240": ("04:00:00", "00:04:00", "00:04:00", "04:00"),
    '"240"': ("04:00:00", "00:04:00", "00:04:00", "04:00"),
    "90.0": ("01:30:00", "00:01:30", "00:01:30", "01:30"),
    "30": ("00:30:00", None, None, "00:30"),
    '"4:00"': ("00:04:00", "00:04:00", None, "04:00"),
    '"90:30"': ("01:30:30", "01:30:30", None, "90:30"),
    '"0:30"': (None, None, None, "00:30"),
    "04:00:00": ("04:00:00", "04:00:00", "04:00:00", "04:00"),
    "00:10:00.5": ("00:10:01", "00:10:01", "00:10:01", "00:11"),
    '" 120:00:01 "': ("120:00:01", "120:00:01", "120:00:01", "120:01"),
    '"4::"': (None, None, "04:00:00", None),
    '"1:02:30:00"': (None, "26:30:00", None, None),
    '"2-0"': ("48:00:00", "48:00:00", "48:00:00", "48:00"),
    '"1-12:30"': ("36:30:00", "36:30:00", "36:30:00", "36:30"),
    '"1h30m"': ("01:30:00", "01:30:00", "01:30:00", "01:30"),
    '"1 Day 2 hours 5min"': ("26:05:00", "26:05:00", "26:05:00", "26:05"),
} | dict.fromkeys(
    ["0", "-5", "1.5", "inf", "true", "2026-01-01", '""', '"UNLIMITED"', '"1,5"', '"2 40"', '"3 months"', '"999d"'],
    (None,) * 4,
)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(kind, *lines):
    Path("q.toml").write_text("\n".join([f'kind = "{kind}"', *lines]))
    return new_job(queue_settings("q.toml", None), Path("cluster.json")).job_script().splitlines()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("value", TIMES)
def test_a_time_means_what_it_does_to_the_batch_system(kind, value):
    if expected := TIMES[value][KINDS.index(kind)]:
        assert TIME_LINES[kind] + expected in script(kind, f"walltime = {value}")
    else:
        with pytest.raises(seedopt.InputError, match=r"q\.toml: walltime .*(units|quotes)"):
            script(kind, f"walltime = {value}")


@pytest.mark.parametrize(
    ("kind", "value", "line", "for_the_worker"),
    [
        ("slurm", "32000", "#SBATCH --mem=32000M", "32000M"),
        ("slurm", '"1.5g"', "#SBATCH --mem=1536M", "1536M"),
        ("slurm", '"4294967296"', "#SBATCH --mem=4G", "4096M"),
        ("pbs", '"4gb"', "#PBS -l select=1:ncpus=8:mem=4096MB", "4096M"),
        ("pbs", "4294967296", "#PBS -l select=1:ncpus=8:mem=4096MB", "4096M"),
        ("sge", '"4G"', "#$ -cwd", "4096M"),
        ("sge", '"4g"', "#$ -cwd", "3814M"),
    ],
)
def test_memory_means_what_it_does_to_the_batch_system(kind, value, line, for_the_worker):
    lines = script(kind, f"memory = {value}")
    assert (line in lines, lines[-1].split()[-2:]) == (True, ["--memory", for_the_worker])


@pytest.mark.parametrize(("unit", "limit"), [("kb", 8 * 2**20), ("mb", 8_192), ("GB", 8)])
def test_memory_is_stated_in_the_unit_of_the_lsf_site(unit, limit):
    with dask.config.set({"jobqueue.lsf.lsf-units": unit}):
        assert f"#BSUB -M {limit}" in script("lsf", 'memory = "8G"')


@pytest.mark.parametrize(
    ("loose", "strict"),
    [
        ('directives = "--exclusive"', 'directives = ["--exclusive"]'),
        ('directives = ["#SBATCH --exclusive", ""]', 'directives = ["--exclusive"]'),
        ('directives = """\n  --exclusive\n  --qos=low\n"""', 'directives = ["--exclusive", "--qos=low"]'),
        ('prologue = "module load python"', 'prologue = ["module load python"]'),
        ('cores = "16"', "cores = 16"),
        ("cores = 16.0", "cores = 16"),
        ("account = 12345", 'account = "12345"'),
        ('QUEUE = " short "', 'queue = "short"'),
    ],
)
def test_near_misses_give_the_same_script(loose, strict):
    assert script("slurm", loose) == script("slurm", strict) != script("slurm")


@pytest.mark.parametrize(
    ("kind", "line", "advice"),
    [
        ("slurm", 'partition = "short"', "write queue"),
        ("slurm", 'time = "4:00:00"', "write walltime"),
        ("sge", 'h_rt = "4:00:00"', "write walltime"),
        ("slurm", 'wall_time = "4h"', "write walltime"),
        ("slurm", 'mem = "4G"', "write memory"),
        ("slurm", 'mem_per_cpu = "2G"', "that of the whole job"),
        ("slurm", "cpus-per-task = 4", "write cores"),
        ("lsf", 'project = "lab"', "write account"),
        ("pbs", "job_extra_directives = []", "write directives"),
        ("slurm", 'qos = "low"', 'directives = ["--qos=..."]'),
        ("slurm", "colour = 1", "the settings are kind, account"),
        ("slurm", "walltime = 24:00:00", 'walltime = "24:00:00"'),
        ("slurm", "memory = 32G  # plenty", 'memory = "32G"'),
        ("slurm", "queue = \u201cshort\u201d", "curly quotes"),
        ("slurm", "[slurm]\ncores = 4", "remove [slurm]"),
        ("slurm", "cores = 4\nCores = 8", "cores is given twice"),
        ("slurm", "cores = 2.5", "whole number"),
        ("slurm", "jobs = true", "whole number, not true"),
        ("slurm", "directives = [1]", "quotes and brackets"),
        ("slurm", 'directives = ["#PBS -V"]', "another batch system"),
        ("pbs", "memory = 32000", "with its unit"),
        ("lsf", "memory = 32000", "each site chooses the unit"),
        ("PBS Pro", "", 'write "pbs"'),
    ],
)
def test_a_refusal_says_what_to_write(kind, line, advice):
    with pytest.raises(seedopt.InputError, match=re.escape(advice)):
        script(kind, line)


@pytest.mark.parametrize(("text", "advice"), [("#!/bin/bash\n#SBATCH -t 5\n", "a job script"), ("", "add a line")])
def test_a_file_of_another_kind(text, advice):
    Path("q.toml").write_text(text)
    with pytest.raises(seedopt.InputError, match=advice):
        queue_settings("q.toml", None)


@pytest.mark.parametrize(
    ("kind", "directive", "setting"),
    [
        ("slurm", "--mem-per-cpu=1G", "memory"),
        ("slurm", "--qos=low -t 10", "walltime"),
        ("slurm", "--constraint=avx2 --time-min=5 --tmp=1G", None),
        ("pbs", "-l nodes=1:ppn=4", "cores"),
        ("sge", "-l h_vmem=2G", None),
        ("lsf", "-W 4:00", "walltime"),
    ],
)
def test_a_directive_that_repeats_a_setting_gets_a_warning(caplog, kind, directive, setting):
    script(kind, f'directives = ["{directive}"]')
    assert re.findall(r"state (\w+) twice", caplog.text) == ([setting] if setting else [])
