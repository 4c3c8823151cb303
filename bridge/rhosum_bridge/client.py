"""The library's functions, answered by a running kernel."""

from __future__ import annotations

import contextlib
import functools
import types
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import zmq

from rhosum_bridge import wxf
from rhosum_bridge.errors import KernelError
from rhosum_bridge.operations import write_request, write_rules
from rhosum_bridge.replies import PROTOCOL, read_answer, read_error, read_rules
from rhosum_bridge.trees import Symbols
from rhosum_bridge.wxf import Expression
from rhosum_py.api import commands
from rhosum_py.api.results import result
from rhosum_py.errors import InputSyntaxError, RhoSumError
from rhosum_py.expressions.limits import MAX_TREE_DEPTH
from rhosum_py.expressions.problem import Answer, Problem
from rhosum_py.jobs.runner import guarded

_P = ParamSpec("_P")
_R = TypeVar("_R")
_POLL_SECONDS = 1


def _remote(function: Callable[_P, _R]) -> Callable[Concatenate[Client, _P], _R]:
    """The library's function as a method: the same code, with `Client._ask` in place of the library's `_ask`."""
    assert isinstance(function, types.FunctionType) and "_ask" in function.__code__.co_names

    def method(self: Client, /, *arguments: _P.args, **options: _P.kwargs) -> Any:
        twin = types.FunctionType(function.__code__, {**function.__globals__, "_ask": self._ask})
        twin.__defaults__, twin.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
        return twin(*arguments, **options)

    method.__name__, method.__doc__ = function.__name__, function.__doc__
    return method


class Client:
    """A link to the kernel that printed `endpoint` and `token`. Each thread needs its own.

    The methods take the arguments of the library's functions, and give the same results and exceptions.
    Ctrl-C cancels the job. `patience` is the number of seconds that the kernel may stay silent.
    """

    find_sum = _remote(commands.find_sum)
    find_recurrence = _remote(commands.find_recurrence)
    solve_recurrence = _remote(commands.solve_recurrence)
    simplify = _remote(commands.simplify)
    evaluate = _remote(commands.evaluate)
    check = _remote(commands.check)
    asymptotics = _remote(commands.asymptotics)
    verify = _remote(commands.verify)

    def __init__(self, endpoint: str, token: str, *, patience: float = 30) -> None:
        self._endpoint, self._token, self._patience = endpoint, token, patience
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.REQ)
        for option, value in ((zmq.LINGER, 0), (zmq.REQ_RELAXED, 1), (zmq.REQ_CORRELATE, 1)):
            self._socket.set(option, value)  # so a request may follow an unanswered one
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(self.close)
            try:
                self._socket.connect(endpoint)
            except zmq.ZMQError:
                raise KernelError(f"{endpoint!r} is not an endpoint such as tcp://127.0.0.1:5555") from None
            if (protocol := self.info()["Protocol"]) != PROTOCOL:
                raise KernelError(f"the kernel speaks protocol {protocol}, and this client {PROTOCOL}")
            on_failure.pop_all()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Leave the kernel, which goes on running."""
        self._socket.close()

    def info(self) -> dict[str, Any]:
        """The kernel's versions, limits, workers and jobs."""
        facts = read_rules(self._exchange("Info", (), (), Symbols())[1])
        return facts | {"Limits": read_rules(facts.get("Limits", ()))}

    def _ask(self, _: type, task: str, expression: Any, variable: Any, timeout: float | None, **options: Any) -> Any:
        arguments = commands._Arguments()
        options.pop("jobs", None)  # the kernel gives each job one worker; the answer is the same
        try:
            with guarded():
                if not isinstance(timeout, int | float | None):
                    raise InputSyntaxError(f"the timeout must be a positive number of seconds, not {timeout!r}")
                answer = self._answer(arguments.problem(task, expression, variable, options), timeout)
        except RhoSumError as error:
            if error.partial is not None:
                error.partial = result(error.partial, arguments.converter)
            raise
        return result(answer, arguments.converter)

    def _answer(self, problem: Problem, timeout: float | None) -> Answer:
        symbols = Symbols()
        name, arguments, options = write_request(problem, symbols)
        exchange = functools.partial(self._exchange, symbols=symbols)
        job = exchange("Submit", (name, arguments), options + write_rules({"TimeConstraint": timeout}))[1]
        try:
            while (reply := exchange("Poll", (job,), write_rules({"Wait": _POLL_SECONDS})))[0] == "pending":
                pass
        except KeyboardInterrupt:
            with contextlib.suppress(RhoSumError):
                exchange("Cancel", (job,), ())
            raise
        return read_answer(reply[1], reply[2], symbols)

    def _exchange(self, name: str, arguments: Expression, options: Expression, symbols: Symbols) -> Expression:
        if self._socket.closed:
            raise KernelError("the client is closed")
        frame = wxf.encode((self._token, name, arguments, options))
        wxf.check_size(frame)
        self._socket.send(frame)
        if not self._socket.poll(round(1000 * (self._patience + _POLL_SECONDS * (name == "Poll")))):
            raise KernelError(f"no reply came from {self._endpoint} within {self._patience:g} s")
        match wxf.decode(self._socket.recv(), max_depth=2 * MAX_TREE_DEPTH):
            case ("error", str(kind), str(message), details):
                raise read_error(kind, message, details, symbols)
            case ("ok" | "pending", _, _) as reply:
                return reply
        raise KernelError(f"what answers at {self._endpoint} is not a rhosum kernel")
