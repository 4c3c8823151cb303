"""Numerical values of infinite multiple sums, for the self-check and for `eval --digits`.

A sum whose terms are definite sums is taken level by level: the terms get a closed form, which has passed
a self-check of its own, and that is added up numerically. The self-check first tries to add the terms as they are.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from rhosum_py.algebra import numbers
from rhosum_py.algebra.numbers import Number
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.errors import DivergentError, NoClosedFormError, NotFoundError, UnsupportedError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.evaluate import Evaluator, Limit
from rhosum_py.expressions.problem import Answer, Formula, Problem
from rhosum_py.expressions.special import has_series
from rhosum_py.expressions.sweeps import Point
from rhosum_py.expressions.tree import Call, Tree, free_symbols, fresh_name, plus, range_of, ranged, replace, subtrees
from rhosum_py.numerics import limits
from rhosum_py.numerics.extrapolation import while_falling
from rhosum_py.numerics.rewriting import BALL, INDEX, one_sided
from rhosum_py.series.analysis import Undetermined
from rhosum_py.series.expressions import Expansions

_FEW_BITS = 48
_TERMS_PER_LEVEL = 30_000  # what a closed form counts as, so that the self-check takes fewer points


def has_definite_sum(tree: Tree) -> bool:
    """Whether a sum depends on a symbol other than through a finite upper bound."""
    for part in subtrees(tree):
        if (parts := range_of(part)) and (free_symbols(parts[0]) - {parts[1]}) | free_symbols(parts[2]):
            return True
    return False


def _converges(term: Tree) -> bool:
    """By exact asymptotics, for the terms in which constants must cancel."""
    try:
        if Expansions(ConstantReader.of_symbols(free_symbols(term) - {INDEX}), INDEX).converges(term):
            return True
    except (NotFoundError, UnsupportedError, Undetermined):
        return False
    raise DivergentError("the sum diverges")


def _added_up(tree: Call, point: Point, evaluator: Evaluator, inner: Limit) -> Number | None:
    """A few bits of a series whose terms are finite definite sums, if they fall fast."""
    bits, sides = numbers.working_precision() // 7, one_sided(tree)
    if bits > _FEW_BITS or len(sides) != 1 or not has_definite_sum(term := sides[0].arguments[0]) or has_series(term):
        return None
    return while_falling(term, evaluator.derived({**point, BALL: numbers.ball(1)}, inner), bits)


def limit(solve: Callable[[Problem], Answer], bits: int | None = None) -> Limit:
    """The evaluator's hook: proved to so many `bits`, or else the self-check's. `solve` returns checked answers."""
    single = limits.limit(bits, _converges) if bits else limits.estimate()

    @cache
    def with_closed_terms(tree: Call) -> Tree | None:
        sums: list[Tree] = []
        for side in one_sided(tree):
            index = fresh_name("k", free_symbols(side))
            term = replace(side.arguments[0], {INDEX: index})
            if not has_definite_sum(term):
                return None
            try:
                found = solve(Problem("sum", normalise(term), variable=index, start=1))
            except (NoClosedFormError, NotFoundError, UnsupportedError):
                return None
            assert isinstance(found, Formula)
            if bits and found.conditions:
                return None
            sums += [*found.values.values(), ranged("Sum", found.result, index, found.valid_from or 1, "Infinity")]
        return plus(*sums) if sums else None

    def hook(tree: Call, point: Point, evaluator: Evaluator) -> Number:
        closed = limits.at_point(tree, point, evaluator) if tree.head == "Sum" else None
        if closed and not bits and (value := _added_up(closed, point, evaluator, single)) is not None:
            return value
        if (simpler := closed and with_closed_terms(closed)) is None:
            return single(tree, point, evaluator)
        evaluator.terms += _TERMS_PER_LEVEL
        try:
            return evaluator.derived(point, single).function(simpler)()
        except NotFoundError:  # the closed form may hide a cancellation that the terms as they are do not need
            return single(tree, point, evaluator)

    return hook
