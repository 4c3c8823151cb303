"""The rule that reads `b^e` for an exponent that is not plainly an integer.

A power is its principal value, `Exp[e Log[b]]`. So `b^(x + y) = b^x b^y` always, and `(b^x)^j = b^(j x)` for an integer
j. A base is split only where its factors are positive.
"""

from __future__ import annotations

import itertools
from fractions import Fraction
from math import floor, lcm

from rhosum_py.algebra.integers import prime_powers
from rhosum_py.algebra.linear import Linear, constant_form
from rhosum_py.algebra.radicals import exact_square_root, radical, root_of_unity, square_root
from rhosum_py.algebra.rational import Rational
from rhosum_py.errors import UnsupportedError
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.tree import Call, Tree, call, factors_of, number, times
from rhosum_py.notation.read.reader import ForeignTermError, Reader, Rule
from rhosum_py.notation.write.writer import Writer
from rhosum_py.polyhedra.regions import Residues, floor_quotient
from rhosum_py.rings.element import Element, Ring, remembered
from rhosum_py.rings.products import exponential, quadratic, without_powers
from rhosum_py.rings.transcendentals import Generator, constant, constant_power


@remembered
def positive_parameters(ring: Ring) -> set[int]:
    """The parameters that were taken to be positive, as q is when `Sqrt[q^2]` is read as q."""
    return set()


def _monomials(reader: Reader, tree: Call, exponent: Element) -> dict[Tree, Rational]:
    """The exponent as a sum of constant monomials, each times a polynomial in the integer variables."""
    ring, field = reader.ring, reader.ring.field
    writer, found = Writer(ring, {}), dict[Tree, Rational]()
    for (units, sums), value in exponent.terms.items():
        below = Rational(field, field.unit, value.denominator)
        if ring.term(units, sums, below).variables or not value.variables.isdisjoint(field.powers):
            raise ForeignTermError(f"{excerpt(tree)} is not a hypergeometric term: its exponent is no polynomial")
        for powers, coefficient in value.monomials():
            moving, fixed = ring.unit * coefficient, below
            for slot, degree in enumerate(powers):
                if degree and field.is_integer(slot):
                    moving = moving * Rational.variable(field, slot) ** degree
                elif degree:
                    fixed = fixed * Rational.variable(field, slot) ** degree
            factors = factors_of(writer.write(ring.term(units, sums, fixed)))
            if isinstance(scale := factors[0], int | Fraction):
                moving, factors = moving * scale, factors[1:]
            monomial = times(*sorted(factors, key=repr))
            found[monomial] = found.get(monomial, ring.null) + moving
    return found


def _is_positive(tree: Tree) -> bool:
    return tree in ("E", "Pi") or (isinstance(tree, int | Fraction) and tree > 0)


def _simple_bases(reader: Reader, base: Tree, monomial: Tree) -> list[tuple[Generator, int]]:
    """`base^monomial` as a product of powers of generators."""
    if base == "E":
        factors = factors_of(monomial)
        if factors == ("I", "Pi"):
            return [((-1, 1), 1)]
        for position, factor in enumerate(factors):
            if isinstance(factor, Call) and factor.head == "Log":
                return _simple_bases(reader, factor.arguments[0], times(*factors[:position], *factors[position + 1 :]))
    if monomial == 1 or base in ("E", "Pi"):
        return [((base, monomial), 1)]
    written = Writer(reader.ring, {}).write(reader.read(base))
    if isinstance(written, int | Fraction) and written > 0:
        parts = [*prime_powers(written.numerator), *((p, -count) for p, count in prime_powers(written.denominator))]
        return [((prime, monomial), count) for prime, count in parts]
    return [((written, monomial), 1)]


def generators_of(reader: Reader, tree: Call) -> dict[Generator, Rational]:
    """The power as a product of `(b^m)^p`: for each b and constant monomial m, the polynomial p over Q."""
    base, exponent = tree.arguments
    match base:
        case Call("Power", (inner, Fraction() as root)) if _is_positive(inner):
            base, exponent = inner, times(root, exponent)
    found: dict[Generator, Rational] = {}
    for monomial, polynomial in _monomials(reader, tree, reader.read(exponent)).items():
        if monomial != 1 and reader.read(base).variables:
            raise ForeignTermError(f"{excerpt(tree)} is not a hypergeometric term: its exponent is no integer")
        for generator, count in _simple_bases(reader, base, monomial):
            found[generator] = found.get(generator, reader.ring.null) + polynomial * count
    return {generator: polynomial for generator, polynomial in found.items() if polynomial}


