"""Elements of a difference ring in several integer variables.

An element is a polynomial in atoms with rational functions as coefficients. A term has two
monomials: one of *units* (powers, products and constants, with exponents of either sign) and
one of *sums* (nested sums and members of holonomic systems). Atoms are in normal form, so
equal elements have equal terms.

All operations here are formal. Where an element has a value is the business of `regions`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeAlias, TypeVar

from rhosum_py.algebra.field import Field
from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational, total

if TYPE_CHECKING:
    from rhosum_py.rings.regions import Region

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Ring:
    """The atoms and remembered results of one computation."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.memory: dict[Hashable, Any] = {}
        self.atom_count = 0
        self.writes_zeta = False  # whether an even power of Pi is written as a zeta value
        self.zero = Element(self, {})
        self.null, self.unit = Rational.of(field, 0), Rational.of(field, 1)
        self.one = Element(self, {((), ()): self.unit})

    def scalar(self, value: int | Fraction | Linear | Rational) -> Element:
        return self.term((), (), value if isinstance(value, Rational) else Rational.of(self.field, value))

    def term(self, units: Monomial, sums: Monomial, coefficient: Rational | None = None) -> Element:
        coefficient = self.unit if coefficient is None else coefficient
        return Element(self, {(units, sums): coefficient} if coefficient else {})

    def total(self, elements: Iterable[Element]) -> Element:
        return self.collect(item for element in elements for item in element.terms.items())

    def collect(self, items: Iterable[tuple[Shape, Rational]]) -> Element:
        groups: dict[Shape, list[Rational]] = {}
        for shape, coefficient in items:
            groups.setdefault(shape, []).append(coefficient)
        sums = ((shape, parts[0] if len(parts) == 1 else total(self.field, parts)) for shape, parts in groups.items())
        return Element(self, {shape: value for shape, value in sums if value})

    def product(self, elements: Iterable[Element]) -> Element:
        result = self.one
        for element in elements:
            result = result * element
        return result


