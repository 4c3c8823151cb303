"""Arithmetic on columns: the values of one expression at consecutive values of an index.

Each result is that of `functions`, entry by entry. A pole anywhere in a column raises ZeroDivisionError.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, islice, repeat
from operator import add, mul, truediv
from typing import TypeAlias, cast

from rhosum_py.algebra import numbers
from rhosum_py.algebra.numbers import Ball, Number, Rational, whole
from rhosum_py.expressions import functions
from rhosum_py.expressions.limits import MAX_COUNT, MAX_POWER_BITS

_INTEGERS, _BALLS = {int}, {Ball}
_GUARD_BITS = 16  # more than a running product of balls loses along a column
_LONGEST_STEP = 4
_FEW_FACTORS = 64  # so that cancelling their product against a factorial is quick
_SMALL = 256  # up to here, a binomial coefficient takes less time than looking it up


class _Shifted:
    """A fraction that is not whole, plus each of the `steps`."""

    __slots__ = ("start", "steps")

    def __init__(self, start: Rational, steps: range) -> None:
        self.start, self.steps = start, steps

    def __iter__(self) -> Iterator[Number]:
        return map(self.start.__add__, self.steps)


Column: TypeAlias = "range | _Shifted | list[Number]"
#: A number stands for a column of equal entries.
Operand: TypeAlias = "Number | Column"
_COLUMNS = (list, range, _Shifted)


def _entries(operand: Operand) -> Iterable[Number]:
    return operand if isinstance(operand, _COLUMNS) else repeat(operand)


def _kinds(operand: Operand) -> set[type]:
    if isinstance(operand, list):
        return set(map(type, operand))
    return {int if isinstance(operand, range) else Rational if isinstance(operand, _Shifted) else type(operand)}


def normal(operand: Operand) -> Operand:
    """With an `int` for each entry that is known to be one."""
    if isinstance(operand, list):
        return operand if _kinds(operand) == _INTEGERS else list(map(whole, operand))
    return operand if isinstance(operand, _COLUMNS) else whole(operand)


def _folded(operation: Callable[[Number, Number], Number], start: Iterable[Number], rest: list[Column]) -> list[Number]:
    for column in rest:
        start = list(map(operation, start, column))
    return start if isinstance(start, list) else list(start)


def total(constant: Number, terms: list[Column]) -> Column:
    """The constant plus one or more columns."""
    first = terms[0]
    if len(terms) == 1 and not isinstance(first, list) and not isinstance(constant, Ball):
        start, steps = (constant, first) if isinstance(first, range) else (constant + first.start, first.steps)
        shift = whole(start)
        if isinstance(shift, int):
            return range(steps.start + shift, steps.stop + shift, steps.step)
        assert isinstance(shift, Rational)
        return _Shifted(shift, steps)
    if isinstance(constant, int) and not constant:
        return _folded(add, first, terms[1:])
    return _folded(add, repeat(constant), terms)


def product(constant: Number, factors: list[Column]) -> Column:
    """The constant times one or more columns."""
    first = factors[0]
    if isinstance(constant, int):
        if constant == 1:
            return _folded(mul, first, factors[1:]) if len(factors) > 1 else first
        if constant and len(factors) == 1 and isinstance(first, range):
            return range(first.start * constant, first.stop * constant, first.step * constant)
    return _folded(mul, repeat(constant), factors)


def is_divisor(column: Column) -> bool:
    """Whether `quotient` takes the column. An exact ball may stand for an integer, and is left to `power`."""
    if not isinstance(column, list) or Ball not in (kinds := _kinds(column)):
        return 0 not in column if isinstance(column, (list, range)) else True
    return kinds == _BALLS and not any(map(Ball.is_exact, column))  # type: ignore[arg-type]


def quotient(above: Operand, below: Column) -> Column:
    """`below` is a product of columns that pass `is_divisor`."""
    upper, lower = _kinds(above), _kinds(below)
    if int not in upper or int not in lower:
        return list(map(truediv, _entries(above), below))
    divide: Callable[..., Number] = Rational if upper == lower == _INTEGERS else numbers.divide
    return list(map(divide, _entries(above), below))


def power(base: Operand, exponent: Operand) -> Column:
    """One of the two is a column."""
    exponent = normal(exponent)
    if isinstance(exponent, int):
        assert isinstance(base, _COLUMNS)
        if 0 < abs(exponent) <= 64 and ((exponent > 0 and Ball not in _kinds(base)) or is_divisor(base)):
            raised = base if abs(exponent) == 1 else list(map(pow, base, repeat(abs(exponent))))
            return raised if exponent > 0 else quotient(1, raised)
    elif isinstance(exponent, range) and isinstance(base, (int, Rational)) and base:
        low, high = sorted((exponent[0], exponent[-1]))
        if low >= 0 and high * numbers.bit_size(base) <= MAX_POWER_BITS:
            return list(map(pow, repeat(whole(base)), exponent))
    return list(map(functions.power, _entries(base), _entries(exponent)))


def applied(head: str, function: Callable[..., Number], operands: list[Operand]) -> Column:
    """`function` is that of the head. At least one operand is a column."""
    operands = list(map(normal, operands))
    found: Column | None = None
    if head == "Binomial" and len(operands) == 2:
        found = _binomials(*operands)
    elif head in ("Gamma", "Factorial") and len(operands) == 1:
        found = _gammas(function, operands[0], int(head == "Factorial"))
    elif head == "Pochhammer" and len(operands) == 2:
        found = _pochhammers(function, *operands)
    return list(map(function, *map(_entries, operands))) if found is None else found


def _binomials(top: Operand, count: Operand) -> Column | None:
    tops = cast("Iterable[int]", top if isinstance(top, _COLUMNS) else [top])
    if _kinds(top) == _kinds(count) == _INTEGERS and max(tops) <= _SMALL:
        try:
            return list(map(math.comb, _entries(top), _entries(count)))  # type: ignore[arg-type]
        except ValueError:  # a negative argument
            pass
    elif isinstance(count, range) and count.step == 1 and count.start >= 0 and count.stop <= _FEW_FACTORS:
        if isinstance(top, Rational):
            return _over_factorials(top, -1, count)
        if isinstance(top, _Shifted) and top.steps.step == 1:
            return _over_factorials(top.start + (top.steps.start - count.start + 1), 1, count)
    return None


def _over_factorials(first: Rational, step: int, counts: range) -> Column:
    """first (first + step) ... / count!, with `count` factors above."""
    p, q, last = int(first.p), int(first.q), counts[-1]
    above = accumulate(range(p, p + last * step * q, step * q), mul, initial=1)
    below = accumulate(range(q, q + last * q, q), mul, initial=1)
    return list(map(Rational, islice(above, counts.start, None), islice(below, counts.start, None)))


def _gammas(function: Callable[..., Number], argument: Operand, shift: int) -> Column | None:
    """The function is Gamma[x + shift], which gains the factor x + shift from x to x + 1."""
    if isinstance(argument, range):
        return _rising(function, shift, argument, 1 - shift)
    if isinstance(argument, _Shifted):
        start = argument.start
        with numbers.precision(numbers.working_precision() + _GUARD_BITS):
            return _rising(lambda step: function(start + step), start + shift, argument.steps, -MAX_COUNT)
    return None


def _pochhammers(function: Callable[..., Number], start: Operand, count: Operand) -> Column | None:
    if not isinstance(count, range) or isinstance(start, _COLUMNS):
        return None
    if not isinstance(start, Ball):
        return _rising(lambda step: function(start, step), start, count, 0)
    if not start.imag.is_zero():  # each complex factor would widen the ball by more than its own error
        return None
    with numbers.precision(numbers.working_precision() + _GUARD_BITS):
        return _rising(lambda step: function(start, step), start, count, 0)


def _rising(value: Callable[[int], Number], offset: Number, steps: range, lowest: int) -> Column | None:
    """The values at the steps, from value(i + 1) = value(i) (offset + i), which holds from `lowest` on."""
    low, high = sorted((steps[0], steps[-1]))
    if low < lowest or high > MAX_COUNT or abs(steps.step) > _LONGEST_STEP:
        return None
    return list(accumulate(map(add, repeat(offset), range(low, high)), mul, initial=value(low)))[:: steps.step]