def is_constant_power(generator: Generator) -> bool:
    """Whether the generator is transcendental as it stands, and not a root of its base."""
    return generator[1] != 1 or generator[0] in ("E", "Pi")


def read_power(reader: Reader, tree: Call, exponent: int) -> Element:
    ring, (base, power) = reader.ring, tree.arguments
    if isinstance(base, int) and base and (plain := reader.integer_linear(power)) and plain.terms:
        return exponential(ring, Rational.of(ring.field, base), plain) ** exponent
    if not isinstance(base, int) or not isinstance(power, Fraction):
        return _power(reader, tree, exponent)
    if (tree, exponent) not in (known := _known_roots(ring)):
        known[tree, exponent] = _power(reader, tree, exponent)
    return known[tree, exponent]


@remembered
def _known_roots(ring: Ring) -> dict[tuple[Call, int], Element]:
    """Those of integers, which an answer may hold in every coefficient."""
    return {}


def _power(reader: Reader, tree: Call, exponent: int) -> Element:
    ring, base = reader.ring, tree.arguments[0]
    generators = generators_of(reader, tree)
    if any(part == 0 and monomial != 1 for part, monomial in generators):  # 0^(x + y) is not 0^x 0^y
        return reader.raised(reader.opaque(tree), exponent)
    parts = [
        _of_generator(reader, tree, generator, polynomial * exponent)
        if is_constant_power(generator)
        else _of_base(reader, tree, generator[0], polynomial, exponent)
        for generator, polynomial in generators.items()
    ]
    return ring.product(parts) if generators else reader.read(base, 0)


def _of_generator(reader: Reader, tree: Call, generator: Generator, polynomial: Rational) -> Element:
    ring = reader.ring
    if (multiple := polynomial.as_fraction()) is not None:
        if generator == ("Pi", 1) and generator not in ring.adjoined:
            return reader.root_of_pi() ** floor(2 * multiple) * _root(ring, "Pi", multiple % Fraction(1, 2))
        return constant_power(ring, generator, multiple)
    if polynomial.affine_parts() is None:
        raise ForeignTermError(f"{excerpt(tree)} is not a hypergeometric term: its exponent is not linear")
    if generator not in ring.adjoined:
        raise ForeignTermError(f"the base of {excerpt(tree)} may not depend on the parameter of an expansion")
    slot, degree = ring.adjoined[generator]
    form, divisor, rest = reader.slopes(tree, polynomial * degree)
    fixed = constant_power(ring, generator, (rest.as_fraction() or Fraction(0)) / degree)
    return exponential(ring, Rational.variable(ring.field, slot), floor_quotient(form, divisor)) * fixed


def _root(ring: Ring, base: Tree, fraction: Fraction) -> Element:
    """A root that the field lacks, as a constant of its own."""
    return constant(ring, call("Power", base, number(fraction))) if fraction else ring.one


def _of_base(reader: Reader, tree: Call, base_tree: Tree, power: Rational, exponent: int) -> Element:
    """`(base^power)^exponent`, for a polynomial over Q in the integer variables."""
    ring = reader.ring
    if (whole := power.as_integer()) is not None:
        return reader.read(base_tree, whole * exponent)
    element = reader.read(base_tree)
    if (base := element.as_rational()) is None:
        if element.variables or (multiple := power.as_fraction()) is None:
            raise ForeignTermError(f"{excerpt(tree)} is not a hypergeometric term: its base is no rational function")
        root = _root(ring, Writer(ring, {}).write(element), multiple % 1)
        return reader.raised(element, floor(multiple) * exponent) * root**exponent
    scale, forms = without_powers(base) if base else (base, {})
    if forms and not scale.integer_variables and _is_integral(power):
        parts = [quadratic(ring, slot, power * Rational.of(ring.field, form)) for slot, form in forms.items()]
        return (_of_constant(reader, tree, scale, power) * ring.product(parts)) ** exponent
    if base.integer_variables:
        raise ForeignTermError(f"{excerpt(tree)} is not a hypergeometric term: its base varies")
    return reader.raised(_of_constant(reader, tree, base, power), exponent)


