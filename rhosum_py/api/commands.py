"""One function for each command.

An expression is a SymPy expression, a Python rational or Wolfram text. A symbol is a SymPy symbol or its name.
Every failure is a `RhoSumError`; its `partial` is the result that did finish, or None.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

import sympy
from sympy.core.function import AppliedUndef

from rhosum_py.api.arguments import Arguments, integer
from rhosum_py.api.assumptions import admits, integers_of, require_integers, respect
from rhosum_py.api.negative_symbols import mirrored, mirrored_back, negative_integers
from rhosum_py.api.results import Comparison, Formula, Recurrence, Verdict, result
from rhosum_py.errors import ConventionWarning, InputSyntaxError, RhoSumError
from rhosum_py.expressions import tree
from rhosum_py.expressions.problem import Answer, Problem
from rhosum_py.expressions.problem import Formula as FormulaData
from rhosum_py.jobs import runner
from rhosum_py.jobs.options import COMMANDS
from rhosum_py.jobs.worker import Worker
from rhosum_py.sympy_adapter.conventions import difference_from_sympy
from rhosum_py.sympy_adapter.convert import CARRIED, Converter

_R = TypeVar("_R", Formula, Recurrence, Comparison, Verdict)


class Backend(Protocol):
    """Where problems are answered."""

    def answer(self, problem: Problem, timeout: float | None, jobs: int) -> Answer: ...


class ThisMachine:
    def answer(self, problem: Problem, timeout: float | None, jobs: int) -> Answer:
        if jobs > 1:
            from rhosum_py.jobs import parallel

            return parallel.answer(problem, jobs, timeout=timeout)
        if timeout is None:
            return runner.run(problem)
        with Worker() as worker:
            return worker.run(problem, timeout=timeout)


class Commands:
    """A method's first parameters are the operands of its command, and the others bear the names of its options."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def find_sum(
        self,
        expression: Any,
        ranges: Any = (),
        variable: Any = None,
        *,
        start: int | None = None,
        integers: Iterable[Any] = (),
        name: str | Sequence[str] | None = None,
        given: Any = (),
        expand: tuple[Any, int, int] | None = None,
        route: str = "auto",
        continued: bool = False,
        tactic: str = "auto",
        method: str = "auto",
        piecewise: bool = False,
        proof: bool = False,
        timeout: float | None = None,
        jobs: int = 1,
    ) -> Formula:
        """The closed form, in nested sums and products, of `expression` summed over `ranges`.

        `ranges` is a list of (index, low, high), innermost first; leave it out if the expression holds its sums.
        `variable` is the free variable and `start` its least value. `integers` are parameters that are non-negative
        integers. `given` holds the equations of your own sequences. `expand=(ep, -2, 1)` asks for Laurent coefficients.
        `route` forces one way to them: "summand", "operators" or "integrals". With `continued`, an infinite sum
        that converges only farther from ep = 0 is continued analytically.
        `name` picks one definition out of a text that has several.
        With `piecewise`, the result's expression is one `Piecewise` for all cases.
        `jobs` processes close the independent sums of the expression side by side; the answer is the same.
        If there is no closed form, the `partial` of the `NoClosedFormError` is the recurrence; for an expansion it
        holds the earlier coefficients, and the recurrence is its `next_order`.
        """
        return self._ask(Formula, "sum", locals())

    def find_recurrence(
        self,
        expression: Any,
        ranges: Any = (),
        variable: Any = None,
        *,
        start: int | None = None,
        integers: Iterable[Any] = (),
        name: str | Sequence[str] | None = None,
        given: Any = (),
        tactic: str = "auto",
        method: str = "auto",
        proof: bool = False,
        timeout: float | None = None,
    ) -> Recurrence:
        """A linear recurrence of the sum, with initial values. The arguments are those of `find_sum`."""
        return self._ask(Recurrence, "recurrence", locals())

    def solve_recurrence(
        self,
        equation: Any,
        given: Any = (),
        variable: Any = None,
        *,
        start: int | None = None,
        integers: Iterable[Any] = (),
        name: str | Sequence[str] | None = None,
        expand: tuple[Any, int, int] | None = None,
        route: str = "auto",
        continued: bool = False,
        piecewise: bool = False,
        proof: bool = False,
        timeout: float | None = None,
    ) -> Formula:
        """The d'Alembertian solutions of a linear recurrence, fitted to the initial values in `given`.

        `equation` is a `sympy.Eq`, an expression that is to be 0, Wolfram text, a list of these, or a `Recurrence`,
        which brings its own initial values. `given` is a list of equations, a dictionary such as {a(0): 1} or {0: 1},
        or the values from a(0) on. The arguments of SymPy's `rsolve(f, a(n), values)` work too.
        Several recurrences make a coupled system; the result's `solutions` then has a formula for each unknown.
        """
        if isinstance(equation, Recurrence):
            given = given or {sympy.Function("nSUM")(index): value for index, value in equation.initial_values.items()}
            start = equation.valid_from if start is None else start
            equation, variable = equation.equation, variable or equation.variable
        if isinstance(given, AppliedUndef) and isinstance(variable, Mapping | list | tuple):
            given, variable = [given, *(variable.items() if isinstance(variable, Mapping) else variable)], None
        return self._ask(Formula, "solve", locals())

    def guess(
        self,
        values: Any,
        variable: Any = None,
        *,
        name: str | None = None,
        start: int = 1,
        step: int = 1,
        timeout: float | None = None,
    ) -> Formula:
        """A closed form that fits exact values at `start`, `start + step`, ... It is not proved.

        `values` is a list, its Wolfram text, or the path of a file with one list or one value a line. The result's
        `spare` counts the values that only confirm it. If there is only a recurrence, that is the `partial` of a
        `NotFoundError`.
        """
        return self._ask(Formula, "guess", locals())

    def simplify(
        self,
        expression: Any,
        variable: Any = None,
        *,
        start: int | None = None,
        integers: Iterable[Any] = (),
        name: str | Sequence[str] | None = None,
        given: Any = (),
        expand: tuple[Any, int, int] | None = None,
        route: str = "auto",
        continued: bool = False,
        piecewise: bool = False,
        proof: bool = False,
        timeout: float | None = None,
    ) -> Formula:
        """The normal form over algebraically independent sums; for a list, that of each entry."""
        return self._ask(Formula, "simplify", locals())

    def evaluate(
        self,
        expression: Any,
        at: Mapping[Any, Any] | None = None,
        *,
        digits: int | None = None,
        parity: str | None = None,
        variable: Any = None,
        integers: Iterable[Any] = (),
        name: str | Sequence[str] | None = None,
        given: Any = (),
        expand: tuple[Any, int, int] | None = None,
        route: str = "auto",
        continued: bool = False,
        timeout: float | None = None,
    ) -> Formula:
        """The exact value, term by term, at values such as {n: 5}; other symbols stay symbolic.

        With `digits`, a decimal value. Nested sums may then have complex bounds; `parity`, "even" or "odd", names
        the integers from which alternating ones are continued. A list gives the list of values.
        """
        return self._ask(Formula, "eval", locals())

    def check(
        self,
        first: Any,
        second: Any,
        variable: Any = None,
        *,
        start: int | None = None,
        integers: Iterable[Any] = (),
        name: str | Sequence[str] | None = None,
        given: Any = (),
        tactic: str = "auto",
        method: str = "auto",
        proof: bool = False,
        timeout: float | None = None,
    ) -> Comparison:
        """Prove that two expressions are equal, or find the first value of the variable at which they differ."""
        return self._ask(Comparison, "check", locals())

    def asymptotics(
        self,
        expression: Any,
        variable: Any = None,
        *,
        order: int = 10,
        integers: Iterable[Any] = (),
        name: str | Sequence[str] | None = None,
        timeout: float | None = None,
    ) -> Formula:
        """The expansion for large values of the variable, through 1/variable^order."""
        return self._ask(Formula, "asymptotics", locals())

    def verify(self, proof: Any, *, timeout: float | None = None) -> Verdict:
        """Recheck a proof: the `proof` of a result that was asked for with `proof=True`, or the path of a file."""
        return self._ask(Verdict, "verify", locals())

    def _ask(self, kind: type[_R], task: str, parameters: dict[str, Any]) -> _R:
        values = {name: value for name, value in parameters.items() if name != "self"}
        if "prove" in COMMANDS[task].options:
            values["prove"] = values.pop("proof")
        values |= {field: values.pop(name) for name, field in _OPERANDS.items() if name in values}
        arguments = problem = None
        negative = set[str]()
        try:
            with runner.guarded():
                timeout, jobs = _limits(values["timeout"], integer(values.get("jobs", 1)))
                arguments = Arguments(COMMANDS[task], values)
                problem, converter = arguments.problem(), arguments.converter
                negative = negative_integers(problem, converter)
                asked, problem = problem, mirrored(problem, negative)
                require_integers(integers_of(problem) - negative, problem, converter)
                notes = _notes_on_conventions(problem, values, converter, negative)
            for note in notes:
                warnings.warn(note, ConventionWarning, stacklevel=3)
            answer = self._backend.answer(problem, timeout, jobs)
            if getattr(answer, "at", None) == 0 and converter.expression(answer.variable or 0).is_positive:
                answer = self._backend.answer(problem := replace(problem, start=1), timeout, jobs)
            with runner.guarded():
                if negative and isinstance(answer, FormulaData):
                    answer, problem = mirrored_back(answer, negative), asked
                    answer = runner.presented(answer, problem)
                respect(answer, problem, converter)
        except RhoSumError as error:
            error.message = error.message.replace(CARRIED, "")
            if location := arguments and arguments.sources.locate(error):
                error.message += f" ({location})"
            error.args = (error.message,)
            if negative:  # the partial answer is in the opposite symbols
                error.partial = None
            if error.partial is not None and arguments and problem:
                error.partial = result(error.partial, problem, arguments.converter)
            if error.kind == "internal":
                raise
            raise error.with_traceback(None) from None  # the frames inside say nothing about the user's input
        found = result(answer, problem, converter)
        assert isinstance(found, kind)
        return found


