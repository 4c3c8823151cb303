"""One function for each command.

An expression is a SymPy expression, a Python rational or Wolfram text. A symbol is a SymPy symbol or its name.
Every failure is a `RhoSumError`; its `partial` is the result that did finish, or None.
"""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import sympy

from rhosum_py.api.results import Comparison, Formula, Recurrence, Verdict, result
from rhosum_py.errors import InputSyntaxError, RhoSumError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.limits import MAX_CHARACTERS
from rhosum_py.expressions.problem import Problem
from rhosum_py.expressions.reader import read
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols
from rhosum_py.jobs import runner
from rhosum_py.jobs.request import decoded, locate, validated
from rhosum_py.jobs.worker import Worker
from rhosum_py.sympy_adapter.convert import Converter

_R = TypeVar("_R", Formula, Recurrence, Comparison, Verdict)


def find_sum(
    expression: Any,
    ranges: Any = (),
    variable: Any = None,
    *,
    start: int | None = None,
    integers: Iterable[Any] = (),
    given: Any = (),
    expand: tuple[Any, int, int] | None = None,
    route: str = "auto",
    tactic: str = "auto",
    method: str = "auto",
    proof: bool = False,
    timeout: float | None = None,
    jobs: int = 1,
) -> Formula:
    """The closed form, in nested sums and products, of `expression` summed over `ranges`.

    `ranges` is a list of (index, low, high), innermost first; leave it out if the expression holds its sums.
    `variable` is the free variable and `start` its least value. `integers` are parameters that are non-negative
    integers. `given` holds the equations of your own sequences. `expand=(ep, -2, 1)` asks for Laurent coefficients.
    `route` forces one way to them: "summand" expands the summand first, "operators" keeps ep in the recurrences.
    `jobs` processes close the independent sums of the expression side by side; the answer is the same.
    If there is no closed form, the `partial` of the `NoClosedFormError` is the recurrence; for an expansion it holds
    the earlier coefficients, and the recurrence is its `next_order`.
    """
    options = {"start": start, "integers": integers, "given": given, "expand": expand, "route": route, "proof": proof}
    options |= {"tactic": tactic, "method": method, "jobs": jobs}
    return _ask(Formula, "sum", expression, variable, timeout, ranges=ranges, **options)


def find_recurrence(
    expression: Any,
    ranges: Any = (),
    variable: Any = None,
    *,
    start: int | None = None,
    integers: Iterable[Any] = (),
    given: Any = (),
    tactic: str = "auto",
    method: str = "auto",
    proof: bool = False,
    timeout: float | None = None,
) -> Recurrence:
    """A linear recurrence of the sum, with initial values. The arguments are those of `find_sum`."""
    options = {"start": start, "integers": integers, "given": given, "tactic": tactic, "method": method}
    return _ask(Recurrence, "recurrence", expression, variable, timeout, ranges=ranges, proof=proof, **options)


def solve_recurrence(
    equation: Any,
    given: Any = (),
    variable: Any = None,
    *,
    start: int | None = None,
    integers: Iterable[Any] = (),
    expand: tuple[Any, int, int] | None = None,
    proof: bool = False,
    timeout: float | None = None,
) -> Formula:
    """The d'Alembertian solutions of a linear recurrence, fitted to the initial values in `given`.

    `equation` is a `sympy.Eq`, Wolfram text, or a `Recurrence`, which brings its own initial values.
    `given` is a list of equations, or a dictionary such as {a(0): 1}.
    """
    if isinstance(equation, Recurrence):
        given = given or {sympy.Function("nSUM")(index): value for index, value in equation.initial_values.items()}
        start = equation.valid_from if start is None else start
        equation, variable = equation.equation, variable or equation.variable
    options = {"start": start, "integers": integers, "given": given, "expand": expand, "proof": proof}
    return _ask(Formula, "solve", equation, variable, timeout, **options)


def simplify(
    expression: Any,
    variable: Any = None,
    *,
    start: int | None = None,
    integers: Iterable[Any] = (),
    expand: tuple[Any, int, int] | None = None,
    proof: bool = False,
    timeout: float | None = None,
) -> Formula:
    """The normal form over algebraically independent sums."""
    return _ask(
        Formula, "simplify", expression, variable, timeout, start=start, integers=integers, expand=expand, proof=proof
    )


def evaluate(
    expression: Any,
    at: Mapping[Any, Any] | None = None,
    *,
    digits: int | None = None,
    given: Any = (),
    expand: tuple[Any, int, int] | None = None,
    timeout: float | None = None,
) -> Formula:
    """The exact value, term by term, at values such as {n: 5}; other symbols stay symbolic.

    With `digits`, a decimal value.
    """
    return _ask(Formula, "eval", expression, None, timeout, at=at, digits=digits, given=given, expand=expand)


def check(
    first: Any,
    second: Any,
    variable: Any = None,
    *,
    start: int | None = None,
    integers: Iterable[Any] = (),
    given: Any = (),
    proof: bool = False,
    timeout: float | None = None,
) -> Comparison:
    """Prove that two expressions are equal, or find the first value of the variable at which they differ."""
    options = {"start": start, "integers": integers, "given": given, "proof": proof}
    return _ask(Comparison, "check", first, variable, timeout, other=second, **options)


def asymptotics(expression: Any, variable: Any = None, *, order: int = 10, timeout: float | None = None) -> Formula:
    """The expansion for large values of the variable, through 1/variable^order."""
    return _ask(Formula, "asymptotics", expression, variable, timeout, order=order)


def verify(proof: Any, *, timeout: float | None = None) -> Verdict:
    """Recheck a proof: the `proof` of a result that was asked for with `proof=True`, or the path of a proof file."""
    return _ask(Verdict, "verify", proof, None, timeout)


