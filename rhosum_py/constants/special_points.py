"""Harmonic polylogarithms at quadratic numbers such as the sixth roots of unity and the golden ratio.

G(w; p) is the integral word w from 0 to p, over the letters dt/t, -dt/(1 + t) and dt/(1 - t), which are coded 0, 1 and
2. For a map m that takes these forms to combinations of them, both sides of

    G(w; m(p)) = the sum over w = u v of G(m* u; p) K(v)

have the same derivative, if K(v) is the regularised limit of G(v; m(p)) at p = 0. The maps are -p, 1 - p, p/(p - 1),
(1 - p)/(1 + p) and p^2. They are applied to a point and its images for as long as no new prime enters p or 1 - p.
The equations are solved weight by weight, together with the known values at roots of unity and at 1/2.
What they leave free is written as `Log`, `PolyLog` or `H`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import product
from typing import NamedTuple, TypeAlias

from rhosum_py.algebra.quadratic import QuadraticNumber
from rhosum_py.constants.elementary import HALF, imaginary_unit, logarithm, number_element, pi
from rhosum_py.constants.generators import substituted
from rhosum_py.constants.integrals import SHUFFLE, Coded, integral
from rhosum_py.constants.single_sums import from_table, polylogarithm
from rhosum_py.rings.element import Element, Ring, remembered
from rhosum_py.words.algebra import add_multiple, collect

MINUS, PLUS = 1, 2
HIGHEST_WEIGHT = 5
_HIGHEST_WEIGHT_AT_UNITS = 7  # where no prime enters, the orbit is small
_STEPS = 3  # from the first point to the farthest
_ONE = Fraction(1)

Combination: TypeAlias = dict[Coded, Element]


class _Point(NamedTuple):
    """`side` is the half plane in which the path runs; it is 0 between 0 and 1, where that does not matter."""

    value: QuadraticNumber
    side: int


def _point(value: QuadraticNumber, side: int) -> _Point:
    is_inside = value.real_sign > 0 < value.affine(1, -1).real_sign
    return _Point(value, value.imaginary_sign or (0 if is_inside else side))


class _Map(NamedTuple):
    """`scale` is the derivative at 0 of m if m(0) is 0, and of 1 - m if m(0) is 1."""

    image: Callable[[QuadraticNumber], QuadraticNumber]
    forms: Mapping[int, Mapping[int, int]]
    start: int
    scale: int
    flips: bool = True  # the half planes


_NEGATION = _Map(lambda p: p.affine(0, -1), {0: {0: 1}, MINUS: {PLUS: 1}, PLUS: {MINUS: 1}}, 0, -1)
_REFLECTION = _Map(
    lambda p: p.affine(1, -1) / p.affine(1, 1),
    {0: {PLUS: -1, MINUS: 1}, MINUS: {MINUS: -1}, PLUS: {0: -1, MINUS: -1}},
    1,
    2,
)
_MAPS = (
    _NEGATION,
    _REFLECTION,
    _Map(lambda p: p.affine(1, -1), {0: {PLUS: -1}, PLUS: {0: -1}}, 1, 1),
    _Map(lambda p: p / p.affine(-1, 1), {0: {0: 1, PLUS: 1}, PLUS: {PLUS: -1}}, 0, -1),
    _Map(lambda p: p * p, {0: {0: 2}, PLUS: {PLUS: 1, MINUS: 1}}, 0, 1, False),
)


@cache
def lyndon_polynomial(word: Coded) -> dict[tuple[Coded, ...], Fraction]:
    return SHUFFLE.in_lyndon_words({word: _ONE})


def at_one(ring: Ring, words: Mapping[Coded, int], level: int, divergent: Element, turns: int = 0) -> Element:
    """`I^turns` times words over the roots of unity, where the letter 0 alone is 0, and the letter 1 is `divergent`."""
    by_powers: dict[int, dict[Coded, Fraction]] = {}
    for monomial, c in SHUFFLE.in_lyndon_words({word: _ONE * c for word, c in words.items()}).items():
        if (0,) not in monomial:
            expanded: dict[Coded, Fraction] = {(): c}
            for factor in (factor for factor in monomial if factor != (level,)):
                expanded = SHUFFLE.multiply(expanded, {factor: 1})
            add_multiple(by_powers.setdefault(monomial.count((level,)), {}), expanded, 1)
    return ring.total(from_table(ring, group, level, turns) * divergent**count for count, group in by_powers.items())


def _limit(ring: Ring, m: _Map, word: Coded, side: int) -> Element:
    """K of the word."""
    if m.start:
        return at_one(ring, {word: 1}, 2, -logarithm(ring.scalar(m.scale)))
    if m.scale > 0 or any(word):
        return ring.zero if word else ring.one
    turn = imaginary_unit(ring) * pi(ring) * -(side or 1) if word else ring.one
    return ring.product(turn * Fraction(1, count + 1) for count in range(len(word)))


def _pulled_back(ring: Ring, m: _Map, words: Combination, side: int) -> Combination:
    """Words at m(p) as words at p."""
    terms = (
        (own, limit * (c * count))
        for word, c in words.items()
        for cut in range(len(word) + 1)
        if (limit := _limit(ring, m, word[cut:], side))
        for own, count in substituted(word[:cut], m.forms).items()
    )
    return collect(terms)


def reflected(ring: Ring, words: Combination) -> Combination:
    """Words at x as words at `(1 - x)/(1 + x)`."""
    return _pulled_back(ring, _REFLECTION, words, 0)


def negated(ring: Ring, words: Combination) -> Combination:
    """Words at a negative x as words at -x."""
    return _pulled_back(ring, _NEGATION, words, -1)


def _primes(p: QuadraticNumber, has_minus: bool) -> set[int]:
    return p.primes() | p.affine(1, -1).primes() | (p.affine(1, 1).primes() | {2} if has_minus else set())


def related_values(ring: Ring, functions: Sequence[tuple[Coded, QuadraticNumber]]) -> list[Element]:
    """Words at numbers of one field, other than 0, 1 and -1, by the equations of their common orbit."""
    d = next((p.d for _, p in functions if p.b), 1)
    points = [_point(replace(p, d=d), -p.real_sign) for _, p in functions]
    primes = frozenset(prime for word, p in functions for prime in _primes(p, MINUS in word))
    orbit = _orbit(ring, tuple(points), primes)
    return [orbit.value(point, word) for (word, _), point in zip(functions, points, strict=True)]


def at_special_point(ring: Ring, words: Combination, value: QuadraticNumber) -> Element | None:
    """A combination of words without a final 0, at a point off their cuts; None if the point is not special."""
    if (weight := max(map(len, words))) > _HIGHEST_WEIGHT_AT_UNITS:
        return None
    point = _point(value, 1)
    for m in (_NEGATION, _REFLECTION) if any(MINUS in word for word in words) else ():
        other = _point(m.image(value), -point.side or 1)  # both maps are their own inverses
        moved = _pulled_back(ring, m, words, other.side)
        if not any(MINUS in word for word in moved):
            point, words = other, moved
            break
    primes = _primes(point.value, any(MINUS in word for word in words))
    if (primes and weight > HIGHEST_WEIGHT) or any(2 * point.value.d % prime for prime in primes):
        return None
    orbit = _orbit(ring, (point,), frozenset(primes))
    return ring.total(orbit.value(point, word) * c for word, c in words.items())


_Unknown: TypeAlias = tuple[_Point, Coded]


class _Orbit:
    """The equations are solved modulo products first. Only those that a value needs are then worked out in full."""

    def __init__(self, ring: Ring, first: tuple[_Point, ...], primes: frozenset[int]) -> None:
        self.ring, self._primes = ring, primes
        self._edges: list[tuple[_Point, _Map, _Point]] = []
        self._points, border = dict.fromkeys(first), list(dict.fromkeys(first))
        for _ in range(_STEPS):
            edges = [edge for point in border for edge in self._edges_from(point)]
            border = list({image: None for _, _, image in edges if image not in self._points})
            self._edges += edges
            self._points |= dict.fromkeys(border)
        self._edges += [edge for point in border for edge in self._edges_from(point) if edge[2] in self._points]
        self.value, self._solved, self._lyndon = cache(self._value), cache(self._solve), cache(self._of_lyndon)

    def _is_unit(self, value: QuadraticNumber) -> bool:
        return bool(value.norm) and value.primes() <= self._primes

    def _letters(self, point: _Point) -> tuple[int, ...]:
        return (0, MINUS, PLUS) if self._is_unit(point.value.affine(1, 1)) else (0, PLUS)

    def _edges_from(self, point: _Point) -> Iterator[tuple[_Point, _Map, _Point]]:
        p, letters = point.value, self._letters(point)
        for m in _MAPS:
            if all(letter in letters for form in m.forms.values() for letter in form) and (m.flips or p.real_sign > 0):
                image = m.image(p)
                if self._is_unit(image) and self._is_unit(image.affine(1, -1)):
                    yield point, m, _point(image, (point.side or 1) * (-1 if m.flips else 1))

    def _value(self, point: _Point, word: Coded) -> Element:
        return self._sum(point, word, 0)

    def _sum(self, point: _Point, word: Coded, fewest: int) -> Element:
        """The terms of a word that have at least so many Lyndon factors."""
        ring, terms = self.ring, lyndon_polynomial(word).items()
        return ring.total(
            ring.product(self._lyndon(point, w) for w in part) * c for part, c in terms if len(part) >= fewest
        )

    def _equations(self, weight: int) -> Iterator[tuple[dict[_Unknown, Fraction], Callable[[], Element]]]:
        """Each combination of Lyndon words equals what the function gives."""
        for point in self._points:
            for word in _lyndon_words(self._letters(point), weight):
                if known := _known(self.ring, point, word):
                    yield {(point, word): _ONE}, known
        for point, m, image in self._edges:
            for word in _lyndon_words(tuple(letter for letter in self._letters(image) if letter in m.forms), weight):
                words = substituted(word, m.forms).items()
                linear = [
                    ((point, w[0]), -c * d)
                    for own, c in words
                    for w, d in lyndon_polynomial(own).items()
                    if len(w) == 1
                ]
                yield collect([((image, word), _ONE), *linear]), cache(partial(self._products, point, m, word))

    def _products(self, point: _Point, m: _Map, word: Coded) -> Element:
        words = _pulled_back(self.ring, m, {word: self.ring.one}, point.side).items()
        return self.ring.total(self._sum(point, own, 2 * (len(own) == len(word))) * c for own, c in words)

    def _solve(self, weight: int) -> dict[_Unknown, dict[object, Fraction]]:
        """Each unknown that is not free, as a combination of simpler ones and of the functions of the equations."""
        rows: dict[_Unknown, dict[object, Fraction]] = {}
        for equation, rest in self._equations(weight):
            row: dict[object, Fraction] = collect([*equation.items(), (rest, -_ONE)])
            for unknown in [key for key in equation if key in rows]:
                _eliminate(row, unknown, rows[unknown])
            if unknowns := [key for key in row if isinstance(key, tuple)]:
                pivot = max(unknowns, key=_complexity)
                scale = -row.pop(pivot)
                row = {key: c / scale for key, c in row.items()}
                for other in (other for other in rows.values() if pivot in other):
                    _eliminate(other, pivot, row)
                rows[pivot] = row
        return rows

    def _of_lyndon(self, point: _Point, word: Coded) -> Element:
        if known := _known(self.ring, point, word):
            return known()
        if (row := self._solved(len(word)).get((point, word))) is None:
            return _named(self.ring, point, word)
        return self.ring.total((key() if callable(key) else self._lyndon(*key)) * c for key, c in row.items())  # type: ignore[misc]


_orbit = remembered(_Orbit)


def _eliminate(row: dict[object, Fraction], unknown: object, value: dict[object, Fraction]) -> None:
    scale = row.pop(unknown)
    for key, c in value.items():
        if total := row.get(key, 0) + scale * c:
            row[key] = total
        else:
            del row[key]


@cache
def _lyndon_words(letters: tuple[int, ...], weight: int) -> list[Coded]:
    return [word for word in product(letters, repeat=weight) if SHUFFLE.is_lyndon(word)]


@cache
def _complexity(unknown: _Unknown) -> tuple[bool, int, bool, float, int, float, Coded]:
    """What is least stays free: `PolyLog` at a short number inside the disc."""
    (value, side), word = unknown
    z = complex(value)
    height = sum(abs(part.numerator) + part.denominator for part in (value.a, value.b))
    return abs(z) > 1.001, len(word) - word.count(0), MINUS in word, height, z.real < 0, -abs(z) - side, word


def _named(ring: Ring, point: _Point, word: Coded) -> Element:
    x = number_element(ring, point.value).as_rational()
    if x is None or (not point.value.imaginary_sign and abs(complex(point.value)) > 1):
        raise Unnamed
    return integral(ring, tuple((ring.null, -x, x)[code] for code in word))


class Unnamed(Exception):
    """A value has no name: it is no harmonic polylogarithm, lies on a cut, or needs more roots than the field has."""


def _known(ring: Ring, point: _Point, word: Coded) -> Callable[[], Element] | None:
    """A logarithm, a value from the tables, or a polylogarithm at a sixth root of unity."""
    p, side = point
    if len(word) == 1:
        x, own = (p, side) if word == (0,) else (p.affine(1, -1), -side) if word == (PLUS,) else (p.affine(1, 1), side)
        return lambda: _logarithm(ring, x, own) * (-1 if any(word) else 1)
    if (p.a == HALF and not p.b and MINUS not in word) or (p.d == -1 and p.norm == 1 and not p.a):
        return partial(_named, ring, point, word)
    if p.norm == 1 and p.d == -3 and abs(p.a) == HALF and not any(word[:-1]):
        return lambda: polylogarithm(len(word), number_element(ring, p if word[-1] == PLUS else p.affine(0, -1)))
    return None


def _logarithm(ring: Ring, x: QuadraticNumber, side: int) -> Element:
    if x.imaginary_sign or x.real_sign > 0:
        return logarithm(number_element(ring, x))
    return logarithm(-number_element(ring, x)) + imaginary_unit(ring) * pi(ring) * side
