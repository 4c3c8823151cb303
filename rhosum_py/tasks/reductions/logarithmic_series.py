"""Series with logarithms of rational functions, and products with powers of them, such as Weierstrass's for Gamma.

If R is `1 + c/j + O(1/j^2)`, the product of its first n values is `W n^c (1 + o(1))`, with Gamma functions in W. So the
sum of `x Log[R] + g` over j >= 0 is `x Log[W] + Sum[g + c x/(j + 1)] - c x EulerGamma`, and a product is its
exponential. An x that alternates is constant on the residue classes of the index.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from math import lcm, prod
from typing import NamedTuple

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational
from rhosum_py.algebra.univariate import integer_roots
from rhosum_py.constants import elementary
from rhosum_py.constants.infinite_products import leading_terms, product_constant
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.constants.special import euler_gamma
from rhosum_py.errors import DivergentError, NotFoundError, UnsupportedError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Formula, Problem
from rhosum_py.expressions.symbols import degree_in
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, power, range_of, ranged, subtrees, times
from rhosum_py.notation.read.reader import Reader
from rhosum_py.polyhedra.regions import Cone, Region, Residues
from rhosum_py.problems.conditions import pole_conditions
from rhosum_py.tasks.reductions.symbols import Solve, affine_parts

_PERIODS = (1, 2, 4, 6)
_MOST_SIGNS = 1000  # values of a function that are looked at, before its coefficients show that it stays positive
_HIGHEST_POWER = 100  # to which a function is raised, to join it with others


class _Logarithm(NamedTuple):
    """`weight Log[argument]`"""

    argument: Tree
    weight: Tree


def _of_sum(term: Tree, index: str) -> tuple[list[_Logarithm], Tree]:
    """The logarithms in a term, and the rest."""
    parts = (part for part in subtrees(term) if isinstance(part, Call) and part.head == "Log")
    logs = list(dict.fromkeys(part for part in parts if index in free_symbols(part)))
    if degree_in(term, logs) != 1:
        return [], term
    rest, weights = affine_parts(term, logs)
    return [_Logarithm(log.arguments[0], weight) for log, weight in zip(logs, weights, strict=True)], rest


def _of_product(factor: Tree, index: str, count: int = 1) -> tuple[list[_Logarithm], Tree]:
    """The same for a logarithm of `factor^count`."""
    match factor:
        case Call("Times", factors):
            parts = [_of_product(part, index, count) for part in factors]
            return [log for logs, _ in parts for log in logs], plus(*(rest for _, rest in parts))
        case Call("Power", (base, int(exponent))):
            return _of_product(base, index, count * exponent)
        case Call("Power", (base, exponent)) if index in free_symbols(base):
            return [_Logarithm(base, times(count, exponent))], 0
        case Call("Power", (base, exponent)) if index in free_symbols(exponent):
            return [], times(count, exponent, 1 if base == "E" else call("Log", base))
    return [_Logarithm(factor, count)], 0


def _is_positive(value: Rational) -> bool:
    """At all j >= 0."""
    polynomial = Rational(value.field, value.numerator) * Rational.from_factors(value.field, 1, value.denominator)
    for _ in range(_MOST_SIGNS if value.variables <= {INDEX} else 0):
        signs = [c.as_fraction() or 0 for c in polynomial.coefficients(INDEX)]
        if signs[0] <= 0 or min(signs) >= 0:
            return signs[0] > 0
        polynomial = polynomial.shift(INDEX, 1)
    return False


def _joined(pairs: list[tuple[Rational, Rational]], is_product: bool) -> Iterator[tuple[Rational, Rational]]:
    """One argument for all the weights that are rational multiples of one. It must tend to 1."""
    groups: dict[Rational, list[tuple[Rational, Fraction]]] = {}
    for argument, weight in pairs:
        if weight:
            content = weight.factored()[0]
            groups.setdefault(weight / content, []).append((argument, content))
    for unit, group in groups.items():
        degree = lcm(*(content.denominator for _, content in group))
        is_whole = is_product and unit == degree == 1
        if any(abs(c * degree) > _HIGHEST_POWER or not (is_whole or _is_positive(x)) for x, c in group):
            raise UnsupportedError("a logarithm may leave its principal branch")
        argument = prod((x ** int(c * degree) for x, c in group), start=unit**0)
        excess, limit, _ = leading_terms(argument)
        if excess or limit != 1:
            raise UnsupportedError("a logarithm does not tend to 0")
        yield argument, unit / degree


def _in_blocks(
    constants: ConstantReader, logs: list[_Logarithm], series: Call, period: int
) -> dict[Rational, Rational]:
    """For each weight, the argument of the logarithm in a block, as a function of the block's number j >= 0."""
    _, index, low, _ = range_of(series) or (0, "", 0, 0)
    assert isinstance(low, int)
    region, blocks = Region(Cone((None,))), dict[Rational, Rational]()
    for step in range(period):
        reader = Reader(constants.ring, region, {index: Linear(((1, period),), low + step)}, constants.rules)
        pairs = [(reader.rational(x).substitute({1: Linear.variable(INDEX)}), reader.rational(c)) for x, c in logs]
        if any(weight.integer_variables for _, weight in pairs) or region.window(0, Linear())[0]:
            raise UnsupportedError("a weight varies, or an argument has a pole")
        if not all(x and max(integer_roots(x, INDEX), default=-1) < 0 for x, _ in pairs):
            raise UnsupportedError("an argument vanishes")
        for argument, weight in _joined(pairs, series.head == "Product"):
            blocks[weight] = argument * blocks.get(weight, 1)
    return blocks


def by_logarithms(series: Call, solve: Solve) -> Formula | None:
    """For a `Sum` or `Product` from an integer to infinity that has no integer symbols. The answer is not checked."""
    body, index, low, _ = range_of(series) or (0, "", 0, 0)
    constants, is_product = ConstantReader.of_symbols(symbols := free_symbols(series)), series.head == "Product"
    for period in _PERIODS if isinstance(low, int) else ():
        with suppress(UnsupportedError, Residues):
            logs, rest = (_of_product if is_product else _of_sum)(body, index)
            if blocks := _in_blocks(constants, logs, series, period):
                break
    else:
        return None
    ring = constants.ring
    limits = {weight: product_constant(ring, argument, 0) for weight, argument in blocks.items()}
    slope = ring.total(ring.scalar(leading_terms(argument)[2] * weight) for weight, argument in blocks.items())
    term = plus(rest, times(constants.writer.write(slope), power(plus(1, index, times(-1, low)), -1)))
    try:
        found = solve(Problem("sum", normalise(ranged("Sum", term, index, low, "Infinity"))))
    except (UnsupportedError, NotFoundError, DivergentError):
        return None
    if not isinstance(found, Formula) or found.is_unevaluated:
        return None
    value = constants.read(found.result) - slope * (euler_gamma(ring) + elementary.logarithm(ring.scalar(period)))
    if is_product:
        powers = (elementary.power(limit, weight) for weight, limit in limits.items())
        value = ring.product([elementary.power(constants.read("E"), value), *powers])
    else:
        value += ring.total(elementary.logarithm(limit) * weight for weight, limit in limits.items())
    result = constants.writer.write(constants.normal_form(value))
    return Formula(result, conditions=tuple(dict.fromkeys([*found.conditions, *pole_conditions([result], symbols)])))
