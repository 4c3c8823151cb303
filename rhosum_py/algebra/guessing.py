"""Candidates for a recurrence, fitted to values. A candidate proves nothing by itself."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mat, nmod_mat

from rhosum_py.algebra.field import from_fraction, to_fraction
from rhosum_py.algebra.matrices import PRIME, pivot_columns
from rhosum_py.algebra.rational import Rational, total
from rhosum_py.algebra.univariate import dense

_SPARE_EQUATIONS = 6


def unroll(
    operator: Sequence[Rational], variable: int, values: Sequence[Fraction], start: int, count: int
) -> list[Fraction]:
    """So many values from `start` on, of a solution of a homogeneous recurrence that is regular from there."""
    *lower, leading = (dense(part.numerator, variable) for part in operator)
    known = [from_fraction(value) for value in values]
    for offset in range(count - len(known)):
        rest = sum((part(start + offset) * known[offset + step] for step, part in enumerate(lower)), fmpq(0))
        known.append(-rest / leading(start + offset))
    return [to_fraction(value) for value in known]


def _columns(residues: Sequence[int], start: int, order: int) -> tuple[list[list[int]], int]:
    """The columns `n^d y(n + i)` modulo the prime, by rising d, and the position of the first dependent one."""
    rows = len(residues) - order
    columns = [list(residues[step : step + rows]) for step in range(order + 1)]
    while len(columns) < rows - _SPARE_EQUATIONS:
        columns.append([(start + row) * value % PRIME for row, value in enumerate(columns[-order - 1])])
    pivots = pivot_columns(nmod_mat(columns, PRIME).transpose())
    return columns, next((count for count, pivot in enumerate(pivots) if count != pivot), len(pivots))


def guess(values: Sequence[Fraction], start: int, highest: int, unknown: Rational) -> list[Rational] | None:
    """An operator of the least order, up to `highest`, that annihilates the values with equations to spare."""
    residues = [value.numerator * pow(value.denominator, -1, PRIME) % PRIME for value in values]
    best = None
    for order in range(highest, 0, -1):
        columns, count = _columns(residues, start, order)
        if count == len(columns):
            break
        best = order, columns[:count]
    if best is None or not best[1]:
        return None
    order, columns = best
    count, exact = len(columns), [from_fraction(value) for value in values]
    rows = [
        [exact[row + column % (order + 1)] * (start + row) ** (column // (order + 1)) for column in range(count + 1)]
        for row in pivot_columns(nmod_mat(columns, PRIME))
    ]
    solution = fmpq_mat([row[:-1] for row in rows]).solve(fmpq_mat([[-row[-1]] for row in rows]))
    weights = [*(to_fraction(solution[row, 0]) for row in range(count)), Fraction(1)]
    operator = [
        total(unknown.field, (unknown**degree * weight for degree, weight in enumerate(weights[step :: order + 1])))
        for step in range(order + 1)
    ]
    while not operator[-1]:
        operator.pop()
    return operator
