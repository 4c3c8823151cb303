"""The value of a formal element on a region."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from rhosum_py.algebra.linear import Linear
from rhosum_py.rings.element import Element
from rhosum_py.rings.products import Product, absorbed, factorial_of
from rhosum_py.rings.regions import Region


def confine_atoms(element: Element, region: Region) -> None:
    """Shrinks the region to the domain of the element's atoms."""
    for atom, exponent in dict.fromkeys(item for units, sums in element.terms for item in units + sums):
        atom.confine(region, exponent)


def admit(element: Element, region: Region, strict: bool = False) -> Element:
    """Shrinks the region so that the element is finite on it, and drops the terms that vanish there."""
    kept = {}
    for (units, sums), value in element.terms.items():
        _, rest, arguments = absorbed(units, value)
        for factor in rest.denominator:
            region.avoid(factor, strict)
        negative = [form for form in arguments if region.cone.is_bounded_below(form.scaled(-1))]
        if negative:
            region.require(negative[0].scaled(-1).minus(1))
        else:
            kept[units, sums] = value
    confine_atoms(element, region)
    return Element(element.ring, kept)


def admit_inverse(unit: Element, region: Region, strict: bool = False) -> Element:
    """The reciprocal of a unit; the region shrinks to where the unit is finite and not 0."""
    (((units, _), value),) = unit.terms.items()
    for factor in value.factored()[1]:
        region.avoid(factor, strict)
    for atom, _ in units:
        if isinstance(atom, Product):
            atom.confine(region, 1)
    return unit**-1


def has_pole(element: Element, images: Mapping[int, Linear]) -> bool:
    """Whether a denominator vanishes identically under the substitution."""
    field = element.ring.field
    denominators = (absorbed(units, value)[1].denominator for (units, _), value in element.terms.items())
    return any(not field.image(factor, images)[0] for denominator in denominators for factor in denominator)


def value_at(element: Element, images: Mapping[int, Linear], region: Region) -> Element:
    """The element at other arguments, valid on the region. A pole raises `ZeroDivisionError`."""
    ring = element.ring
    parts = []
    for (units, sums), value in element.terms.items():
        rest, value, arguments = absorbed(units, value)
        for factor in value.denominator:
            for part in ring.field.image(factor, images)[1]:
                region.avoid(part)
        factorials = [(atom, power) for atom, power in units if isinstance(atom, Product) and atom.is_factorial]
        if not all(power < 0 or region.is_nonnegative(atom.bound.substitute(images)) for atom, power in factorials):
            raise ZeroDivisionError("the factorial of a negative integer")
        kinds = zip(arguments, (atom.factor for atom, power in factorials for _ in range(-power)), strict=True)
        counts = Counter(kinds).items()
        reciprocals = ring.product(factorial_of(ring, form.substitute(images), -n, kind) for (form, kind), n in counts)
        parts.append(ring.term(rest, sums, value).substitute(images) * reciprocals)
    return admit(ring.total(parts), region)
