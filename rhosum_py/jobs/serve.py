"""The inside of a worker process: reads jobs from standard input and writes events to standard output."""

from __future__ import annotations

import os
import pickle
import sys
from collections.abc import Callable
from typing import IO, Any

from rhosum_py.errors import RhoSumError
from rhosum_py.expressions.limits import allow_deep_trees
from rhosum_py.jobs.runner import guarded

_HEADER = 8


def write_frame(stream: IO[bytes], frame: bytes) -> None:
    stream.write(len(frame).to_bytes(_HEADER, "little"))
    stream.write(frame)
    stream.flush()


def read_frame(stream: IO[bytes]) -> bytes | None:
    """None when the other side has gone."""
    header = stream.read(_HEADER)
    size = int.from_bytes(header, "little")
    frame = stream.read(size)
    return frame if len(header) == _HEADER and len(frame) == size else None


def main() -> None:
    """Each job is a pickled function of a listener. It yields any number of "event"s, then "result" or "error"."""
    events = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # FLINT prints to standard output when it aborts
    allow_deep_trees()

    def send(kind: str, value: object) -> None:
        write_frame(events, pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL))

    _warm_up()
    while (frame := read_frame(sys.stdin.buffer)) is not None:
        try:
            with guarded():
                job: Callable[[Callable[[Any], None]], object] = pickle.loads(frame)
                send("result", job(lambda event: send("event", event)))
        except RhoSumError as error:
            send("error", error)


def _warm_up() -> None:
    """Import the engine while nobody waits. If that fails, the first job reports it."""
    try:
        import rhosum_py.summation.tasks  # noqa: F401
    except Exception:
        return
