"""`rhosum batch`."""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator

from rhosum_py.cli import output, progress
from rhosum_py.errors import InputSyntaxError
from rhosum_py.jobs.batch import run_batch


def run(options: argparse.Namespace) -> int:
    """0 once every problem has its line, be that an answer or an error."""
    if options.scheduler:
        import logging

        logging.disable(logging.CRITICAL)  # Dask logs tracebacks for failures that we report ourselves
    with _rereadable(options.input) as source, progress.bar(sys.stderr is not None and sys.stderr.isatty()) as show:
        summary = run_batch(
            source,
            options.out,
            jobs=options.jobs,
            scheduler=options.scheduler,
            timeout=options.timeout,
            memory=options.memory,
            cache=options.cache,
            retry=options.retry,
            progress=lambda now: show(now.answered + now.failed.total(), now.failed.total(), now.total),
        )
    for notice in summary.notices:
        output.message(notice)
    if options.json:
        print(json.dumps(vars(summary)))
    kinds = ", ".join(f"{count} {kind}" for kind, count in sorted(summary.failed.items()))
    output.message(
        f"{summary.total} problems: {summary.answered} answered, {summary.failed.total()} failed"
        + (f" ({kinds})" if kinds else "")
        + (f"; {summary.resumed} were done before" if summary.resumed else "")
    )
    return 0


@contextlib.contextmanager
def _rereadable(name: str) -> Iterator[str]:
    """The path of the problems. A batch reads them more than once, so a pipe is copied to a file."""
    name = name if os.path.exists(name) else name.removeprefix("@")
    if name != "-" and (os.path.isfile(name) or not os.path.exists(name)):
        yield name
        return
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "problems.jsonl")
        try:
            with open(0 if name == "-" else name, "rb", closefd=name != "-") as pipe, open(path, "wb") as copy:
                shutil.copyfileobj(pipe, copy)
        except OSError as error:
            raise InputSyntaxError(f"cannot read {name}: {error.strerror}") from None
        yield path
