"""Running another seed designer for some CPU time, and noting the families that it prints on the way."""

import os
import re
import select
import subprocess
import tempfile

import psutil

# ALeS, SpEED and rasbhari print a family a seed to a line, and then its sensitivity.
_SEED = re.compile(r"(?:\d+ )?(1[01]*1)\s*$")
_SCORE = re.compile(r"(?:Real |Estimated |rasbhari )?[Ss]ensitivity\s+(?:is|=|:) (0\.\d+)")
_IEDERA = re.compile(r"last motif checked:(\S+)\tlast sens:(0\.\d+)")


def families_by_time(command, seeds, limits):
    """For each limit in CPU seconds, the family that the program rated highest by then, or None."""
    found = list(_families(_timed_lines(command, max(limits)), seeds))
    ranked = [sorted((score, family) for at, score, family in found if at <= limit) for limit in limits]
    return [each[-1][1] if each else None for each in ranked]


def _families(lines, seeds):
    recent = []
    for at, line in lines:
        if match := _IEDERA.search(line):
            yield at, float(match[2]), match[1].translate(str.maketrans("#@-", "1T0")).split(",")
        elif match := _SEED.match(line):
            recent.append(match[1])
        elif (match := _SCORE.match(line)) and len(recent) >= seeds:
            yield at, float(match[1]), recent[-seeds:]


def _timed_lines(command, seconds):
    """Each line of output with the CPU time used so far, until the program ends or has had its time."""
    with tempfile.TemporaryDirectory() as folder:
        words = [str(word) for word in command]
        process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=folder)
        usage, rest = psutil.Process(process.pid), b""
        try:
            while sum(usage.cpu_times()[:2]) < seconds:
                if select.select([process.stdout], [], [], 0.1)[0]:
                    if not (data := os.read(process.stdout.fileno(), 2**16)):
                        return
                    *lines, rest = (rest + data).split(b"\n")
                    used = sum(usage.cpu_times()[:2])
                    yield from ((used, line.decode(errors="replace")) for line in lines)
        finally:
            process.kill()
            process.wait()
