"""The driver's elements and nodes as formulas for a proof."""

from __future__ import annotations

from collections.abc import Mapping

from rhosum_py.algebra.linear import Linear
from rhosum_py.algebra.rational import Rational
from rhosum_py.expressions.printer import write
from rhosum_py.expressions.reader import read
from rhosum_py.expressions.tree import Tree, call, free_symbols, fresh_name, plus, power, ranged, replace, times
from rhosum_py.holonomic.systems import SumMember, System
from rhosum_py.nested.polynomials import Names, linear_tree
from rhosum_py.nested.writing import Labelled, Writer
from rhosum_py.proofs.steps import Refuted
from rhosum_py.rings.element import Atom, Element, Monomial, Shape
from rhosum_py.rings.products import Product, absorbed
from rhosum_py.summation import nodes


class _Named(Labelled):
    def __init__(self, member: SumMember, name: str) -> None:
        super().__init__(member.ring, member.variables)
        self.member, self.name = member, name

    def label(self, names: Names) -> Tree:
        forms = map(Linear.variable, self.member.owner.variables, self.member.offset)
        return call(self.name, *(linear_tree(form, names) for form in forms))


def as_read(tree: Tree) -> Tree:
    """The tree that the checker will get from the file."""
    return read(write(tree))


class Formulas:
    """`systems` names the driver's systems; `taken` are the symbols that no index may have."""

    def __init__(self, systems: Mapping[System, str], taken: frozenset[str]) -> None:
        self.systems, self.taken = systems, taken

    def _named(self, element: Element) -> Element:
        images: dict[Atom, Element] = {}
        for atom in element.atoms():
            if isinstance(atom, SumMember):
                if atom.owner not in self.systems:
                    raise Refuted("a sum has no step")
                images[atom] = element.ring.term((), ((_Named(atom, self.systems[atom.owner]), 1),))
        return element.mapped(element.ring.scalar, images.get) if images else element

    def pretty(self, element: Element, names: Names) -> Tree:
        return Writer(element.ring, names, self.taken).write(self._named(element))

    def literal(self, element: Element, names: Names) -> Tree:
        """In factorials, which take in the poles that they cancel: it has a value wherever the element has one."""
        groups: dict[tuple[Monomial, tuple[Linear, ...]], dict[Shape, Rational]] = {}
        for (units, sums), value in element.terms.items():
            rest, value, below = absorbed(units, value)
            above = tuple(item for item in rest if isinstance(item[0], Product) and item[0].is_factorial)
            groups.setdefault((above, tuple(below)), {})[tuple(i for i in rest if i not in above), sums] = value
        parts = []
        for (above, lower), terms in groups.items():
            powers = [(atom.bound, exponent) for atom, exponent in above if isinstance(atom, Product)]
            powers += [(form, -lower.count(form)) for form in dict.fromkeys(lower)]
            factorials = (power(call("Factorial", linear_tree(form, names)), exponent) for form, exponent in powers)
            parts.append(times(self.pretty(Element(element.ring, terms), names), *factorials))
        return plus(*parts)

    def node(self, node: nodes.Node | Linear, names: Names) -> Tree:
        match node:
            case Linear():
                return linear_tree(node, names)
            case nodes.Written(text, bindings):
                return replace(text.tree, {name: linear_tree(form, names) for name, form in bindings})
            case nodes.Formal(element, slots):
                return self.literal(element, {slot: linear_tree(form, names) for slot, form in slots})
            case nodes.Plus(parts):
                return plus(*(self.node(part, names) for part in parts))
            case nodes.Times(parts):
                return times(*(self.node(part, names) for part in parts))
            case nodes.Power(base, exponent):
                return power(self.node(base, names), exponent)
            case nodes.Sum() if not nodes.is_infinite(node):
                index = fresh_name("j", self.taken.union(*map(free_symbols, names.values())))
                body = times(self.node(node.factor, names), self.node(node.body, {**names, node.index: index}))
                return ranged("Sum", body, index, self.node(node.low, names), self.node(node.high, names))
        raise Refuted("a sum of this kind has no step")
