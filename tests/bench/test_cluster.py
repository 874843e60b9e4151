"""A real Dask scheduler with two worker processes, all on 127.0.0.1."""

import os
import shutil
import signal
import socket
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import antopt

PLUGIN = """
    import time
    import antopt

    class Slow:
        def solve(self, task):
            time.sleep(0.2)
            task.evaluate(task.space.sample(task.rng, 30))

    @antopt.hookimpl
    def antopt_solvers():
        return {"slow": Slow}
"""


@pytest.mark.slow
def test_a_cluster_gives_a_local_runs_results_though_a_worker_is_killed(write, tmp_path, monkeypatch):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        processes=True,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    # The workers stay in the outer folder, where these relative paths do not exist.
    shutil.copytree(Path(__file__).parents[2] / "examples", "mine")
    monkeypatch.chdir("mine")
    settings = {
        "problems": ["measured.toml", "tokan-nulls10"],
        "solvers": ["slow", "auto"],
        "seeds": 3,
        "budget": 100,
    }
    settings["plugins"] = [write("plugin.py", PLUGIN)]
    with cluster, Client(cluster, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill(record):
            while victims:
                os.kill(victims.pop(), signal.SIGKILL)

        remote = antopt.benchmark(**settings, scheduler=cluster.scheduler_address, watch=kill)
    assert [run.cause for run in remote] == [None] * 12
    assert [(run.problem, run.x) for run in remote] == [
        (run.problem, run.x) for run in antopt.benchmark(**settings)
    ]


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(cli):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        message = cli(
            "bench", "-p", "classic-cec2011", "-s", "random", "--scheduler", address, status=2
        ).stderr
    assert f"Cannot reach a Dask scheduler at {address}" in message
