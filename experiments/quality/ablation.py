"""The quality of short searches with each operator on and off, on the settings of tests/search_operators.py.

A loss is the best family's miss probability, or the number of similarities that it misses. Work is counted and not
timed, so the figures don't depend on the load of the machine.
"""

import argparse
import importlib
import statistics
import sys
from pathlib import Path

from distributed import Client, LocalCluster

from experiments.lib.common import print_heading, print_row


def main():
    sys.path.append(str(Path(__file__).resolve().parents[2] / "tests"))
    table = importlib.import_module("search_operators")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=7, help="random seeds for each figure")
    parser.add_argument("--only", nargs="+", choices=table.SWITCHES, default=table.SWITCHES, metavar="OPERATOR")
    given = parser.parse_args()

    def losses(setting, *off):
        found = [table.loss(table.result_of(setting, off, seed, client)) for seed in range(given.runs)]
        return f"{statistics.median(found):.5g} ({min(found):.5g} to {max(found):.5g})"

    local = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=False, protocol="tcp://", **local) as cluster, Client(cluster) as client:
        print_heading("Operator", "Also off", "Median loss (range)", "With it off", "Floor")
        for setting in table.SETTINGS:
            operators = [operator for operator in setting.operators if operator in given.only]
            with_all = losses(setting) if operators else None
            for operator in operators:
                print_row(
                    operator, ", ".join(setting.without), with_all, losses(setting, operator), setting.floor or ""
                )


if __name__ == "__main__":
    main()
