"""Where a multiple series converges absolutely, from the growth of its Gamma functions (Horn 1889).

The range is cut into orthants. Let the terms grow like `X^i` along the index i alone. Gamma functions of sums of
indices add powers of multinomial coefficients. In the denominator these only make the terms smaller, so the domain is
`Abs[X] < 1` for each index. For `Gamma[a i + b j + ...]^m` in the numerator, the multinomial theorem gives
`Abs[X]^(1/(m a)) + Abs[Y]^(1/(m b)) + ... < 1`. Sums of indices that are nested are taken from the inside out. One in
the denominator that crosses another is ignored, which may leave the domain too small. An index with `Abs[X] = 1` is
left to power counting. The convergence is locally uniform, so the sum is analytic.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from fractions import Fraction
from itertools import accumulate, combinations, permutations, product
from math import prod
from operator import mul

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational, total
from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.constants.elementary import as_number, is_negated, written
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, number, plus, power, subtrees
from rhosum_py.polyhedra.regions import Obstacle
from rhosum_py.rings.element import Atom, Element, Monomial, Ring
from rhosum_py.rings.nested_sums import Nested
from rhosum_py.rings.products import Exponential, Product
from rhosum_py.series.orthants import Orthant, cones, gamma_degrees, is_generic, orthants, read_term, without_offsets

_HIGHEST_ROOT = 6


def domain_of(tree: Tree, integers: Collection[str], regulator: str | None = None) -> Domain | None:
    """None if the growth of the terms is of another kind."""
    try:
        return Domain(tree, integers, regulator)
    except Obstacle:
        return None


class Domain:
    """That of all series in an expression, for all values of the integers, and for a regulator near 0."""

    def __init__(self, tree: Tree, integers: Collection[str], regulator: str | None) -> None:
        self.bases: list[Tree] = []  # those whose moduli are bounded
        self.symbols: set[str] = set()  # theirs
        self.constants: list[Tree] = []  # the factors and terms that hold no index
        self.integers = set(integers)
        self.reader = ConstantReader.of_symbols(free_symbols(tree))
        self.parameters = free_symbols(tree) - {*integers, regulator}
        self._small, self._stated = Assumptions(), Assumptions()
        self._curves: list[Tree] = []
        for series in orthants(Orthant(tree, ()), frozenset(free_symbols(tree))):
            if not series.indices:
                self.constants.append(series.term)
                continue
            if not is_generic(bound := without_offsets(series)):
                raise Obstacle("the growth of the terms may change at integers")
            for reader, term in cones(bound):
                self._take_in(reader, term)

    def conditions(self) -> list[Tree]:
        """Without the discs that the curves imply."""
        on_curves = {part for curve in self._curves for part in subtrees(curve)}
        stated = (own for own in self._stated.conditions() if isinstance(own, Call))
        return [*dict.fromkeys(self._curves), *(own for own in stated if own.arguments[0] not in on_curves)]

    def is_small(self, tree: Tree) -> bool:
        """Whether the modulus is plainly below 1."""
        if not free_symbols(tree) <= self.reader.ring.field.parameters.keys():
            return False
        value = self.reader.read(tree)
        if (number := as_number(value)) is not None:
            return abs(number) < 1
        return any(self._small.is_small(value**degree) for degree in range(1, _HIGHEST_ROOT + 1))

    def excludes(self, condition: Tree) -> bool:
        """Whether an inequation plainly follows."""
        return self._small.excludes(self.reader.ring, condition)

    def _take_in(self, reader: ConstantReader, term: Element) -> None:
        if not _is_tame(term) or self._may_end(term):
            raise Obstacle("the growth of the terms is not known")
        ring, indices = term.ring, range(1, len(reader.bindings) + 1)
        fixed = (atom for atom in term.atoms() if not atom.variables)
        self.constants += [reader.writer.write(ring.term(((atom, 1),), ())) for atom in fixed]
        for (units, sums), value in term.terms.items():
            for ratios in _ratios(ring, units, sums, indices):
                sizes, forms = _falling_no_faster(units, ratios)
                on_circle = [index for index, size in sizes.items() if size == 1]
                for size in _bounds(sizes, forms):
                    self._require(size)
                if not all((e.as_fraction() or 0) < 0 for e in _power_counts(units, value, on_circle)):
                    raise Obstacle("the terms do not fall fast enough")

    def _may_end(self, term: Element) -> bool:
        """Whether a product has a zero at some values of the integers, as `Pochhammer[-n, i]` has."""
        slots = [slot for name, slot in term.ring.field.parameters.items() if name in self.integers]
        monics = (atom.monic for atom in term.atoms() if isinstance(atom, Product) and atom.variables)
        slopes = (monic.coefficients(slot)[-1] for monic in monics for slot in slots if slot in monic.variables)
        return not all((slope.as_fraction() or 0) > 0 for slope in slopes)

    def _moduli(self, tree: Tree) -> list[Element]:
        parts = (part for part in subtrees(tree) if isinstance(part, Call) and part.head == "Abs")
        return [self.reader.read(part.arguments[0]) for part in parts]

    def _require(self, size: Tree) -> None:
        """That a size is below 1."""
        symbols = free_symbols(condition := call("Less", size, 1))
        if not symbols <= self.parameters or not (symbols or evaluate(condition)):
            raise Obstacle("the terms do not fall geometrically")
        if not symbols:
            return
        bases = self._moduli(size)
        self.bases += map(written, bases)
        self.symbols |= symbols
        terms = size.arguments if isinstance(size, Call) and size.head == "Plus" else (size,)
        if any(isinstance(term, Call) and term.head != "Abs" for term in terms):
            self._curves.append(condition)
            for x in (x for x in bases if free_symbols(written(x))):
                self._small.assume_small(x)
            return
        bases += [self.reader.read(term) for term in terms if not isinstance(term, Call)]
        self._stated.assume_small_sum(bases)
        for signs in product((1, -1), repeat=len(bases) - 1):
            self._small.assume_small_sum(own := [bases[0], *map(mul, bases[1:], signs)])
            for x, y in permutations(own, 2):
                self._small.assume_small(x * (x.ring.one - y) ** -1)
                self._small.assume_small(x * (x.ring.one + y) ** -1)


def _ratios(ring: Ring, units: Monomial, sums: Monomial, indices: range) -> Iterator[dict[int, Element]]:
    """The X of each index. An S-sum grows like a power of a product of its first weights; each is tried."""
    ratios = dict.fromkeys(indices, ring.one)
    for atom, count in units:
        if isinstance(atom, Exponential):
            ratios[atom.variable] *= atom.base**count
    for form, degree in gamma_degrees(units).items():
        for index, slope in form.terms:
            ratios[index] *= Fraction(slope) ** (slope * degree)
    nested = [(atom, count) for atom, count in sums if isinstance(atom, Nested) and atom.variables]
    for weights in product(*(dict.fromkeys(_weights(atom)) for atom, _ in nested)):
        own = dict(ratios)
        for weight, (atom, count) in zip(weights, nested, strict=True):
            for index, slope in atom.argument.terms:
                own[index] *= weight ** (slope * count)
        yield own


def _weights(atom: Nested) -> Iterator[Rational]:
    """1, x1, x1 x2, ..."""
    ring = atom.ring
    bases = (
        [unit.base**count for unit, count in letter.units if isinstance(unit, Exponential)] for letter in atom.word
    )
    return accumulate((prod(own, start=ring.unit) for own in bases), mul, initial=ring.unit)


def _falling_no_faster(units: Monomial, ratios: dict[int, Element]) -> tuple[dict[int, Tree], dict[Linear, int]]:
    """`Abs[X]` for the indices along which the terms fall no faster than that, and the degrees of their nested sums."""
    degrees, totals = gamma_degrees(units), Counter[int]()
    for form, degree in degrees.items():
        for index, slope in form.terms:
            totals[index] += slope * degree
    if any(degree > 0 for degree in totals.values()):
        raise Obstacle("the terms grow too fast")
    sizes = {index: _modulus(ratio) for index, ratio in ratios.items() if not totals[index]}
    joint, nested = Counter[Linear](), dict[Linear, int]()
    for form, degree in degrees.items():
        if len((own := Linear(tuple(term for term in form.terms if term[0] in sizes))).terms) > 1:
            joint[own.floor_divided(own.content)] += degree * own.content
    for form, degree in sorted(joint.items(), key=lambda item: (item[1] < 0, -len(item[0].terms), item[0])):
        if degree and all(_are_nested(form, other) for other in nested):
            nested[form] = degree
        elif degree > 0:
            raise Obstacle("the terms grow with sums of indices that cross")
    return sizes, nested


def _modulus(x: Element) -> Tree:
    if (value := as_number(x)) is not None:
        return number(abs(value))
    return call("Abs", written(-x if (own := x.as_rational()) is not None and is_negated(own) else x))


def _are_nested(*forms: Linear) -> bool:
    """Whether they share no index, or one is a multiple of the other plus further indices."""
    inner, outer = sorted(forms, key=lambda form: len(form.terms))
    return len({Fraction(outer.coefficient(index), slope) for index, slope in inner.terms}) == 1


def _bounds(sizes: dict[int, Tree], forms: dict[Linear, int]) -> Iterator[Tree]:
    """What must be below 1, but for the indices on the unit circle."""
    alone = (Linear.variable(index) for index in sizes if not any(index in form.variables for form in forms))
    for form in (*alone, *(own for own in forms if not any(own.variables < other.variables for other in forms))):
        inner = {own: degree for own, degree in forms.items() if own.variables < form.variables}
        for size in _joint_sizes(form, forms.get(form, 0), sizes, inner):
            if size != 1:
                yield size.arguments[0] if isinstance(size, Call) and size.head == "Power" else size


def _joint_sizes(form: Linear, degree: int, sizes: dict[int, Tree], inner: dict[Linear, int]) -> list[Tree]:
    """The terms at which the form is L add up to about the L-th power of the largest of these.

    The degree is that of the form and of those around it. The form is a sum of multiples b of its largest inner forms
    and its other indices; with their sizes R, its own is `Plus[R^(1/(b degree)), ...]^degree`, or else the largest.
    """
    if not inner and len(form.terms) == 1:
        return [sizes[form.terms[0][0]]]
    alone = (Linear.variable(index) for index in form.variables if not any(index in own.variables for own in inner))
    largest = (own for own in inner if not any(own.variables < other.variables for other in inner))
    parts = []
    for own in sorted([*alone, *largest]):
        index, slope = own.terms[0]
        multiple = form.coefficient(index) // slope
        below = {other: count for other, count in inner.items() if other.variables < own.variables}
        found = _joint_sizes(own, multiple * degree + inner.get(own, 0), sizes, below)
        parts.append([_raised(size, Fraction(1, multiple * max(degree, 1))) for size in found])
    if degree <= 0:
        return [size for found in parts for size in found]
    return [_raised(plus(*terms), Fraction(degree)) for terms in product(*parts)]


def _raised(size: Tree, exponent: Fraction) -> Tree:
    match size:
        case Call("Power", (base, int() | Fraction() as inner)):
            return power(base, number(inner * exponent))
    return 1 if size == 1 else power(size, number(exponent))


def by_power_counting(series: Orthant, assumptions: Assumptions) -> bool:
    """Assumes what makes a series converge absolutely, if its terms fall like powers of the indices."""
    if (found := read_term(series)) is None or not _is_tame(term := found[1]):
        return False
    ring, indices = term.ring, range(1, len(series.indices) + 1)
    try:
        for (units, sums), value in term.terms.items():
            if any(as_number(x) not in (1, -1) for own in _ratios(ring, units, sums, indices) for x in own.values()):
                return False
            for exponent in _power_counts(units, value, indices):
                if (number := exponent.as_fraction()) is None:
                    assumptions.assume_negative(ring.scalar(exponent))
                elif number >= 0:
                    return False
    except Obstacle:
        return False
    return True


def _power_counts(units: Monomial, value: Rational, indices: Collection[int]) -> Iterator[Rational]:
    """Exponents that must be negative: for each set of indices, its size plus the powers of the forms that hold one.

    The other indices add only powers of themselves, and a multinomial coefficient in the denominator is at least 1.
    """
    if not indices:
        return
    field = value.field
    exponents = [(factor.variables, Rational.of(field, -count)) for factor, count in value.denominator.items()]
    products = [(atom, count) for atom, count in units if isinstance(atom, Product) and atom.variables]
    exponents += [(atom.variables, atom.monic.coefficients(INDEX)[0] * count) for atom, count in products]
    poles = [pole.affine or Linear() for pole in value.denominator]
    degrees = [(form, d) for form, d in gamma_degrees(units).items() if d and not form.variables.isdisjoint(indices)]
    if (
        any(len({c > 0 for slot, c in form.terms if field.is_integer(slot)}) > 1 for form in poles)
        or any(min(slope for _, slope in atom.bound.terms) < 0 for atom, _ in products)
        or any(atom.bound.content > 1 for atom, _ in products if not atom.variables.isdisjoint(indices))
        or any(max(c for _, c in form.terms) > 1 or (d > 0 and len(form.terms) > 1) for form, d in degrees)
        or any(sum(d for form, d in degrees if index in form.variables) for index in indices)
    ):
        raise Obstacle("the terms are no products of powers of sums of indices")
    for subset in (own for size in range(len(indices)) for own in combinations(indices, size + 1)):
        top = max(sum(powers[index] for index in subset) for powers, _ in value.monomials())
        yield total(field, (e for support, e in exponents if not support.isdisjoint(subset))) + top + len(subset)


def _is_tame(term: Element) -> bool:
    """Whether all factors but powers, Gamma functions and S-sums are bounded by powers of the indices."""
    poles = (factor for value in term.terms.values() for factor in value.denominator)
    return all(map(_has_known_growth, term.atoms())) and all(
        factor.affine is not None or factor.variables.isdisjoint(factor.field.integers) for factor in poles
    )


def _has_known_growth(atom: Atom) -> bool:
    if not atom.variables or isinstance(atom, Exponential):
        return True
    if isinstance(atom, Nested):
        return all(letter.linear for letter in atom.word)
    return isinstance(atom, Product) and atom.factor.affine is not None
