"""The engine's entry: one problem in, one checked answer out."""

from __future__ import annotations

from collections.abc import Callable

from rhosum_py.errors import RhoSumError, UnsupportedError
from rhosum_py.expressions.evaluate import Limit
from rhosum_py.expressions.problem import Answer, Listener, Problem, Recurrence
from rhosum_py.summation.answers import recurrence, recurrence_answer, sum_answer
from rhosum_py.summation.comparison import compare
from rhosum_py.summation.constants import has_infinity
from rhosum_py.summation.evaluation import evaluated
from rhosum_py.summation.selfcheck import confirm
from rhosum_py.summation.setting import Setting, choose_variable
from rhosum_py.summation.solving import solve


def _setting(problem: Problem, listener: Listener | None) -> Setting:
    return Setting(problem, problem.expression, choose_variable(problem, problem.expression), listener)


def _sum(problem: Problem, listener: Listener | None) -> Answer:
    return sum_answer(_setting(problem, listener))


def _recurrence(problem: Problem, listener: Listener | None) -> Answer:
    setting = _setting(problem, listener)
    if setting.name is None:
        raise UnsupportedError("a recurrence needs a variable, and the expression has none")
    return recurrence_answer(setting, recurrence(setting))


_CHECKED: dict[str, Callable[[Problem, Listener | None], Answer]] = {
    "sum": _sum,
    "simplify": _sum,
    "recurrence": _recurrence,
    "solve": solve,
}


def _limit(problem: Problem, bits: int | None = None) -> Limit | None:
    """The evaluator's hook for infinite sums, if the problem has any."""
    if not has_infinity(problem.expression, problem.other or 0, *problem.given):
        return None
    from rhosum_py.summation.numerical import limit

    return limit(answer, bits)


def answer(problem: Problem, listener: Listener | None = None) -> Answer:
    """Every answer, and every partial answer of a failure, has passed the self-check."""
    if problem.task == "eval" and not problem.expand:
        return evaluated(problem, listener, lambda bits: _limit(problem, bits))
    if problem.task == "asymptotics" and not problem.expand:
        from rhosum_py.summation.asymptotic import asymptotics

        return asymptotics(problem, lambda closing: answer(closing, listener))
    if problem.task == "check" and not problem.expand:
        return compare(problem, listener)
    if problem.task not in _CHECKED or problem.expand:
        raise UnsupportedError(f"{'an expansion' if problem.expand else problem.task} is not supported")
    try:
        found = _CHECKED[problem.task](problem, listener)
    except RhoSumError as error:
        if isinstance(error.partial, Recurrence):
            confirm(problem, error.partial, _limit(problem))
        raise
    confirm(problem, found, _limit(problem))
    return found
