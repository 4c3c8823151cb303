"""Iterated integrals from 0 to 1 whose letters are rational functions, in the basis of Lyndon words.

The letter 0 is dt/t and a letter y is y dt/(1 - y t). A word over 0, y and -y is a harmonic polylogarithm at y. Any
other Lyndon word is named by the S-sum that has it as its deepest part. With `y_i = x_1 ... x_i`, the sum
`S[m_1, ..., m_d, {x_1, ..., x_d}, Infinity]` is

    0^(m_1 - 1) (y_1 + 0) ... 0^(m_(d-1) - 1) (y_(d-1) + 0) 0^(m_d - 1) y_d.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import TypeAlias

from rhosum_py.algebra.field import Factor, Polynomial, to_fraction
from rhosum_py.algebra.radicals import squares
from rhosum_py.algebra.rational import Rational, lowest_terms
from rhosum_py.constants.chains import Letters, SumLetter
from rhosum_py.constants.elementary import HALF, basis_atom, is_negated, logarithm, written
from rhosum_py.constants.single_sums import (
    from_table,
    rational_polylogarithm,
    s_sum_atom,
    table_letter,
    table_words,
    tabulated,
)
from rhosum_py.errors import UndefinedError
from rhosum_py.expressions.tree import call
from rhosum_py.rings.element import Element, Ring, Shape, remembered
from rhosum_py.words.algebra import WordAlgebra, add_multiple, collect

Word: TypeAlias = tuple[Rational, ...]
#: A word with each letter replaced by its place in an ordered alphabet, which starts with 0.
Coded: TypeAlias = tuple[int, ...]

SHUFFLE = WordAlgebra[int]()


@remembered
def _key(ring: Ring, y: Rational) -> tuple[bool, bool, str, bool]:
    """In this order the Lyndon factors of a convergent word converge."""
    return y == 1, bool(y), repr(written(ring.scalar(-y if is_negated(y) else y))), is_negated(y)


def integrals(ring: Ring, terms: Iterable[tuple[Word, Element]]) -> Element:
    """A combination of convergent words."""
    return _Alphabet(ring, terms := list(terms), False).total(terms)


def s_sums(ring: Ring, terms: Iterable[tuple[Word, Element]]) -> Element:
    """A combination of convergent S-sums, each given by the deepest of its integral words."""
    return _Alphabet(ring, terms := list(terms), True).total(terms)


@remembered
def integral(ring: Ring, word: Word) -> Element:
    return integrals(ring, [(word, ring.one)])


def regularised_integrals(ring: Ring, words: Mapping[Word, Rational], divergent: Element) -> Element:
    """A combination of words without a final 0, in which the letter 1 alone is `divergent`."""
    by_powers: dict[int, dict[Word, Rational]] = {}
    for word, c in words.items():
        for (count, own), d in _without_first_ones(ring, word).items():
            add_multiple(by_powers.setdefault(count, {}), {own: d}, c)
    groups = ((count, [(word, ring.scalar(c)) for word, c in own.items() if c]) for count, own in by_powers.items())
    return ring.total(integrals(ring, terms) * divergent**count for count, terms in groups)


@remembered
def _without_first_ones(ring: Ring, word: Word) -> dict[tuple[int, Word], Fraction]:
    """The word as a polynomial in the letter 1, by the shuffle product. Keys are (power, convergent word)."""
    if not word or word[0] != 1:
        return {(0, word): Fraction(1)}
    others = collect(((*word[1:cut], word[0], *word[cut:]), 1) for cut in range(1, len(word) + 1))
    count = others.pop(word)
    terms = [((power + 1, own), c / count) for (power, own), c in _without_first_ones(ring, word[1:]).items()]
    terms += [(key, -n * c / count) for own, n in others.items() for key, c in _without_first_ones(ring, own).items()]
    return collect(terms)


def _with_zeros(word: Coded) -> Iterator[Coded]:
    """The words of an S-sum, the deepest first."""
    return product(*((letter, 0) if letter else (0,) for letter in word[:-1]), *[word[-1:]] * bool(word))


class _Alphabet:
    """Rewrites a whole combination at once, with polynomial coefficients, so that most terms cancel early."""

    def __init__(self, ring: Ring, terms: Sequence[tuple[Word, Element]], are_sums: bool) -> None:
        self.ring, self._are_sums = ring, are_sums
        self.letters = sorted({ring.null, *(y for word, _ in terms for y in word)}, key=lambda y: _key(ring, y))
        self._numbers = {
            code: y for code, letter in enumerate(self.letters) if (y := table_letter(ring, letter)) is not None
        }

    def _decoded(self, word: Coded) -> Word:
        return tuple(map(self.letters.__getitem__, word))

    def total(self, terms: Sequence[tuple[Word, Element]]) -> Element:
        ring, codes = self.ring, {y: code for code, y in enumerate(self.letters)}
        groups: dict[tuple[Shape, frozenset[tuple[Factor, int]]], dict[Coded, Polynomial]] = {}
        for word, coefficient in terms:
            coded = tuple(map(codes.__getitem__, word))
            words = dict.fromkeys(_with_zeros(coded) if self._are_sums else [coded], 1)
            for shape, value in coefficient.terms.items():
                add_multiple(
                    groups.setdefault((shape, frozenset(value.denominator.items())), {}), words, value.numerator
                )
        return ring.total(
            value * ring.term(*shape, lowest_terms(ring.field, numerator, dict(denominator)))
            for (shape, denominator), words in groups.items()
            for value, numerator in self._reduced(words)
        )

    def _reduced(self, words: dict[Coded, Polynomial]) -> Iterator[tuple[Element, Polynomial]]:
        """The shuffle keeps the depth, and the name of a Lyndon word leaves words of lower depth."""
        ring = self.ring
        depths: list[dict[Coded, Polynomial]] = [{} for _ in range(max(map(len, words), default=0) + 1)]
        for word, numerator in words.items():
            depths[len(word) - word.count(0)][word] = numerator
        while depths:
            pending = depths.pop()
            yield from self._from_tables(pending)
            for monomial, numerator in SHUFFLE.in_lyndon_words(pending).items():
                factors = tuple(map(self._decoded, monomial))
                if len(factors) != 1 or _named(ring, factors[0]) is not None:
                    yield _monomial(ring, factors), numerator
                    continue
                yield s_sum_atom(ring, sum_letters(ring, factors[0])), numerator
                for word in list(_with_zeros(monomial[0]))[1:]:
                    add_multiple(depths[len(word) - word.count(0)], {word: -1}, numerator)

    def _from_tables(self, words: dict[Coded, Polynomial]) -> Iterator[tuple[Element, Polynomial]]:
        """Takes out the words that are in the tables. Those whose coefficients are numbers are looked up together."""
        levels: dict[int, dict[Coded, Fraction]] = {}
        for word in [word for word in words if word and self._numbers.keys() >= set(word)]:
            if found := table_words(tuple(map(self._numbers.__getitem__, word))):
                if (numerator := words.pop(word)).is_constant():
                    add_multiple(
                        levels.setdefault(found[0], {}), found[1], to_fraction(numerator.leading_coefficient())
                    )
                else:
                    yield tabulated(self.ring, self._decoded(word)) or self.ring.zero, numerator
        for level, combination in levels.items():
            yield from_table(self.ring, combination, level), self.ring.field.unit


@remembered
def _monomial(ring: Ring, factors: tuple[Word, ...]) -> Element:
    if len(factors) != 1:
        return _monomial(ring, factors[:1]) * _monomial(ring, factors[1:]) if factors else ring.one
    return integral(ring, factors[0]) if (value := _named(ring, factors[0])) is None else value


@remembered
def _named(ring: Ring, word: Word) -> Element | None:
    """A Lyndon word in terms of `Log`, `PolyLog` or `H`."""
    if (value := tabulated(ring, word)) is not None:
        return value
    if not any(word[:-1]):
        return rational_polylogarithm(ring, len(word), word[-1])
    if len(word) == 2 and word[1] == 1:
        return -rational_polylogarithm(ring, 2, word[0] / (word[0] - 1))
    if len(word) == 2 and (ratio := (word[1] / word[0]).as_fraction()) is not None:
        return _of_two_letters(ring, word[0], ratio)
    if len(word) == 2:
        # No argument meets the cut while both letters lie in the unit disc.
        outer, inner = word
        first, last = (rational_polylogarithm(ring, 2, x) for x in ((inner - outer) / (-outer + 1), inner))
        if (inner / outer).variables <= _numerical_roots(ring):
            return first - rational_polylogarithm(ring, 2, outer / (outer - 1)) - last
        return first + rational_polylogarithm(ring, 2, outer) + logarithm(ring.scalar(-outer + 1)) ** 2 * HALF - last
    x = -word[-1] if is_negated(word[-1]) else word[-1]
    signs = {ring.null: 0, x: 1, -x: -1}
    if x == 1 or not signs.keys() >= set(word):
        return None
    return basis_atom(ring, call("H", *map(signs.__getitem__, word), written(ring.scalar(x)))) * (
        -1 if word.count(-x) % 2 else 1
    )


def _numerical_roots(ring: Ring) -> set[int]:
    return {slot for slot, square in squares(ring.field).items() if not square.variables}


def _of_two_letters(ring: Ring, y: Rational, ratio: Fraction) -> Element:
    """The word `y, ratio y`, by the substitution `u = ratio (y t - 1)/(1 - ratio)`, which stays below 1."""
    log = logarithm(ring.scalar(-y + 1))
    if ratio > 1:
        return log * logarithm(ring.scalar(y * -ratio + 1)) - _of_two_letters(ring, y * ratio, 1 / ratio)
    end, start = (rational_polylogarithm(ring, 2, (y * t - 1) * (ratio / (1 - ratio))) for t in (1, 0))
    return logarithm(ring.scalar(1 - ratio)) * log - end + start


def sum_letters(ring: Ring, word: Word) -> Letters:
    """Those of the S-sum whose deepest word this is."""
    letters, order, previous = [], 0, ring.unit
    for y in word:
        order += 1
        if y:
            letters.append(SumLetter(y / previous, Fraction(0), order))
            order, previous = 0, y
    return tuple(letters)


def harmonic_polylogarithm(ring: Ring, word: tuple[int, ...], x: Rational) -> Element:
    """`H[word, x]`, for a word over 0, 1 and -1, and x other than 0."""
    sign = -1 if x == -1 else 1  # the letter 1 must come last in the order
    coded = tuple(-a * sign % 3 for a in word)
    return at_point(ring, {coded: -ring.one if word.count(-1) % 2 else ring.one}, x * sign, x)


def at_point(ring: Ring, coded: dict[Coded, Element], y: Rational, x: Rational) -> Element:
    """A combination of words over the letters 0, -y and y, in which the word 0 is `Log[x]`."""
    letters, parts = (ring.null, -y, y), []
    regular = [(tuple(letters[a] for a in word), c) for word, c in coded.items() if not _is_singular(word, letters)]
    for word, c in coded.items():
        polynomial = SHUFFLE.in_lyndon_words({word: Fraction(1)}) if _is_singular(word, letters) else {}
        for monomial, count in polynomial.items():
            if (0,) in monomial and x == 1:
                continue
            if any(len(factor) == 1 and letters[factor[0]] == 1 for factor in monomial):
                raise UndefinedError("a harmonic polylogarithm is infinite")
            factors = (
                integral(ring, tuple(letters[a] for a in w)) if any(w) else logarithm(ring.scalar(x)) for w in monomial
            )
            parts.append(ring.product(factors) * c * count)
    return ring.total([integrals(ring, regular), *parts])


def _is_singular(word: Coded, letters: Word) -> bool:
    return bool(word) and (not word[-1] or letters[word[0]] == 1)
