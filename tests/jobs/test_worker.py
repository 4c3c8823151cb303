"""Workers end when they are told to, even inside FLINT, and leave nothing behind."""

import functools
import os
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from rhosum_py.errors import InternalError, OutOfMemoryError, OutOfTimeError, UndefinedError
from rhosum_py.expressions.problem import Formula
from rhosum_py.jobs.worker import CancelledError, Worker

HERE = str(Path(__file__).parent)


@pytest.fixture
def jobs(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    import awkward_jobs

    return awkward_jobs


@pytest.fixture
def worker(jobs):
    with Worker() as started:
        started.run(jobs.process_id)
        yield started


def test_a_warm_worker_streams_events_and_survives_errors(worker, jobs):
    events = []
    first = worker.run(jobs.process_id, events.append)
    with pytest.raises(UndefinedError) as caught:
        worker.run(jobs.refuse)
    assert (caught.value.message, caught.value.partial, caught.value.place) == ("a pole", Formula(1), (2, 3))
    assert events == ["working"]
    assert worker.run(jobs.process_id) == first != os.getpid()


def test_a_timeout_inside_flint_gives_the_last_partial_answer(worker, jobs):
    first = worker.pid
    with pytest.raises(OutOfTimeError) as caught:
        worker.run(jobs.stay_in_flint, timeout=1)
    assert caught.value.partial == Formula(2)
    assert not psutil.pid_exists(first)
    assert worker.run(jobs.process_id) != first


def test_the_memory_limit(worker, jobs):
    with pytest.raises(OutOfMemoryError, match="150 MB"):
        worker.run(jobs.hoard, memory=150 * 2**20)


def test_cancel_from_another_thread(worker, jobs):
    with pytest.raises(CancelledError):
        worker.run(jobs.stay_in_flint, lambda _: threading.Thread(target=worker.cancel).start())


def test_a_crash_or_a_bug_is_one_internal_error(worker, jobs):
    with pytest.raises(InternalError, match="status 9: last words"):
        worker.run(jobs.crash)
    with pytest.raises(InternalError, match="ZeroDivisionError"):
        worker.run(functools.partial(jobs.divide, 0))
    assert worker.run(functools.partial(jobs.divide, 4)) == 3


def test_a_worker_inside_flint_dies_with_its_parent():
    script = "import awkward_jobs; from rhosum_py.jobs.worker import Worker\n"
    script += "Worker().run(awkward_jobs.stay_in_flint, lambda event: print(event, flush=True))"
    with subprocess.Popen([sys.executable, "-c", script], cwd=HERE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        family = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert family
    _, alive = psutil.wait_procs(family, timeout=2)
    for _ in range(10):
        alive = [process for process in psutil.wait_procs(alive, timeout=1)[1] if process.status() != "zombie"]
    assert not alive