def _of_constant(reader: Reader, tree: Call, base: Rational, power: Rational) -> Element:
    ring = reader.ring
    if base == 1:
        return ring.one
    if basic := _of_q(ring, base, power):
        return basic
    if power.affine_parts() is None:
        if base != -1:
            raise ForeignTermError(f"{excerpt(tree)} is not a hypergeometric term: its exponent is not linear")
        return _sign(ring, power)
    form, divisor, rest = reader.slopes(tree, power)
    offset = rest.as_fraction() or Fraction(0)
    if (common := lcm(divisor, offset.denominator)) > 1 and (root := _root_in_field(ring, base, common)):
        base, form, offset, divisor = root, form.scaled(common // divisor), offset * common, 1
    form = floor_quotient(form, divisor).plus(floor(offset))
    if not base:
        if not reader.region.is_nonnegative(form.minus(0 if offset % 1 else 1)):
            raise ZeroDivisionError
        return ring.zero
    result = exponential(ring, base, form)
    return result * _root(ring, Writer(ring, {}).rational(base), offset % 1) if offset % 1 else result


def _is_integral(power: Rational) -> bool:
    """Whether a polynomial is an integer at all integers."""
    variables = sorted(power.variables)
    points = itertools.product(*(map(constant_form, range(power.degree(variable) + 1)) for variable in variables))
    return all(power.substitute(dict(zip(variables, point, strict=True))).as_integer() is not None for point in points)


def _split_root(ring: Ring, base: Rational) -> None:
    """Notes what it takes to draw a root of a monomial factor by factor. That of `c a` takes nothing, for c > 0."""
    content, factors = base.factored()
    if content < 0 or [*factors.values()] != [1 + (base.variables <= ring.field.halved)]:
        positive_parameters(ring).update(base.variables)


def _root_in_field(ring: Ring, base: Rational, degree: int) -> Rational | None:
    """The principal root, if the field has it or can adjoin it."""
    if base == -1:
        return root_of_unity(base.field, Fraction(1, degree))
    if degree > 2 and (value := base.as_fraction()) is not None and value > 0:
        exact = evaluate(call("Power", value, Fraction(1, degree)))
        return ring.unit * exact if isinstance(exact, int | Fraction) else None
    if degree != 2 or base.is_algebraic:
        return None
    if not base.variables:
        return square_root(base)
    if base.variables <= base.field.halved and all(len(factor.polynomial) == 1 for factor in base.factored()[1]):
        if root := exact_square_root(base):
            _split_root(ring, base)
        return root
    return radical(base)


def _of_q(ring: Ring, base: Rational, power: Rational) -> Element | None:
    """A product of the bases of q-sums, and perhaps -1, to a power that may be quadratic."""
    field = ring.field
    content, factors = base.factored() if field.bases and base else (Fraction(0), {})
    slots = {field.intern(field.generators[slot]): slot for slot in field.bases}
    if abs(content) != 1 or not factors or not factors.keys() <= slots.keys():
        return None
    if not _is_integral(power):
        if content < 0 or not all(_is_integral(power * count) for count in factors.values()):
            return None
        _split_root(ring, base)
    result = ring.product(quadratic(ring, slots[factor], power * count) for factor, count in factors.items())
    return result * (_sign(ring, power) if content < 0 else ring.one)


def _sign(ring: Ring, power: Rational) -> Element:
    """`(-1)^power` for a polynomial: constant on residue classes."""
    result = ring.one
    for powers, coefficient in power.monomials():
        variables = [variable for variable, degree in enumerate(powers) if degree]
        if coefficient.denominator == 1 and (len(variables) <= 1 or coefficient % 2 == 0):
            form = Linear.variable(variables[0]) if variables else Linear((), 1)
            result = result * exponential(ring, -ring.unit, form.scaled(coefficient.numerator % 2))
        elif variables:
            raise Residues(variables[-1], coefficient.denominator if coefficient.denominator > 1 else 2)
        else:
            raise UnsupportedError("the exponent of -1 must be an integer")
    return result


RULES: dict[str, Rule] = {"Power": read_power}
