"""Named constants are read in normal form, so that equal constants are equal ring elements."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from rhosum_py.algebra.field import INDEX, Field
from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational
from rhosum_py.algebra.univariate import integer_roots
from rhosum_py.constants import infinite_products, special
from rhosum_py.constants.chains import Letters
from rhosum_py.constants.elementary import (
    HALF,
    as_number,
    basis,
    logarithm,
    numerical_part,
    power,
    prime_element,
    primes_of,
)
from rhosum_py.constants.integrals import harmonic_polylogarithm
from rhosum_py.constants.polylogs import sum_letter
from rhosum_py.constants.single_sums import polylogarithm, polylogarithm_of_any_order
from rhosum_py.constants.trigonometric import with_cotangents
from rhosum_py.errors import TooLargeError, UndefinedError, UnsupportedError
from rhosum_py.expressions import tree as trees
from rhosum_py.expressions.printer import excerpt
from rhosum_py.expressions.special import s_sum_levels
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, range_of, times
from rhosum_py.notation.read import gammas, harmonic, piecewise, powers, trigonometric
from rhosum_py.notation.read.reader import Reader, Rule
from rhosum_py.notation.write.writer import Writer
from rhosum_py.polyhedra.regions import Cone, Region, Residues
from rhosum_py.rings.element import Atom, Element, Ring
from rhosum_py.rings.products import MOST_FACTORS, GammaConstant
from rhosum_py.rings.transcendentals import Constant, constant
from rhosum_py.words.algebra import collect

_ROOTS = 6  # for which the field of a `ConstantReader` has room
_PERIODS = (1, 2, 3, 4, 6, 8, 12)  # of the factors of an infinite product


def _near(value: Element) -> Rational | None:
    """A rational function whose distance from the origin allows recurrences to be written out."""
    rational = value.as_rational()
    return rational if rational is not None and abs(numerical_part(rational)) < MOST_FACTORS else None


def _named(head: str, arguments: list[Element]) -> Element | None:
    ring, x = arguments[-1].ring, arguments[-1]
    order = None if (first := _near(arguments[0])) is None else first.as_integer()
    match head, len(arguments):
        case "Zeta", 1 if order is not None:
            return special.zeta(ring, order)
        case "Log", 1:
            return logarithm(x)
        case "PolyLog", 2 if order is not None and order > 0:
            return polylogarithm(order, x)
        case "PolyLog", 2 if order is None and (point := x.as_rational()) is not None:
            return polylogarithm_of_any_order(arguments[0], point)
        case "PolyGamma", 2 if order is not None and order >= 0 and (point := _near(x)) is not None:
            return special.polygamma(ring, order, point)
        case "H", count if count > 1 and (point := x.as_rational()) is not None:
            word = tuple(int(a) for part in arguments[:-1] if (a := as_number(part)) in (0, 1, -1) and a is not None)
            if len(word) == count - 1 and (point or any(word)):
                return harmonic_polylogarithm(ring, word, point) if point else ring.zero
    return None


def _read_named(reader: Reader, tree: Call, exponent: int) -> Element:
    if tree in basis(reader.ring) and free_symbols(tree).isdisjoint(reader.bindings):
        return reader.raised(basis(reader.ring)[tree], exponent)
    arguments = [reader.read(argument) for argument in tree.arguments]
    if any(argument.variables for argument in arguments):
        if tree.head == "PolyGamma":
            return harmonic.read_polygamma(reader, tree, exponent)
        return reader.raised(reader.opaque(tree), exponent)
    try:
        value = _named(tree.head, arguments) if arguments else None
    except UndefinedError as error:
        raise ZeroDivisionError from error
    return reader.raised(reader.opaque(tree) if value is None else value, exponent)


def _read_product(reader: Reader, tree: Call, exponent: int) -> Element:
    body, index, low, high = range_of(tree) or (1, "", 1, 0)
    if high != "Infinity":
        return gammas.read_product(reader, tree, exponent)
    ring, start = reader.ring, reader.integer(low)
    if not (free_symbols(body) - {index}).isdisjoint(reader.bindings):
        raise UnsupportedError(f"the factors of {excerpt(tree)} must depend on no integer symbol but its index")

    def factor(position: Linear, region: Region) -> Element:
        return Reader(ring, region, {index: position}, reader.rules).read(body)

    classes, first = _rational_classes(factor, tree, 0 if start.terms else start.constant)
    if start.terms:
        zeros = (point for term in filter(None, classes) for point in integer_roots(term, INDEX))
        first = max([first, *(len(classes) * (point + 1) for point in zeros)])
        if not reader.region.is_nonnegative(start.minus(first)):
            raise UnsupportedError(f"the lower bound of {excerpt(tree)} must not fall as its symbols grow")
        head = [reader.read(trees.ranged("Product", body, index, first, plus(-1, low)), -1)]
    elif first - start.constant > MOST_FACTORS:
        raise TooLargeError(f"{excerpt(tree)} has too many factors before its last pole")
    else:
        head = [factor(Linear((), position), Region(Cone())) for position in range(start.constant, first)]
    rest = infinite_products.in_blocks(ring, classes, first // len(classes)) if all(head) else ring.zero
    return reader.raised(ring.product([*head, rest]), exponent)


def _rational_classes(factor: Callable[[Linear, Region], Element], tree: Call, low: int) -> tuple[list[Rational], int]:
    """The factors at `m j + r` as rational functions of j, and a multiple of m past `low` and their poles."""
    for period in _PERIODS:
        region = Region(Cone((None,)))
        with suppress(UnsupportedError, Residues):
            values = (factor(Linear(((1, period),), step), region).as_rational() for step in range(period))
            classes = [value.substitute({1: Linear.variable(INDEX)}) for value in values if value is not None]
            if len(classes) == period:
                first, _ = region.window(-(-low // period), Linear())
                return classes, period * first
    raise UnsupportedError(f"the factors of {excerpt(tree)} must be rational functions on residue classes of its index")


RULES: dict[str, Rule] = {
    **dict.fromkeys(("H", "Zeta", "Log", "PolyLog", "PolyGamma"), _read_named),
    "Product": _read_product,
}
_ALL_RULES = {**powers.RULES, **trigonometric.RULES, **piecewise.RULES, **gammas.RULES, **harmonic.RULES, **RULES}


class ConstantReader:
    """Reads any constant: what is outside the class of summands is an atom as it stands.

    So is a function of the `integers`, which are the first integer variables of the ring.
    """

    def __init__(self, ring: Ring, integers: Sequence[str] = (), rules: Mapping[str, Rule] = _ALL_RULES) -> None:
        self.ring, self.rules, self.region = ring, rules, Region(Cone((None,) * len(integers)))
        self.bindings = {name: Linear.variable(slot) for slot, name in enumerate(integers, 1)}
        self.writer = Writer(ring, dict(enumerate(integers, 1)))
        self._reader = Reader(ring, self.region, self.bindings, rules)
        self._known: dict[Tree, Element] = {}

    @staticmethod
    def of_symbols(symbols: Iterable[str], integers: Collection[str] = ()) -> ConstantReader:
        """With a ring of its own, which has room for a sum over a product."""
        ring = Ring(Field(len(integers) + 2, sorted(set(symbols).difference(integers)), roots=_ROOTS))
        ring.writes_zeta = True
        return ConstantReader(ring, sorted(integers))

    def read(self, tree: Tree) -> Element:
        if (value := self._known.get(tree)) is None:
            value = self._known[tree] = self._read(tree) if isinstance(tree, Call) else self._reader.read(tree)
        return value

    def _read(self, tree: Call) -> Element:
        ring = self.ring
        match tree:
            case Call("Plus", terms):
                return ring.total(map(self.read, terms))
            case Call("Times", factors):
                return ring.product(map(self.read, factors))
            case Call("Power", (base, int(exponent))) if exponent < 0 and (x := self._gamma_argument(base)) is not None:
                return special.reciprocal_gamma(ring, x) ** -exponent
        if (x := self._gamma_argument(tree)) is not None:
            return special.gamma(ring, x)
        try:
            if tree.head == "Power":
                return power(*map(self.read, tree.arguments))
            return self._reader.read(tree) if free_symbols(tree).isdisjoint(self.bindings) else constant(ring, tree)
        except (UnsupportedError, TooLargeError):
            return constant(ring, tree)

    def _gamma_argument(self, tree: Tree) -> Rational | None:
        match tree:
            case Call("Gamma" | "Factorial" as head, (x,)) if free_symbols(x).isdisjoint(self.bindings):
                return _near(self.read(plus(x, int(head == "Factorial"))))
        return None

    def normal_form(self, element: Element) -> Element:
        """With Gamma at fractions reduced, PolyGamma reflected, and one root of each base in each term."""
        ring, parts, element = self.ring, [], with_cotangents(element)
        if any(_reduced_gamma(atom) for atom in element.atoms()):
            element = element.mapped(ring.scalar, _reduced_gamma)
        if not any(map(_as_root, element.atoms())):
            return element
        for (units, sums), value in element.terms.items():
            exponents: list[tuple[Element, Fraction]] = []
            for atom, count in units:
                if root := _as_root(atom):
                    primes = primes_of(base := self.read(root[0]))
                    bases = (
                        [(prime_element(ring, p), e) for p, e in primes.items()] if primes else [(base, Fraction(1))]
                    )
                    exponents += [(part, multiple * root[1] * count) for part, multiple in bases]
            kept = ring.term(tuple(item for item in units if not _as_root(item[0])), sums, value)
            parts.append(kept * ring.product(power(*pair) for pair in collect(exponents).items()))
        return ring.total(parts)

    def s_sum_letters(self, tree: Call) -> tuple[Letters, Rational] | None:
        """Letters, and the factor that turns their sum into this one; None if a level is degenerate or not rational."""
        letters, factor = [], self.ring.unit
        for x, a, b, order in s_sum_levels(tree):
            step, offset, weight = (self.read(part).as_rational() for part in (a, b, x))
            if not (order and step and weight) or offset is None:
                return None
            letters.append(letter := sum_letter(weight, offset / step, order))
            if isinstance(letter.shift, Fraction) and letter.shift.denominator == 1 and letter.shift < 0:
                raise UndefinedError(f"a term of this S-sum has a pole at the index {-letter.shift}", place=tree.place)
            factor = factor / step**order
        return tuple(letters), factor


def _reduced_gamma(atom: Atom) -> Element | None:
    if isinstance(atom, GammaConstant) and atom.argument.as_fraction() not in (None, HALF):
        return special.gamma(atom.ring, atom.argument)
    return None


def _as_root(atom: Atom) -> tuple[Tree, Fraction] | None:
    match atom:
        case Constant(tree=Call("Power", (base, Fraction() as exponent))) if base != "E":
            return base, exponent
    return None


def s_sum_term(tree: Call, index: str) -> Tree:
    """The summand of the outermost level."""
    (x, a, b, c), *inner = s_sum_levels(tree)
    factors = [trees.power(plus(times(a, index), b), -c)] * (c != 0) + [trees.power(x, index)] * (x != 1)
    if inner:
        # Without its first level, in the notation that the tree has.
        lists = [part for part in tree.arguments[:-1] if isinstance(part, Call)]
        indices = tree.arguments[1 : -1 - len(lists)]
        factors.append(call("S", *indices, *(call("List", *part.arguments[1:]) for part in lists), index))
    return times(*factors)
