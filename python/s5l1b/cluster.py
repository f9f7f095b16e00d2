"""Reads many granules on Dask distributed, and hands on their results in the order given.

So an output does not depend on which worker did what. Only a few granules are under way at a
time, so memory does not depend on how many there are.
"""

import contextlib
import logging
import os
import signal
import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from multiprocessing import resource_tracker
from typing import Any

import cloudpickle
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, Nanny, Scheduler, SpecCluster, wait
from distributed.system import MEMORY_LIMIT
from tqdm import tqdm

from .driver import Opener, the_driver
from .errors import Error, Fatal
from .urls import public_path

Job = tuple[Opener, Callable[[Opener], Any]]

_GRANULES_PER_THREAD = 2  # One being read, and one waiting to be added.
_DIES = "every worker that reads it dies; if it is for want of memory, use fewer workers"


@dataclass(frozen=True)
class Outcome:
    part: Any = None
    remarks: Sequence[str] = ()
    failure: str | None = None  # Why there is no part.
    is_fatal: bool = False


def local_cluster(workers: int) -> SpecCluster:
    """A process per worker, which only this machine can reach.

    Not a LocalCluster: in distributed 2022.12 its workers serve their status pages on all
    interfaces, unless they are given a dashboard.
    """
    private: dict = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    # A worker whose heartbeat crosses the shutdown logs an error. Real faults come back as results.
    quiet = {"silence_logs": logging.CRITICAL}
    share = {"nthreads": 1, "memory_limit": MEMORY_LIMIT // workers}
    worker = {"cls": Nanny, "options": {**private, **quiet, **share}}
    return SpecCluster(
        workers=dict.fromkeys(range(workers), worker),
        scheduler={"cls": Scheduler, "options": {**private, "port": 0}},
        silence_logs=logging.WARNING,
    )


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C waits for the end of the block, and never reaches a process that is started in it.

    A terminal sends it to the workers too, and each would print a traceback.
    """
    resource_tracker.ensure_running()  # Its start would lift the mask.
    stops, received = (signal.SIGINT, signal.SIGTERM), []
    handlers = [signal.signal(stop, lambda number, _: received.append(number)) for stop in stops]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for stop, handler in zip(stops, handlers, strict=True):
            signal.signal(stop, handler)
    if received:
        signal.raise_signal(received[0])


@contextlib.contextmanager
def connect(scheduler: str | None, workers: int | None, granules: int) -> Iterator[Client]:
    with contextlib.ExitStack() as stack:
        cluster: Any = scheduler
        if scheduler is None:
            the_driver()  # Its absence is one error, not one for each granule.
            with _uninterrupted():
                cluster = local_cluster(workers or min(CPU_COUNT, granules))
                stack.callback(_uninterrupted()(cluster.close))
        else:
            # The code travels with the tasks, so that workers need the plugin alone. Older
            # cloudpickles can't send a NamedTuple so, and a task must use none.
            cloudpickle.register_pickle_by_value(sys.modules[__package__])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[__package__])
        try:
            client = Client(cluster)
        except (OSError, ValueError) as error:
            raise Error(f"no scheduler at {cluster}: {error}") from None
        stack.callback(_uninterrupted()(client.close))
        yield client


def thread_count(client: Client) -> int:
    return max(1, sum(client.nthreads().values()))


def _submit(client: Client, opener: Opener, read: Callable[[Opener], Any]) -> Future:
    # A closure, which Dask must leave to cloudpickle. Its result holds only plain dataclasses, and
    # none of this module: a class takes along all that its methods name.
    def attempt() -> tuple:
        remarks: list[str] = []
        try:
            return read(opener.collecting(remarks)), remarks
        except Error as error:
            return None, [], opener.cause(error), isinstance(error, Fatal)
        except Exception as error:  # Whatever one granule provokes, the others are kept.
            return None, [], opener.cause(f"{type(error).__name__}: {error}")

    name = os.path.basename(public_path(opener.path))
    return client.submit(attempt, key=f"{name}-{uuid.uuid4().hex}")


def outcomes(
    client: Client, jobs: Sequence[Job], label: str = "", sizes: Sequence[int] = ()
) -> Iterator[Outcome]:
    """Runs the jobs, of `sizes` granules each. With a label it shows the progress."""
    sizes = sizes or [1] * len(jobs)
    under_way: deque[Future] = deque()
    with contextlib.ExitStack() as stack:
        with _uninterrupted():  # A bar that is half made, or half closed, garbles the last line.
            bar = tqdm(desc=label, total=sum(sizes), unit="granule", disable=not (label and jobs))
            stack.callback(_uninterrupted()(bar.close))
        for done, job in enumerate(jobs):
            limit = _GRANULES_PER_THREAD * thread_count(client)  # Workers may come and go.
            under_way += [_submit(client, *j) for j in jobs[done + len(under_way) : done + limit]]
            try:
                outcome = Outcome(*under_way.popleft().result())
            except KilledWorker:
                # Dask has retried it, but blames every task that a dying worker holds.
                wait(list(under_way))  # So it is tried alone.
                try:
                    outcome = Outcome(*_submit(client, *job).result())
                except KilledWorker:
                    outcome = Outcome(failure=_DIES)
            if outcome.is_fatal:
                raise Fatal(outcome.failure)
            bar.update(sizes[done])
            yield outcome
