"""Time exact evaluation against iedera under a fifth-order Markov model and under a codon mixture.

On one core, both programs score every seed of weight 11 up to some span, and then one family. Neither model is
reversible, so both score mirror images too. seedopt's time is that of its driver loop or of the whole call to
`evaluate`, without imports; iedera's start-up is a few milliseconds. The two take turns, so that a change in the
machine's load affects both, and times are medians.
"""

import argparse
import json
import statistics
import tempfile
import timeit
from pathlib import Path

import numpy as np

import seedopt

from experiments.lib import iedera
from experiments.lib.common import print_heading, print_machine, print_row, seedopt_command, timed

FAMILY = ["111010110110111", "111010110001010111", "1111001000010010001111", "111010001000001001000010111"]


def markov_model():
    matches = np.random.default_rng(5).uniform(0.55, 0.85, 32)
    return {"kind": "markov", "alphabet": "01", "order": 5, "probabilities": [[1 - p, p] for p in matches.tolist()]}


def codon_mixture():
    conserved = [[0.15, 0.85], [0.10, 0.90], [0.45, 0.55]]
    diverged = [[0.30, 0.70], [0.22, 0.78], [0.60, 0.40]]
    parts = [{"weight": 0.5, "model": {"kind": "periodic", "phases": phases}} for phases in (conserved, diverged)]
    return {"kind": "mixture", "alphabet": "01", "components": parts}


def time_enumeration(peer, path, longest):
    command = f"design --weight 11 --max-span {longest} --strategy exhaustive --model {path} --workers 1 --json"
    runs = [seedopt_command(command).json for _ in range(4)][1:]
    theirs = timed([*peer, "-w", "11,11", "-s", f"11,{longest}", "-z", "0"])
    runs += [seedopt_command(command).json for _ in range(4)]
    assert abs(iedera.results(theirs.output)[0][2] - runs[0]["best"][0]["sensitivity"]) < 1e-6
    ours = statistics.median(run["seconds"] for run in runs)
    return f"{runs[0]['evaluated']:,} seeds, span to {longest}", theirs.cpu_seconds, ours


def time_family(peer, path):
    runs, times = [], []
    for _ in range(41):
        runs.append(timed([*peer, "-m", iedera.spelled(FAMILY)]))
        times += timeit.repeat(lambda: seedopt.evaluate(FAMILY, model=path), number=1, repeat=9)
    assert abs(iedera.results(runs[0].output)[0][2] - seedopt.evaluate(FAMILY, model=path).sensitivity) < 1e-6
    return "one family of 4 seeds", statistics.median(run.cpu_seconds for run in runs), statistics.median(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iedera", required=True, type=Path, help="path of the iedera binary")
    given = parser.parse_args()
    print_machine()
    print_heading("Model", "Job", "iedera", "seedopt", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        path, automaton = Path(folder, "model.json"), Path(folder, "automaton")
        markov, codons = markov_model(), codon_mixture()
        for name, model, arguments in [
            ("Markov, order 5", markov, iedera.markov_arguments(markov)),
            ("Codon mixture", codons, iedera.automaton_arguments(codons, automaton)),
        ]:
            path.write_text(json.dumps(model))
            peer = [given.iedera, "-spaced", *arguments]
            jobs = [time_enumeration(peer, path, 18), time_enumeration(peer, path, 20), time_family(peer, path)]
            for config, theirs, ours in jobs:
                print_row(name, config, f"{theirs:.3g} s", f"{ours:.3g} s", f"{theirs / ours:.0f}")


if __name__ == "__main__":
    main()
