"""Which answers are plainly analytic on the domain of a multiple series.

An identity that holds on an open part of a connected domain holds on all of it if both of its sides are analytic there.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import accumulate, compress, product
from math import prod
from operator import mul, not_

from rhosum_py.algebra.rational import Rational
from rhosum_py.constants.elementary import numerical_part, written
from rhosum_py.expressions.polylogs import letters_of
from rhosum_py.expressions.special import s_sum_levels
from rhosum_py.expressions.symbols import is_integer_polynomial
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, power, range_of, subtrees, times
from rhosum_py.series.domains import Domain

_MEROMORPHIC = frozenset({"Plus", "Times", "List", "Gamma", "Factorial", "Sin", "Cos", "Sinh", "Cosh"})
_IN_THE_DISC = frozenset({"ArcSin", "ArcSinh", "ArcTan", "ArcTanh"})
_MOST_FACTORS = 6


class Analytic:
    """But for poles, and with a cut along the negative values of each symbol, which leaves the domain connected.

    If the identity is known for all phases of the symbols, it is continued `along_rays`, where each keeps its phase.
    """

    def __init__(self, domain: Domain, along_rays: bool) -> None:
        self._domain, self._along_rays = domain, along_rays

    def continues(self, tree: Tree) -> bool:
        """Whether the tree equals the series on the whole domain, if it does on an open part."""
        return all(map(_is_monomial, self._domain.bases)) and self.holds(call("List", tree, *self._domain.constants))

    def holds(self, tree: Tree, indices: frozenset[str] = frozenset()) -> bool:
        """The `indices` are those of the finite sums around the tree."""
        domain, integers = self._domain, self._domain.integers | indices
        if not isinstance(tree, Call) or free_symbols(tree).isdisjoint(domain.symbols):
            return True
        if parts := range_of(tree):
            body, index, *ends = parts
            is_finite = tree.head == "Sum" and all(is_integer_polynomial(end, integers) for end in ends)
            return is_finite and self.holds(body, indices | {index})
        if not all(self.holds(part, indices) for part in tree.arguments):
            return False
        match tree:
            case Call("Power", (base, exponent)):
                is_entire = is_integer_polynomial(exponent, integers) or not free_symbols(base) & domain.symbols
                return is_entire or self._has_logarithm(base)
            case Call("Log", (x,)):
                return self._has_logarithm(x)
            case Call("PolyLog", (_, x)):
                return domain.is_small(x) or self._avoids_negatives(plus(1, times(-1, x)))
            case Call("H", (*_, x)) if letters := letters_of(tree):
                is_inside = domain.is_small(x) or (min(letters) >= 0 and self._avoids_negatives(plus(1, times(-1, x))))
                return bool(letters[-1]) and is_inside
            case Call("S", (*_, "Infinity")):
                weights = accumulate((domain.reader.read(level[0]) for level in s_sum_levels(tree)), mul)
                return all(domain.is_small(written(weight)) for weight in weights)
            case Call(head, (x,)) if head in _IN_THE_DISC:
                return domain.is_small(x)
        return tree.head in _MEROMORPHIC or (tree.head == "S" and free_symbols(tree.arguments[-1]) <= integers)

    def _has_logarithm(self, x: Tree) -> bool:
        return isinstance(x, str) or (self._along_rays and _is_monomial(x)) or self._avoids_negatives(x)

    def _avoids_negatives(self, x: Tree) -> bool:
        """Whether it is a product of at most two factors with positive real parts."""
        if self._is_right(x) or self._is_right(power(x, -1)):
            return True
        if not (value := self._domain.reader.read(x).as_rational()):
            return False
        ring, factors = self._domain.reader.ring, []
        for factor, multiple in value.factored()[1].items():
            if not (first := numerical_part(part := Rational.of(ring.field, factor))):
                return False
            factors += [(part / first) ** (1 if multiple > 0 else -1)] * abs(multiple)
        if len(factors) > _MOST_FACTORS or ((value / prod(factors, start=ring.unit)).as_fraction() or 0) <= 0:
            return False

        def is_right(group: list[Rational]) -> bool:
            own = prod(group, start=ring.unit)
            return any(self._is_right(written(ring.scalar(part))) for part in (own, own**-1))

        return any(
            is_right(list(compress(factors, sides))) and is_right(list(compress(factors, map(not_, sides))))
            for sides in product((True, False), repeat=len(factors))
        )

    def _is_right(self, x: Tree) -> bool:
        """Whether the real part is positive."""
        match x:
            case int() | Fraction():
                return x > 0
            case Call("Power", (base, Fraction(numerator=1 | -1))) if self._avoids_negatives(base):
                return True
            case Call("Plus", terms) if all(map(self._is_right, terms)):
                return True
        return self._domain.is_small(plus(1, times(-1, x)))


def _is_monomial(tree: Tree) -> bool:
    match tree:
        case Call("Times", factors):
            return all(map(_is_monomial, factors))
        case Call("Power", (base, int())):
            return _is_monomial(base)
    return isinstance(tree, str) or not free_symbols(tree)


def is_circular(condition: Tree) -> bool:
    """Whether it depends on the moduli of its symbols alone."""
    moduli = (part for part in subtrees(condition) if isinstance(part, Call) and part.head == "Abs")
    return all(_is_monomial(part.arguments[0]) for part in moduli)
