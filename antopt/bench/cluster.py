"""Runs on a Dask cluster. Each task uses the same supervisor as a local run, and no disk is shared."""

import atexit
import contextlib
import shutil
import tempfile
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from antopt.bench import bundles
from antopt.bench.cast import Cast
from antopt.bench.supervisor import Supervisor
from antopt.core.errors import AntoptWarning, InputError, describe
from antopt.runs.plan import library_versions
from antopt.runs.record import Record, updated

CONNECT_SECONDS = 5
_held = threading.local()


class _Post:
    """What a worker's thread keeps for one benchmark: the files that came along, and a supervisor."""

    def __init__(self, parcel: dict[str, Any]) -> None:
        self.key, self.folder = parcel["key"], Path(tempfile.mkdtemp(prefix="antopt-"))
        plugins = [
            bundles.unpack(each, self.folder / f"plugin-{i}") for i, each in enumerate(parcel["plugins"])
        ]
        problems = enumerate(parcel["problems"].items())
        self.specs = {
            spec: bundles.unpack(each, self.folder / f"problem-{i}") for i, (spec, each) in problems
        }
        self.supervisor = Supervisor(
            [Path(each) for each in plugins], parcel["objects"], parcel["timeout_seconds"]
        )
        atexit.register(self.close)

    def close(self) -> None:
        self.supervisor.close()
        shutil.rmtree(self.folder, ignore_errors=True)


def _run(planned_json: str, parcel: dict[str, Any]) -> str:
    post: _Post | None = getattr(_held, "post", None)
    if post is None or post.key != parcel["key"]:
        if post:
            post.close()
        post = _held.post = _Post(parcel)
    planned = Record.model_validate_json(planned_json)
    here = updated(
        planned,
        problem=post.specs.get(planned.problem, planned.problem),
        versions=planned.versions | library_versions(),
    )
    return updated(post.supervisor.run(here), problem=planned.problem).model_dump_json()


@contextlib.contextmanager
def cluster_runs(
    planned: Sequence[Record], cast: Cast, address: str, timeout_seconds: float
) -> Iterator[Iterator[Record]]:
    """Records as their runs finish. Dask runs a task again if its worker dies."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            '--scheduler needs the dask extra. In antopt\'s folder, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}. Is `dask scheduler` running there?"
        ) from error

    def records() -> Iterator[Record]:
        for future in as_completed(futures, loop=client.loop):
            try:
                yield Record.model_validate_json(future.result())
            except Exception as error:
                yield updated(futures[future], status="crashed", cause=f"On the cluster: {describe(error)}")

    with client:
        if not client.nthreads():
            warnings.warn(
                f"The scheduler at {address} has no workers yet; waiting for some.",
                AntoptWarning,
                stacklevel=2,
            )
        contents = {
            "key": client.id,
            "plugins": [
                {"spec": file.name, "files": {file.name: file.read_bytes()}} for file in cast.registry.files
            ],
            "problems": {
                spec: bundles.pack(cast.problem(spec))
                for spec in {record.problem for record in planned} - {*cast.problems}
            },
            "objects": cast.packed(),
            "timeout_seconds": timeout_seconds,
        }
        # A task and not scattered data, so that it outlives the worker that holds it.
        parcel = client.submit(dict, contents, pure=False)
        futures = {
            client.submit(_run, record.model_dump_json(), parcel, pure=False): record for record in planned
        }
        yield records()
