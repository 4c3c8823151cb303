"""Whether an infinite sum may be expanded term by term: it must converge uniformly near ep = 0.

The partial sums of a summand in nested sums and products are a constant plus terms `c base^k k^e Log[k]^m`. The
convergence is uniform if each term still decays at ep = 0. A term whose exponent is 0 just there gives a pole that no
term of the sum has. It is taken out first: with a G that has these terms, and so tends to 0 where `Re[e] < 0`,

    Sum[f(k), {k, a, Infinity}] = Sum[f(k) - G(k) + G(k - 1), {k, a, Infinity}] - G(a - 1).

The same identity continues a sum that converges only farther from 0: G then takes the terms that grow, too.

A summand with a definite sum in it has no such series; there a majorant must converge.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction

from rhosum_py.algebra.hermite import derivative
from rhosum_py.algebra.rational import Rational
from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.constants.elementary import Placeholder
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.epsilon.elements import Elements
from rhosum_py.epsilon.majorants import Majorants
from rhosum_py.epsilon.summands import Scope, Uniform, has_sum
from rhosum_py.errors import DivergentError, NotFoundError, UnsupportedError
from rhosum_py.expressions.printer import excerpt, write
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, power, range_of, replace, times
from rhosum_py.notation.read.reader import Reader
from rhosum_py.notation.write.writer import Writer
from rhosum_py.polyhedra.regions import Obstacle
from rhosum_py.rings.element import Element
from rhosum_py.series.analysis import Analysis, Undetermined, substituted
from rhosum_py.series.asymptotic import EXACT, Part, Scale, TooFewTerms
from rhosum_py.series.expansion import Expander, SumConstant
from rhosum_py.series.expressions import Expansions

_MOST_SUBTRACTIONS = 24  # of growing terms from one sum
_LENGTHS = (3, 6, 12, 24, 48)  # of the asymptotic series that are tried


class TailError(UnsupportedError):
    """It is not proved that an infinite sum converges uniformly."""


def _subtracted(body: Tree, taken: Tree, index: str, low: Tree) -> Uniform:
    summand = plus(body, times(-1, taken), replace(taken, {index: plus(-1, index)}))
    return Uniform(summand, times(-1, replace(taken, {index: plus(-1, low)})))


class TailAnalysis:
    """`converges` says whether a sum without ep converges on a scope. The results hold under `assumptions`."""

    def __init__(self, elements: Elements, converges: Callable[[Tree, Scope], bool], assumptions: Assumptions) -> None:
        self.elements, self._converges = elements, converges
        self.assumptions = assumptions
        self._slopes: set[tuple[int, bool]] = set()  # order and sign of the exponents that vanish at ep = 0

    def __call__(self, tree: Call, scope: Scope) -> Uniform:
        parts = range_of(tree)
        assert parts is not None
        body, index, low, _ = parts
        tail = _Tail(self, tree, scope)
        for length in _LENGTHS:
            expander = Expander(tail.constants, index, length)
            try:
                growth = expander.expand(body).antidifference(length)
            except TooFewTerms:
                continue
            except UnsupportedError:
                self._by_majorant(tree, scope)
                return Uniform(body, with_inner_sums=True)
            try:
                slow = [
                    term for scale, part in growth.parts.items() for term in tail.slow_terms(scale, part, index, low)
                ]
            except TooFewTerms:
                continue
            tail.require_domain(expander)
            if not slow:
                return Uniform(body)
            return _subtracted(body, plus(*slow), index, low)
        raise tail.refusal("its asymptotic series decides nothing")

    def continued(self, tree: Call, scope: Scope) -> tuple[Tree, list[Rational]]:
        """A tree that converges near ep = 0 and equals the sum where each exponent has a negative real part.

        A sum whose divergence does not depend on ep, or that has no asymptotic series, stays as it is.
        """
        body, index, low, high = range_of(tree) or (0, "", 0, 0)
        tail, rests, exponents = _Tail(self, tree, scope), list[Tree](), list[Rational]()
        while found := tail.fastest_growth(body, index, low):
            if len(rests) == _MOST_SUBTRACTIONS:
                raise tail.not_continued(f"more than {_MOST_SUBTRACTIONS} terms of its asymptotic series grow")
            body, rest, _ = _subtracted(body, found[0], index, low)
            rests.append(rest)
            exponents.append(found[1])
        slopes = (self.elements.leading(derivative(part, self.elements.slot))[0] for part in exponents)
        if len({slope.factored()[0] > 0 for slope in slopes}) > 1:
            raise DivergentError(f"{excerpt(tree)} converges for no {tail.name}", place=tree.place)
        return plus(Call("Sum", (body, call("List", index, low, high)), tree.place), *rests), exponents

    def _by_majorant(self, tree: Call, scope: Scope) -> None:
        try:
            majorant = Majorants(self.elements).of_tree(tree, scope)[0]
        except Obstacle as obstacle:
            raise _Tail(self, tree, scope).refusal(str(obstacle)) from obstacle
        if not self._converges(majorant, scope):
            inner = " with its inner sums" if has_sum(tree.arguments[0]) else ""
            raise _Tail(self, tree, scope).refusal(
                f"at {write(self.elements.name)} = 0 it could not be shown to converge absolutely{inner}"
            )

    def assume_decay(self, exponent: Rational, tree: Tree) -> bool:
        """Adds `Re[exponent] < 0` for an exponent that vanishes at ep = 0, if the earlier ones allow it."""
        first, order = self.elements.leading(exponent)
        if first.integer_variables:
            raise UnsupportedError(f"the sign of the exponent {excerpt(tree)} is not known")
        if (slope := first.as_fraction()) is not None:
            self._slopes.add((order, slope > 0))
            if (order, slope < 0) in self._slopes:
                return False
        self.assumptions.assume_negative(self.elements.ring.scalar(exponent))
        return True


class _Tail:
    def __init__(self, analysis: TailAnalysis, tree: Call, scope: Scope) -> None:
        self.analysis, self.elements, self.tree, self.region = analysis, analysis.elements, tree, scope.region
        self.name = write(self.elements.name)
        self.reader = Reader(self.elements.ring, scope.region, scope.bindings, self.elements.rules)
        self.writer = Writer(self.elements.ring, scope.names)
        symbols = free_symbols(tree)
        self.constants = ConstantReader.of_symbols(symbols, symbols.intersection(scope.bindings))
        self._tree = self.constants.writer.write  # of a coefficient of the asymptotic series, which has its own ring

    def refusal(self, reason: str) -> TailError:
        message = f"the tail of {excerpt(self.tree)} may add to its series in {self.name}: {reason}"
        return TailError(message, place=self.tree.place)

    def not_continued(self, reason: str) -> TailError:
        return TailError(f"{excerpt(self.tree)} cannot be continued in {self.name}: {reason}", place=self.tree.place)

    def _divergence(self) -> DivergentError:
        return DivergentError(f"{excerpt(self.tree)} diverges for {self.name} near 0", place=self.tree.place)

    def _at_zero(self, value: Rational) -> Rational:
        first, order = self.elements.leading(value) if value else (value, 0)
        if order < 0:
            raise self.refusal(f"the growth of its terms is singular at {self.name} = 0")
        return first * (order == 0)

    def require_domain(self, expander: Expander) -> None:
        """What the asymptotic series took for granted must hold at ep = 0 too."""
        for value in (value for value in expander.nonzero if value.as_rational() is not None):
            leading = self.reader.rational(self._tree(value))
            if not (first := self._at_zero(leading)):
                raise self.refusal(f"its poles pile up at {self.name} = 0")
            for factor in first.factored()[1]:
                self.region.require_nonzero(factor)
        for form in self.constants.region.inequalities():
            self.region.is_nonnegative(self.reader.integer(self._tree(self.constants.ring.scalar(form))))

    def _is_negative(self, value: Rational) -> bool:
        """For a function of the parameters it is assumed; for one of the integer variables the region shrinks."""
        if value.variables == value.integer_variables:
            scale = value.factored()[0].denominator
            return self.region.is_nonnegative(self.reader.integer(self.writer.rational(value * -scale)).minus(1))
        if value.integer_variables:
            raise self.refusal("its decay depends on both a parameter and an integer variable")
        self.analysis.assumptions.assume_negative(self.elements.ring.scalar(value))
        return True

    def _growth(self, scale: Scale) -> int:
        """The sign of the exponential growth at ep = 0."""
        series = self.elements.of_tree(base := self._tree(scale.base))
        if any(series[order] for order in range(series.low, 0)):
            raise self.refusal(f"the growth of its terms is singular at {self.name} = 0")
        if scale.d:
            return 1 if scale.d > 0 else -1
        try:
            growth = Analysis(self.writer, self.region, self.analysis.assumptions).base_growth(series[0])
        except NotFoundError:
            raise self.refusal(f"{excerpt(base)} may lie on the unit circle") from None
        if not growth and self.elements.name in free_symbols(base):
            raise self.refusal(f"{self.name} = 0 is on the edge of its domain of convergence")
        return growth

    def slow_terms(self, scale: Scale, part: Part, index: str, low: Tree) -> Iterator[Tree]:
        """For each term of the partial sums that does not decay at ep = 0, a sequence with that leading term."""
        offset = self.reader.rational(self._tree(scale.offset))
        limit, growth = self._at_zero(offset), self._growth(scale)
        if growth < 0:
            return
        for (j, logs), c in sorted(part.terms.items(), reverse=True):
            if not growth and limit + j and self._is_negative(limit + j):
                return
            if not (c := self.constants.normal_form(substituted(c, lambda atom: self._inner_limit(atom, index)))):
                continue
            exponent = self._tree(scale.offset + c.ring.scalar(j))
            if growth or limit + j or not offset + j or not self.analysis.assume_decay(offset + j, exponent):
                raise self._divergence()
            yield self._sequence(c, scale, exponent, logs, index, low)
        if part.error != EXACT and (growth or not self._is_negative(limit + Fraction(int(part.error)))):
            raise TooFewTerms

    def _sequence(self, c: Element, scale: Scale, exponent: Tree, logs: int, index: str, low: Tree) -> Tree:
        """One whose leading term is `c base^k k^exponent Log[k]^logs`."""
        count = plus(1, index, times(-1, low))
        rising = times(call("Gamma", plus(1, count, exponent)), power(call("Factorial", count), -1))
        signs = [power(self._tree(scale.base), index)] * (scale.base != c.ring.one)
        return times(self._tree(c), rising, *signs, *[call("S", 1, count)] * logs)

    def fastest_growth(self, body: Tree, index: str, low: Tree) -> tuple[Tree, Rational] | None:
        """A sequence for a leading term `k^e` of the partial sums, and e, which holds ep and is at least 0 at 0."""
        for length in _LENGTHS:
            try:
                growth = Expander(self.constants, index, length).expand(body).antidifference(length)
                return next(filter(None, (self._leading(*item, index, low) for item in growth.parts.items())), None)
            except TooFewTerms:
                continue
            except TailError:
                raise
            except UnsupportedError:
                break
        return None

    def _leading(self, scale: Scale, part: Part, index: str, low: Tree) -> tuple[Tree, Rational] | None:
        offset = self.reader.rational(self._tree(scale.offset))
        at_zero = self._at_zero(offset)
        if self.elements.slot not in offset.variables or self._growth(scale):
            return None
        if (limit := at_zero.as_fraction()) is None:
            if part.terms and (line := at_zero.affine_parts()) and any(slope > 0 for slope in line[0].values()):
                raise self.not_continued("the number of its growing terms depends on an integer variable")
            return None
        for (j, logs), c in sorted(part.terms.items(), reverse=True):
            if limit + j < 0:
                return None
            if c := self.constants.normal_form(substituted(c, lambda atom: self._inner_limit(atom, index))):
                exponent = self._tree(scale.offset + c.ring.scalar(j))
                return self._sequence(c, scale, exponent, logs, index, low), offset + j
        if part.error != EXACT and limit + int(part.error) >= 0:
            raise TooFewTerms
        return None

    def _inner_limit(self, atom: Placeholder, index: str) -> Element:
        """The value of the constant that stands beside the growing terms of an inner sum."""
        assert isinstance(atom, SumConstant)
        expansions = Expansions(self.constants, index)
        if free_symbols(call("List", atom.term, atom.low)).isdisjoint(self.reader.bindings):
            with suppress(Undetermined):
                value = expansions.resolve(atom.element)
                if not expansions.assumptions.conditions():
                    return value
        raise self.refusal("it depends on the limit of an inner sum")
