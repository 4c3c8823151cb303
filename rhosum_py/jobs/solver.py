"""Solves the lines of a batch, each alone in a worker process, on this machine or on a node of a cluster."""

from __future__ import annotations

import functools
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from rhosum_py.errors import InputSyntaxError, RhoSumError
from rhosum_py.expressions.problem import Listener
from rhosum_py.jobs.lines import Line
from rhosum_py.jobs.report import answer_object, error_object
from rhosum_py.jobs.request import Request
from rhosum_py.jobs.runner import Notice, guarded
from rhosum_py.jobs.worker import CancelledError, Worker

_LIFETIME = 10.0  # seconds of work after which a process is replaced, so that the engine's caches stay small


@dataclass(frozen=True)
class Settings:
    """For each problem: `timeout` in seconds, `memory` in MB, and the path of a prepared cache."""

    timeout: float | None = None
    memory: float | None = None
    cache: str | None = None


class Solved(NamedTuple):
    line: Line
    outcome: dict[str, Any]
    notices: tuple[str, ...] = ()


class Solver:
    def __init__(self) -> None:
        self._worker = Worker()
        self._busy = 0.0

    def solve(self, line: Line, settings: Settings) -> Solved:
        if line.request is None:
            return Solved(line, error_object(InputSyntaxError(line.fault)))
        notices: list[str] = []
        timeout, memory = line.timeout or settings.timeout, line.memory or settings.memory
        self._wait_for_worker()
        began = time.monotonic()
        try:
            with guarded():
                outcome = self._worker.run(
                    functools.partial(_outcome, line.request, settings.cache),
                    lambda event: notices.append(event) if isinstance(event, Notice) else None,
                    timeout,
                    memory and memory * 2**20,
                )
        except CancelledError:
            raise
        except RhoSumError as error:
            outcome = error_object(error, line.request)
        self._busy += time.monotonic() - began
        if self._busy > _LIFETIME:
            self._busy = 0
            self._worker.cancel()
        return Solved(line, outcome, tuple(notices))

    def _wait_for_worker(self) -> None:
        """Its start is not charged to a problem. If it dies three times over, the machine is at fault."""
        for attempts_left in (2, 1, 0):
            try:
                return self._worker.run(_nothing)
            except RhoSumError as error:
                if not attempts_left or isinstance(error, CancelledError):
                    raise
        return None

    def cancel(self) -> None:
        self._worker.cancel()

    def close(self) -> None:
        self._worker.close()


def _nothing(_: Listener) -> None:
    return None


def _outcome(request: Request, cache: str | None, listener: Listener) -> dict[str, Any]:
    if cache is None:
        return answer_object(request.answer(listener))
    from rhosum_py.jobs.cache import CachedRequest

    return answer_object(CachedRequest(request, cache).answer(listener))
