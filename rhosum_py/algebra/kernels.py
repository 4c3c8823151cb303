"""The kernel of a polynomial matrix, by fraction-free elimination with the content of each row removed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint.utils.flint_exceptions import DomainError

from rhosum_py.algebra.field import Field, Polynomial


def coprime(field: Field, row: list[Polynomial]) -> list[Polynomial]:
    """The row over the monic greatest common divisor of its entries; the row itself if that is 1."""
    entries = sorted(filter(None, row), key=len)
    if not entries or entries[0].is_constant():
        return row
    field.charge(20 * sum(map(len, entries)))
    common = entries[0].gcd(entries[min(1, len(entries) - 1)])
    if common.is_one():
        return row
    quotients: list[Polynomial] = []
    for entry in row:
        try:
            quotients.append(entry / common)
        except DomainError:
            smaller = common.gcd(entry)
            if smaller.is_one():
                return row
            excess, common = common / smaller, smaller
            quotients = [*(quotient * excess for quotient in quotients), entry / common]
    return quotients


def _without_content(field: Field, row: list[Polynomial]) -> list[Polynomial]:
    row = coprime(field, row)
    scale = 1 / next(filter(None, row)).leading_coefficient()
    return [entry * scale for entry in row]


def dot(row: Sequence[Polynomial], other: Sequence[Polynomial]) -> Polynomial:
    products = [a * b for a, b in zip(row, other, strict=True) if a and b]
    return sum(products[1:], products[0]) if products else row[0] * 0


def kernel_vector(field: Field, rows: Iterable[list[Polynomial]]) -> list[Polynomial]:
    """The kernel of r rows of length r + 1, the first r columns being independent."""
    pending = list(rows)
    if len(pending) == 1:
        left, right = coprime(field, pending[0])
        return [-right, left]
    pending, zero = [_without_content(field, row) for row in pending], pending[0][0] * 0
    open_columns = list(range(len(pending)))
    triangle = []
    while pending:
        counts = [sum(map(bool, row)) for row in pending]
        _, chosen, column = min(
            (len(row[column]) * counts[index], index, column)
            for index, row in enumerate(pending)
            for column in open_columns
            if row[column]
        )
        pivot = pending.pop(chosen)
        open_columns.remove(column)
        triangle.append((column, pivot))
        for index, row in enumerate(pending):
            if row[column]:
                left, right = coprime(field, [pivot[column], row[column]])
                pairs = enumerate(zip(row, pivot, strict=True))
                pending[index] = _without_content(
                    field, [zero if place == column else left * a - right * b for place, (a, b) in pairs]
                )
    solution = [zero] * len(triangle) + [zero + 1]
    for column, row in reversed(triangle):
        rest, scale = coprime(field, [dot(row, solution), row[column]])
        solution = [entry * scale for entry in solution]
        solution[column] = -rest
        field.charge(20 * sum(map(len, solution)))
    return solution
