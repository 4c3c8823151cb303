"""Ring elements as expression trees that a person would write."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.rational import Rational
from rhosum_py.errors import InternalError
from rhosum_py.expressions.tree import Tree, call, free_symbols, fresh_name, plus, power, ranged, subtrees, times
from rhosum_py.nested.naming import name_units
from rhosum_py.nested.polynomials import Names, compact_tree, linear_tree, rational_tree
from rhosum_py.nested.words import HERE, Nested, Word, lyndon_at, summand
from rhosum_py.rings.element import Atom, Element, Monomial, Ring
from rhosum_py.rings.ground import Letter
from rhosum_py.rings.products import Exponential


class Labelled(Atom):
    """An atom that knows how it is written."""

    def label(self, names: Names) -> Tree:
        raise NotImplementedError


class _Multiple(Labelled):
    """`S[m, a L]`, which stands in for a cyclotomic sum while writing."""

    def __init__(self, atom: Nested, modulus: int) -> None:
        super().__init__(atom.ring, atom.variables, atom.rank[:-1])
        self.order, self.argument = atom.word[0].letter.order, atom.argument.scaled(modulus)

    def label(self, names: Names) -> Tree:
        return call("S", self.order, linear_tree(self.argument, names))


def _size(tree: Tree) -> int:
    return sum(1 for _ in subtrees(tree))


def _modulus(atom: Atom) -> int:
    """a, if the atom is `Sum[1/(a j + b)^m]`; else 0."""
    if isinstance(atom, Nested) and len(atom.word) == 1 and not atom.word[0].units and atom.word[0].linear:
        return atom.word[0].linear.content
    return 0


def _common_factor(values: Sequence[Rational]) -> Rational:
    contents, factors = zip(*(value.factored() for value in values), strict=True)
    content = Fraction(gcd(*(part.numerator for part in contents)), lcm(*(part.denominator for part in contents)))
    exponents = {factor: [part.get(factor, 0) for part in factors] for factor in factors[0]}
    shared = {factor: max(min(found), 0) + min(max(found), 0) for factor, found in exponents.items()}
    return Rational.from_factors(values[0].field, content, shared)


class Writer:
    """Writes with the given names for the integer variables."""

    def __init__(self, ring: Ring, names: Names, taken: frozenset[str] = frozenset()) -> None:
        self.ring = ring
        self.names: Names = {**{slot: name for name, slot in ring.field.parameters.items()}, **names}
        self._taken = taken.union(*map(free_symbols, self.names.values()))
        self._index = next((name for name in "ijkl" if name not in self._taken), fresh_name("i", self._taken))

    def rational(self, value: Rational) -> Tree:
        return rational_tree(value, self.names)

    def write(self, element: Element) -> Tree:
        moduli = {_modulus(atom) for atom in element.atoms()}
        for modulus in sorted({part for whole in moduli for part in range(2, min(whole, 12) + 1) if whole % part == 0})[
            ::-1
        ]:
            for atom in list(element.atoms()):
                if isinstance(atom, Nested) and _modulus(atom) == modulus and atom in set(element.atoms()):
                    other = self._with_multiple(element, atom, modulus)
                    if modulus == 2 or (
                        len(set(other.atoms())) <= len(set(element.atoms())) + 1
                        and not any(
                            _modulus(part) == modulus and part.word[0].letter.order == atom.word[0].letter.order
                            for part in other.atoms()
                            if isinstance(part, Nested)
                        )
                    ):
                        element = other
        groups: dict[Monomial, dict[Monomial, Rational]] = {}
        for (units, sums), value in element.terms.items():
            groups.setdefault(units, {})[sums] = value
        parts = [self._group(units, terms) for units, terms in groups.items()]
        return plus(*sorted(parts, key=lambda part: (_size(part), repr(part))))

    def _with_multiple(self, element: Element, atom: Nested, modulus: int) -> Element:
        ring = self.ring
        plain = Letter(ring.field.intern(ring.field.generators[INDEX]), atom.word[0].letter.order, 0)
        whole = lyndon_at(ring, (summand(ring, (), plain),), atom.argument.scaled(modulus))
        own = (), ((atom, 1),)
        rest = whole.filtered(lambda shape: shape != own)
        image = (ring.term((), ((_Multiple(atom, modulus), 1),)) - rest) * whole.terms[own] ** -1
        return element.mapped(ring.scalar, lambda part: image if part is atom else None)

    def _group(self, units: Monomial, terms: dict[Monomial, Rational]) -> Tree:
        front, divisor = name_units(self.ring, units, list(terms.values()), self.names, self._index)
        written = [(self._sums(sums), value / divisor) for sums, value in terms.items()]
        written.sort(key=lambda item: (_size(item[0]), repr(item[0])))

        def with_factor(common: Rational) -> Tree:
            bracket = plus(*(times(self.rational(value / common), sums) for sums, value in written))
            return times(self.rational(common), front, bracket)

        if len(written) == 1:
            return with_factor(written[0][1])
        return min(with_factor(self.ring.unit), with_factor(_common_factor([value for _, value in written])), key=_size)

    def _sums(self, sums: Monomial) -> Tree:
        parts = [power(self._atom(atom), exponent) for atom, exponent in sums]
        return times(*sorted(parts, key=lambda part: (_size(part), repr(part))))

    def _atom(self, atom: Atom) -> Tree:
        if isinstance(atom, Nested):
            return self._word(atom.word, linear_tree(atom.argument, self.names))
        if isinstance(atom, Labelled):
            return atom.label(self.names)
        raise InternalError("a sum without a closed form was about to be printed")

    def _word(self, word: Word, bound: Tree) -> Tree:
        if not word:
            return 1
        forms = [letter.linear for letter in word if letter.linear is not None]
        if len(forms) < len(word):
            inner = Writer(self.ring, {**self.names, INDEX: self._index}, self._taken)
            body = times(inner.write(word[0].element), inner._word(word[1:], self._index))
            return ranged("Sum", body, self._index, 1, bound)
        orders = [letter.letter.order for letter in word]
        bases = [self._base(letter.units) for letter in word]
        weights: list[Tree] = []
        if all(base in (1, -1) for base in bases):
            orders = [order if base == 1 else -order for order, base in zip(orders, bases, strict=True)]
        else:
            weights.append(call("List", *(compact_tree(base, self.names) for base in bases)))
        if all(form == HERE for form in forms):
            return call("S", *orders, *weights, bound)
        triples = (call("List", form.content, form.constant, order) for form, order in zip(forms, orders, strict=True))
        return call("S", call("List", *triples), *weights, bound)

    def _base(self, units: Monomial) -> Rational:
        base = self.ring.unit
        for atom, exponent in units:
            if isinstance(atom, Exponential):
                base = base * atom.base**exponent
        return base
