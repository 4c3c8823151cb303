"""Progress on a terminal. `rich` is imported only when there is something to show."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from rhosum_py.cli.output import notice
from rhosum_py.expressions.problem import Answer, Listener

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.5  # a job that ends sooner shows nothing


@contextlib.contextmanager
def spinner(shown: bool) -> Iterator[Listener]:
    """A listener that shows the last line of progress, and for how long the job has run."""
    line = "working"
    done = threading.Event()

    def listen(event: str | Answer) -> None:
        nonlocal line
        notice(event)
        line = event if isinstance(event, str) else line

    def show() -> None:
        if not done.wait(_QUIET_SECONDS):
            with _display(counted=False) as display:
                task = display.add_task(line)
                while not done.wait(0.1):
                    display.update(task, description=line)

    thread = threading.Thread(target=show, daemon=True)
    if shown:
        thread.start()
    try:
        yield listen
    finally:
        done.set()
        if shown:
            thread.join()


@contextlib.contextmanager
def bar(shown: bool) -> Iterator[Callable[[int, int, int], None]]:
    """A function of the numbers of problems that are done, that failed, and in all."""
    if not shown:
        yield lambda *_: None
        return
    with _display(counted=True) as display:
        task = display.add_task("reading", total=None)
        yield lambda done, failed, total: display.update(
            task, completed=done, total=total, description=f"{failed} failed" if failed else "solving"
        )


def _display(counted: bool) -> Progress:
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    text = progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1))
    if counted:
        columns = [progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn(), text]
    else:
        columns = [progress.SpinnerColumn(), progress.TimeElapsedColumn(), text]
    return progress.Progress(*columns, console=Console(stderr=True), transient=True, expand=True, redirect_stdout=False)
