"""Linear relations among sparse vectors of rational functions.

Ranks are found at one point modulo a prime. Only a square system is then solved exactly, and
its solution is checked on every coordinate, so an unlucky point can hide a relation but never
invent one.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Mapping, Sequence
from functools import cache
from typing import TypeVar

from flint import fmpq, fmpz, nmod_mat

from rhosum_py.algebra.field import Field, Polynomial
from rhosum_py.algebra.rational import Rational, common_denominator, numerator_over

Key = TypeVar("Key", bound=Hashable)
PRIME = 2**61 - 1


@cache
def sample_point(size: int) -> tuple[fmpq, ...]:
    generator = random.Random(size)
    return tuple(fmpq(generator.randrange(2**30, 2**31)) for _ in range(size))


def _residue(value: Rational) -> int:
    point = sample_point(value.field.size)
    number = value.numerator(*point)
    below = int(number.q)
    for factor, power in value.denominator.items():
        below = below * pow(int(factor.polynomial(*point).p), power, PRIME) % PRIME
    return int(number.p) * pow(below, -1, PRIME) % PRIME


def pivot_columns(matrix: nmod_mat) -> list[int]:
    echelon, rank = matrix.rref()
    found: list[int] = []
    column = 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        found.append(column)
    return found


def _without_content(field: Field, row: list[Polynomial]) -> list[Polynomial]:
    entries = sorted(filter(None, row), key=len)
    if not entries:
        return row
    content = entries[0]
    for entry in entries[1:]:
        if content.is_constant():
            break
        content = content.gcd(entry)
    field.charge(20 * sum(map(len, entries)))
    content = content * ((entries[0] / content).leading_coefficient())
    return [entry / content for entry in row]


def primitive(values: Sequence[Rational]) -> list[Rational]:
    """The multiple of a vector that has coprime integer polynomials as entries, the last one leading positive."""
    field = values[0].field
    denominator = common_denominator(values)
    row = _without_content(field, [numerator_over(value, denominator) for value in values])
    above, below = fmpz(0), fmpz(1)
    for entry in row:
        for coefficient in entry.coeffs():
            above, below = above.gcd(coefficient.p), below.lcm(coefficient.q)
    last = next(entry for entry in reversed(row) if entry)
    scale = fmpq(below, above if last.leading_coefficient() > 0 else -above)
    return [Rational(field, entry * scale) for entry in row]


def _kernel_vector(field: Field, rows: list[list[Polynomial]]) -> list[Polynomial]:
    """The kernel of r rows of length r + 1, the first r columns being independent."""
    pending = [_without_content(field, row) for row in rows]
    open_columns = list(range(len(rows)))
    triangle = []
    while pending:
        _, chosen, column = min(
            (len(row[column]) * sum(map(bool, row)), index, column)
            for index, row in enumerate(pending)
            for column in open_columns
            if row[column]
        )
        pivot = pending.pop(chosen)
        open_columns.remove(column)
        triangle.append((column, pivot))
        for index, row in enumerate(pending):
            if row[column]:
                common = pivot[column].gcd(row[column])
                left, right = pivot[column] / common, row[column] / common
                pending[index] = _without_content(
                    field, [left * a - right * b for a, b in zip(row, pivot, strict=True)]
                )
    solution = [field.unit * 0] * len(rows) + [field.unit]
    for column, row in reversed(triangle):
        rest = sum((a * b for a, b in zip(row, solution, strict=True)), field.unit * 0)
        common = rest.gcd(row[column])
        scale = row[column] / common
        solution = [entry * scale for entry in solution]
        solution[column] = -rest / common
        field.charge(20 * sum(map(len, solution)))
    return solution


def subtract_multiple(target: dict[Key, Rational], source: Mapping[Key, Rational], scale: Rational) -> None:
    for key, value in source.items():
        if rest := (target[key] - value * scale if key in target else -(value * scale)):
            target[key] = rest
        else:
            del target[key]


def _by_elimination(field: Field, vectors: Sequence[Mapping[Key, Rational]]) -> list[Rational] | None:
    """Gaussian elimination, for entries with square roots."""
    echelon: list[tuple[Key, dict[Key, Rational], dict[int, Rational]]] = []
    for position, vector in enumerate(vectors):
        row, weights = dict(vector), {position: Rational.of(field, 1)}
        for pivot, other, sources in echelon:
            if pivot in row:
                scale = row[pivot] / other[pivot]
                subtract_multiple(row, other, scale)
                subtract_multiple(weights, sources, scale)
        if row:
            echelon.append((min(row, key=lambda key: row[key].size), row, weights))
    return None if row else primitive([weights.get(column, Rational.of(field, 0)) for column in range(len(vectors))])


def relation(field: Field, vectors: Sequence[Mapping[Key, Rational]]) -> list[Rational] | None:
    """Coprime polynomials c with `sum(c[i] * vectors[i]) == 0` and `c[-1] != 0`, or None.

    Of several relations, the one is returned that uses the earliest vectors.
    """
    keys = list(dict.fromkeys(key for vector in vectors for key in vector))
    zero = Rational.of(field, 0)
    if not vectors[-1]:
        return [zero] * (len(vectors) - 1) + [Rational.of(field, 1)]
    if field.radicals and any(value.is_algebraic for vector in vectors for value in vector.values()):
        return _by_elimination(field, vectors)
    keys.sort(key=lambda key: sum(vector[key].size for vector in vectors if key in vector))
    image = [[_residue(vector[key]) if key in vector else 0 for key in keys] for vector in vectors]
    used = pivot_columns(nmod_mat(image, PRIME).transpose())
    if len(vectors) - 1 in used or not used:
        return None
    rows = pivot_columns(nmod_mat([image[column] for column in used], PRIME))
    used.append(len(vectors) - 1)
    denominators = [common_denominator(vectors[column].values()) for column in used]

    def row(index: int) -> list[Polynomial]:
        entries = (vectors[column].get(keys[index], zero) for column in used)
        return [numerator_over(entry, below) for entry, below in zip(entries, denominators, strict=True)]

    solution = _kernel_vector(field, [row(index) for index in rows])
    for index in set(range(len(keys))) - set(rows):
        if sum((a * b for a, b in zip(row(index), solution, strict=True)), zero.numerator):
            return None
    result = [zero] * len(vectors)
    for column, entry, below in zip(used, solution, denominators, strict=True):
        result[column] = Rational(field, entry * field.expand(below))
    return primitive(result)


def combination(
    field: Field, vectors: Sequence[Mapping[Key, Rational]], target: Mapping[Key, Rational]
) -> list[Rational] | None:
    """Coefficients c with `sum(c[i] * vectors[i]) == target`, or None."""
    found = relation(field, [*vectors, target])
    if found is None:
        return None
    scale = -(found.pop() ** -1)
    return [coefficient * scale for coefficient in found]
