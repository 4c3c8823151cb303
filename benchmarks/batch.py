"""Throughput of `rhosum batch` with one and two workers, and its memory at 1,000 and 10,000 problems.

    python benchmarks/batch.py throughput    # needs two idle cores
    python benchmarks/batch.py memory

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
LIGHT = ("Sum[{a} k + {b}, {{k,1,n}}]",)


def run(count, jobs, shapes=SHAPES):
    """Seconds, and the peak MB of the driver and of its largest worker, for `count` distinct problems."""
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "problems.jsonl"), Path(folder, "answers.jsonl")
        with source.open("w") as lines:
            for number in range(count):
                text = shapes[number % len(shapes)].format(a=number + 1, b=number % 3 + 1)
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
    parser.add_argument("part", choices=("throughput", "memory"))
    parser.add_argument("--count", type=int, default=1000, help="problems in one round of `throughput`")
    options = parser.parse_args()
    if options.part == "memory":
        for count in (1000, 10_000):
            _, driver, worker = run(count, 2, LIGHT)
            print(f"{count:6} problems: driver {driver:.0f} MB, worker {worker:.0f} MB", flush=True)
        return
    rounds = [(run(options.count, 1)[0], run(options.count, 2)[0], ceiling()) for _ in range(3)]
    one, two, loops = map(statistics.median, zip(*rounds, strict=True))
    print(f"problems/s: {options.count / one:.1f} with one worker, {options.count / two:.1f} with two")
    print(f"two workers against one: {one / two:.2f} times")
    print(f"two busy loops against one: {loops:.2f} times")


if __name__ == "__main__":
    main()
