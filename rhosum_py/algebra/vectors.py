"""Long vectors of rational numbers and their echelon form."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import fmpq, fmpq_poly, fmpz_mat, nmod_mat

_PRIME = 2**61 - 1


class Vector:
    """An immutable vector over Q with finitely many non-zero entries."""

    __slots__ = ("_entries",)

    def __init__(self, entries: fmpq_poly) -> None:
        self._entries = entries

    @staticmethod
    def unit(position: int) -> Vector:
        return Vector(fmpq_poly([1]).left_shift(position))

    @staticmethod
    def combination(terms: Iterable[tuple[Vector, int | Fraction]]) -> Vector:
        """The sum of the vectors, each times its number."""
        total = fmpq_poly()
        for vector, factor in terms:
            total += vector._entries * (factor if isinstance(factor, int) else fmpq(*factor.as_integer_ratio()))
        return Vector(total)

    def __bool__(self) -> bool:
        return not self._entries.is_zero()

    def items(self) -> list[tuple[int, Fraction]]:
        """Positions and values of the non-zero entries, in order."""
        denominator = int(self._entries.denom())
        return [(i, Fraction(int(c), denominator)) for i, c in enumerate(self._entries.numer().coeffs()) if c]


def echelon(rows: Sequence[Vector], width: int) -> dict[int, Vector]:
    """The reduced echelon form, as a map from each pivot column to its row.

    Dependent rows are dropped modulo a prime first. Every returned row lies in the span of the
    given ones whatever the prime; an unlucky prime could only lose a row.
    """
    dense = [entries + [0] * (width - len(entries)) for row in rows if (entries := row._entries.numer().coeffs())]
    if not dense:
        return {}
    modular, rank = nmod_mat(fmpz_mat(dense).transpose(), _PRIME).rref()
    chosen, column = [], 0
    for row in range(rank):
        while not modular[row, column]:
            column += 1
        chosen.append(dense[column])
    reduced, denominator, _ = fmpz_mat(chosen).rref()
    return {
        next(i for i, entry in enumerate(entries) if entry): Vector(fmpq_poly(entries) / denominator)
        for entries in reduced.tolist()
    }
