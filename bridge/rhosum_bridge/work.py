"""What a worker process does with a request. All that can take long happens here, where it can be killed."""

from __future__ import annotations

import gc
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rhosum_bridge import wxf
from rhosum_bridge.operations import Limits, Request, read_request
from rhosum_bridge.replies import answer_frame, partial_frame
from rhosum_py.errors import InternalError, RhoSumError
from rhosum_py.expressions.problem import Answer
from rhosum_py.jobs import runner
from rhosum_py.jobs.request import validated

#: Gets lines of progress, and the details of an error reply that holds a partial answer.
Report = Callable[[str | bytes], None]


@contextmanager
def _no_collection() -> Iterator[None]:
    """Trees have no cycles, and looking for some while millions of nodes are built is slow."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def load(_: Report) -> None:
    """Running this makes a worker import this module."""


def prepare(frame: bytes, report: Report) -> tuple[Limits, bytes]:
    """The limits that a large request asks for, and the request as `answer_prepared` takes it."""
    report("reading the request")
    with _no_collection():
        request = read_request(wxf.decode(frame))
        return request.limits, pickle.dumps(request)


def answer_prepared(prepared: bytes, report: Report) -> bytes:
    report("started")
    with _no_collection():
        request = pickle.loads(prepared)
    return _answer(request, report)


def answer(frame: bytes, report: Report) -> bytes:
    """The reply to a request. The `partial` of an error is encoded already."""
    report("started")
    return _answer(read_request(wxf.decode(frame)), report)


def _answer(request: Request, report: Report) -> bytes:
    def listen(event: str | Answer) -> None:
        report(event if isinstance(event, str) else partial_frame(event, request))

    sys.set_int_max_str_digits(0)  # answers may hold longer integers; the job's time limit bounds the cost
    try:
        return answer_frame(runner.run(validated(request.problem), listen), request)
    except RhoSumError as error:
        trusted = error.partial is not None and not isinstance(error, InternalError)
        error.partial = partial_frame(error.partial, request) if trusted else None
        raise
