"""The one way from a front end into the engine."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace as with_fields
from functools import partial

from rhosum_py.errors import InternalError, OutOfMemoryError, RhoSumError, TooLargeError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.growth import check_expansion
from rhosum_py.expressions.limits import check_limits
from rhosum_py.expressions.problem import Answer, Formula, Listener, Problem
from rhosum_py.expressions.tree import replace
from rhosum_py.jobs.lists import by_entries, is_list
from rhosum_py.jobs.piecewise import as_piecewise
from rhosum_py.summation.cache import SumCache, Transaction


def run(problem: Problem, listener: Listener | None = None, cache: SumCache | None = None) -> Answer:
    """Answer a problem in this process. Every failure is a `RhoSumError`."""
    if is_list(problem):
        with guarded():
            return by_entries(partial(run, cache=cache), problem, listener)
    if problem.piecewise:
        return presented(run(with_fields(problem, piecewise=False), listener, cache), problem)
    with guarded():
        closes = problem.task in ("sum", "simplify", "eval")  # then a bound may be of any size
        check_limits(problem.expression, closes)
        for tree in (problem.other or 0, *problem.given):
            check_limits(tree)
        for _, value in problem.at:
            check_limits(value)
        at_point = normalise(replace(problem.expression, dict(problem.at))) if problem.at else problem.expression
        if problem.at:
            check_limits(at_point, closes)
        if not problem.digits:
            for tree in (at_point, problem.other or 0, *problem.given):
                check_expansion(tree)
        if problem.task == "verify":
            from rhosum_py.proofs.verification import verify

            return verify(problem.proof or "", listener)
        from rhosum_py.tasks.jumps import with_jumps_excluded

        return with_jumps_excluded(partial(_answer, cache=cache), problem, listener)


def _answer(problem: Problem, listener: Listener | None, cache: SumCache | None) -> Answer:
    if problem.prove:
        from rhosum_py.proofs.proving import prove

        return prove(problem, listener)
    from rhosum_py.summation.context import Context
    from rhosum_py.tasks.dispatch import answer

    return answer(problem, Context(listener=listener, cache=Transaction(cache) if cache else None))


def recheck(problem: Problem, answer: Answer) -> None:
    """The self-check, for an answer that comes from a cache."""
    with guarded():
        from rhosum_py.tasks import dispatch

        dispatch.recheck(problem, answer)


def presented(answer: Answer, problem: Problem) -> Answer:
    """The engine's answer in the shape that the problem asks for."""
    return as_piecewise(answer, problem) if problem.piecewise and isinstance(answer, Formula) else answer


@contextmanager
def guarded() -> Iterator[None]:
    """Turn any exception into a `RhoSumError`. Meanwhile, integers of any length may be turned into text."""
    digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    except RhoSumError:
        raise
    except MemoryError:
        raise OutOfMemoryError("the memory ran out") from None
    except RecursionError as error:
        raise TooLargeError("the problem is nested too deeply") from error
    except Exception as error:
        raise InternalError(_fault(error)) from error
    finally:
        sys.set_int_max_str_digits(digits)


def _fault(error: Exception) -> str:
    """What a bug report needs, on one line."""
    trace, where = error.__traceback__, ""
    while trace is not None:
        where = f" ({os.path.basename(trace.tb_frame.f_code.co_filename)}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return f"a fault in rhosum, not in the input: {type(error).__name__}: {str(error)[:200]}{where}"
