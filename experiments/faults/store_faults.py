"""Do every fault of tests/store_faults.py to a short search, at every point. About twenty minutes.

Any trial that ends in neither the undisturbed result nor a clear error with a store that resumes stops the script.
"""

import argparse
import logging
import tempfile

from seedopt.options.search import ClusterOptions
from seedopt.run.cluster.choice import ClusterChoice

from experiments.lib.common import from_tests, print_heading, print_row


def main():
    faults = from_tests("store_faults")
    kinds = {
        "errors": faults.io_errors_in_a_search,
        "errors-in-repair": faults.io_errors_in_a_repair,
        "power-cuts": faults.power_cuts_in_a_search,
        "power-cuts-in-repair": faults.power_cuts_in_a_repair,
        "harms": lambda search: faults.random_harms(search, given.harms, given.random_seed),
        "frozen-writers": faults.frozen_writers,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=kinds, default=list(kinds))
    parser.add_argument("--harms", type=int, default=1_000)
    parser.add_argument("--random-seed", type=int, default=1, help="of the harms")
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    print_heading("Fault", "Trials", "How they ended")
    with (
        tempfile.TemporaryDirectory() as folder,
        faults.in_small_steps(),
        ClusterChoice(ClusterOptions(workers=1)).cluster() as cluster,
    ):
        search = faults.ShortSearch(folder, cluster)
        for name in given.only:
            tally = kinds[name](search)
            endings = [
                f"{count} {key if isinstance(key, str) else ', '.join(key)}" for key, count in sorted(tally.items())
            ]
            print_row(name, tally.total(), "; ".join(endings))


if __name__ == "__main__":
    main()
