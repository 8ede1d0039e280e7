"""Run a search over TLS across three network namespaces, and cut one of the workers off midway. Needs root and `ip`."""

import argparse
import contextlib
import os
import subprocess
import tempfile
from pathlib import Path

import seedopt

from experiments.lib.fault_helpers import DESIGN, SEEDOPT, assert_undisturbed, rounds_in, running, wait_for

HOSTS = [f"seedopt-{os.getpid()}-{number}" for number in range(3)]


def ip(arguments):
    subprocess.run(["ip", *arguments.split()], check=True)


@contextlib.contextmanager
def network():
    """Host n has the address 10.0.0.(n + 1), on a bridge in the first. Nothing leads outside."""
    with contextlib.ExitStack() as stack:
        for number, host in enumerate(HOSTS):
            ip(f"netns add {host}")
            stack.callback(ip, f"netns delete {host}")
            if number:
                ip(f"-n {HOSTS[0]} link add port{number} type veth peer name net netns {host}")
                ip(f"-n {HOSTS[0]} link set port{number} master net up")
            else:
                ip(f"-n {host} link add net type bridge")
            for command in (f"address add 10.0.0.{number + 1}/24 dev net", "link set net up", "link set lo up"):
                ip(f"-n {host} {command}")
        yield


def on(number, *arguments):
    return running("ip", "netns", "exec", HOSTS[number], *SEEDOPT, *arguments)


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder, network():
        store, connection = Path(folder, "run.zarr"), Path(folder, "cluster.json")
        with (
            on(0, *DESIGN, "--time=1h", "--store", store, "--serve", connection, "--host", "net") as driver,
            on(1, "worker", connection, "--workers=1") as kept,
            on(2, "worker", connection, "--workers=1"),
        ):
            wait_for(lambda: rounds_in(store) >= 8)
            ip(f"-n {HOSTS[0]} link set port2 down")
            cut = rounds_in(store)
            seconds = wait_for(lambda: rounds_in(store) >= cut + 8)
            print(f"A worker was cut off at round {cut}, and 8 more rounds were saved within {seconds:.0f} s.")
            driver.terminate()
            print(f"The driver ended {wait_for(lambda: driver.poll() is not None):.1f} s after SIGTERM.")
            assert (driver.returncode, kept.wait(60), connection.exists()) == (143, 0, False)
        rounds = rounds_in(store) + 1
        seedopt.resume(store, rounds=rounds)
        assert_undisturbed([store], rounds)


if __name__ == "__main__":
    main()
