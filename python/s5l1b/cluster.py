"""Reads many granules on Dask distributed, and hands on their results in the order given.

So an output does not depend on which worker did what. Only a few granules are under way at a
time, so memory does not depend on how many there are.
"""

import contextlib
import logging
import os
import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import cloudpickle
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, Nanny, Scheduler, SpecCluster, wait
from tqdm import tqdm

from .driver import Source, the_driver
from .errors import Error

Part = TypeVar("Part")
# A granule's part or None, and what the worker has to say: warnings, or why there is no part.
_Outcome = tuple[Any, list[str]]

_GRANULES_PER_THREAD = 2  # One being read, and one waiting to be added.


def local_cluster(workers: int) -> SpecCluster:
    """A process per worker, which only this machine can reach.

    Not a LocalCluster: in distributed 2022.12 its workers serve their status pages on all
    interfaces, unless they are given a dashboard.
    """
    private: dict = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    # A worker whose heartbeat crosses the shutdown logs an error. Real faults come back as results.
    quiet = {"silence_logs": logging.CRITICAL}
    worker = {"cls": Nanny, "options": {**private, **quiet, "nthreads": 1}}
    return SpecCluster(
        workers=dict.fromkeys(range(workers), worker),
        scheduler={"cls": Scheduler, "options": {**private, "port": 0}},
        silence_logs=logging.WARNING,
    )


@contextlib.contextmanager
def _connect(scheduler: str | None, workers: int) -> Iterator[Client]:
    with contextlib.ExitStack() as stack:
        if scheduler is None:
            the_driver()  # Its absence is one error, not one for each granule.
        else:
            # The code travels with the tasks, so that workers need the plugin alone. Older
            # cloudpickles can't send a NamedTuple so, and a task must use none.
            cloudpickle.register_pickle_by_value(sys.modules[__package__])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[__package__])
        cluster = scheduler or stack.enter_context(local_cluster(workers))
        try:
            client = stack.enter_context(Client(cluster))
        except (OSError, ValueError) as error:
            raise Error(f"no scheduler at {cluster}: {error}") from None
        yield client


def _outcomes(
    client: Client, read: Callable[[Source], Any], sources: Sequence[Source]
) -> Iterator[_Outcome]:
    def submit(source: Source) -> Future:
        # A closure, which Dask must leave to cloudpickle.
        def attempt() -> _Outcome:
            remarks: list[str] = []
            try:
                return read(source.collecting(remarks)), remarks
            except Error as error:
                return None, [source.cause(error)]
            except Exception as error:  # Whatever one granule provokes, the others are kept.
                return None, [f"{type(error).__name__}: {error}"]

        return client.submit(attempt, key=f"{os.path.basename(source.path)}-{uuid.uuid4().hex}")

    under_way: deque[Future] = deque()
    for done, source in enumerate(sources):
        # Asked each time, since workers may come and go.
        limit = _GRANULES_PER_THREAD * max(1, sum(client.nthreads().values()))
        under_way.extend(map(submit, sources[done + len(under_way) : done + limit]))
        try:
            outcome = under_way.popleft().result()
        except KilledWorker:
            # Dask has retried it, but blames every task that a dying worker holds. Try it alone.
            wait(list(under_way))
            try:
                outcome = submit(source).result()
            except KilledWorker:
                outcome = None, ["every worker that reads it dies"]
        yield outcome


def gather(
    sources: Sequence[Source],
    read: Callable[[Source], Part],
    add: Callable[[Part], None],
    *,
    scheduler: str | None,
    workers: int | None,
) -> int:
    """Calls `read` on the workers and `add` here, and returns how many granules were added.

    A granule for which either raises Error is named on stderr and left out.
    """
    added = 0
    with _connect(scheduler, workers or min(CPU_COUNT, len(sources))) as client:
        outcomes = tqdm(_outcomes(client, read, sources), total=len(sources), unit="granule")
        for (part, remarks), source in zip(outcomes, sources, strict=True):
            try:
                if part is None:
                    raise Error(remarks[0])
                add(part)
            except Error as error:
                tqdm.write(f"left out {source.path}: {error}", file=sys.stderr)
                continue
            added += 1
            for remark in remarks:
                tqdm.write(f"warning for {source.path}: {remark}", file=sys.stderr)
    return added
