"""What the kernel adds to a small request, and its memory over many: `python benchmarks/kernel.py [REQUESTS]`.

The peers, timed in the same run, are the same problem answered in this process and a bare ZeroMQ echo.
"""

import statistics
import subprocess
import sys
import time

import psutil
import zmq
from rhosum_bridge import wxf
from rhosum_bridge.operations import write_request
from rhosum_bridge.trees import Symbols

from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.reader import read
from rhosum_py.jobs import runner

ECHO = """
import os, threading, zmq
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0))).start()  # ends with the benchmark
socket = zmq.Context().socket(zmq.ROUTER)
socket.bind("tcp://127.0.0.1:*")
print(socket.getsockopt_string(zmq.LAST_ENDPOINT), "token", flush=True)
while True:
    socket.send_multipart(socket.recv_multipart())
"""


def connect(*arguments):
    """A process, and a function that sends it a problem."""
    process = subprocess.Popen([sys.executable, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    endpoint, token = process.stdout.readline().split()
    socket = zmq.Context.instance().socket(zmq.REQ)
    socket.linger = 0
    socket.connect(endpoint)

    def ask(problem):
        socket.send(wxf.encode((token, *write_request(problem, Symbols()))))
        return wxf.decode(socket.recv())

    return process, ask


def megabytes(process):
    parent = psutil.Process(process.pid)
    return parent.memory_info().rss / 2**20, sum(child.memory_info().rss for child in parent.children()) / 2**20


def main(count):
    kernel, ask_kernel = connect("-m", "rhosum_bridge", "kernel", "--jobs", "1")
    echo, ask_echo = connect("-c", ECHO)
    routes = {"kernel": ask_kernel, "in process": runner.run, "echo": ask_echo}
    times = {name: [] for name in routes}
    expression = read("Sum[Binomial[n, k] (k + x), {k, 0, n}]")
    try:
        print("requests  kernel MB  workers MB")
        for number in range(1, count + 1):
            problem = Problem("eval", expression, at=(("n", 3), ("x", number)))
            for name, route in routes.items():
                start = time.perf_counter()
                reply = route(problem)
                times[name].append(1000 * (time.perf_counter() - start))
                assert name != "kernel" or reply[:2] == ("ok", 12 + 8 * number), reply
            if number % max(count // 5, 1) == 0 or number == 100:
                print("{:8}  {:9.1f}  {:10.1f}".format(number, *megabytes(kernel)))
    finally:
        for process in (kernel, echo):
            process.terminate()
            process.wait()
    medians = {name: statistics.median(values) for name, values in times.items()}
    for name, values in times.items():
        slow = statistics.quantiles(values, n=100)[-1]
        print(f"{name:10}  median {medians[name]:.2f} ms, 99th percentile {slow:.2f} ms")
    overhead = medians["kernel"] - medians["in process"]
    print(f"overhead    {overhead:.2f} ms, {overhead / medians['echo']:.1f} times the echo")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