def remembered(
    function: Callable[Concatenate[Ring, Arguments], Result],
) -> Callable[Concatenate[Ring, Arguments], Result]:
    """Caches a function for the life of the ring that is its first argument."""

    @wraps(function)
    def cached(ring: Ring, /, *arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        key = function, arguments
        try:
            result: Result = ring.memory[key]
        except KeyError:
            result = ring.memory[key] = function(ring, *arguments, **options)
        return result

    return cached


class Atom:
    """A generator of the ring. Equal atoms are identical."""

    period = 0  # the least positive power that is 1, if there is one
    absorbs = False  # whether a monomial that holds it must be put in normal form by `normalised`
    system = 0  # for a member of a holonomic system, the system's number; later systems build on earlier ones

    def __init__(self, ring: Ring, variables: frozenset[int], height: tuple[int, ...] = ()) -> None:
        self.ring = ring
        self.variables = variables  # the integer variables on which it depends
        self.serial = ring.atom_count
        self.rank = (*height, self.serial)  # the difference of a sum holds only sums of lower rank
        ring.atom_count += 1

    def shifted(self, variable: int, step: int) -> Element:
        """The atom with the step added to one of its variables."""
        return self.substituted({variable: Linear.variable(variable, step)})

    def substituted(self, images: Mapping[int, Linear]) -> Element:
        raise NotImplementedError

    def normalised(self, powers: dict[Atom, int]) -> dict[Atom, int]:
        return powers

    def confine(self, region: Region, exponent: int) -> None:
        """Shrinks the region to where this power of the atom is finite and obeys its shift rules."""


Monomial: TypeAlias = tuple[tuple[Atom, int], ...]
Shape: TypeAlias = tuple[Monomial, Monomial]


def multiply(left: Monomial, right: Monomial, exponent: int = 1) -> Monomial:
    """`left * right**exponent`."""
    if not right:
        return left
    if not left and exponent == 1:
        return right
    powers = dict(left)
    for atom, power in right:
        combined = powers.get(atom, 0) + power * exponent
        powers[atom] = combined % atom.period if atom.period else combined
    for atom in powers:
        if atom.absorbs:
            powers = atom.normalised(powers)
            break
    return tuple(sorted((item for item in powers.items() if item[1]), key=lambda item: item[0].serial))


def split(monomial: Monomial, variable: int) -> tuple[Monomial, Monomial]:
    """The part that depends on the variable, and the rest."""
    moving = tuple(item for item in monomial if variable in item[0].variables)
    return moving, tuple(item for item in monomial if variable not in item[0].variables)


@remembered
def _shifted_atom(ring: Ring, atom: Atom, variable: int, step: int) -> Element:
    return atom.shifted(variable, step)


@remembered
def shifted_units(ring: Ring, units: Monomial, variable: int, step: int) -> Rational:
    """The rational function by which a shift multiplies a monomial of units."""
    result = ring.unit
    for atom, power in units:
        if variable in atom.variables:
            (quotient,) = _shifted_atom(ring, atom, variable, step).terms.values()
            result = result * quotient**power
    return result


@remembered
def shifted_sums(ring: Ring, sums: Monomial, variable: int, step: int) -> Element:
    moving, fixed = split(sums, variable)
    factors = (_shifted_atom(ring, atom, variable, step) ** power for atom, power in moving)
    return ring.term((), fixed) * ring.product(factors)


class Element:
    """An immutable sum of terms `coefficient * units * sums`."""

    __slots__ = ("_hash", "ring", "terms")

    def __init__(self, ring: Ring, terms: dict[Shape, Rational]) -> None:
        self.ring = ring
        self.terms = terms
        self._hash: int | None = None

    def __repr__(self) -> str:
        return " + ".join(f"{value}*{units}*{sums}" for (units, sums), value in self.terms.items()) or "0"

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Element) and self.terms == other.terms

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset(self.terms.items()))
        return self._hash

    def __neg__(self) -> Element:
        return Element(self.ring, {shape: -value for shape, value in self.terms.items()})

    def __add__(self, other: Element) -> Element:
        if not self.terms or not other.terms:
            return self if self.terms else other
        return self.ring.total((self, other))

    def __sub__(self, other: Element) -> Element:
        return self + -other

    def __mul__(self, other: Element | Rational | int | Fraction) -> Element:
        if not isinstance(other, Element):
            return Element(self.ring, {shape: value * other for shape, value in self.terms.items()} if other else {})
        if self is self.ring.one or other is self.ring.one:
            return other if self is self.ring.one else self
        return self.ring.collect(
            ((multiply(units, more_units), multiply(sums, more_sums)), value * other_value)
            for (units, sums), value in self.terms.items()
            for (more_units, more_sums), other_value in other.terms.items()
        )

    def __pow__(self, exponent: int) -> Element:
        """A negative power needs a unit."""
        if len(self.terms) == 1 and (exponent >= 0 or self.is_unit):
            (((units, sums), value),) = self.terms.items()
            return self.ring.term(multiply((), units, exponent), multiply((), sums, exponent), value**exponent)
        if exponent < 0:
            raise ZeroDivisionError("not a unit")
        return self.ring.product([self] * exponent)

    @property
    def is_unit(self) -> bool:
        return len(self.terms) == 1 and not next(iter(self.terms))[1]

    def as_rational(self) -> Rational | None:
        if not self.terms:
            return Rational.of(self.ring.field, 0)
        return self.terms.get(((), ())) if len(self.terms) == 1 else None

    def atoms(self) -> Iterator[Atom]:
        """Each atom once."""
        return iter(dict.fromkeys(atom for units, sums in self.terms for atom, _ in units + sums))

    @property
    def variables(self) -> frozenset[int]:
        """The integer variables on which the element depends."""
        parts = [value.integer_variables for value in self.terms.values()] + [a.variables for a in self.atoms()]
        return frozenset().union(*parts)

    def filtered(self, keep: Callable[[Shape], bool]) -> Element:
        return Element(self.ring, {shape: value for shape, value in self.terms.items() if keep(shape)})

    def shift(self, variable: int, step: int = 1) -> Element:
        if not step:
            return self
        ring = self.ring
        items = []
        for (units, sums), value in self.terms.items():
            moved = value.shift(variable, step)
            if units:
                moved = moved * shifted_units(ring, units, variable, step)
            if not sums:
                items.append(((units, sums), moved))
                continue
            for (more_units, new_sums), factor in shifted_sums(ring, sums, variable, step).terms.items():
                items.append(((multiply(units, more_units), new_sums), moved if factor == 1 else moved * factor))
        return ring.collect(items)

    def substitute(self, images: Mapping[int, Linear]) -> Element:
        """The element at other arguments. A pole raises `ZeroDivisionError`."""
        return self.mapped(
            lambda value: self.ring.scalar(value.substitute(images)),
            lambda atom: None if atom.variables.isdisjoint(images) else atom.substituted(images),
        )

    def mapped(self, on_value: Callable[[Rational], Element], on_atom: Callable[[Atom], Element | None]) -> Element:
        """The image under a ring homomorphism. An atom whose image is None stays."""
        images = {atom: image for atom in self.atoms() if (image := on_atom(atom)) is not None}
        parts = []
        for (units, sums), value in self.terms.items():
            kept = (tuple(item for item in monomial if item[0] not in images) for monomial in (units, sums))
            moved = self.ring.product(images[atom] ** power for atom, power in units + sums if atom in images)
            parts.append(self.ring.term(next(kept), next(kept)) * moved * on_value(value))
        return self.ring.total(parts)
