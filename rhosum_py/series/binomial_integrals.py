"""Generating functions of central binomial sums, as iterated integrals.

With `c(k) = Binomial[2 k, k]/4^k`, the sum of `z^k c(k)^e r(k) W(k)` over k >= 1, for e = 1, 0 or -1, a fraction r with
its pole in Z/2 and a nested sum W of such terms with powers of numbers, is a combination of functions `M(z) I(w; z)`.
Here M is a product of powers of z and of factors `1 - y z`, with exponents in Z/2, and I is the iterated integral from
0 of a word of logarithmic forms. It is built from the inside out: a factor `1/(k + s)` is the operator
`z^-s Integrate[z^(s - 1) ...]`, and the recurrence of order one for `c(k)^e W(k)` is a differential equation of order
one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor
from typing import NamedTuple, TypeAlias

from rhosum_py.words.algebra import collect

#: Pairs (y, e), in order, for the factors `(1 - y z)^e`; but y = 0 stands for `z^e`.
Monomial: TypeAlias = tuple[tuple[Fraction, Fraction], ...]

_NIL, _HALF, _ONE = Fraction(0), Fraction(1, 2), Fraction(1)
#: The kinds of form are named by their integrals for y = 1: Log[z], 2 ArcSin[Sqrt[z]], -2 Log[(1 + Sqrt[1 - z])/2],
#: 2 ArcTanh[Sqrt[z]] and -Log[1 - z]. Only the first is singular at 0, and no word ends in it. The last has several y.
LOG_Z, ARC_SINE, LOG_OF_ROOT, ARC_TANH, LOG_OF_REST, MIXED = range(6)
_KINDS = {  # by the exponents of z and of 1 - y z
    (-_ONE, _NIL): LOG_Z,
    (-_HALF, -_HALF): ARC_SINE,
    (-_ONE, -_HALF): LOG_OF_ROOT,
    (-_HALF, -_ONE): ARC_TANH,
    (_NIL, -_ONE): LOG_OF_REST,
}


class Form(NamedTuple):
    """`monomial dz`, less `dz/z` if that makes it regular at 0."""

    kind: int
    monomial: Monomial

    @property
    def terms(self) -> list[tuple[Monomial, int]]:
        has_pole = self.kind != LOG_Z and (_NIL, -_ONE) in self.monomial
        return [(self.monomial, 1), *[(_DLOG_Z.monomial, -1)] * has_pole]


_DLOG_Z = Form(LOG_Z, ((_NIL, -_ONE),))

Word: TypeAlias = tuple[Form, ...]
Function: TypeAlias = dict[tuple[Monomial, Word], Fraction]


class BinomialLetter(NamedTuple):
    """`c(k)^exponent (k + shift)^degree`. The ratio is the product of the bases of its power and of the outer ones."""

    exponent: int
    shift: Fraction
    degree: int
    ratio: Fraction


class _Elliptic(Exception):
    """A form has more than two branch points."""


def roots_of(monomial: Monomial) -> tuple[Fraction, ...]:
    """The factors whose square root it has."""
    return tuple(y for y, e in monomial if e.denominator > 1)


def generating_function(letters: tuple[BinomialLetter, ...]) -> Function | None:
    """The sum of `z^k` times the summand of the nested sum; None if that needs a higher power of c, or is elliptic."""
    totals = [sum(letter.exponent for letter in letters[: count + 1]) for count in range(len(letters))]
    try:
        return _with_letter(0, letters) if all(abs(total) <= 1 for total in totals) else None
    except _Elliptic:
        return None


def beta_integral(letters: tuple[BinomialLetter, ...]) -> Function | None:
    """Another function with the same constant term at 1, for a series whose only binomial is an outer `1/c(k)`.

    As `1/c(k) = k Beta[k, 1/2]`, it is the integral of `G'(z)/Sqrt[1 - z]`, where G generates the terms without c. If
    they diverge, both constant terms are the continuation in the second argument of Beta. The function has no `ArcSin`,
    so its value needs fewer roots of unity.
    """
    if letters[0].exponent != -1 or any(letter.exponent for letter in letters[1:]):
        return None
    try:
        plain = _with_letter(1, letters)
        return _integral(_times(_euler(plain, _NIL), (_NIL, -_ONE), (_ONE, -_HALF)))
    except _Elliptic:
        return None


def _with_letter(exponent: int, letters: tuple[BinomialLetter, ...]) -> Function:
    """For `c(k)^exponent` times the summand."""
    own, shift, degree, y = letters[0]
    function = _of_word(exponent + own, y, letters[1:])
    for _ in range(abs(degree)):
        if degree > 0:
            function = _euler(function, shift)
        else:
            function = _times(_integral(_times(function, (_NIL, shift - 1))), (_NIL, -shift))
    return function


@lru_cache(maxsize=2000)
def _of_word(exponent: int, y: Fraction, letters: tuple[BinomialLetter, ...]) -> Function:
    """For `f(k) = y^k c(k)^exponent W(k)`, where `(k + b) f(k) - y (k + a) f(k - 1) = (k + b) g(k)` for a simpler g."""
    a, b = -_HALF * (exponent > 0), -_HALF * (exponent < 0)
    simpler: Function = _with_letter(exponent, letters) if letters else {(((_NIL, _ONE),), ()): y * _HALF**exponent}
    return _times(_integral(_times(_euler(simpler, b), (_NIL, b - 1), (y, a - b))), (_NIL, -b), (y, b - a - 1))


@lru_cache(maxsize=50_000)
def _product(monomial: Monomial, *factors: tuple[Fraction, Fraction]) -> Monomial:
    return tuple(sorted(collect([*monomial, *factors]).items()))


def _times(function: Function, *factors: tuple[Fraction, Fraction]) -> Function:
    return {(_product(monomial, *factors), word): c for (monomial, word), c in function.items()}


def _slope(y: Fraction) -> Fraction:
    return -y or _ONE


def _derivative(monomial: Monomial) -> Iterator[tuple[Monomial, Fraction]]:
    return ((_product(monomial, (y, -_ONE)), e * _slope(y)) for y, e in monomial)


def _derivative_of_word(monomial: Monomial, word: Word) -> Iterator[tuple[tuple[Monomial, Word], int]]:
    for own, c in word[0].terms if word else ():
        yield (_product(monomial, *own), word[1:]), c


def _euler(function: Function, shift: Fraction) -> Function:
    """`z d/dz + shift`"""
    terms: list[tuple[tuple[Monomial, Word], Fraction]] = []
    for (monomial, word), c in function.items():
        terms.append(((monomial, word), c * shift))
        terms += [((_product(own, (_NIL, _ONE)), word), c * d) for own, d in _derivative(monomial)]
        terms += [(key, c * d) for key, d in _derivative_of_word(_product(monomial, (_NIL, _ONE)), word)]
    return collect(terms)


@lru_cache(maxsize=20_000)
def _partial_fractions(monomial: Monomial) -> dict[Monomial, Fraction]:
    """Each term is the reciprocal of the square root, times a power of z or a negative power of one factor."""
    poles, zeros = [y for y, e in monomial if ceil(e) < 0], [y for y, e in monomial if e > 0]
    others = [y for y in (*zeros, *poles) if y != (poles or [_NIL])[0]]
    if not others:
        return {monomial: _ONE}
    p, q = others[0], (poles or [_NIL])[0]
    slope = _slope(p) / _slope(q)
    rest = bool(p) - slope * bool(q)  # the factor p is `rest + slope` times the factor q
    if p in zeros:
        terms = [(_product(monomial, (p, -_ONE)), rest), (_product(monomial, (p, -_ONE), (q, _ONE)), slope)]
    else:
        terms = [(_product(monomial, (p, _ONE)), 1 / rest), (_product(monomial, (q, _ONE)), -slope / rest)]
    return collect((key, c * d) for own, c in terms for key, d in _partial_fractions(own).items())


def _form(monomial: Monomial) -> Form:
    exponents = [e for y, e in monomial if y] or [_NIL]
    return Form(MIXED if exponents[1:] else _KINDS[dict(monomial).get(_NIL, _NIL), exponents[0]], monomial)


@lru_cache(maxsize=20_000)
def _reduced(monomial: Monomial) -> dict[Monomial | Form, Fraction]:
    """A monomial as the derivatives of monomials plus forms: Hermite's reduction."""
    roots, parts = roots_of(monomial), _partial_fractions(monomial)
    if len(roots) > 2:
        raise _Elliptic
    if monomial not in parts:
        return collect((key, c * d) for own, c in parts.items() for key, d in _reduced(own).items())
    pole, order = next(((y, ceil(e)) for y, e in monomial if ceil(e)), (_NIL, 0))
    if (order == -1 and pole not in roots) or (not order and len(roots) == 2):
        form = _form(monomial)
        return dict.fromkeys([form, *[_DLOG_Z] * len(form.terms[1:])], _ONE)
    step = _ONE - len(roots) if order >= 0 else _ONE * (pole not in roots)
    exact = _product(monomial, (pole, step), *((y, _ONE) for y in roots))
    rest = collect((key, c * d) for own, c in _derivative(exact) for key, d in _partial_fractions(own).items())
    scale = 1 / rest.pop(monomial)
    lower = ((key, -scale * c * d) for own, c in rest.items() for key, d in _reduced(own).items())
    return collect([(exact, scale), *lower])


