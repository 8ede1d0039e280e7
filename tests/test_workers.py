"""Searches that seedopt serves over TLS, with real workers that come, go and freeze."""

import contextlib
import json
import os
import shutil
import signal
import socket
import ssl
import stat
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
from distributed.comm import get_address_host_port
from distributed.security import Security

import seedopt
from seedopt.run.worker_monitor import ban_seconds

from helpers import evaluated_in, outcome, run, start, wait_for

OPTIONS = {"weight": 8, "seeds": 2, "strategy": "genetic", "random_seed": 1, "islands": 2}
ARGUMENTS = "design " + " ".join(f"--{name.replace('_', '-')} {value}" for name, value in OPTIONS.items())
TLS_ALERT = b"\x15"


@contextlib.contextmanager
def running(*arguments, **options):
    with start(*arguments, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def listening(process):
    found = psutil.Process(process.pid).net_connections()
    return [each.laddr for each in found if each.status == psutil.CONN_LISTEN]


def wait_until_joined(worker):
    """New rounds in the store don't show that, as they may have been done earlier and committed late."""
    assert any("Working for" in line for line in worker.stderr)


def goes_on(store, rounds=1):
    wait_for(lambda: evaluated_in(store))
    target = seedopt.status(store, top=1).rounds + rounds
    wait_for(lambda: seedopt.status(store, top=1).rounds >= target)


def first_byte(address, context=None):
    """Dask speaks first to any peer that it accepts, so this is empty only if the peer is turned away."""
    with socket.create_connection(address, 20) as plain, contextlib.suppress(ssl.SSLError, ConnectionError):
        if context is None:
            plain.sendall(bytes(64))
            return plain.recv(1).removeprefix(TLS_ALERT)
        with context.wrap_socket(plain) as encrypted:
            return encrypted.recv(1)
    return b""


def admitted(address, certificate, key, folder):
    """Which of three peers the server talks to. Both that speak TLS insist on this certificate from the server."""
    (folder / "credentials.pem").write_text(certificate + key)
    member, stranger = (ssl.create_default_context(cadata=certificate) for _ in range(2))
    member.check_hostname = stranger.check_hostname = False
    member.load_cert_chain(folder / "credentials.pem")
    peers = {"TLS with the key": member, "TLS without it": stranger, "plaintext": None}
    return [name for name, context in peers.items() if first_byte(address, context)]


def test_the_check_of_tls_tells_open_servers_from_closed_ones(tmp_path, client):
    security = Security.temporary()
    credentials = security.tls_ca_file, security.tls_worker_key, tmp_path
    assert admitted(get_address_host_port(client.scheduler.address), *credentials) == ["plaintext"]

    lax = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    lax.load_cert_chain(tmp_path / "credentials.pem")

    def greet_three():
        for _ in range(3):
            with contextlib.suppress(OSError), lax.wrap_socket(server.accept()[0], server_side=True) as peer:
                peer.sendall(b"hello")

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=greet_three, daemon=True).start()
        assert admitted(server.getsockname(), *credentials) == ["TLS with the key", "TLS without it"]


def test_workers_come_freeze_and_go_without_changing_the_result(tmp_path, client):
    store, connection = tmp_path / "s", tmp_path / "my cluster.json"
    worker = ["worker --workers 1", connection]
    with (
        running(*worker) as first,
        running(ARGUMENTS, "--time 1h --host 127.0.0.1 --store", store, "--serve", connection) as search,
    ):
        wait_for(lambda: evaluated_in(store))
        assert stat.S_IMODE(connection.stat().st_mode) == 0o600
        written = json.loads(connection.read_text())
        for process in (search, first):
            (address,) = listening(process)
            assert address.ip == "127.0.0.1"
            assert admitted(address, written["certificate"], written["key"], tmp_path) == ["TLS with the key"]
        first.send_signal(signal.SIGSTOP)
        with running(*worker) as second:
            wait_until_joined(second)
            goes_on(store, 3)
            first.kill()
            second.kill()
        time.sleep(1)
        with running(*worker) as third:
            wait_until_joined(third)
            goes_on(store)
            search.send_signal(signal.SIGTERM)
            assert (search.wait(60), third.wait(60)) == (128 + signal.SIGTERM, 0)
        assert "Traceback" not in search.stderr.read()
    assert not connection.exists()
    rounds = seedopt.status(store).rounds + 1
    undisturbed = seedopt.design(client=client, rounds=rounds, **OPTIONS)
    assert outcome(seedopt.resume(store, rounds=rounds, client=client)) == outcome(undisturbed)