def _proof_text(proof: Any) -> str:
    if isinstance(proof, str) and proof.lstrip("\ufeff \t\r\n").startswith("{"):
        return proof
    if not isinstance(proof, str | os.PathLike):
        raise InputSyntaxError("verify takes the text of a proof or its path; ask for a proof with proof=True")
    try:
        with open(proof, "rb") as stream:
            return decoded(stream.read(MAX_CHARACTERS + 1))
    except (OSError, ValueError) as error:
        raise InputSyntaxError(f"cannot read {str(proof)[:200]}: {getattr(error, 'strerror', error)}") from None


def _ask(kind: type[_R], task: str, expression: Any, variable: Any, timeout: float | None, **options: Any) -> _R:
    request = _Arguments()
    try:
        with runner.guarded():
            if timeout is not None and not (isinstance(timeout, int | float) and timeout > 0):
                raise InputSyntaxError(f"the timeout must be a positive number of seconds, not {timeout!r}")
            if (jobs := _integer(options.pop("jobs", 1))) < 1:
                raise InputSyntaxError(f"jobs must be a positive number, not {jobs}")
            problem = request.problem(task, expression, variable, options)
        if jobs > 1:
            from rhosum_py.jobs import parallel

            answer = parallel.answer(problem, jobs, timeout=timeout)
        elif timeout is None:
            answer = runner.run(problem)
        else:
            with Worker() as worker:
                answer = worker.run(problem, timeout=timeout)
    except RhoSumError as error:
        if location := locate(request.texts, error.place):
            error.message += f" ({location})"
            error.args = (error.message,)
        if error.partial is not None:
            error.partial = result(error.partial, request.converter)
        if error.kind == "internal":
            raise
        raise error.with_traceback(None) from None  # the frames inside say nothing about the user's input
    found = result(answer, request.converter)
    assert isinstance(found, kind)
    return found


class _Arguments:
    """Turns the arguments of one call into a problem."""

    def __init__(self) -> None:
        self.texts: list[tuple[str, str]] = []
        self.converter = Converter()

    def problem(self, task: str, expression: Any, variable: Any, options: dict[str, Any]) -> Problem:
        if task == "verify":
            return Problem(task, "", proof=_proof_text(expression))
        if not isinstance(prove := options.pop("proof", False), bool):
            raise InputSyntaxError("proof must be True or False; the result's `proof` then holds the text")
        ranges = options.pop("ranges", None) or ()
        if isinstance(ranges, str | sympy.Symbol) and variable is None:  # find_sum(Sum(...), n)
            ranges, variable = (), ranges
        ranges = _listed(ranges)
        if ranges and isinstance(ranges[0], str | sympy.Symbol):  # one range, not in a list
            ranges = [ranges]
        given = options.pop("given", ())
        given = list(given.items()) if isinstance(given, Mapping) else _listed(given)
        integers, at = _listed(options.pop("integers", ())), options.pop("at", None) or {}
        expand, other = options.pop("expand", None), options.pop("other", None)
        if not isinstance(at, Mapping):
            raise InputSyntaxError("the values must be a dictionary, as in {n: 5}")
        if expand is not None and not (isinstance(expand, tuple | list) and len(expand) == 3):
            raise InputSyntaxError("an expansion is a symbol and two orders, as in (ep, -2, 1)")
        everything = [expression, other, variable, ranges, given, integers, list(at.items()), expand]
        self.converter = Converter(_leaves(everything))
        tree = self.summed(self.tree(expression, "input"), ranges)
        name = None if variable is None else self.name(variable)
        second = None if other is None else self.tree(other, "second input")
        declared = self.converter.integers() & free_symbols(call("List", tree, second or 0))
        for key in ("start", "digits", "order"):
            options[key] = None if options.get(key) is None else _integer(options[key])
        return validated(
            Problem(
                task,
                tree,
                other=second,
                prove=prove,
                variable=name,
                integers=tuple(sorted({*map(self.name, integers), *declared} - {name})),
                given=tuple(self.equation(equation) for equation in given),
                at=tuple((self.name(key), self.tree(value, f"value of {key}")) for key, value in at.items()),
                expand=(self.name(expand[0]), _integer(expand[1]), _integer(expand[2])) if expand else None,
                **options,
            )
        )

    def tree(self, value: Any, source: str) -> Tree:
        if isinstance(value, Formula):
            value = value.expression
        if not isinstance(value, str):
            return normalise(self.converter.tree(value))
        offset = sum(len(text) + 1 for _, text in self.texts)
        self.texts.append((source, value))
        return read(value, offset)

    def name(self, value: Any) -> str:
        tree = self.tree(value, "name")
        if not isinstance(tree, str) or not free_symbols(tree):
            raise InputSyntaxError(f"{value!r} is not a free symbol")
        return tree

    def equation(self, value: Any) -> Tree:
        if isinstance(value, tuple) and len(value) == 2:
            return call("Equal", *(self.tree(side, "given equation") for side in value))
        return self.tree(value, "given equation")

    def summed(self, tree: Tree, ranges: list[Any]) -> Tree:
        lists = []
        for limits in reversed(ranges):
            if isinstance(limits, str) or not isinstance(limits, Sequence | sympy.Tuple) or len(limits) != 3:
                raise InputSyntaxError(f"a range is (index, low, high), not {limits!r}")
            lists.append(Call("List", tuple(self.tree(limit, "range") for limit in limits)))
        return normalise(call("Sum", tree, *lists)) if lists else tree


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _leaves(item)
    else:
        yield value.expression if isinstance(value, Formula) else value


def _integer(value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise InputSyntaxError(f"expected an integer, not {value!r}") from None