def _integral(function: Function) -> Function:
    """The integral without a constant term at 0, by parts."""
    found: list[tuple[tuple[Monomial, Word], Fraction]] = []
    for length in range(max((len(word) for _, word in function), default=0), -1, -1):
        own = (item for item in function.items() if len(item[0][1]) == length)
        reduced = collect(((key, word), c * d) for (monomial, word), c in own for key, d in _reduced(monomial).items())
        lower = [item for item in function.items() if len(item[0][1]) < length]
        for (key, word), c in reduced.items():
            if isinstance(key, Form):
                found.append((((), (key, *word)), c))
            else:
                found.append(((key, word), c))
                lower += [(term, -c * d) for term, d in _derivative_of_word(key, word)]
        function = collect(lower)
    start = [(((), ()), -c * d) for key, c in found for d in constant_term(*key, _NIL).values()]
    return collect([*found, *start])


#: A set of y stands for the product of their `Sqrt[1 - y]`.
Roots: TypeAlias = frozenset[Fraction]
#: The coefficient of t^p Log[t]^m, by (p, m, roots), where t is z or 1 - z.
_Local: TypeAlias = dict[tuple[Fraction, int, Roots], Fraction]


@lru_cache(maxsize=20_000)
def constant_term(monomial: Monomial, word: Word, point: Fraction) -> dict[Roots, Fraction]:
    """In the expansion at z = 0 or z = 1 of a monomial times the integral from there."""
    if (order := -dict(monomial).get(point, _NIL)) < 0:
        return {}
    series = _expanded(monomial, _local(word, point, order), point, _NIL)
    return {roots: c for (degree, logs, roots), c in series.items() if not degree and not logs}


