"""The entry point: from arguments to an exit status, and never a traceback."""

from __future__ import annotations

import argparse
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence

from rhosum_py.cli import arguments, output, proof_file
from rhosum_py.errors import InputSyntaxError, RhoSumError, TooLargeError
from rhosum_py.expressions.limits import MAX_CHARACTERS
from rhosum_py.expressions.problem import Answer, Comparison, Listener
from rhosum_py.jobs.request import Request, decoded, expansion
from rhosum_py.jobs.runner import guarded

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    sys.set_int_max_str_digits(0)
    try:
        status = _command(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        output.message("interrupted")
        return _INTERRUPTED
    except OSError as error:  # standard output is full, or its reader has gone
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            output.message(f"cannot write the answer: {error.strerror}")
        return 2
    return status


def _command(argv: Sequence[str]) -> int:
    printer = output.Printer("wl", "--json" in argv)
    request = None
    try:
        with guarded():
            if argv and argv[0] in arguments.BRIDGE_COMMANDS:
                from rhosum_bridge.commands import main as bridge_main

                return bridge_main(argv)
            options = arguments.parse(argv)
            printer = output.Printer(options.format or "wl", options.json)
            if options.command == "batch":
                from rhosum_py.cli.batch import run

                return run(options)
            request = _request(options)
            if options.proof is not None:
                proof_file.reserve(options.proof)
            answer = _answer(request, options)
            results, notes = printer.answer(answer, request)
            if options.proof is not None:
                notes += proof_file.save(options.proof, answer)
        status = int(isinstance(answer, Comparison) and not answer.equal)
    except RhoSumError as error:
        results, notes = printer.failure(error, request)
        status = error.exit_status
    except SystemExit as done:  # --help, --version
        return int(done.code or 0)
    if status > 1 and notes:
        output.message(notes.pop(0))
    if results:
        print(results, flush=True)
    for note in notes:
        output.message(note)
    return status


def _request(options: argparse.Namespace) -> Request:
    if options.command == "verify":
        return Request("verify", _operand(options.input if options.input == "-" else "@" + options.input.lstrip("@")))
    if [options.input, options.other, *(options.given or ())].count("-") > 1:
        raise InputSyntaxError("standard input can be read only once; give the other expression as text or @FILE")
    values = []
    for word in options.at or ():
        name, equals, value = word.replace("->", "=", 1).partition("=")
        if not equals:
            raise InputSyntaxError(f"--at takes a symbol and its value, as in n=5; not {word[:40]!r}")
        values.append((name, value))
    return Request(
        task=options.command,
        expression=_operand(options.input),
        other=None if options.other is None else _operand(options.other),
        variable=options.var,
        start=options.start,
        integers=tuple(options.integer or ()),
        given=tuple(map(_operand, options.given or ())),
        tactic=options.tactic or "auto",
        method=options.method or "auto",
        route=options.route or "auto",
        prove=options.proof is not None,
        at=tuple(values),
        digits=options.digits,
        expand=None if options.expand is None else expansion(options.expand),
        order=options.order,
    )


def _operand(word: str) -> str:
    """The text itself, or that of a file or of standard input."""
    if word != "-" and not word.startswith("@"):
        if "." in word and os.path.isfile(word):
            raise InputSyntaxError(f"{word} is a file; to read it, write @{word}")
        return word
    name = "standard input" if word == "-" else word[1:]
    try:
        with open(0 if word == "-" else os.path.expanduser(name), "rb", closefd=word != "-") as stream:
            data = stream.read(MAX_CHARACTERS + 1)
    except OSError as error:
        raise InputSyntaxError(f"cannot read {name}: {error.strerror}") from None
    if len(data) > MAX_CHARACTERS:
        raise TooLargeError(f"{name} is longer than the limit of {MAX_CHARACTERS} bytes")
    if data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"8:", b"8C:")) or b"application/vnd.wolfram" in data[:100]:
        raise InputSyntaxError(f"{name} is an archive, WXF or a notebook; save the expression as text, with Put")
    return decoded(data)


def _answer(request: Request, options: argparse.Namespace) -> Answer:
    """In this process if nothing needs watching, since that starts faster; else in a worker."""
    job: Callable[[Listener], Answer] = request.answer
    cache = None
    if options.cache:
        from rhosum_py.jobs.cache import CachedRequest, prepare

        cache = prepare(options.cache)
        job = CachedRequest(request, cache).answer
    watched = sys.stderr is not None and sys.stderr.isatty()
    jobs, memory = options.jobs or 1, options.memory and options.memory * 2**20
    if not (watched or options.timeout or memory or jobs > 1):
        with _fatal_interrupt():
            return job(output.notice)
    from rhosum_py.cli.progress import spinner
    from rhosum_py.jobs.worker import Worker

    if jobs > 1:
        from rhosum_py.jobs import parallel

        with spinner(watched) as listener:
            return parallel.answer(request, jobs, listener, options.timeout, memory, cache)
    with Worker() as worker, spinner(watched) as listener:
        return worker.run(job, listener, options.timeout, memory)


@contextlib.contextmanager
def _fatal_interrupt() -> Iterator[None]:
    """Let Ctrl-C end the process directly: Python's own handler would wait for FLINT to return."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
