"""The queue of jobs, and one thread for each worker process that takes from it."""

from __future__ import annotations

import contextlib
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rhosum_bridge import work
from rhosum_bridge.operations import Limits
from rhosum_bridge.replies import error_frame
from rhosum_py.errors import RhoSumError
from rhosum_py.jobs.worker import CancelledError, Worker

_WARM_UP_SECONDS = 60


@dataclass(eq=False)
class Job:
    number: int
    frame: bytes
    limits: Limits | None  # None while the request is too large to have been read
    worker: Worker | None = None  # while it runs
    progress: str | None = None
    cancelled: bool = False

    def hear(self, event: str | bytes) -> None:
        if self.cancelled:  # just before its worker began
            raise CancelledError("the job was cancelled")
        if isinstance(event, str):
            self.progress = event


class Pool:
    """Starts with one warm worker, and grows to `size` as jobs overlap. `ended` is called from the threads."""

    def __init__(self, size: int, limits: Limits, ended: Callable[[Job, bytes], None]) -> None:
        self._size, self._limits, self._ended = size, limits, ended
        self._changed = threading.Condition()
        self._queue: deque[Job] = deque()
        self._threads: dict[Worker, threading.Thread] = {}
        self._busy = 0
        self._closed = False
        self._grow()

    def submit(self, job: Job) -> None:
        with self._changed:
            self._queue.append(job)
            self._changed.notify()
            if len(self._threads) < min(self._size, self._busy + len(self._queue)):
                with contextlib.suppress(RhoSumError):  # no room for another process; the others will do
                    self._grow()

    def cancel(self, job: Job) -> None:
        with self._changed:
            job.cancelled = True
            if job.worker is not None:
                job.worker.cancel()
            elif job in self._queue:
                self._queue.remove(job)

    def waiting(self) -> list[Job]:
        with self._changed:
            return list(self._queue)

    def processes(self) -> tuple[int, ...]:
        return tuple(pid for worker in self._threads if (pid := worker.pid) is not None)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for worker, thread in self._threads.items():
            worker.close()
            thread.join()

    def _grow(self) -> None:
        worker = Worker()
        self._threads[worker] = threading.Thread(target=self._serve, args=(worker,), daemon=True)
        self._threads[worker].start()

    def _serve(self, worker: Worker) -> None:
        warm = None
        while True:
            if worker.pid is None or worker.pid != warm:
                with contextlib.suppress(RhoSumError):  # the next job reports what is wrong
                    worker.run(work.load, timeout=_WARM_UP_SECONDS)
                warm = worker.pid
            with self._changed:
                self._changed.wait_for(lambda: self._queue or self._closed)
                if self._closed:
                    return
                job = self._queue.popleft()
                job.worker = worker
                self._busy += 1
            try:
                reply = self._run(job, worker)
            except Exception as error:
                reply = error_frame(error)
            with self._changed:
                job.worker, job.frame = None, b""
                self._busy -= 1
            self._ended(job, reply)

    def _run(self, job: Job, worker: Worker) -> bytes:
        def run(step: Callable[..., Any], data: bytes, asked: Limits) -> Any:
            seconds, memory = asked.seconds or self._limits.seconds, asked.memory or self._limits.memory
            return worker.run(partial(step, data), job.hear, seconds, memory)

        if job.limits is not None:
            return bytes(run(work.answer, job.frame, job.limits))
        limits, prepared = run(work.prepare, job.frame, self._limits)
        return bytes(run(work.answer_prepared, prepared, limits))