@pytest.mark.parametrize(
    ("late_after", "workers", "last_ban", "seconds"),
    [(1, 2, 0, 30), (1, 2, 30, 60), (1, 125, 0, 125), (4, 125, 125, 500), (1, 2, 10_000, 4 * 3_600)],
)
def test_a_larger_cluster_does_longer_without_a_slow_worker(late_after, workers, last_ban, seconds):
    assert ban_seconds(late_after, workers, last_ban) == seconds


def test_islands_grow_as_workers_join(tmp_path):
    connection = tmp_path / "cluster.json"
    with running("worker --workers 2", connection):
        seedopt.design(8, seeds=2, strategy="genetic", time="1s", workers=1, store=tmp_path / "s")

        def stop_when_grown(progress):
            if seedopt.status(tmp_path / "s", top=1).islands == 2:
                signal.raise_signal(signal.SIGINT)

        with pytest.raises(seedopt.Interrupted) as stop:
            seedopt.resume(tmp_path / "s", serve=connection, host="127.0.0.1", time="2m", progress=stop_when_grown)
    assert stop.value.result.islands == 2


def test_another_version_is_refused(tmp_path, client):
    other = shutil.copytree(Path(seedopt.__file__).parent, tmp_path / "other" / "seedopt")
    (other / "version.py").write_text('__version__ = "0.0.0"\n')
    connection = {"format": "seedopt invitation", "version": "0.0.0", "address": "", "certificate": "", "key": ""}
    (tmp_path / "cluster.json").write_text(json.dumps(connection))
    for done in [
        run("worker", tmp_path / "cluster.json"),
        run(ARGUMENTS, "--scheduler", client.scheduler.address, cwd=other.parent),
    ]:
        assert done.returncode == 1
        assert f"has seedopt {seedopt.__version__}, but the search runs 0.0.0" in done.stderr


def test_a_worker_gives_up_on_a_search_that_never_starts(tmp_path):
    done = run("worker --wait 0.1", tmp_path / "cluster.json")
    assert (done.returncode, "did not appear" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"serve": "notes.txt"}, "not a file that `serve` wrote"),
        ({"serve": "missing/cluster.json", "host": "127.0.0.1"}, "cannot write"),
        ({"serve": "c.json", "host": "127.0.0.1", "dashboard": "here and there"}, "`dashboard` takes a port"),
        ({"serve": "c.json", "scheduler": "tcp://127.0.0.1:1"}, "give only one"),
        ({"host": "127.0.0.1"}, "needs `serve` or `jobqueue`"),
    ],
)
def test_bad_places_change_nothing(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    Path("notes.txt").write_text("mine")
    with pytest.raises(seedopt.InputError, match=message):
        seedopt.design(5, store="s", **options)
    assert (os.listdir(), Path("notes.txt").read_text()) == (["notes.txt"], "mine")


def test_child_processes_give_the_same_result_and_die_with_the_driver(tmp_path, client):
    store = tmp_path / "s"
    with running(ARGUMENTS, "--time 1h --workers 3 --store", store) as search:
        driver = psutil.Process(search.pid)
        wait_for(lambda: len(driver.children()) > 1)
        children = driver.children()
        wait_for(lambda: any(child.num_threads() > 1 and child.cpu_times().user > 3 for child in children))
        children[0].kill()
        goes_on(store)
        assert not listening(search)
        search.kill()
    wait_for(lambda: all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in children))
    rounds = seedopt.status(store).rounds + 1
    undisturbed = seedopt.design(client=client, rounds=rounds, **OPTIONS)
    assert outcome(seedopt.resume(store, rounds=rounds, client=client)) == outcome(undisturbed)


def test_kernels_survive_a_damaged_cache_no_home_and_compiling_at_once(tmp_path):
    (tmp_path / "home").write_text("a file, so nothing can be made under it")
    environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    program = "import seedopt.kernels.seed_arrays as k, numpy as n; print(k.sort_rows(n.eye(2, dtype=n.uint8)))"

    def compile_at_once():
        command = [sys.executable, "-c", program]
        processes = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(2)]
        assert [process.communicate()[0] for process in processes] == [b"True\n"] * 2

    compile_at_once()
    (cached,) = tmp_path.glob("seedopt-kernels-*/*")
    cached.write_bytes(cached.read_bytes()[:100])
    compile_at_once()
    assert cached.stat().st_size > 100
