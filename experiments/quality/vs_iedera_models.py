"""Compare seedopt with iedera's hill climbing on transition seeds, Markov and codon models, and symmetric seeds.

iedera gets 100 s of one core and good span limits. seedopt gets a tenth of that, start-up included, and its worst
result of three is shown. Both families are scored exactly by seedopt.
"""

import argparse
import json
import tempfile
from pathlib import Path

from experiments.lib import iedera
from experiments.lib.common import print_heading, print_machine, print_row, seedopt_command
from experiments.lib.peer_runner import families_by_time
from experiments.speed.model_speed import codon_mixture, markov_model

SECONDS = 100


def settings(folder):
    """Each is its name, the seeds, the weight, the problem's flags, seedopt's other flags, and iedera's."""
    markov, codons = Path(folder, "markov.json"), Path(folder, "codons.json")
    markov.write_text(json.dumps(markov_model()))
    codons.write_text(json.dumps(codon_mixture()))
    by_codons = iedera.automaton_arguments(codon_mixture(), Path(folder, "automaton"))
    transitions = ["-transitive", "-i", "0,2,9", "-f", "0.15,0.15,0.7"]
    return [
        ("Transition seeds", 2, 10, "--identity 0.7 --transitions 0.15", "--transition-positions 2", transitions),
        ("Markov, order 5", 2, 11, f"--model {markov}", "", ["-spaced", *iedera.markov_arguments(markov_model())]),
        ("Markov, order 5", 4, 11, f"--model {markov}", "", ["-spaced", *iedera.markov_arguments(markov_model())]),
        ("Codon mixture", 3, 11, f"--model {codons}", "", ["-spaced", *by_codons]),
        ("Symmetric", 4, 11, "--identity 0.7", "--symmetric", ["-spaced", "-x", "-f", "0.3,0.7"]),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iedera", required=True, type=Path, help="path of the iedera binary")
    given = parser.parse_args()
    print_machine()
    print_heading("Setting", "Seeds x weight", f"iedera, {SECONDS} s", f"seedopt, {SECONDS // 10} s", "Its CPU time")
    with tempfile.TemporaryDirectory() as folder:
        for name, seeds, weight, problem, options, theirs in settings(folder):
            command = f"design --seeds {seeds} --weight {weight} {problem} {options} --workers 1 --top 1 --json"
            seedopt_command(f"{command} --rounds 8")
            runs = [seedopt_command(f"{command} --time {0.093 * SECONDS}s --random-seed {i}") for i in range(3)]
            ours = min((run.json["best"][0] for run in runs), key=lambda best: best["sensitivity"])
            spans = f"{weight + 2},{max(map(len, ours['seeds'])) + 1}"
            search = ["-n", seeds, "-w", f"{weight},{weight}", "-s", spans, "-l", 64, "-r", 10**9, "-k", "-z", 1]
            (family,) = families_by_time([given.iedera, *theirs, *search], seeds, [SECONDS])
            assert [sorted(seed.replace("0", "")) for seed in family] == [
                sorted(s.replace("0", "")) for s in ours["seeds"]
            ]
            peer = seedopt_command(f"evaluate {','.join(family)} {problem} --json").json
            scores = (f"{each['sensitivity']:.6f}" for each in (peer, ours))
            print_row(name, f"{seeds} x {weight}", *scores, f"{max(run.cpu_seconds for run in runs):.1f} s")


if __name__ == "__main__":
    main()
