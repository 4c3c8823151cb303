"""Real kernel processes, and a client that uses only pyzmq and wolframclient."""

import contextlib
import subprocess
import sys
import time

import pytest
import zmq
from wolframclient.deserializers import binary_deserialize
from wolframclient.serializers import export


class Link:
    """One REQ socket to a kernel."""

    def __init__(self, endpoint, token):
        self.token = token
        self.socket = zmq.Context.instance().socket(zmq.REQ)
        self.socket.linger = 0
        self.socket.connect(endpoint)

    def frame(self, operation, arguments=(), options=(), **keywords):
        return export([self.token, operation, arguments, options], target_format="wxf", **keywords)

    def send(self, *request):
        self.socket.send(self.frame(*request))

    def receive(self):
        assert self.socket.poll(100_000), "the kernel gave no reply"
        return binary_deserialize(self.socket.recv())

    def raw(self, frame):
        self.socket.send(frame)
        return self.receive()

    def ask(self, *request):
        return self.raw(self.frame(*request))

    def info(self):
        return dict(rule.args for rule in self.ask("Info")[1])

    def wait_until(self, condition):
        """Ask for Info until the condition holds of it."""
        deadline = time.monotonic() + 60
        while not condition(info := self.info()):
            assert time.monotonic() < deadline, info
            time.sleep(0.02)
        return info


class RunningKernel:
    def __init__(self, *arguments, stdin=subprocess.PIPE):
        command = [sys.executable, "-m", "rhosum_bridge", "kernel", *arguments]
        self.process = subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, text=True)
        self.endpoint, self.token = self.process.stdout.readline().split()
        self.links = []

    def link(self):
        self.links.append(Link(self.endpoint, self.token))
        return self.links[-1]

    def close(self):
        for link in self.links:
            link.socket.close()
        with self.process:
            self.process.terminate()


@pytest.fixture(scope="session")
def kernel():
    with contextlib.closing(RunningKernel("--jobs", "2")) as running:
        yield running


@pytest.fixture
def link(kernel):
    return kernel.link()


@pytest.fixture
def start_kernel():
    """Starts kernels that the test has to itself."""
    with contextlib.ExitStack() as stack:
        yield lambda *given, **named: stack.enter_context(contextlib.closing(RunningKernel(*given, **named)))
