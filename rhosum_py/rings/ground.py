"""Complete reduction of rational functions modulo the image of a recurrence operator.

For `M y = p_0 y(k) + ... + p_r y(k + r)` with polynomial coefficients, `Reducer.reduce` writes

    f = M y + (a linear combination of letters),

where the letters are fixed fractions `k^i / P(k)^m` that are independent modulo the image of M.
So the remainder is linear in f, and is 0 exactly when `M y = f` has a rational solution. One
algorithm thus gives Gosper's and Zeilberger's (r = 1), the paper's Problem PRS and the rational
solutions of a recurrence.

1. In each shift class, poles are moved into a window of r neighbouring positions.
2. The polynomial part is lowered by the images of the powers of k.
3. The images of the finitely many y that steps 1 and 2 cannot use are eliminated.

The method is that of Brochet and Salvy, "Reduction-based creative telescoping for definite
summation of D-finite functions" (2024); the window is placed so that step 3 is small.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import comb
from typing import NamedTuple, TypeAlias

from rhosum_py.algebra.field import Factor
from rhosum_py.algebra.matrices import Key
from rhosum_py.algebra.rational import Rational, total
from rhosum_py.algebra.univariate import integer_roots, residue
from rhosum_py.errors import TooLargeError

LARGEST_DEGREE = 1000


class Letter(NamedTuple):
    """`k^degree / factor^order`; a letter without a factor is a power of k."""

    factor: Factor | None
    order: int
    degree: int


Letters: TypeAlias = dict[Letter, Rational]


def letter_value(letter: Letter, unknown: Rational) -> Rational:
    value = unknown**letter.degree
    if letter.factor is None:
        return value
    return value * Rational.from_factors(unknown.field, 1, {letter.factor: -letter.order})


def subtract_multiple(target: dict[Key, Rational], source: Mapping[Key, Rational], scale: Rational) -> None:
    for letter, value in source.items():
        if rest := (target[letter] - value * scale if letter in target else -(value * scale)):
            target[letter] = rest
        else:
            del target[letter]


def indicial_polynomial(coefficients: Sequence[Rational], variable: int) -> tuple[int, Rational]:
    """d and I with `M(k^j) = I(j) k^(j + d) + lower terms`; I is written in the variable."""
    field = coefficients[0].field
    differences = [
        total(field, (part * comb(step, order) for step, part in enumerate(coefficients)))
        for order in range(len(coefficients))
    ]
    excess = max(part.degree(variable) - order for order, part in enumerate(differences) if part)
    falling, indicial = Rational.of(field, 1), Rational.of(field, 0)
    for order, part in enumerate(differences):
        if part and part.degree(variable) - order == excess:
            indicial = indicial + falling * part.leading_coefficient(variable)
        falling = falling * (Rational.variable(field, variable) - order)
    return excess, indicial


class Reducer:
    """The reduction for one operator. `kernel` is a basis of its rational solutions."""

    def __init__(self, coefficients: Sequence[Rational], variable: int) -> None:
        self.coefficients = list(coefficients)
        self.variable = variable
        self.order = len(coefficients) - 1
        self.field = coefficients[0].field
        self.unknown = Rational.variable(self.field, variable)
        self._windows: dict[Factor, int] = {}
        self._images: dict[int, tuple[Rational, Rational]] = {}
        self._echelon: list[tuple[Letter, Letters, Rational]] = []
        self.kernel: list[Rational] = []
        self._excess, indicial = indicial_polynomial(coefficients, variable)
        self._skipped = sorted(root for root in integer_roots(indicial, variable) if root >= 0)
        if self._skipped and self._skipped[-1] > LARGEST_DEGREE:
            raise TooLargeError(f"a polynomial of degree {self._skipped[-1]} would be needed")
        for candidate in self._exceptional():
            solved, letters = self.reduce(self.apply(candidate))
            if letters:
                pivot = max(letters, key=lambda letter: (letter.order, letter.degree, -letters[letter].size))
                scale = letters[pivot] ** -1
                row = {letter: value * scale for letter, value in letters.items()}
                self._echelon.append((pivot, row, (candidate - solved) * scale))
            else:
                self.kernel.append(candidate - solved)

    def apply(self, value: Rational) -> Rational:
        terms = (part * value.shift(self.variable, step) for step, part in enumerate(self.coefficients) if part)
        return total(self.field, terms)

    def _singular(self, step: int) -> list[tuple[Factor, int, int]]:
        """Class, position and multiplicity of each factor of one coefficient."""
        factors = self.coefficients[step].factored()[1].items()
        return [
            (*factor.position(self.variable), power) for factor, power in factors if self.variable in factor.variables
        ]

    def _exceptional(self) -> list[Rational]:
        """Places the windows, and lists the y whose image has a lower pole or degree than expected."""
        first, last = self._singular(0), self._singular(self.order)
        for factor, position, _ in sorted(first, key=lambda item: -item[1]):
            self._windows[factor] = position
        for factor, position, _ in sorted(last, key=lambda item: item[1]):
            self._windows[factor] = position - self.order + 1
        letters = [Letter(None, 0, degree) for degree in self._skipped]
        letters += [
            Letter(factor.shift(self.variable, position), order, degree)
            for factor, position, power in first
            if position < self._windows[factor]
            for order in range(1, power + 1)
            for degree in range(factor.degree(self.variable))
        ]
        return [letter_value(letter, self.unknown) for letter in letters]

    def _farthest_pole(self, value: Rational) -> tuple[Factor, int] | None:
        """A pole outside its window, and the shift in M that removes it."""
        best: tuple[int, Factor, int] | None = None
        for factor in value.denominator:
            if self.variable in factor.variables:
                representative, position = factor.position(self.variable)
                start = self._windows.setdefault(representative, 0 if self.order == 1 else position)
                for distance, step in ((start - position, 0), (position - start - self.order + 1, self.order)):
                    if distance > 0 and (best is None or distance > best[0]):
                        best = distance, factor, step
        if best and best[0] > LARGEST_DEGREE:
            raise TooLargeError(f"a pole lies {best[0]} steps away from the others of its class")
        return best and best[1:]

    def _power_image(self, degree: int) -> tuple[Rational, Rational]:
        """The multiple of k^degree whose image is monic, and that image."""
        if degree not in self._images:
            image = self.apply(self.unknown**degree)
            scale = image.leading_coefficient(self.variable) ** -1
            self._images[degree] = self.unknown**degree * scale, image * scale
        return self._images[degree]

    def reduce(self, value: Rational) -> tuple[Rational, Letters]:
        """y and the coefficients of the letters."""
        variable, field = self.variable, self.field
        solved: list[Rational] = []
        letters: Letters = {}
        while pole := self._farthest_pole(value):
            factor, step = pole
            content, parts = self.coefficients[step].factored()
            cofactor = Rational.from_factors(field, 1 / content, {f: -p for f, p in parts.items() if f is not factor})
            top = residue(value.without_pole(factor) * cofactor, factor, variable)
            order = value.denominator[factor] + parts.get(factor, 0)
            solved.append((top * Rational.from_factors(field, 1, {factor: -order})).shift(variable, -step))
            value = value - self.apply(solved[-1])
        for factor in [factor for factor in value.denominator if variable in factor.variables]:
            while order := value.denominator.get(factor, 0):
                top = residue(value.without_pole(factor), factor, variable)
                letters |= {Letter(factor, order, i): part for i, part in enumerate(top.coefficients(variable)) if part}
                value = value - top * Rational.from_factors(field, 1, {factor: -order})
        while value:
            degree, leading = value.degree(variable), value.leading_coefficient(variable)
            if degree < self._excess or degree - self._excess in self._skipped:
                letters[Letter(None, 0, degree)] = leading
                value = value - leading * self.unknown**degree
            else:
                source, image = self._power_image(degree - self._excess)
                solved.append(source * leading)
                value = value - image * leading
        for pivot, row, source in self._echelon:
            if scale := letters.get(pivot):
                subtract_multiple(letters, row, scale)
                solved.append(source * scale)
        return total(field, solved), letters
