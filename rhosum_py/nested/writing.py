"""Ring elements as expression trees that a person would write."""

from __future__ import annotations

from math import gcd, lcm

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.rational import Rational
from rhosum_py.errors import InternalError
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.tree import Tree, call, free_symbols, fresh_name, plus, power, ranged, subtrees, times
from rhosum_py.nested.naming import name_units
from rhosum_py.nested.polynomials import Names, common_factor, compact_tree, linear_tree, rational_tree
from rhosum_py.nested.rebasing import Alias, alias_of, base_of, rebased
from rhosum_py.nested.words import HERE, Nested, Word, lyndon_at, summand
from rhosum_py.rings.element import Atom, Element, Monomial, Ring
from rhosum_py.rings.ground import Letter

_LARGEST_MULTIPLE = 12
_FEW_TERMS = 6


class Labelled(Atom):
    """An atom that knows how it is written."""

    def label(self, names: Names) -> Tree:
        raise NotImplementedError


def _size(tree: Tree) -> int:
    return sum(1 for _ in subtrees(tree))


def _modulus(atom: Atom) -> int:
    """a, if the atom is `Sum[1/(a j + b)^m]`; else 0."""
    if isinstance(atom, Nested) and len(atom.word) == 1 and not atom.word[0].units and atom.word[0].linear:
        return atom.word[0].linear.content
    return 0


def _length(tree: Tree) -> int:
    return sum(character not in "() " for character in write(tree))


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
        """A sum with one term for each product."""
        return self._expanded(self._with_multiples(element))

    def present(self, element: Element) -> Tree:
        """An answer, in the shortest form that is found: over other sums, or with a factor taken out."""
        element = self._with_multiples(rebased(element, lambda atom: not _modulus(atom)))
        element = rebased(element, lambda atom: bool(_modulus(atom)))
        forms = [self._expanded(element)]
        if (groups := len({units for units, _ in element.terms})) < 2:
            return forms[0]
        if groups == len(element.terms) <= _FEW_TERMS:
            common = common_factor(list(element.terms.values()))
            denominators = [value.factored()[0].denominator for value in element.terms.values()]
            common = common * (lcm(*denominators) // gcd(*denominators))
            forms.append(times(self.rational(common), self._expanded(element * common**-1)))
        return min(*self._with_parity(element), *reversed(forms), forms[0], key=_length)

    def _with_parity(self, element: Element) -> list[Tree]:
        """`(1 ± (-1)^n) * rest`, if the element has this form."""
        forms = []
        for atom in (atom for atom in element.atoms() if atom.period == 2):
            sign = self.ring.term(((atom, 1),), ())
            rest = Element(self.ring, {key: value for key, value in element.terms.items() if (atom, 1) not in key[0]})
            factors = (factor for factor in (self.ring.one + sign, self.ring.one - sign) if factor * rest == element)
            forms += [times(self._expanded(factor), self._expanded(rest)) for factor in factors]
        return forms

    def _expanded(self, element: Element) -> Tree:
        groups: dict[Monomial, dict[Monomial, Rational]] = {}
        for (units, sums), value in element.terms.items():
            groups.setdefault(units, {})[sums] = value
        parts = [self._group(units, terms) for units, terms in groups.items()]
        return plus(*sorted(parts, key=lambda part: (_size(part), repr(part))))

    def _with_multiples(self, element: Element) -> Element:
        """`S[m, a n]` in place of `Sum[1/(a j + b)^m]`: for a = 2 always, else if no such sum is left."""
        moduli = {_modulus(atom) for atom in element.atoms()} - {0}
        for modulus in range(_LARGEST_MULTIPLE, 1, -1):
            for atom in sorted(element.atoms(), key=repr) if any(whole % modulus == 0 for whole in moduli) else ():
                if isinstance(atom, Nested) and _modulus(atom) == modulus and atom in set(element.atoms()):
                    other, order = self._with_multiple(element, atom, modulus), atom.word[0].letter.order
                    kept = (part for part in other.atoms() if isinstance(part, Nested) and _modulus(part) == modulus)
                    if modulus == 2 or (
                        len(set(other.atoms())) <= len(set(element.atoms())) + 1
                        and all(part.word[0].letter.order != order for part in kept)
                    ):
                        element = other
        return element

    def _with_multiple(self, element: Element, atom: Nested, modulus: int) -> Element:
        ring = self.ring
        plain = Letter(ring.field.intern(ring.field.generators[INDEX]), atom.word[0].letter.order, 0)
        word, argument = (summand(ring, (), plain),), atom.argument.scaled(modulus)
        whole = lyndon_at(ring, word, argument)
        own = (), ((atom, 1),)
        rest = whole.filtered(lambda shape: shape != own)
        image = (ring.term((), ((alias_of(ring, word, argument, 1), 1),)) - rest) * whole.terms[own] ** -1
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
        return min(with_factor(self.ring.unit), with_factor(common_factor([value for _, value in written])), key=_size)

    def _sums(self, sums: Monomial) -> Tree:
        parts = [power(self._atom(atom), exponent) for atom, exponent in sums]
        return times(*sorted(parts, key=lambda part: (_size(part), repr(part))))

    def _atom(self, atom: Atom) -> Tree:
        if isinstance(atom, Nested):
            return self._word(atom.word, linear_tree(atom.argument, self.names))
        if isinstance(atom, Alias):
            return self._word(atom.word, linear_tree(atom.argument, self.names), atom.low)
        if isinstance(atom, Labelled):
            return atom.label(self.names)
        raise InternalError("a sum without a closed form was about to be printed")

    def _word(self, word: Word, bound: Tree, low: int = 1) -> Tree:
        if not word:
            return 1
        forms = [letter.linear for letter in word if letter.linear is not None]
        if len(forms) < len(word):
            inner = Writer(self.ring, {**self.names, INDEX: self._index}, self._taken)
            body = times(inner.write(word[0].element), inner._word(word[1:], self._index))
            return ranged("Sum", body, self._index, low, bound)
        orders = [letter.letter.order for letter in word]
        bases = [base_of(self.ring, letter.units) for letter in word]
        weights: list[Tree] = []
        if all(base in (1, -1) for base in bases):
            orders = [order if base == 1 else -order for order, base in zip(orders, bases, strict=True)]
        else:
            weights.append(call("List", *(compact_tree(base, self.names) for base in bases)))
        if all(form == HERE for form in forms):
            return call("S", *orders, *weights, bound)
        triples = (call("List", form.content, form.constant, order) for form, order in zip(forms, orders, strict=True))
        return call("S", call("List", *triples), *weights, bound)
