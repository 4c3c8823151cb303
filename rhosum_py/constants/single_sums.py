"""Single S-sums at infinity, the sums that stay atoms, and values from the tables of `relations`."""

from __future__ import annotations

from fractions import Fraction

from rhosum_py.algebra.quadratic import QuadraticNumber
from rhosum_py.algebra.radicals import exact_square_root, root_of_unity, square_root
from rhosum_py.algebra.rational import Rational
from rhosum_py.constants import relations
from rhosum_py.constants.chains import Letters, SumLetter
from rhosum_py.constants.elementary import (
    HALF,
    basis_atom,
    exact_root,
    imaginary_unit,
    is_negated,
    logarithm,
    named,
    power,
    written,
)
from rhosum_py.constants.generators import HALF_FORMS, Generator, substituted
from rhosum_py.constants.special import hurwitz
from rhosum_py.expressions.tree import Call, Tree, call
from rhosum_py.rings.element import Element, Ring, remembered
from rhosum_py.rings.transcendentals import constant
from rhosum_py.words.polylogs import Word

_NIL, _TWO = Fraction(0), Fraction(2)
#: The letters of the tables of each level.
_CODES: dict[int, dict[Fraction | complex, int]] = {
    1: {0: 0, 1: 1},
    2: {0: 0, -1: 1, 1: 2},
    4: {0: 0, 1j: 1, -1: 2, -1j: 3, 1: 4},
}


class NotReduced(Exception):
    """A divergent S-sum outside the classes in which its finite part is known."""


def s_sum_atom(ring: Ring, letters: Letters) -> Element:
    """The sum as an atom, written as HarmonicSums writes it."""
    if (letters[0].x, letters[0].power) == (1, 1):
        raise NotReduced
    plain = all(letter.x in (1, -1) for letter in letters)
    powers = [-letter.power if plain and letter.x == -1 else letter.power for letter in letters]
    weights = [] if plain else [call("List", *(written(ring.scalar(letter.x)) for letter in letters))]
    if not any(letter.shift for letter in letters):
        return basis_atom(ring, call("S", *powers, *weights, "Infinity"))
    triples: list[Tree] = []
    factor = 1
    for letter, signed in zip(letters, powers, strict=True):
        step = letter.shift.denominator if isinstance(letter.shift, Fraction) else 1
        triples.append(call("List", step, written(ring.scalar(letter.shift * step)), signed))
        factor *= step**letter.power
    return constant(ring, call("S", Call("List", tuple(triples)), *weights, "Infinity")) * factor


def single_sum(ring: Ring, letter: SumLetter) -> Element:
    x: Rational = letter.x
    _, shift, order = letter
    if x == 1:
        return hurwitz(ring, order, shift + 1)
    if x == -1:
        return (hurwitz(ring, order, shift / 2 + 1) - hurwitz(ring, order, (shift + 1) / 2)) * HALF**order
    if not shift:
        return rational_polylogarithm(ring, order, x)
    if isinstance(shift, Fraction) and not -1 < shift <= 0:
        moved = single_sum(ring, SumLetter(x, shift + (1 if shift < 0 else -1), order))
        if shift < 0:
            return (moved + ring.scalar((1 + shift) ** -order)) * x
        return moved * x**-1 - ring.scalar(shift**-order)
    if isinstance(shift, Fraction) and (roots := all_roots(x, shift.denominator)):
        # The roots pick out the multiples of the denominator, plus the numerator.
        classes = (rational_polylogarithm(ring, order, root) * root**-shift.numerator for root in roots)
        return ring.total(classes) * Fraction(shift.denominator) ** (order - 1)
    return s_sum_atom(ring, (letter,))


