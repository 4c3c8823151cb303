"""Real sockets and processes for interpreters that have none. standins.wl calls these by name."""

import contextlib
import subprocess
import tempfile

import psutil
import zmq
from rhosum_bridge import wxf


class Host:
    def __init__(self):
        self.context = zmq.Context()
        self.sockets = []
        self.processes = []
        self.token = self.last_operation = ""

    def open(self, endpoint):
        if not endpoint.startswith("tcp://127.0.0.1:"):
            return -1
        socket = self.context.socket(zmq.REQ)
        socket.linger = 0
        socket.connect(endpoint)
        self.sockets.append(socket)
        return len(self.sockets) - 1

    def close(self, socket):
        self.sockets[socket].close()

    def send(self, socket, data):
        self.token, self.last_operation = wxf.leading_strings(bytes(data), 2)
        self.sockets[socket].send(bytes(data))

    def ready(self, socket, milliseconds):
        return bool(self.sockets[socket].poll(milliseconds))

    def receive(self, socket):
        return list(self.sockets[socket].recv())

    def polling(self):
        return self.last_operation == "Poll"

    def start(self, program, directory, names, values):
        environment = dict(zip(names, values, strict=True)) or None
        with contextlib.ExitStack() as stack:
            files = [stack.enter_context(tempfile.NamedTemporaryFile(dir=".", delete=False)) for _ in range(2)]
            try:
                process = subprocess.Popen(
                    program, cwd=directory, env=environment, stdin=subprocess.PIPE, stdout=files[0], stderr=files[1]
                )
            except OSError:
                return -1
        self.processes.append((process, {"StandardOutput": [files[0].name, 0], "StandardError": [files[1].name, 0]}))
        return len(self.processes) - 1

    def running(self, process):
        return self.processes[process][0].poll() is None

    def kill(self, process):
        self.processes[process][0].kill()
        self.processes[process][0].wait()

    def read(self, process, channel):
        place = self.processes[process][1][channel]
        with open(place[0], "rb") as file:
            file.seek(place[1])
            data = file.read()
        place[1] += len(data)
        return data.decode("ascii", "ignore")

    def started(self):
        return len(self.processes)

    def libraries(self):
        """The library path that the last process got."""
        return psutil.Process(self.processes[-1][0].pid).environ().get("LD_LIBRARY_PATH", "")

    def unfinished(self):
        """How many jobs the last kernel is running or holding in its queue."""
        socket = self.sockets[self.open(self.sockets[-1].getsockopt_string(zmq.LAST_ENDPOINT))]
        socket.send(wxf.encode((self.token, "Info", (), ())))
        info = dict(rule.args for rule in wxf.decode(socket.recv())[1])
        return len(info["Running"] + info["Queued"])

    def finish(self):
        for process in range(len(self.processes)):
            self.kill(process)
        self.context.destroy(linger=0)
