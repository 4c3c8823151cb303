"""The slowest acceptance cases, beside an earlier commit. `peers.py` runs this as its part `previous`."""

from __future__ import annotations

import argparse
import compileall
import contextlib
import importlib
import io
import json
import os
import pkgutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Run(NamedTuple):
    seconds: float
    status: int
    answer: object
    megabytes: float


def arguments_of(case: dict) -> list[str]:
    words = [case["task"], case["input"], "--json", *case.get("flags", [])]
    words += ["--var", case["var"], f"--from={case.get('from', 0)}"] if "var" in case else []
    words += ["--expand", ",".join(map(str, case["expand"]))] if "expand" in case else []
    return words + [word for name in case.get("integers", []) for word in ("--integer", name)]


def child(words: list[str]) -> None:
    """Every module of the engine is loaded before the clock starts."""
    import rhosum_py
    from rhosum_py.cli.main import main

    for module in pkgutil.walk_packages(rhosum_py.__path__, "rhosum_py."):
        if module.name.split(".")[1] not in ("__main__", "api", "cli", "jobs", "sympy_adapter"):
            importlib.import_module(module.name)
    with contextlib.redirect_stdout(io.StringIO()) as output:
        began = time.process_time()
        status = main(words)
        seconds = time.process_time() - began
    print(json.dumps([seconds, status, json.loads(output.getvalue())]))


def measure(source: Path, case: dict, limit: float) -> Run:
    from peers import watched

    command = [sys.executable, __file__, *arguments_of(case)]
    output, megabytes = watched(command, limit, {**os.environ, "PYTHONPATH": str(source)})
    return Run(*json.loads(output), megabytes) if output else Run(limit, -1, None, megabytes)


def table(options: argparse.Namespace) -> bool:
    """All cases are run once at the earlier commit, to find the slowest that have an answer."""
    cases = [json.loads(line) for line in options.cases.read_text(encoding="utf-8").splitlines() if line.strip()]
    archive = subprocess.run(["git", "archive", options.base, "rhosum_py"], cwd=ROOT, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=1)
        first = {case["id"]: measure(Path(folder), case, options.limit) for case in cases}
        cases = sorted((case for case in cases if not first[case["id"]].status), key=lambda c: -first[c["id"]].seconds)
        print(f"\n{'acceptance case':46}{'ours s':>9}{'MB':>6}{'earlier s':>16}{'MB':>6}{'ratio':>9}  answers")
        fine = True
        for case in cases[: options.slowest]:
            pairs = [
                [measure(place, case, options.limit) for place in (ROOT, Path(folder))] for _ in range(options.runs)
            ]
            ours, theirs = (
                sorted(side, key=lambda run: run.seconds)[len(side) // 2] for side in zip(*pairs, strict=True)
            )
            fine &= (same := ours.answer == theirs.answer)
            row = (
                f"{case['id']:46}{ours.seconds:9.3f}{ours.megabytes:6.0f}{theirs.seconds:16.3f}{theirs.megabytes:6.0f}"
            )
            print(f"{row}{theirs.seconds / ours.seconds:9.1f}  {'agree' if same else 'DIFFER'}", flush=True)
    return fine


if __name__ == "__main__":
    child(sys.argv[1:])
