"""Values of binomial and inverse binomial series, from their generating functions.

With `s = Sqrt[z]` and `r = Sqrt[1 - z]`, a word over suitable forms is a harmonic polylogarithm in a variable that
removes their roots: s, `(1 - r)/(1 + r)`, `I s/r` or `I s/(1 + r)`. At z = 1 all five forms are rational in
`u = s/(1 + r)`, and the values are those at the fourth roots of unity. The forms of a word may also be those
in `y z` for one number y. Any other word is left to `binomial_covers`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import ceil, floor, prod
from operator import mul
from typing import TypeAlias

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.quadratic import QuadraticNumber
from rhosum_py.algebra.rational import Rational, total
from rhosum_py.constants import relations
from rhosum_py.constants.elementary import (
    HALF,
    is_negated,
    logarithm,
    named,
    number_element,
    power,
    reciprocal,
)
from rhosum_py.constants.generators import substituted
from rhosum_py.constants.integrals import Coded, at_point
from rhosum_py.constants.single_sums import rational_polylogarithm
from rhosum_py.constants.special_points import (
    MINUS,
    PLUS,
    Combination,
    Unnamed,
    at_one,
    at_special_point,
    reflected,
)
from rhosum_py.constants.waves import rational_angle, wave_of
from rhosum_py.rings.element import Element, Ring, remembered
from rhosum_py.rings.nested_sums import Letter
from rhosum_py.rings.nested_sums import Word as SumWord
from rhosum_py.rings.products import Exponential, Product
from rhosum_py.series.binomial_covers import any_root, in_polylogarithms, is_odd
from rhosum_py.series.binomial_integrals import (
    ARC_SINE,
    ARC_TANH,
    LOG_OF_REST,
    LOG_OF_ROOT,
    LOG_Z,
    MIXED,
    BinomialLetter,
    Form,
    Function,
    Word,
    beta_integral,
    constant_term,
    generating_function,
    roots_of,
)
from rhosum_py.words.algebra import WordAlgebra

_SHUFFLE = WordAlgebra[Form]()
_Forms: TypeAlias = Mapping[int, Mapping[int, int]]
#: The forms in z and in each of those variables. That of ArcSin is -I times what stands here.
_Z, _S, _CHI, _XI, _HALF_ANGLE = range(5)
_VARIABLES: dict[int, _Forms] = {
    _Z: {LOG_Z: {0: 1}, LOG_OF_REST: {PLUS: 1}},
    _S: {LOG_Z: {0: 2}, LOG_OF_REST: {PLUS: 1, MINUS: 1}, ARC_TANH: {PLUS: 1, MINUS: -1}},
    _CHI: {LOG_Z: {0: 1, MINUS: 2}, LOG_OF_REST: {PLUS: 2, MINUS: -2}, LOG_OF_ROOT: {MINUS: -2}},
    _XI: {LOG_Z: {0: 2, PLUS: 1, MINUS: 1}, LOG_OF_REST: {PLUS: -1, MINUS: -1}, ARC_SINE: {PLUS: 1, MINUS: -1}},
    _HALF_ANGLE: {LOG_Z: {0: 2, PLUS: 2, MINUS: 2}, LOG_OF_ROOT: {PLUS: -2, MINUS: -2}, ARC_SINE: {PLUS: 2, MINUS: -2}},
}
_IN_U: _Forms = {
    LOG_Z: {0: 2, 1: 2, 3: 2},
    LOG_OF_REST: {4: 2, 2: 2, 1: -2, 3: -2},
    LOG_OF_ROOT: {1: -2, 3: -2},
    ARC_TANH: {4: 2, 2: -2},
    ARC_SINE: {1: 2, 3: -2},
}


def _letter(ring: Ring, letter: Letter, step: int = 1) -> tuple[BinomialLetter, Rational, Fraction] | None:
    """The letter is `scale * z^k` times a binomial letter at `step * k`: that, z and the scale."""
    factor, order, degree, basic = letter.fraction
    z, products = ring.unit, {}
    for atom, count in letter.units:
        if isinstance(atom, Exponential):
            z = z * atom.base**count
        else:
            products[
                (atom.monic - Rational.variable(ring.field, INDEX)).as_fraction() if isinstance(atom, Product) else None
            ] = count
    exponent = -products.get(Fraction(0), 0)
    central = {Fraction(-j, 2 * step): exponent if j % 2 else -exponent for j in range(2 * step) if exponent}
    if basic or letter.parameters or products != central or (step > 1 and not exponent):
        return None
    if factor is None:
        return BinomialLetter(exponent, Fraction(0), degree, Fraction(1)), z, Fraction(1, step**degree)
    if factor.linear is None or 2 * step % (slope := factor.linear.content):
        return None
    shift = Fraction(step * factor.linear.constant, slope)
    return BinomialLetter(exponent, shift, -order, Fraction(1)), z, Fraction(step, slope) ** order


def binomial_series(ring: Ring, word: SumWord) -> tuple[Element, Rational] | None:
    """The constant of a word whose inner letters have powers of numbers; and a ratio whose modulus may not exceed 1.

    Where z = 1 is singular, it is the constant term of the generating function there.
    """
    if len(word) == 1 and (even := _letter(ring, word[0], 2)):
        return _even_terms(ring, *even)
    parts = [part for letter in word if (part := _letter(ring, letter))]
    weights = [weight for _, base, _ in parts[1:] if (weight := base.as_fraction())]
    if len(parts) < len(word) or len(weights) < len(word) - 1:
        return None
    z, ratios = parts[0][1], list(accumulate(weights, mul, initial=Fraction(1)))
    largest = z * max(ratios, key=abs)
    if abs(largest.as_fraction() or HALF) > 1:
        return None
    singular = next((y for y in ratios if z * y == 1), None)
    letters = tuple(part[0]._replace(ratio=y / (singular or 1)) for part, y in zip(parts, ratios, strict=True))
    for method in (generating_function, beta_integral) if singular else (generating_function,):
        if (function := method(letters)) is not None:
            with suppress(Unnamed):
                value = _limit(ring, function) if singular else _value(ring, function, z)
                return value * prod((scale for _, _, scale in parts), start=Fraction(1)), largest
    return None


def _even_terms(ring: Ring, letter: BinomialLetter, z: Rational, scale: Fraction) -> tuple[Element, Rational] | None:
    """A series over `Binomial[4 k, 2 k]` is the mean of one over `Binomial[2 k, k]` at both roots of z."""
    if (function := generating_function((letter,))) is not None:
        with suppress(Unnamed):
            root = any_root(ring, z)
            values = (_limit(ring, function) if x == 1 else _value(ring, function, x) for x in (root, -root))
            return ring.total(values) * (scale / 2), z
    return None


def _in_one_ratio(word: Word) -> tuple[Coded, Fraction, Fraction] | None:
    """The kinds of the forms and their common y. The word at z is the kinds at `y z` times a number.

    That is the third result, if each is divided by the square root of its argument where it is odd.
    """
    kinds, ratios = tuple(form.kind for form in word), {y for form in word for y, _ in form.monomial if y}
    if MIXED in kinds or len(ratios) != 1:
        return None
    y = ratios.pop()
    return kinds, y, y ** -(kinds.count(LOG_OF_REST) + (kinds.count(ARC_SINE) + kinds.count(ARC_TANH)) // 2)


@remembered
def _word(ring: Ring, word: Word, z: Rational) -> Element:
    """A Lyndon word, divided by `Sqrt[z]` if it is odd in that; where it is singular, with `Log[1 - z]` put to 0."""
    if all(form.kind == LOG_Z for form in word):
        return ring.zero  # it stands for a term with a pole, which only `_even_terms` has, and leaves out
    if found := _in_one_ratio(word):
        kinds, y, scale = found
        with suppress(Unnamed):
            return (_at_one(ring, kinds) if z * y == 1 else _lyndon(ring, kinds, z * y)) * scale
        if z * y == 1:
            raise Unnamed
    return in_polylogarithms(ring, word, z)


def _words_at(ring: Ring, words: Mapping[Word, Rational], z: Rational) -> Element:
    """The coefficients hold a factor `Sqrt[z]` for each odd word."""
    return ring.total(
        ring.product(_word(ring, word, z) for word in monomial) * (c * z ** (sum(map(is_odd, monomial)) // 2))
        for monomial, c in _SHUFFLE.in_lyndon_words(words).items()
    )


def _with_roots(ring: Ring, terms: Iterable[tuple[Iterable[Fraction], Word, Rational]], z: Rational) -> Element:
    """Words with coefficients, and with a factor `Sqrt[1 - y z]` for each of some y."""
    groups: dict[tuple[Fraction, ...], dict[Word, list[Rational]]] = {}
    for roots, word, c in terms:
        groups.setdefault(tuple(sorted(roots)), {}).setdefault(word, []).append(c)
    parts = []
    for roots, group in groups.items():
        if words := {word: c for word, own in group.items() if (c := total(ring.field, own))}:
            factors = (power(ring.scalar(z * -y + 1), HALF) for y in roots)
            parts.append(_words_at(ring, words, z) * ring.product(factors))
    return ring.total(parts)


def _limit(ring: Ring, function: Function) -> Element:
    """The path to z goes through 1."""
    terms = (
        (roots, word[cut:], ring.unit * (c * d))
        for (monomial, word), c in function.items()
        for cut in range(len(word) + 1)
        for roots, d in constant_term(monomial, word[:cut], Fraction(1)).items()
    )
    return _with_roots(ring, terms, ring.unit)


def _value(ring: Ring, function: Function, z: Rational) -> Element:
    """The function is even in `Sqrt[z]`, so that root is taken out of each factor."""
    terms = []
    for (monomial, word), c in function.items():
        factors = ((z * -y + 1) ** floor(e) if y else z ** ceil(e) for y, e in monomial)
        terms.append((filter(None, roots_of(monomial)), word, prod(factors, start=ring.unit * c)))
    return _with_roots(ring, terms, z)


def _variable(word: Coded) -> int:
    for variable, forms in _VARIABLES.items():
        if forms.keys() >= set(word):
            return variable
    raise Unnamed


@remembered
def _at_one(ring: Ring, word: Coded) -> Element:
    """With `Log[1 - z]` put to 0."""
    roots, log = set(word) - {LOG_Z, LOG_OF_REST}, logarithm(ring.scalar(2))
    level = 4 if len(roots) > 1 or ARC_SINE in roots else 2
    if len(word) > relations.HIGHEST_WEIGHT[level]:
        raise Unnamed
    if level == 4:
        return at_one(ring, substituted(word, _IN_U), 4, ring.zero, 3 * word.count(ARC_SINE))
    divergent = {_Z: ring.zero, _S: log, _CHI: -log}[variable := _variable(word)]
    return at_one(ring, substituted(word, _VARIABLES[variable]), 2, divergent)


def _is_odd(word: Coded) -> bool:
    return (word.count(ARC_SINE) + word.count(ARC_TANH)) % 2 == 1


def _words(ring: Ring, word: Coded) -> tuple[int, Combination]:
    variable, sign = _variable(word), -1 if word.count(ARC_SINE) // 2 % 2 else 1
    return variable, {own: ring.scalar(sign * c) for own, c in substituted(word, _VARIABLES[variable]).items()}


@remembered
def _lyndon(ring: Ring, word: Coded, z: Rational) -> Element:
    """The integral, divided by `Sqrt[z]` if it is odd in that."""
    if (number := z.as_fraction()) is not None:
        with suppress(Unnamed):
            return _at_number(ring, word, number)
    return _anywhere(ring, word, z)


def _anywhere(ring: Ring, word: Coded, z: Rational) -> Element:
    """A word with ArcSin may be shorter at the reflection of its variable, which is a power of `E^(I ArcSin[s])`."""
    rest = ring.scalar(-z + 1)
    if word == (LOG_OF_ROOT,):
        return (logarithm(ring.scalar(2)) - logarithm(ring.one + power(rest, HALF))) * 2
    if len(word) == 1:
        return rational_polylogarithm(ring, 1, z) if word == (LOG_OF_REST,) else _inverse_function(ring, word[0], z) * 2
    variable, words = _words(ring, word)
    if variable == _Z:
        return at_point(ring, words, z, z)
    x, odd = _argument(ring, variable, z)
    # Log[1 + x] and Log[1 - x] are written through words of one letter.
    own = (ARC_TANH if variable == _S else ARC_SINE), LOG_OF_ROOT, LOG_OF_REST
    angle, of_root, of_rest = (_lyndon(ring, (form,), z) if form in _VARIABLES[variable] else ring.zero for form in own)
    total, difference = {
        _S: (-of_rest, angle * odd),
        _CHI: (of_root - of_rest * HALF, of_rest * HALF),
        _XI: (of_rest, angle * odd),
        _HALF_ANGLE: (of_root * HALF, angle * odd * HALF),
    }[variable]
    logs = {x * sign + 1: (total + difference * sign) * HALF for sign in (1, -1)}
    values = [_with_logs(at_point(ring, words, x, x), logs)]
    if variable in (_XI, _HALF_ANGLE):
        y = (-x + 1) / (x + 1)
        values.append(_with_logs(at_point(ring, reflected(ring, words), y, y), {y: -difference}))
    value = min(values, key=lambda value: len(value.terms))
    return value * odd**-1 if _is_odd(word) else value


def _argument(ring: Ring, variable: int, z: Rational) -> tuple[Rational, Element]:
    """The value of a variable, and that of s or `I s` in it."""
    if variable == _S:
        return (s := any_root(ring, z)), ring.scalar(s)
    root = power(ring.scalar(-z + 1), HALF)
    if (r := root.as_rational()) is None:
        if variable != _XI:
            raise Unnamed
        return (x := any_root(ring, z / (z - 1))), root * x
    if variable == _CHI:
        return (-r + 1) / (r + 1), ring.one
    return any_root(ring, -z) / (r if variable == _XI else r + 1), ring.scalar(any_root(ring, -z))


def _with_logs(value: Element, logs: dict[Rational, Element]) -> Element:
    ring = value.ring
    images = {logarithm(ring.scalar(x)): image for x, image in logs.items() if x.variables}
    return value.mapped(ring.scalar, lambda atom: images.get(ring.term(((atom, 1),), ())))


def _inverse_function(ring: Ring, form: int, z: Rational) -> Element:
    """`ArcSin[s]/s` or `ArcTanh[s]/s`."""
    heads = ("ArcTanh", "ArcTan") if form == ARC_TANH else ("ArcSin", "ArcSinh")
    if z.is_algebraic:
        nested = power(ring.scalar(-z if is_negated(z) else z), HALF)
        is_circular = is_negated(z) == (form == ARC_TANH)
        angle = is_circular and rational_angle(ring, z * -2 + 1 if form == ARC_SINE else (z + 1) / (-z + 1))
        return (angle * HALF if angle else named(ring, heads[is_negated(z)], nested)) * reciprocal(nested)
    is_wave = form == ARC_TANH and wave_of(ring, z) is not None  # then logarithms may join to a polynomial
    root = any_root(ring, -z if is_negated(z) and not is_wave else z)
    if is_wave or (form == ARC_TANH and not is_negated(z) and (not z.variables or not root.is_algebraic)):
        return (logarithm(ring.scalar(root + 1)) - logarithm(ring.scalar(-root + 1))) * (root * 2) ** -1
    return named(ring, heads[is_negated(z)], root) * root**-1


def _at_number(ring: Ring, word: Coded, z: Fraction) -> Element:
    """By the relations at a special point."""
    variable, words = _words(ring, word)
    odd, r = QuadraticNumber.root(z if variable == _S else -z), QuadraticNumber.root(1 - z)
    if variable == _XI:
        point = QuadraticNumber.root(z / (z - 1))
    elif variable == _CHI:
        point = r.affine(1, -1) / r.affine(1, 1)
    elif variable == _S:
        point = odd
    elif variable == _HALF_ANGLE and 1 in (odd.d, r.d):
        point = replace(odd, d=odd.d * r.d) / replace(r.affine(1, 1), d=odd.d * r.d)
    else:
        raise Unnamed
    if (value := at_special_point(ring, words, point)) is None:
        raise Unnamed
    return value * reciprocal(number_element(ring, odd)) if _is_odd(word) else value
