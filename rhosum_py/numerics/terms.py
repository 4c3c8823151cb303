"""The expansion of a tree in one integer variable, beyond a cut.

Gamma functions follow Stirling's series. A sum or product is the antidifference of its steps, with the constant that
its value at the cut gives. Any other function is rewritten in `Power` and `Log`, or replaced by a bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import zip_longest
from operator import mul

from rhosum_py.algebra import numbers
from rhosum_py.algebra.numbers import Ball, Number, ball
from rhosum_py.algebra.taylor_models import UNIT_INTERVAL, Polynomial, TooNearError, of_polynomial, stirling
from rhosum_py.expressions.cases import RELATIONS, branches
from rhosum_py.expressions.evaluate import Evaluator, s_sum_as_sums
from rhosum_py.expressions.functions import FUNCTIONS
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    factors_of,
    free_symbols,
    plus,
    power,
    range_of,
    ranged,
    replace,
    times,
)
from rhosum_py.numerics.double_sums import STEP, DoubleSums
from rhosum_py.numerics.exact_terms import decay
from rhosum_py.numerics.expansions import FLAT, Expansion, Frame, NoBoundError, Scale, vanishes
from rhosum_py.numerics.exponents import ZERO, Constants, Exponent, opaque, rational_logarithm
from rhosum_py.numerics.rewriting import INDEX, bound_of, gamma_arguments, in_balls, rewritten

_HALF = Fraction(1, 2)
_HIGHEST_DEGREE = 64  # of a rational function that is worked out exactly
_MOST_STEPS = 4096  # terms that one step of the variable adds to a sum
_Quotient = tuple[Polynomial, Polynomial]


class Expander:
    """Expands trees in `INDEX`; the evaluator has the values of their other symbols.

    Where the variable runs in steps of `period`, the roots of unity and the `Floor`s that it has met are constant.
    """

    def __init__(self, frame: Frame, evaluator: Evaluator) -> None:
        self.frame, self.evaluator, self.constants = frame, evaluator, Constants(evaluator)
        self.period = 1
        self._known: dict[Tree, Expansion] = {}
        self._quotients: dict[Tree, _Quotient | None] = {}
        self._sums: dict[tuple[Tree, ...], dict[Fraction, Expansion]] = {}

    def expand(self, tree: Tree) -> Expansion:
        if (found := self._known.get(tree)) is None:
            found = self._known[tree] = self._expand(tree)
        return found

    def at_cut(self, tree: Tree) -> Number:
        return self.evaluator.function(in_balls(tree), INDEX)(self.frame.cut)

    def _expand(self, tree: Tree) -> Expansion:
        frame = self.frame
        if tree == INDEX:
            return frame.term(frame.cut, low=-1)
        if not isinstance(tree, Call) or not _varies(tree):
            return frame.term(self.constants.value(tree))
        if gammas := gamma_arguments(tree):
            return self._gamma_quotient(*gammas)
        if parts := range_of(tree):
            return self._ranged(tree, *parts)
        match tree:
            case Call("Plus", terms):
                exact = [term for term in terms if self._quotient(term)]
                if len(exact) > 1 and (quotient := self._quotient(plus(*exact))):  # so that cancellation is exact
                    parts_of_sum = [self._rational(quotient), *(self.expand(t) for t in terms if t not in exact)]
                else:
                    parts_of_sum = list(map(self.expand, terms))
                return self._cancelled(frame.total(pair for part in parts_of_sum for pair in part.terms.items()), tree)
            case Call("Times", factors):
                return reduce(mul, map(self.expand, factors))
            case Call("Power", (base, exponent)):
                return self._power(base, exponent)
            case Call("Log", (argument,)):
                return self.expand(argument).log()
            case Call("Floor", (argument,)):
                exact_floor = self._quotient(tree)
                return (
                    self._rational(exact_floor) if exact_floor else self._real(argument) + frame.within(-UNIT_INTERVAL)
                )
            case Call("Sign", (argument,)):
                sign = self.expand(argument).sign()
                return frame.term(1).majorant() if sign is None else frame.term(sign)
            case Call("Abs", (argument,)):
                sign = (inner := self.expand(argument)).sign()
                return inner.majorant() if sign is None else inner.scaled(sign)
            case Call("Max" | "Min" as head, (first, *others)):
                return self._extreme(head, first, others[0] if len(others) == 1 else call(head, *others))
            case Call("Piecewise", (_, default)):
                return self.expand(next((value for value, test in branches(tree) if self._holds(test)), default))
            case Call("Cos" | "Cosh" as head, (argument,)) if all(map(vanishes, self.expand(argument).terms.items())):
                sine = call("Sin" if head == "Cos" else "Sinh", times(_HALF, argument))  # no first order to cancel
                return self.expand(plus(1, times(-2 if head == "Cos" else 2, power(sine, 2))))
            case Call("Factorial2", (argument,)):
                return self._double_factorial(argument)
            case Call("PolyGamma", (int(order), argument)) if order >= 0:
                return self._polygamma(tree, order, argument)
            case Call("S", (*indices, bound)) if indices and not _varies(call("List", *indices)):
                return self._s_sum(tree, bound)
            case Call("Zeta", (argument,)) if self._is_at_least(argument, 3):  # 3^-s + 4^-s + ... <= 3^-s (1 + 3/(s-1))
                rest = self.expand(power(3, times(-1, argument))) * frame.within(3 * UNIT_INTERVAL)
                return self.expand(plus(1, power(2, times(-1, argument)))) + rest
        if (simpler := rewritten(tree)) and all(map(self._is_natural, simpler[1])):
            return self.expand(simpler[0])
        if (bound_tree := bound_of(tree, self.constants)) is not None and self._is_natural(tree.arguments[0]):
            return self.expand(bound_tree).majorant()
        raise NoBoundError

    def _cancelled(self, expansion: Expansion, tree: Tree) -> Expansion:
        """The tree's expansion, less first terms that are balls around 0 and are exactly 0."""
        if len(expansion.terms) == 1:
            (((scale, logs), model),) = expansion.terms.items()
            is_power = not logs and not any(scale[:3]) and scale.offset.rational is not None
            if is_power and model.size and model[model.low].contains(0) and (known := decay(tree, self.constants)):
                count = math.ceil(known + scale.offset.rational_part) - model.low
                return self.frame.of(model.without(min(max(count, 0), model.size)), scale)
        return expansion

    def _real(self, tree: Tree) -> Expansion:
        if not (found := self.expand(tree)).is_real():
            raise NoBoundError
        return found

    def _needs(self, *fractions: Fraction) -> bool:
        """Whether one of them is not whole. In steps of the new `period` they are."""
        common = math.lcm(*(fraction.denominator for fraction in fractions))
        self.period = math.lcm(self.period, common)
        return common > 1

    def _quotient(self, tree: Tree) -> _Quotient | None:
        """A rational function over Q. Common factors stay, as they are poles of the tree."""
        if tree not in self._quotients:
            found = self._new_quotient(tree)
            self._quotients[tree] = found if found and max(map(Polynomial.degree, found)) <= _HIGHEST_DEGREE else None
        return self._quotients[tree]

    def _new_quotient(self, tree: Tree) -> _Quotient | None:
        one = Polynomial([1])
        if not _varies(tree):
            value = self.constants.value(tree)
            return None if isinstance(value, Ball) else (Polynomial([value]), one)
        match tree:
            case str():
                return Polynomial([0, 1]), one
            case Call("Plus" | "Times" as head, arguments):
                p, q = Polynomial([int(head == "Times")]), one
                for argument in arguments:
                    if not (part := self._quotient(argument)) or q.degree() > _HIGHEST_DEGREE:
                        return None
                    p, q = p * part[0] if head == "Times" else p * part[1] + q * part[0], q * part[1]
                return p, q
            case Call("Power", (base, int(order))) if abs(order) <= _HIGHEST_DEGREE and (part := self._quotient(base)):
                p, q = part if order >= 0 else part[::-1]
                return (p ** abs(order), q ** abs(order)) if q else None
            case Call("Floor", (argument,)) if (part := self._quotient(argument)) and not part[1].degree():
                constant, *others = _fractions(part[0] / part[1][0])
                if not self._needs(*others):
                    return part[0] / part[1][0] - numbers.Rational(*(constant % 1).as_integer_ratio()), one
        return None

    def _rational(self, quotient: _Quotient) -> Expansion:
        """Its first terms are exact, and so are zeros among them."""
        (p, q), frame = quotient, self.frame
        if not q.degree():
            return frame.of(of_polynomial(p / q[0], frame.cut, frame.size))
        shift = max(q.degree() - p.degree() + 2, 0)
        whole, rest, below = (
            frame.of(of_polynomial(part, frame.cut, frame.size)) for part in (*divmod(p.left_shift(shift), q), q)
        )
        return (whole + rest * below.inverse()) * frame.term(numbers.divide(1, frame.cut**shift), low=shift)

    def _polynomial(self, tree: Tree) -> list[Exponent] | None:
        """The coefficients, lowest first."""
        if not _varies(tree):
            return [self.constants.exponent(tree)]
        if (quotient := self._quotient(tree)) and not quotient[1].degree():
            return list(map(Exponent.of, _fractions(quotient[0] / quotient[1][0])))
        match tree:
            case Call("Power", (base, int(order))) if 0 < order <= 4:
                return self._polynomial(Call("Times", (base,) * order))
            case Call("Plus" | "Times" as head, arguments):
                parts = [part for argument in arguments if (part := self._polynomial(argument))]
                if len(parts) == len(arguments):
                    return reduce(_added if head == "Plus" else _multiplied, parts)
        return None

    def _line(self, tree: Tree) -> tuple[Fraction, Exponent]:
        """Slope and intercept."""
        intercept, slope, *higher = *(self._polynomial(tree) or [ZERO, ZERO, Exponent.of(1)]), ZERO
        if any(higher) or slope.rational is None:
            raise NoBoundError
        return slope.rational, intercept

    def _steps(self, tree: Tree) -> tuple[int, Fraction]:
        """An integer slope and a rational intercept."""
        slope, intercept = self._line(tree)
        if self._needs(slope) or intercept.rational is None or abs(slope) > _MOST_STEPS:
            raise NoBoundError
        return int(slope), intercept.rational

    def _is_at_least(self, tree: Tree, least: int) -> bool:
        slope, intercept = self._line(tree)
        if slope < 0 or intercept.rational is None:
            return False
        if slope and slope * self.frame.cut + intercept.rational < least:
            raise TooNearError
        return bool(slope) or intercept.rational >= least

    def _is_natural(self, tree: Tree) -> bool:
        return self._steps(tree)[1].denominator == 1 and self._is_at_least(tree, 0)

    def _power(self, base: Tree, exponent: Tree) -> Expansion:
        if not _varies(exponent):
            order = self.constants.exponent(exponent)
            if order.rational == -1 and isinstance(base, Call) and (gammas := gamma_arguments(base)):
                return self._gamma_quotient(*gammas[::-1])
            if isinstance(exponent, int) and exponent < -1:
                return self.expand(power(base, -1)).power(order * -1)
            return self.expand(base).power(order)
        coefficients = self._polynomial(exponent)
        if not _varies(base):
            if self.constants.value(base) == 0:
                return self.frame.term(0) if self.expand(exponent).sign() == 1 else self.frame.term(0).inverse()
            log = self.constants.logarithm(base)
            if coefficients:
                logs = [(c * log).without_turns() for c in coefficients] + [ZERO, ZERO]
                self._needs(*(c.half_turns / 2 for c in logs[1:]))
                if not any(logs[3:]):
                    return self.frame.term(logs[0].exp(), Scale(logs[2], ZERO, logs[1]))
            return self.expand(exponent).scaled(log.value).unbounded_exp()
        if coefficients and len(coefficients) == 2 and (quotient := self._quotient(base)) and quotient[0]:
            # base = c k^degree (1 + u)
            (intercept, slope), (p, q) = coefficients, quotient
            degree, c = p.degree() - q.degree(), _fractions(p)[-1] / _fractions(q)[-1]
            if c > 0:
                inner = self._rational(quotient)
                scale = Scale(ZERO, slope * degree, slope * (rational_logarithm(c) + degree))
                rest = inner.leading()[3].log1p() * self.expand(INDEX).scaled(slope.value)
                return self.frame.term(1, scale) * inner.power(intercept) * rest.unbounded_exp()
        return (self.expand(exponent) * self.expand(base).log()).unbounded_exp()

    def _holds(self, condition: Tree) -> bool:
        """For a condition that has one truth value on the whole tail."""
        assert isinstance(condition, Call)
        if condition.head not in RELATIONS:
            return bool(FUNCTIONS[condition.head](*map(int, map(self._holds, condition.arguments))))
        gap = self._real(plus(condition.arguments[0], times(-1, condition.arguments[1])))
        if (sign := gap.sign() if gap.terms else 0) is None:
            raise NoBoundError
        return bool(FUNCTIONS[condition.head](sign, 0))

    def _extreme(self, head: str, first: Tree, second: Tree) -> Expansion:
        sign = (gap := self._real(plus(first, times(-1, second)))).sign()
        if sign is not None:
            return self.expand(first if (sign > 0) == (head == "Max") else second)
        return self.expand(second) + gap * self.frame.within(UNIT_INTERVAL)

    def _gamma_quotient(self, above: list[Tree], below: list[Tree]) -> Expansion:
        """Poles cancel in pairs, as in Mathematica's Binomial and Pochhammer; one more below gives zero."""
        frame, excess = self.frame, 0
        result = frame.term(1)
        for sign, group in ((1, above), (-1, below)):
            for slope, shift in map(self._line, group):
                whole = shift.rational is not None and shift.rational.denominator == 1
                if slope > 0 or not (slope or (whole and shift.rational_part <= 0)):
                    result *= self._gamma(slope, shift, sign)
                    continue
                if self._needs(slope):
                    raise NoBoundError
                # Gamma[x] Gamma[1 - x] = Pi / Sin[Pi x], with the residue (-1)^x at a pole
                excess += sign * whole
                front = shift.value.cos_pi() if whole else numbers.constant("Pi") / shift.value.sin_pi()
                result *= frame.term(front**sign, Scale(linear=rational_logarithm(Fraction(-1)) * slope))
                result *= self._gamma(-slope, shift * -1 + 1, -sign)
        if excess > 0:
            raise ZeroDivisionError
        return frame.term(0) if excess else result

    def _gamma(self, slope: Fraction, shift: Exponent, sign: int) -> Expansion:
        """Gamma[slope k + shift]^sign"""
        frame = self.frame
        if not slope:
            return frame.term(shift.value.gamma() ** sign)
        start, offset = ball(numbers.from_python(slope * frame.cut)), (shift + -_HALF) * sign
        series = frame.of(stirling(shift.value, start, frame.size).scaled(sign).exp())
        front = (2 * numbers.constant("Pi")).sqrt() ** sign * start**offset.value
        scale = Scale(ZERO, Exponent.of(slope * sign), rational_logarithm(slope) * (slope * sign), offset)
        return frame.term(front, scale) * series

    def _double_factorial(self, argument: Tree) -> Expansion:
        slope, shift = self._steps(argument)
        if self._needs(Fraction(slope, 2)) or shift.denominator > 1:
            raise NoBoundError
        count = times(_HALF, plus(argument, shift % 2))
        return self.expand(times(power(2, count), call("Pochhammer", _HALF if shift % 2 else 1, count)))

    def _polygamma(self, tree: Call, order: int, argument: Tree) -> Expansion:
        slope, _ = self._line(argument)
        if slope <= 0 or self._needs(slope) or slope > _MOST_STEPS:
            raise NoBoundError
        steps = plus(*(power(plus(argument, -step), -order - 1) for step in range(1, int(slope) + 1)))
        growth = self.expand(times((-1) ** order * math.factorial(order), steps)).antidifference()
        return growth if order else self._anchored(growth, tree)

    def _anchored(self, growth: Expansion, tree: Tree) -> Expansion:
        """For a tree that is `growth` plus a constant."""
        return growth + self.frame.term(self.at_cut(tree) - growth.at(self.frame.cut))

    def _s_sum(self, tree: Call, bound: Tree) -> Expansion:
        slope, shift = self._line(bound)
        if shift.rational is not None and shift.rational.denominator == slope.denominator == 1:
            return self.expand(s_sum_as_sums(tree, bound))
        match tree.arguments:
            case (int(order), _) if order > 0:
                ends = (call("PolyGamma", order - 1, end) for end in (plus(1, bound), 1))
                factor = Fraction((-1) ** (order - 1), math.factorial(order - 1))
                return self.expand(times(factor, plus(next(ends), times(-1, next(ends)))))
        raise NoBoundError

    def _ranged(self, tree: Call, body: Tree, index: str, low: Tree, high: Tree) -> Expansion:
        def term(slope: int, position: Fraction) -> Tree:
            return replace(body, {index: plus(position, times(slope, INDEX) if slope else 0)})

        join: Callable[..., Tree] = plus if tree.head == "Sum" else times
        drop, first = self._steps(low)
        rise, last = (0, first) if high == "Infinity" else self._steps(high)
        last = first + math.floor(last - first)
        if high != "Infinity":
            count = int((rise - drop) * self.frame.cut + last - first + 1)
            if rise != drop and (count > 0) != (rise > drop):
                raise TooNearError
            if count <= 0 or (rise == drop and count <= _MOST_STEPS):
                return self.expand(join(*(term(drop, first + step) for step in range(count))))
        if index != INDEX and _varies(body):
            if (simpler := _with_factors_in_front(tree, body, index)) is not None:
                return self.expand(simpler)
            if tree.head != "Sum" or high == "Infinity" or last - first > _MOST_STEPS:
                raise NoBoundError
            beyond = plus(*(term(rise, last - step) for step in range(int(last - first))))
            moved = replace(body, {index: plus(first, times(drop, INDEX), STEP)})
            factors = Expander(self.frame, self.evaluator)  # their periods are not the variable's
            sums = DoubleSums(self.frame, self.evaluator, factors.expand)
            return sums.bound(moved, rise - drop, max(int(first - last), 0)) + self.expand(beyond)
        gained = [term(rise, last - step) for step in range(rise)] + [term(drop, first + s) for s in range(-drop)]
        lost = [term(drop, first - 1 - step) for step in range(drop)] + [term(rise, last + 1 + s) for s in range(-rise)]
        if tree.head == "Product":
            if high == "Infinity":
                raise NoBoundError
            return self._product(times(*gained, *(power(part, -1) for part in lost)), tree)
        steps = plus(*gained, *(times(-1, part) for part in lost))
        if high == "Infinity":
            tail = self.expand(steps).antidifference()
            if not all(vanishes(pair) for part in (tail, *map(self.expand, lost)) for pair in part.terms.items()):
                raise NoBoundError
            return tail
        known = self._sums.setdefault((body, index, low, rise), {})
        near = min(known, key=lambda other: abs(other - last), default=last + rise)
        if abs(near - last) < rise and rise * self.frame.cut + min(near, last) >= first - 1 and not drop:
            between = (term(rise, max(near, last) - step) for step in range(int(abs(near - last))))
            found = known[near] + self.expand(plus(*between)).scaled(1 if last > near else -1)
        else:
            found = self._anchored(self.expand(steps).antidifference(), tree)
        return known.setdefault(last, found)

    def _product(self, step: Tree, tree: Tree) -> Expansion:
        """For a tree that gains the factor `step` = c exp(b k) k^a (1 + u) from k - 1 to k."""
        frame, quotient = self.frame, self._quotient(step)
        factor = self._rational(quotient) if quotient else self.expand(step)
        if not factor and self.at_cut(tree) == 0:
            return factor
        c, scale, low, u = factor.leading()
        if (scale, low) == (FLAT, 0) and c.contains(1) and (decay(plus(-1, step), self.constants) or 0) > 0:
            c, u = ball(1), self.expand(plus(-1, step))
        if scale.square or scale.factorial:
            raise NoBoundError
        degree = scale.offset + -low
        if quotient:
            log = rational_logarithm(_fractions(quotient[0])[-1] / _fractions(quotient[1])[-1])
        else:
            log = opaque((c / ball(frame.cut) ** degree.value).log())
        self._needs(log.half_turns / 2)
        growth = frame.term(1, Scale(scale.linear * _HALF, ZERO, scale.linear * _HALF + log))
        growth *= self.expand(call("Factorial", INDEX)).power(degree) if degree else frame.term(1)
        logarithms = u.log1p()
        if (start := self.at_cut(tree)) == 0:
            return frame.term(0)
        growth *= logarithms.antidifference().unbounded_exp()
        if (first := growth.at(frame.cut)).contains(0):
            raise TooNearError
        return growth.scaled(start / first)


def _varies(tree: Tree) -> bool:
    return INDEX in free_symbols(tree)


def _fractions(polynomial: Polynomial) -> list[Fraction]:
    return [Fraction(int(c.p), int(c.q)) for c in polynomial.coeffs()] or [Fraction(0)]


def _added(first: list[Exponent], second: list[Exponent]) -> list[Exponent]:
    return [a + b for a, b in zip_longest(first, second, fillvalue=ZERO)]


def _multiplied(first: list[Exponent], second: list[Exponent]) -> list[Exponent]:
    return reduce(_added, ([ZERO] * place + [a * b for b in second] for place, a in enumerate(first)))


def _with_factors_in_front(tree: Call, body: Tree, index: str) -> Tree | None:
    """A sum whose terms depend on the variable only through factors that are free of the index."""
    factors = factors_of(body)
    moving = [factor for factor in factors if _varies(factor)]
    parts = range_of(tree)
    if parts is None or tree.head != "Sum" or any(index in free_symbols(factor) for factor in moving):
        return None
    return times(*moving, ranged("Sum", times(*(factor for factor in factors if not _varies(factor))), *parts[1:]))
