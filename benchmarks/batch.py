"""Throughput of `rhosum batch` with one and two workers, and its memory at 1,000 and 10,000 problems.

    python benchmarks/batch.py

Each run is a whole process, start-up included. Memory is the peak resident size, sampled five times a second.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

SHAPES = (
    "Sum[(k + {a}) S[1,k]/({b} + k), {{k,1,n}}]",
    "Sum[Binomial[n,k] (k + {a}) {b}^k, {{k,0,n}}]",
    "Sum[Binomial[n,k] ({a} + S[1,k]) {b}^k, {{k,0,n}}]",
    "Sum[({a} + {b} j) S[2,j], {{k,1,n}}, {{j,1,k}}]",
)


def run(count, jobs):
    """Seconds, and the peak MB of the driver and of its largest worker, for `count` distinct problems."""
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "problems.jsonl"), Path(folder, "answers.jsonl")
        with source.open("w") as lines:
            for number in range(count):
                text = SHAPES[number % len(SHAPES)].format(a=number + 1, b=number % 3 + 1)
                print(json.dumps({"id": number, "task": "sum", "input": text}), file=lines)
        command = [sys.executable, "-m", "rhosum_py", "batch", source, "--out", out, "--jobs", str(jobs), "--json"]
        began, driver, worker = time.perf_counter(), 0, 0
        process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        while True:
            try:
                summary = json.loads(process.communicate(timeout=0.2)[0])
                break
            except subprocess.TimeoutExpired:
                try:
                    driver = max(driver, process.memory_info().rss)
                    worker = max([worker, *(child.memory_info().rss for child in process.children())])
                except psutil.Error:
                    continue
        if summary["answered"] != count:
            raise SystemExit(f"not every problem was answered: {summary}")
        return time.perf_counter() - began, driver / 2**20, worker / 2**20


def ceiling():
    """What the machine allows just now: the throughput of two independent busy processes against one."""
    seconds = []
    for count in (1, 2):
        began = time.perf_counter()
        loops = [subprocess.Popen([sys.executable, "-c", "for _ in range(50_000_000): pass"]) for _ in range(count)]
        for loop in loops:
            loop.wait()
        seconds.append(time.perf_counter() - began)
    return 2 * seconds[0] / seconds[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--problems", type=int, default=1000, help="in the smaller batch; the larger has ten times more"
    )
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    pairs, ceilings = [], []
    for _ in range(options.repeats):
        pairs.append((run(options.problems, 1), run(options.problems, 2)))
        ceilings.append(ceiling())
    print("problems  workers  problems/s  driver MB  worker MB")
    for count, jobs, runs in (
        (options.problems, 1, [one for one, _ in pairs]),
        (options.problems, 2, [two for _, two in pairs]),
        (10 * options.problems, 2, [run(10 * options.problems, 2)]),
    ):
        seconds, driver, worker = map(statistics.median, zip(*runs, strict=True))
        print(f"{count:8} {jobs:8} {count / seconds:11.1f} {driver:10.1f} {worker:10.1f}")
    print(f"two workers against one: {statistics.median(one[0] / two[0] for one, two in pairs):.2f} times")
    print(f"two busy loops against one: {statistics.median(ceilings):.2f} times")


if __name__ == "__main__":
    main()
