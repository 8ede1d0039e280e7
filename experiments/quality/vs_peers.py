"""Compare seedopt with ALeS, SpEED, rasbhari and iedera at equal CPU time, on one core.

Each figure is the median exact sensitivity of five runs. A peer's result is the family that it had rated highest by
then. rasbhari and iedera need span limits, and are given those of good families. seedopt's times include its
start-up, but for the column "1 s of search", which counts from its first task. Each program takes about 17 minutes.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import seedopt

from experiments.lib import best_families
from experiments.lib.common import best_by, print_heading, print_machine, print_row, seedopt_command
from experiments.lib.peer_runner import families_by_time

# (seeds, weight, length, identity): (shortest span, longest span, rasbhari's effort)
SETTINGS = {
    (4, 11, 50, 0.75): (15, 26, "--opt-oc 5 --permut 3000"),
    (16, 11, 64, 0.70): (14, 29, "--opt-oc 1 --permut 25000"),
    (10, 22, 50, 0.85): (25, 38, "--opt-oc 1 --permut 25000"),
}
LIMITS = (10, 60)


def arguments(peer, setting):
    (seeds, weight, length, identity), (shortest, longest, effort) = setting, SETTINGS[setting]
    return {
        "ALeS": f"{weight} {seeds} {identity} {length} {length - 1}",
        "SpEED": f"{weight} {seeds} {identity} {length}",
        "rasbhari": f"-m {seeds} -w {weight} -d {shortest - weight}-{longest - weight} -H {length} -p {identity} "
        f"{effort} --opt-sens 100000 --forcesens --notquiet",
        "iedera": f"-spaced -n {seeds} -w {weight},{weight} -s {shortest},{longest} -l {length} "
        f"-f {1 - identity:.2f},{identity} -r 1000000000 -k -z 1",
    }[peer].split()


def run_peer(peer, path, setting):
    seeds, _, length, identity = setting
    families = families_by_time([path, *arguments(peer, setting)], seeds, LIMITS)
    options = {"length": length, "identity": identity, "method": "exact", "memory_limit": "8G"}
    return [0, *(seedopt.evaluate(family, **options).sensitivity if family else 0 for family in families)]


def run_seedopt(setting, random_seed):
    problem = "--seeds {} --weight {} --length {} --identity {}".format(*setting)
    scores = []
    for limit in LIMITS:
        # The scheduler's threads use a little of a second core, which the margin makes up for.
        command = f"design {problem} --workers 1 --random-seed {random_seed} --time {0.93 * limit:g}s"
        with tempfile.TemporaryDirectory() as store:
            run = seedopt_command(f"{command} --store {store} --top 1 --json")
            scores = scores or [best_by(store, 1)]
        assert run.cpu_seconds <= limit, f"{command} took {run.cpu_seconds:.1f} s of CPU"
        best_families.record(command, run.json)
        scores.append(run.json["best"][0]["sensitivity"])
    return scores


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for peer in ("ALeS", "SpEED", "rasbhari", "iedera"):
        parser.add_argument(f"--{peer.lower()}", dest=peer, type=Path, metavar="PATH", help=f"the {peer} binary")
    parser.add_argument("--peers-only", action="store_true")
    parser.add_argument("--repeats", type=int, default=5)
    given = vars(parser.parse_args())
    peers_only, repeats = given.pop("peers_only"), range(given.pop("repeats"))
    print_machine()
    seedopt_command("design --weight 11 --seeds 4 --rounds 8")
    print_heading("Seeds x weight", "Program", "1 s of search", *(f"{limit} s" for limit in LIMITS))
    for setting in SETTINGS:
        for name, path in (given | {"seedopt": not peers_only}).items():
            if path:
                runs = [
                    run_seedopt(setting, i) if name == "seedopt" else run_peer(name, path, setting) for i in repeats
                ]
                medians = map(statistics.median, zip(*runs, strict=True))
                print_row("{} x {}".format(*setting), name, *(f"{each:.6f}" if each else "-" for each in medians))


if __name__ == "__main__":
    main()