def _expanded(monomial: Monomial, series: _Local, point: Fraction, order: Fraction) -> _Local:
    """A monomial times a series, through t^order."""
    own = dict(monomial).get(point, _NIL)
    series = {(degree + own, logs, roots): c for (degree, logs, roots), c in series.items() if degree + own <= order}
    for y, e in monomial:
        if y != point:
            series = collect(_times_factor(y, e, series, point, order))
    return series


def _times_factor(
    y: Fraction, e: Fraction, series: _Local, point: Fraction, order: Fraction
) -> Iterable[tuple[tuple[Fraction, int, Roots], Fraction]]:
    value = bool(y) + _slope(y) * point
    ratio, root = _slope(y) * (1 - 2 * point) / value, {y} if e.denominator > 1 and value != 1 else set()
    for (degree, logs, roots), c in series.items():
        c *= value ** (floor(e) + len(roots & root))
        for step in range(floor(order - degree) + 1):
            yield (degree + step, logs, roots ^ root), c
            c = c * (e - step) * ratio / (step + 1)


@lru_cache(maxsize=20_000)
def _local(word: Word, point: Fraction, order: Fraction) -> _Local:
    if not word:
        return {(_NIL, 0, frozenset()): _ONE}
    terms = []
    for monomial, sign in word[0].terms:
        for (degree, logs, roots), c in _expanded(monomial, _local(word[1:], point, order), point, order - 1).items():
            c *= -sign if point else sign
            if degree == -1:
                terms.append(((_NIL, logs + 1, roots), c / (logs + 1)))
            for count in range(logs, -1, -1) if degree != -1 else ():
                c /= degree + 1
                terms.append(((degree + 1, count, roots), c))
                c *= -count
    return collect(terms)
