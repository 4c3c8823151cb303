"""Series in a power of the index whose exponent is no integer: `Zeta[s]`, `PolyLog[s, x]` and Hurwitz's kin."""

from __future__ import annotations

from collections.abc import Callable

from rhosum_py.algebra.rational import Rational
from rhosum_py.constants.elementary import numerical_part, power
from rhosum_py.constants.lerch import lerch
from rhosum_py.errors import DivergentError
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.tree import Call, Tree, free_symbols, times
from rhosum_py.notation.read.reader import Reader
from rhosum_py.rings.element import Element, shifted_units, split
from rhosum_py.rings.products import Exponential
from rhosum_py.series.analysis import Analysis
from rhosum_py.series.asymptotic import scale_of
from rhosum_py.series.limits import Limits


def dirichlet_series(reader: Reader, analysis: Limits, tree: Tree, variable: int, low: int) -> Element | None:
    """The sum over a variable, from `low` on, of terms `c x^k (a k + b)^e`; None for any other summand.

    Here a is a positive number. Each term must converge by itself.
    """
    ring, parts = reader.ring, []
    terms = tree.arguments if isinstance(tree, Call) and tree.head == "Plus" else (tree,)
    pairs = [_separated(term, lambda base: not free_symbols(base).isdisjoint(reader.bindings)) for term in terms]
    if not all(powers for _, powers in pairs):
        return None
    analysis.assume_real_angles(ring.total(reader.read(rest) for rest, _ in pairs), variable)
    for rest, powers in pairs:
        bases = {reader.read(base).as_rational() for base, _ in powers}
        line = bases.pop() if len(bases) == 1 else None
        if line is None or line.integer_variables != {variable} or (affine := line.affine_parts()) is None:
            return None
        slope, exponent = affine[0][variable], ring.total(reader.read(own) for _, own in powers)
        shift = affine[1] / slope
        if slope <= 0 or (not shift.variables and numerical_part(shift) + low <= 0) or exponent.variables:
            return None
        for (units, sums), value in reader.read(rest).terms.items():
            moving, fixed = split(units, variable)
            if split(sums, variable)[0] or not all(isinstance(atom, Exponential) for atom, _ in moving):
                return None
            x, here = shifted_units(ring, moving, variable, 1), Rational.variable(ring.field, variable)
            order = sum(count for factor, count in value.denominator.items() if variable in factor.variables)
            value = value.at(variable, here - shift) * here**order  # in m = k + shift
            if any(variable in factor.variables for factor in value.denominator):
                return None
            for degree, c in enumerate(value.coefficients(variable), -order):
                s = -exponent - ring.scalar(degree)
                if c and not _converges(analysis, s, x):
                    if len(terms) > 1:
                        return None
                    raise DivergentError(f"the sum of {excerpt(tree)} diverges")
                front = ring.term(fixed, sums, c) * power(ring.scalar(slope), exponent) * x**low
                parts += [front * lerch(x, s, shift + low)] if c else []
                if c and x == -1:  # it is a difference of two series that have a pole there
                    analysis.assumptions.assume_nonzero(ring, (s - ring.one).as_rational() or ring.unit)
    return ring.total(parts)


def _separated(tree: Tree, varies: Callable[[Tree], bool], count: int = 1) -> tuple[Tree, list[tuple[Tree, Tree]]]:
    """The other factors of `tree^count`, and the powers whose base varies and whose exponent is no integer."""
    match tree:
        case Call("Times", factors):
            parts = [_separated(factor, varies, count) for factor in factors]
            return times(*(rest for rest, _ in parts)), [item for _, powers in parts for item in powers]
        case Call("Power", (base, int(exponent))):
            return _separated(base, varies, count * exponent)
        case Call("Power", (base, exponent)) if varies(base):
            return 1, [(base, times(count, exponent))]
    return Call("Power", (tree, count)), []


def _converges(analysis: Analysis, s: Element, x: Rational) -> bool:
    scale, top = scale_of(s.ring.scalar(x), -s)
    growth = analysis.growth(scale)
    return growth < 0 or (not growth and analysis.decays(scale, top + scale.rise))
