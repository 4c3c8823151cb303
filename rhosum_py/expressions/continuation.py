"""Nested sums at a complex bound z.

The continuation is the one that the Mellin representation gives: it obeys S(z) - S(z - 1) = term(z), and grows
more slowly than exp(Pi |Im z|). A negative weight x gives x^z = +-|x|^z, by the parity of the integers from which z
is continued. A complex weight gives its principal power. The value far to the right comes from the asymptotic series,
and the recurrence leads back to z (Bluemlein, "Structural relations of harmonic sums and Mellin transforms up to weight
w = 5").

Where a product of weights exceeds 1, the asymptotic series leaves the constant open. The value far to the right is then
interpolated from the sums at 0, ..., P, each divided by c^k. For a Mellin transform over (0, 2c] the error at u is
about Binomial[u, P] c^u, which falls geometrically with P at u = P/(1 + c).

The radius of a result holds the first neglected terms with a wide margin. It is an estimate.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, combinations
from operator import mul, sub
from typing import NamedTuple, TypeAlias

from rhosum_py.algebra import numbers
from rhosum_py.algebra.numbers import Ball, Number, ball
from rhosum_py.algebra.taylor_models import Antidifferences, TaylorModel, disc
from rhosum_py.errors import TooLargeError, UnsupportedError
from rhosum_py.expressions.functions import PrecisionLossError

_GUARD_BITS = 32
_MOST_STEPS, _MOST_NODES = 200_000, 8192
_LEVELS = 12  # doublings of the cut
_POINTS_KEPT = 16


class _Base(NamedTuple):
    """weight exp(I Pi turn)"""

    weight: Fraction
    turn: Fraction

    def times(self, other: _Base) -> _Base:
        return _Base(self.weight * other.weight, self.turn + other.turn)

    def value(self) -> Number:
        return self.power(ball(1), 1) if self.turn else numbers.from_python(self.weight)

    def power(self, z: Ball, parity: int) -> Ball:
        size = ball(1) if abs(self.weight) == 1 else (z * ball(numbers.from_python(abs(self.weight))).log()).exp()
        if self.turn:
            size *= (z * numbers.from_python(self.turn)).exp_pi_i()
        return -size if self.weight < 0 and parity & 1 else size


_ONE = _Base(Fraction(1), Fraction(0))


class Letter(NamedTuple):
    """The term weight^k exp(I Pi turn k) / (slope k + offset)^order."""

    weight: Fraction
    slope: Fraction
    offset: Fraction
    order: int
    turn: Fraction = Fraction(0)

    @property
    def base(self) -> _Base:
        return _Base(self.weight, self.turn)

    def column(self, z: Ball, parity: int, count: int) -> list[Number]:
        """At z + 1, ..., z + count."""
        slope, offset = map(numbers.from_python, self[1:3])
        start = z * slope + offset
        if not self.order:
            below: list[Number] = [1] * count
        else:
            below = [numbers.divide(1, start + slope * step) ** self.order for step in range(1, count + 1)]
        if self.base == _ONE:
            return below
        powers = accumulate([self.base.value()] * count, mul, initial=self.base.power(z, parity))
        next(powers)
        return list(map(mul, powers, below))


Word: TypeAlias = tuple[Letter, ...]  # outermost first
_Rows: TypeAlias = dict[int, TaylorModel]  # by the power of log(k / cut)


def _at_integers(word: Word, known: dict[Word, list[Number]], last: int) -> list[Number]:
    """The sums at 0, ..., last."""
    if word not in known:
        terms = word[0].column(ball(0), 0, last)
        inner = map(mul, terms, _at_integers(word[1:], known, last)[1:]) if word[1:] else terms
        known[word] = list(accumulate(inner, initial=ball(0)))
    return known[word]


class _Asymptotics:
    """The series of sums in which no product of weights exceeds 1, for |z| >= cut and Re z >= 0."""

    def __init__(self, bits: int, level: int) -> None:
        self.size = bits // 4 + 8
        self.cut = 2 * self.size << level
        self._solver = Antidifferences(self.cut, self.size)
        self._series: dict[Word, dict[_Base, _Rows]] = {(): {_ONE: {0: TaylorModel.of([1], self.size)}}}
        self._sums: dict[Word, list[Number]] = {}

    def series(self, word: Word) -> dict[_Base, _Rows]:
        """By the base b of the factor b^k."""
        if word not in self._series:
            (_, slope, offset, order, _), own = word[0], word[0].base
            term = TaylorModel.of([1 / ball(numbers.from_python(slope * self.cut)) ** order], self.size, order)
            if offset:
                step = TaylorModel.of([numbers.from_python(offset / slope / self.cut)], self.size, 1)
                term = term * step.log1p().scaled(-order).exp()
            found = {
                base.times(own): self._summed(base.times(own), {logs: row * term for logs, row in rows.items()})
                for base, rows in self.series(word[1:]).items()
            }
            constant = _at_integers(word, self._sums, self.cut)[-1] - self.at(found, ball(self.cut), self.cut)
            flat = found.setdefault(_ONE, {})
            flat[0] = TaylorModel.of([constant], self.size + 1) + flat.get(0, TaylorModel.of([], 0))
            self._series[word] = found
        return self._series[word]

    def _summed(self, base: _Base, rows: _Rows) -> _Rows:
        factor = None if base == _ONE else ball(base.value())
        found, residues = self._solver.of(rows, factor, ball(0), Fraction(0))
        for logs, residue in residues.items():
            found[logs] += TaylorModel.of([disc(residue.remainder * 16 * self.cut, True)], 0, residue.order - 1)
        return {logs: row for logs, row in found.items() if row}

    def at(self, series: dict[_Base, _Rows], z: Ball, parity: int) -> Ball:
        t = self.cut / z
        log, total = -t.log(), ball(0)
        for base, rows in series.items():
            total += base.power(z, parity) * sum((row.at(t) * log**logs for logs, row in rows.items()), ball(0))
        return total


class _Interpolation:
    """From the sums at first, first + stride, ... to the point u of that grid."""

    def __init__(self, scale: Fraction, count: int, first: int, stride: int) -> None:
        self.count, self.first, self.stride = count, first, stride
        self._scale = ball(numbers.from_python(scale))
        self._differences = [(-1) ** (count - j) * math.comb(count, j) / self._scale**j for j in range(count + 1)]
        self._sums: dict[Word, list[Number]] = {}
        self._nodes: dict[Word, tuple[list[Number], Ball]] = {}

    def weights(self, u: Ball) -> tuple[list[Ball], Ball]:
        """Lagrange's, without the factors that `nodes` has; and the factor of the last term of Newton's series."""
        front = (u - self.count).rising(self.count + 1) / math.factorial(self.count) * self._scale**u
        return [front / (u - j) for j in range(self.count + 1)], front / (u - self.count)

    def nodes(self, word: Word) -> tuple[list[Number], Ball]:
        """The terms of the highest difference, and a generous multiple of it."""
        if word not in self._nodes:
            sums = _at_integers(word, self._sums, self.first + self.stride * self.count)[self.first :: self.stride]
            terms = list(map(mul, sums, self._differences))
            self._nodes[word] = terms, ball(sum(terms)) * self.count**2
        return self._nodes[word]


_asymptotics = lru_cache(maxsize=16)(_Asymptotics)


@lru_cache(maxsize=64)
def _interpolation(scale: Fraction, count: int, first: int, stride: int, _precision: int) -> _Interpolation:
    return _Interpolation(scale, count, first, stride)


class _Ladder:
    """Sums at z, z + 1, ..., z + steps, at the working precision of its making."""

    def __init__(self, z: Ball, parity: int, steps: int) -> None:
        if steps > _MOST_STEPS:
            raise TooLargeError(f"continuing a sum to this point takes more than {_MOST_STEPS} steps")
        self.z, self.parity, self.steps, self.precision = z, parity, steps, numbers.working_precision()
        self._terms: dict[Letter, list[Number]] = {}
        self._columns: dict[Word, list[Number]] = {}

    def column(self, word: Word) -> list[Number]:
        if (found := self._columns.get(word)) is None:
            if word[0] not in self._terms:
                self._terms[word[0]] = word[0].column(self.z, self.parity, self.steps)
            terms = self._terms[word[0]][::-1]
            steps = map(mul, terms, reversed(self.inner(word[1:]))) if word[1:] else terms
            found = self._columns[word] = [*accumulate(steps, sub, initial=self.top(word))][::-1]
        return found

    def inner(self, word: Word) -> list[Number]:
        return self.column(word)

    def top(self, word: Word) -> Number:
        raise NotImplementedError


class _Bounded(_Ladder):
    def __init__(self, z: Ball, parity: int, series: _Asymptotics, steps: int = 0) -> None:
        real, imaginary = float(z.real), float(abs(z.imag))
        reach = math.sqrt(series.cut**2 - imaginary**2) if imaginary < series.cut else 0
        super().__init__(z, parity, max(steps, math.ceil(max(reach - real, 0))))
        self._series = series

    def top(self, word: Word) -> Ball:
        return self._series.at(self._series.series(word), self.z + self.steps, self.parity + self.steps)


class _Growing(_Ladder):
    def __init__(self, bounded: _Bounded, steps: int, grid: _Interpolation) -> None:
        super().__init__(bounded.z, bounded.parity, steps)
        self._bounded, self._grid = bounded, grid
        self._weights, self._last = grid.weights((self.z + steps - grid.first) / grid.stride)

    def inner(self, word: Word) -> list[Number]:
        return self.column(word) if _growth(word)[0] > 1 else self._bounded.column(word)[: self.steps + 1]

    def top(self, word: Word) -> Ball:
        terms, difference = self._grid.nodes(word)
        return numbers.widened(sum(map(mul, terms, self._weights)), self._last * difference)


def _products(word: Word) -> Iterator[Fraction]:
    return accumulate((abs(letter.weight) for letter in word), mul)


@lru_cache(maxsize=10_000)
def _growth(word: Word) -> tuple[Fraction, Fraction, bool]:
    """The largest product of adjacent weights; that of those outside a growing sum; whether one is negative."""
    largest = max(max(_products(word[start:])) for start in range(len(word)))
    outer = (x for cut in range(1, len(word)) if _growth(word[cut:])[0] > 1 for x in _products(word[:cut]))
    return max(largest, Fraction(1)), max([Fraction(1), *outer]), any(letter.weight < 0 for letter in word)


def near_word(levels: Sequence[tuple[Number, Number, Number, int]]) -> Word:
    """Letters for (weight, slope, offset, order), with fractions for the balls among them.

    A product of adjacent weights that may be 1 is made so exactly, as the asymptotic series is another one there.
    """
    if any(not ball(x).imag.contains(0) for level in levels for x in level[1:3]):
        raise UnsupportedError("a cyclotomic sum needs real slopes and offsets for a bound that is no integer")
    weights = [ball(level[0]) for level in levels]
    if any(weight.contains(0) for weight in weights):
        if not any(weight.is_zero() for weight in weights):
            raise PrecisionLossError
        return (Letter(Fraction(0), Fraction(1), Fraction(0), 1),)
    angles = (ball(0) if x.imag.contains(0) else Ball(x.arg()) / numbers.constant("Pi") for x in weights)
    totals = list(accumulate(angles, initial=ball(0)))
    if not all(abs(a - b) < 1 for a, b in combinations(totals, 2)):
        raise UnsupportedError("a sum is continued only if the arguments of adjacent weights add up to less than Pi")
    sizes, turns = (
        _fractions(list(accumulate(map(numbers.magnitude, weights), mul, initial=ball(1)))),
        _fractions(totals),
    )
    return tuple(
        Letter(
            sizes[i + 1] / sizes[i] * (-1 if x.imag.contains(0) and x.real < 0 else 1),
            _fraction(slope),
            _fraction(offset),
            order,
            turns[i + 1] - turns[i],
        )
        for i, (x, (_, slope, offset, order)) in enumerate(zip(weights, levels, strict=True))
    )


def _fraction(value: Number) -> Fraction:
    if not isinstance(exact := numbers.to_python(value), Ball):
        return Fraction(exact)
    mantissa, exponent = map(int, exact.real.mid().man_exp())
    return mantissa * Fraction(2) ** exponent


def _fractions(values: list[Ball]) -> list[Fraction]:
    """The same one for balls that overlap."""
    return [_fraction(next(other for other in values if other.overlaps(value))) for value in values]


class Continuation:
    """Values at the working precision. Sums at one point share their steps."""

    def __init__(self) -> None:
        self._ladders: dict[Hashable, dict[Hashable, _Ladder]] = {}

    def value(self, word: Word, z: Ball, parity: int) -> Ball:
        """Raises ZeroDivisionError at a pole."""
        if not all(letter.weight for letter in word):
            return ball(0)
        if not all(letter.slope for letter in word):
            raise UnsupportedError("a cyclotomic sum needs slopes other than 0 for a bound that is no integer")
        if not z.is_finite() or abs(z) > 10**300:
            raise PrecisionLossError
        if _growth(word)[0] > 1 and not z.is_exact():  # interpolation would blow up the radius
            middle, edge = (self.value(word, point.mid(), parity) for point in (z, z + 4 * z.rad()))
            return numbers.widened(middle, edge - middle)
        key = numbers.label(z), parity & 1
        if key not in self._ladders and len(self._ladders) > _POINTS_KEPT:
            self._ladders.clear()
        ladders, bits, growth = self._ladders.setdefault(key, {}), numbers.working_precision() * 7 // 8, _growth(word)
        reach = 4 * max((abs(letter.offset / letter.slope) for letter in word if letter.offset), default=0)
        if growth[0] > 1 and any(letter.offset / letter.slope <= -1 for letter in word):
            raise UnsupportedError("a growing sum whose terms have poles beyond 1 cannot be continued")
        if growth[0] > 1 and any(letter.turn for letter in word):
            raise UnsupportedError("a sum with complex weights is continued only if no product of them exceeds 1")
        radius = None
        for level in range(int(reach // 16).bit_length(), _LEVELS):
            name = level if growth[0] == 1 else (level, growth)
            if name not in ladders:
                ladders[name] = (
                    _bounded(z, parity, bits, level) if growth[0] == 1 else _growing(z, parity, bits, level, *growth)
                )
            with numbers.precision(ladders[name].precision):
                found = ball(ladders[name].column(word)[0])
            if _is_good(found, bits):
                break
            is_stuck = radius is not None and not found.rad() * 2 < radius
            if is_stuck and (not z.is_exact() or (growth[0] == 1 and _starts_well(ladders[name], word, bits))):
                break  # the cause is the radius of z, or a pole nearby
            radius = found.rad()
        return found


def _is_good(value: Ball, bits: int) -> bool:
    return bool(value.rad() <= (1 + abs(value)).lower() * ball(2).real ** -bits)


def _starts_well(ladder: _Ladder, word: Word, bits: int) -> bool:
    """Whether the values far to the right are good, so that a later cut cannot help."""
    return all(_is_good(ball(ladder.column(word[start:])[-1]), bits) for start in range(len(word)))


def _bounded(z: Ball, parity: int, bits: int, level: int, steps: int = 0) -> _Bounded:
    with numbers.precision(bits + _GUARD_BITS):
        return _Bounded(z, parity, _asymptotics(bits, level), steps)


def _growing(
    z: Ball, parity: int, bits: int, level: int, largest: Fraction, outer: Fraction, alternates: bool
) -> _Growing:
    stride = 1 + alternates
    scale = largest**stride / 2
    rate = float(scale * outer**stride)
    for count in range(64, _MOST_NODES, 64):
        steps = max(math.ceil(stride * count / (1 + rate) - float(z.real)), 0)
        u = (z + steps) / stride
        size = (u + 1).lgamma() + (count - u).lgamma() - math.lgamma(count + 1) + abs(u.imag) * math.pi
        if u.real < count - 1 and (size + u * math.log(rate)).real < -0.7 * (bits + 24 << level):
            break
    else:
        raise TooLargeError("a sum with weights above 1 cannot be continued to so far a point, or to so many digits")
    inner_bits = bits + 64 * math.ceil(steps * math.log2(largest) / 64)
    with numbers.precision(max(inner_bits, bits + 2 * count) + 2 * _GUARD_BITS):
        grid = _interpolation(scale, count, (parity + steps) % stride, stride, numbers.working_precision())
        return _Growing(_bounded(z, parity, inner_bits, level, steps), steps, grid)
