"""The commands `rhosum kernel` and `rhosum install-paclet`."""

from __future__ import annotations

import argparse
import contextlib
import os
import select
import signal
import stat
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from rhosum_bridge.install import default_directories, install, wolfram_string

_LOOPBACK = "tcp://127.0.0.1:*"


def main(argv: Sequence[str]) -> int:
    """Run the command that `argv` starts with, and give its exit status."""
    try:
        options = _parser().parse_args(argv)
    except SystemExit as refusal:
        return int(refusal.code or 0)
    return _serve(options) if options.command == "kernel" else _install(options)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rhosum")
    commands = parser.add_subparsers(dest="command", required=True)
    kernel = commands.add_parser(
        "kernel", description="Serve requests over ZeroMQ. Prints one line: the endpoint and the token."
    )
    kernel.add_argument("--bind", default=_LOOPBACK, metavar="ADDRESS", help="default: %(default)s, a free local port")
    kernel.add_argument("--jobs", type=_positive(int), metavar="N", help="jobs at a time (one for each core, up to 8)")
    kernel.add_argument("--timeout", type=_positive(float), default=3600, metavar="SECONDS", help="for a job (3600)")
    kernel.add_argument("--memory", type=_positive(float), metavar="MB", help="for a job (half of the machine's)")
    paclet = commands.add_parser("install-paclet", description="Install the Wolfram package RhoSumPy for this user.")
    paclet.add_argument("--directory", type=Path, help="a folder on $Path (default: $UserBaseDirectory/Applications)")
    return parser


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not (value := kind(text)) > 0:
            raise argparse.ArgumentTypeError(f"{text} is not positive")
        return value

    return number


def _complain(message: str) -> int:
    print(f"rhosum: {message}", file=sys.stderr)
    return 2


def _install(options: argparse.Namespace) -> int:
    for directory in [options.directory.expanduser()] if options.directory else default_directories():
        try:
            target = install(directory.resolve())
        except OSError as error:
            return _complain(f"cannot install into {directory}: {error.strerror or error}")
        print(f"Installed {target}")
    print('In Mathematica, evaluate Needs["RhoSumPy`"] and then RhoSumSelfTest[].')
    print(f"If Needs does not find it: Get[{wolfram_string((target / 'Kernel' / 'init.m').as_posix())}]")
    return 0


def _serve(options: argparse.Namespace) -> int:
    import psutil
    import zmq

    from rhosum_bridge.kernel import Kernel
    from rhosum_bridge.operations import Limits

    lifeline = _take_lifeline()
    memory = options.memory * 2**20 if options.memory else psutil.virtual_memory().total / 2
    try:
        kernel = Kernel(options.bind, options.jobs or min(os.cpu_count() or 1, 8), Limits(options.timeout, memory))
    except zmq.ZMQError as error:
        return _complain(f"cannot bind to {options.bind} ({zmq.strerror(error.errno or 0)}); write it as {_LOOPBACK}")
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: kernel.stop())
    if lifeline is not None:
        threading.Thread(target=_watch, args=(lifeline, kernel.stop), daemon=True).start()
    try:
        print(kernel.endpoint, kernel.token, flush=True)
    except OSError:  # whoever started the kernel has gone, and nobody else has the token
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        kernel.stop()
    kernel.serve()
    return 0


def _take_lifeline() -> int | None:
    """Standard input, if it is an open pipe: it closes when the program that started the kernel ends.

    It moves to a descriptor that workers do not inherit, since on Windows a pending read would block their start.
    """
    try:
        mode = os.fstat(0).st_mode
    except OSError:
        return None
    if not (stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)):
        return None
    if sys.platform != "win32" and select.select([0], [], [], 0)[0] and not os.read(0, 1):
        return None  # closed from the start, as under many job runners
    lifeline = os.dup(0)
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
    return lifeline


def _watch(lifeline: int, stop: Callable[[], None]) -> None:
    with contextlib.suppress(OSError):
        while os.read(lifeline, 4096):
            pass
    stop()
