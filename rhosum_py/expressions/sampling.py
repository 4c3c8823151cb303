"""Values for the symbols of a tree that meet given conditions, wherever those lie.

Integers come from the bounds that Fourier-Motzkin elimination gives for the linear conditions. Generic symbols get
fractions with distinct prime denominators, so that no small combination of them is an integer. They start between 0
and 1, and are moved by the relaxation method: a Newton step into one violated condition after another. They become
complex only if no real values are found. All choices are seeded.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain, count, islice
from typing import TypeAlias

from rhosum_py.algebra import numbers
from rhosum_py.algebra.numbers import Ball, Number, ball
from rhosum_py.errors import UndefinedError
from rhosum_py.expressions.evaluate import Evaluator
from rhosum_py.expressions.functions import PrecisionLossError
from rhosum_py.expressions.symbols import degree_in
from rhosum_py.expressions.tree import Call, Tree, free_symbols, plus, times

#: A ball in it is exact, and so the same at every precision.
Sample: TypeAlias = "dict[str, int | Fraction | Ball]"
#: The coefficients of the symbols and a constant, of a form that is at least 0.
_Form: TypeAlias = tuple[Fraction, ...]

_SIGNS = {"Greater": 1, "GreaterEqual": 1, "Less": -1, "LessEqual": -1}
_ATTEMPTS, _FAILURES = 300, 12  # in all; and before the first success
_WIDTHS, _TRIED_POINTS = (2, 4, 12, 60, 1000), 50_000  # integers tried for one symbol, round by round; and in all
_NEWTON_STEPS, _BITS = 300, 512
_DAMPINGS = 4


def samples(
    symbols: Collection[str],
    integers: Collection[str] = (),
    conditions: Sequence[Tree] = (),
    least: Mapping[str, int] | None = None,
) -> Iterator[Sample]:
    """Distinct points. An integer is at least 0, or what `least` says, and stays near the least possible value."""
    names = sorted(set(symbols).union(*map(free_symbols, conditions)))
    least = least or {}
    whole = sorted((name for name in names if name in integers), key=lambda name: name in least)
    generic = [name for name in names if name not in integers]
    among_integers = [condition for condition in conditions if free_symbols(condition) <= set(whole)]
    lattice = _Lattice(whole, among_integers, least)
    others = [condition for condition in conditions if condition not in among_integers]
    seen: list[Sample] = []
    for attempt in range(_ATTEMPTS if names else 1):
        generator = random.Random(attempt)
        low, high = ((3, 8), (0, 2), (1, 5))[attempt % 3]
        fixed = lattice.point([generator.randint(low, high + attempt // 6) for _ in whole])
        if fixed is None or (attempt >= _FAILURES and not seen):
            return
        point = _generic_point(generic, others, fixed, generator, may_be_complex=attempt % 6 >= 3)
        if point is not None and point not in seen:
            seen.append(point)
            yield dict(point)


def has_sample(conditions: Sequence[Tree], integers: Collection[str] = ()) -> bool:
    """Whether values are found that meet the conditions."""
    return next(samples((), integers, conditions), None) is not None


def arbitrary(head: str, arguments: tuple[Number, ...]) -> Number:
    """A value for a call of an unknown head, the same at every precision."""
    with numbers.precision(256):
        label = [numbers.decimal_parts(argument, 12) for argument in arguments]
    return numbers.Rational(random.Random(f"{head}{label}").randint(1, 99_990), 99_991)


def holds(condition: Callable[..., Number], *values: int | Fraction | Number) -> bool:
    """A condition that has a pole, or that balls cannot decide, does not."""
    try:
        return bool(condition(*values))
    except (UndefinedError, PrecisionLossError):
        return False


class _Lattice:
    """The integer points at which the conditions hold."""

    def __init__(self, names: list[str], conditions: list[Tree], least: Mapping[str, int]) -> None:
        self.names, self._evaluator, self._tried = names, Evaluator({}), 0
        self._tests: list[list[Callable[..., Number]]] = [[] for _ in range(len(names) + 1)]
        for condition in conditions:  # each as soon as its symbols have values
            known = max((names.index(name) + 1 for name in free_symbols(condition)), default=0)
            self._tests[known].append(self._evaluator.function(condition, *names[:known]))
        bounds = [Call("GreaterEqual", (name, least.get(name, 0))) for name in names]
        forms = {form for condition in (*conditions, *bounds) for form in self._forms(condition)}
        self._bounds: list[list[_Form]] = []  # for each symbol, in terms of the earlier ones
        for place in reversed(range(len(names))):
            self._bounds.insert(0, [form for form in forms if form[place]])
            forms = {form for form in forms if not form[place]} | {
                tuple(a / up[place] - b / down[place] for a, b in zip(up, down, strict=True))
                for up in forms
                for down in forms
                if up[place] > 0 > down[place]
            }

    def _forms(self, condition: Tree) -> Iterator[_Form]:
        if not isinstance(condition, Call) or (condition.head not in _SIGNS and condition.head != "Equal"):
            return
        if degree_in(gap := _gap(condition), self.names) <= 1:
            function, size = self._evaluator.function(gap, *self.names), len(self.names)
            values = [numbers.to_python(function(*(int(i == j) for i in range(size)))) for j in range(size + 1)]
            if any(isinstance(value, Ball) for value in values):
                return
            *units, constant = (Fraction(value) for value in values if not isinstance(value, Ball))
            form = (*(unit - constant for unit in units), constant)
            yield from [form, tuple(-c for c in form)] if condition.head == "Equal" else [form]

    def point(self, offsets: list[int]) -> dict[str, int] | None:
        """Each symbol lies about its offset above the least value that the earlier ones leave for it."""
        self._tried = 0
        return next(filter(lambda found: found is not None, (self._extended([], offsets, w) for w in _WIDTHS)), None)

    def _extended(self, values: list[int], offsets: list[int], width: int) -> dict[str, int] | None:
        self._tried += 1
        place = len(values)
        if self._tried > _TRIED_POINTS or not all(holds(test, *values) for test in self._tests[place]):
            return None
        if place == len(self.names):
            return dict(zip(self.names, values, strict=True))
        ends = [
            (
                form[place] > 0,
                -(form[-1] + sum(c * value for c, value in zip(form, values, strict=False))) / form[place],
            )
            for form in self._bounds[place]
        ]
        low = max(math.ceil(end) for is_lower, end in ends if is_lower)
        high = min([low + _WIDTHS[-1], *(math.floor(end) for is_lower, end in ends if not is_lower)])
        start = low + offsets[place] % max(high - low + 1, 1)
        for value in (*range(start, high + 1), *range(low, start))[:width]:
            if (found := self._extended([*values, value], offsets, width)) is not None:
                return found
        return None


def _gap(relation: Call) -> Tree:
    """What an inequality says to be positive."""
    left, right = relation.arguments[:: _SIGNS.get(relation.head, 1)]
    if isinstance(right, Call) and right.head == "Abs" and isinstance(left, int | Fraction) and left > 0:
        return plus(1, times(-1 / Fraction(left), right))  # in units of the radius
    return plus(left, times(-1, right))


def _generic_point(
    names: list[str], conditions: list[Tree], fixed: dict[str, int], generator: random.Random, may_be_complex: bool
) -> Sample | None:
    candidates = (p for p in count(101, 2) if all(p % d for d in range(3, math.isqrt(p) + 1, 2)))
    primes = list(islice(candidates, len(names)))
    values = [Fraction(generator.randint(prime // 5, 2 * prime // 3), prime) for prime in primes]
    if not conditions or not names:
        return {**fixed, **dict(zip(names, values, strict=True))}
    with numbers.precision(_BITS):
        evaluator = Evaluator(fixed)
        tests = [evaluator.function(condition, *names) for condition in conditions]
        relaxation = _Relaxation(evaluator, names, conditions)
        start = [ball(numbers.from_python(value)) for value in values]
        moved = relaxation.inside(start, generator, False)
        if moved is None and may_be_complex:
            moved = relaxation.inside([Ball(x.real, generator.uniform(-1, 1)) for x in start], generator, True)
        for bits in chain([0], range(generator.randint(1, 4), _BITS // 2 if moved else 0, 4)):
            rounded = [_rounded(x, prime, bits) for x, prime in zip(moved or start, primes, strict=True)]
            if all(holds(test, *rounded) for test in tests):
                return {**fixed, **dict(zip(names, rounded, strict=True))}
    return None


def _rounded(x: Ball, prime: int, bits: int) -> Fraction | Ball:
    """A near fraction with the prime in its denominator; or a complex one, with odd numerators over a power of 2."""
    if x.imag.is_zero():
        top = numbers.floor((x * (prime << bits)).mid()) or 0
        return Fraction(top + (top % prime == 0), prime << bits)
    real, imaginary = ((numbers.floor(Ball(part * 2 ** (10 + bits)).mid()) or 0) | 1 for part in (x.real, x.imag))
    return Ball(real, imaginary) * ball(2) ** (-10 - bits)


class _Relaxation:
    def __init__(self, evaluator: Evaluator, names: list[str], conditions: list[Tree]) -> None:
        relations = [part for part in conditions if isinstance(part, Call) and part.head in _SIGNS]
        self._gaps = [evaluator.function(_gap(relation), *names) for relation in relations]

    def inside(self, point: list[Ball], generator: random.Random, is_complex: bool) -> list[Ball] | None:
        """Each step aims at a margin inside its condition. It shrinks later, as the conditions may leave little."""
        directions = [ball(1), numbers.constant("I")][: 1 + is_complex]
        margin, small = ball(1) * generator.uniform(0.75, 0.85), ball(2) ** (-_BITS // 2)
        for step in range(_NEWTON_STEPS):
            try:
                gaps = [(ball(gap(*point)), gap) for gap in self._gaps]
                violated = [pair for pair in gaps if not pair[0].real > margin.real * 0.85]
                if not violated:
                    return point
                value, gap = generator.choice(violated)
                slopes = [
                    sum((d * (gap(*point[:i], x + d * small, *point[i + 1 :]) - value) for d in directions), ball(0))
                    / small
                    for i, x in enumerate(point)
                ]
            except (UndefinedError, PrecisionLossError):
                return None
            length = (margin - value) / sum((slope * slope.conjugate() for slope in slopes), ball(0))
            if not length.is_finite():
                return None
            point = _damped(gap, value, point, [slope * length.real for slope in slopes])
            margin /= 8 if step >= _NEWTON_STEPS // 2 and not step % 15 else 1
        return None


def _damped(gap: Callable[..., Number], value: Ball, point: list[Ball], step: list[Ball]) -> list[Ball]:
    """Newton's step, shortened until it widens the gap: for `Abs[x]^(1/3)` it would land twice as far beyond 0."""
    trials = [[(x + d / 3**count).mid() for x, d in zip(point, step, strict=True)] for count in range(_DAMPINGS)]
    for trial in trials:
        with suppress(UndefinedError, PrecisionLossError):
            if ball(gap(*trial)).real > value.real:
                return trial
    return trials[0]