_OPERANDS = {"values": "moments", "equation": "expression", "first": "expression", "second": "other"}


def _limits(timeout: Any, jobs: int) -> tuple[float | None, int]:
    if timeout is not None and not (isinstance(timeout, int | float) and timeout > 0):
        raise InputSyntaxError(f"the timeout must be a positive number of seconds, not {timeout!r}")
    if jobs < 1:
        raise InputSyntaxError(f"jobs must be a positive number, not {jobs}")
    return timeout, jobs


def _notes_on_conventions(
    problem: Problem, values: dict[str, Any], converter: Converter, negative: set[str]
) -> list[str]:
    """For each operand that came from SymPy and has another value there."""
    at = dict(problem.at)
    integers = integers_of(problem) - at.keys()
    least = {name: int(not admits(converter.expression(name), 0)) for name in integers}
    if problem.start is not None:
        least |= dict.fromkeys(
            [problem.variable] if problem.variable else integers - {*problem.integers}, problem.start
        )
    operands = [field for field in ("expression", "other") if isinstance(values.get(field, ""), sympy.Basic | int)]
    notes = (difference_from_sympy(tree.replace(getattr(problem, field), at), least, negative) for field in operands)
    twins = "two symbols are called {} but differ in their assumptions; as in SymPy, they are not the same symbol"
    return [*map(twins.format, sorted(converter.namesakes)), *filter(None, notes)]


_LOCAL = Commands(ThisMachine())
find_sum = _LOCAL.find_sum
find_recurrence = _LOCAL.find_recurrence
solve_recurrence = _LOCAL.solve_recurrence
guess = _LOCAL.guess
simplify = _LOCAL.simplify
evaluate = _LOCAL.evaluate
check = _LOCAL.check
asymptotics = _LOCAL.asymptotics
verify = _LOCAL.verify
