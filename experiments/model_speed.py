"""Time exact evaluation against iedera under a fifth-order Markov model and under a codon mixture.

Both programs score every seed of weight 11 and span up to 18 on one core, and must find the same best. Neither
model is reversible, so both score mirror images too. seedopt's time is that of its driver loop; iedera's start-up
is a few milliseconds.
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

import numpy as np

import iedera
from common import print_heading, print_machine, print_row, seedopt_command, timed


def markov_model():
    matches = np.random.default_rng(5).uniform(0.55, 0.85, 32)
    return {"kind": "markov", "alphabet": "01", "order": 5, "probabilities": [[1 - p, p] for p in matches.tolist()]}


def codon_mixture():
    conserved = [[0.15, 0.85], [0.10, 0.90], [0.45, 0.55]]
    diverged = [[0.30, 0.70], [0.22, 0.78], [0.60, 0.40]]
    parts = [{"weight": 0.5, "model": {"kind": "periodic", "phases": phases}} for phases in (conserved, diverged)]
    return {"kind": "mixture", "alphabet": "01", "components": parts}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iedera", required=True, type=Path, help="path of the iedera binary")
    given = parser.parse_args()
    print_machine()
    print_heading("Model", "Seeds", "iedera, a seed", "seedopt, a seed", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.json")
        for name, model in {"Markov, order 5": markov_model(), "Codon mixture": codon_mixture()}.items():
            path.write_text(json.dumps(model))
            command = f"design --weight 11 --max-span 18 --strategy exhaustive --model {path} --workers 1 --json"
            runs = [seedopt_command(command).json for _ in range(6)][1:]
            if model["kind"] == "markov":
                arguments = iedera.markov_arguments(model)
            else:
                arguments = iedera.automaton_arguments(model, Path(folder, "automaton"))
            peer = timed([given.iedera, "-spaced", "-w", "11,11", "-s", "11,18", "-z", "0", *arguments])
            assert abs(iedera.results(peer.output)[0][2] - runs[0]["best"][0]["sensitivity"]) < 1e-6
            count, ours = runs[0]["evaluated"], statistics.median(run["seconds"] for run in runs)
            times = (f"{1e6 * seconds / count:,.0f} µs" for seconds in (peer.cpu_seconds, ours))
            print_row(name, f"{count:,}", *times, f"{peer.cpu_seconds / ours:.0f}")


if __name__ == "__main__":
    main()
