"""A user's settings for Dask and for logging, other processors, and tasks that kill their workers."""

import asyncio
import contextlib
import logging

import dask
import pytest
from distributed import get_worker

import seedopt
from seedopt.options.search import ClusterOptions
from seedopt.run import ordered_futures
from seedopt.run.cluster.choice import ClusterChoice
from seedopt.run.cluster.dask_internals import in_background
from seedopt.run.cluster.nodes import NoHttpWorker
from seedopt.run.store import provenance
from seedopt.run.tasks import SearchTask

from helpers import outcome

OPTIONS = {"weight": 7, "seeds": 2, "strategy": "genetic", "random_seed": 1, "islands": 1, "rounds": 2}
HOSTILE = {
    "distributed.worker.lifetime.duration": "1ms",
    "distributed.worker.preload": ["raise RuntimeError"],
    "distributed.scheduler.idle-timeout": "1ms",
    "distributed.scheduler.blocked-handlers": ["update-graph", "ncores"],
    "distributed.comm.require-encryption": True,
}


def test_a_user_s_settings_neither_stall_a_local_search_nor_fill_the_log(client, caplog):
    expected = outcome(seedopt.design(client=client, **OPTIONS))
    # As when the root logger has a handler before Dask is imported.
    logging.getLogger("distributed").addHandler(caplog.handler)
    caplog.handler.addFilter(lambda record: "inproc" in record.getMessage())
    try:
        with dask.config.set(HOSTILE):
            assert outcome(seedopt.design(time="1m", workers=1, **OPTIONS)) == expected
            assert dask.config.get("distributed.worker.lifetime.duration") == "1ms"
    finally:
        logging.getLogger("distributed").removeHandler(caplog.handler)
        caplog.handler.filters.clear()
    assert (caplog.records, logging.getLogger("distributed").level) == ([], logging.INFO)


def test_a_resume_on_another_processor_warns_that_the_course_may_differ(tmp_path, client, caplog, monkeypatch):
    seedopt.design(store=tmp_path, client=client, **OPTIONS | {"rounds": 1})
    assert "kinds of processor" not in caplog.text
    monkeypatch.setattr(provenance, "processor_name", lambda: "another")
    seedopt.resume(tmp_path, rounds=2, client=client)
    assert "several kinds of processor (another, " in caplog.text


@pytest.mark.parametrize(("workers", "tries"), [(2, 2), (5, 3)])
def test_a_task_that_kills_every_worker_is_given_up(tmp_path, monkeypatch, caplog, workers, tries):
    """With fewer workers than tries, and with more. A worker dies by losing its connection without a word."""
    died, run = [], SearchTask.run

    def die_in_round_1(task):
        if task.task.round != 1:
            return run(task)
        died.append(worker := get_worker())
        worker.loop.add_callback(worker.batched_stream.comm.abort)
        asyncio.run_coroutine_threadsafe(worker.finished(), worker.loop.asyncio_loop).result(60)

    async def start(cluster):
        options = {"security": cluster.client.security, "protocol": "tls", "host": "127.0.0.1", "nthreads": 1}
        return [await NoHttpWorker(cluster.client.scheduler.address, **options) for _ in range(workers)]

    caplog.set_level("INFO", "seedopt")
    monkeypatch.setattr(ordered_futures, "_MAX_FAILURES", 3)
    monkeypatch.setattr(ordered_futures, "_REJOIN_SECONDS", 0)
    with contextlib.ExitStack() as stack:
        stack.enter_context(monkeypatch.context()).setattr(SearchTask, "run", die_in_round_1)
        cluster = stack.enter_context(
            ClusterChoice(ClusterOptions(serve=tmp_path / "cluster.json", host="127.0.0.1")).cluster()
        )
        for worker in in_background(cluster.client, start(cluster)).result():
            stack.callback(lambda each: in_background(cluster.client, each.close()).result(), worker)
        with pytest.raises(seedopt.RunError, match=rf"keep dying on one task \({tries} tries"):
            seedopt.design(store=tmp_path / "s", client=cluster, **OPTIONS)
    assert (len(died), f"joined; now {workers} workers" in caplog.text) == (tries, True)
    assert workers > tries or "left; now 0 workers" in caplog.text
    assert seedopt.resume(tmp_path / "s", workers=1).finished