def all_roots(x: Rational, degree: int) -> list[Rational]:
    """The roots of this degree, if the field can have them: each is a root of unity times a square root."""
    size = -x if is_negated(x) else x
    if degree not in (2, 3, 4, 6, 8):
        return []
    if (root := exact_root(size, degree)) is None and degree % 2 == 0:
        root = (square := exact_root(size, degree // 2)) and square_root(square)
    units = [root and root_of_unity(x.field, Fraction(2 * j + is_negated(x), degree)) for j in range(degree)]
    return [root * unit for unit in units if root and unit] if all(units) else []


def polylogarithm(order: int, x: Element) -> Element:
    """PolyLog of a positive order."""
    if (value := x.as_rational()) is not None:
        return rational_polylogarithm(x.ring, order, value)
    return -logarithm(x.ring.one - x) if order == 1 else named(x.ring, "PolyLog", order, x)


@remembered
def rational_polylogarithm(ring: Ring, order: int, x: Rational) -> Element:
    if x not in (0, 1) and not x.is_algebraic and (root := exact_square_root(x)) is not None:
        return (rational_polylogarithm(ring, order, root) + rational_polylogarithm(ring, order, -root)) * _TWO ** (
            order - 1
        )
    if period := _period(x):
        classes = (hurwitz(ring, order, Fraction(j, period)) * x**j for j in range(1, period + 1))
        return ring.total(classes) * Fraction(1, period**order)
    if order == 1:
        return -logarithm(ring.scalar(-x + 1))
    if x in (0, 1, -1):
        return single_sum(ring, SumLetter(x, _NIL, order)) if x else ring.zero
    if order < 4 and x.as_fraction() == HALF and (value := tabulated(ring, (ring.null,) * (order - 1) + (x,))):
        return value
    return named(ring, "PolyLog", order, x)


def polylogarithm_of_any_order(s: Element, x: Rational) -> Element:
    """For an order that is no integer. Only duplication is known."""
    if x in (0, 1) or x.is_algebraic or (root := exact_square_root(x)) is None:
        return named(s.ring, "PolyLog", s, x)
    halves = polylogarithm_of_any_order(s, root) + polylogarithm_of_any_order(s, -root)
    return halves * power(s.ring.scalar(2), s - s.ring.one)


def _period(x: Rational) -> int:
    """The order of a root of unity at which `hurwitz` has its relations; else 0."""
    is_number = x.is_algebraic and x.variables <= x.field.radicals.keys() and not x.denominator
    return next((order for order in (3, 4, 6, 8, 12) if x**order == 1), 0) if is_number else 0


@remembered
def _generator(ring: Ring, generator: Generator) -> Element:
    letters = tuple(letter._replace(x=ring.unit * letter.x) for letter in generator.letters)
    return single_sum(ring, letters[0]) if len(letters) == 1 else s_sum_atom(ring, letters)


def from_table(ring: Ring, words: dict[Word, Fraction], level: int, turns: int = 0) -> Element:
    """`I^turns` times a combination of words. `I` is adjoined to the field only if the value is not real."""
    parts: tuple[list[Element], list[Element]] = [], []
    for monomial, c in relations.reduced(words, level).items():
        halves, odd = divmod(turns + sum(generator.imaginary for generator in monomial), 2)
        parts[odd].append(ring.product(_generator(ring, generator) for generator in monomial) * (c * (-1) ** halves))
    real, imaginary = map(ring.total, parts)
    return real + imaginary * imaginary_unit(ring) if imaginary else real


@remembered
def table_letter(ring: Ring, y: Rational) -> Fraction | complex | None:
    """The letter as a number, if it is rational, I or -I."""
    if y.is_algebraic and y**2 == -1 and (number := QuadraticNumber.of(y)):
        return 1j * number.imaginary_sign
    return y.as_fraction()


def table_words(word: tuple[Fraction | complex, ...]) -> tuple[int, dict[Word, int]] | None:
    """A level and words of its tables, for a word over 0 and the fourth roots of unity, or over 0, 1 and 1/2."""
    alphabet = set(word)
    for level, codes in _CODES.items():
        if alphabet <= codes.keys() and len(word) <= relations.HIGHEST_WEIGHT[level]:
            return level, {tuple(map(codes.__getitem__, word)): 1}
    if alphabet <= HALF_FORMS.keys() and len(word) <= relations.HIGHEST_WEIGHT[2]:
        return 2, substituted(word[::-1], HALF_FORMS)
    return None


@remembered
def tabulated(ring: Ring, word: Word) -> Element | None:
    """The value of a word of rational functions, if they are numbers for which there is a table."""
    numbers = tuple(number for y in word if (number := table_letter(ring, y)) is not None)
    found = table_words(numbers) if len(numbers) == len(word) else None
    return found and from_table(ring, {own: Fraction(c) for own, c in found[1].items()}, found[0])
