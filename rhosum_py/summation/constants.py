"""Rules that read named constants in normal form, so that equal constants are equal ring elements."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from rhosum_py.errors import UndefinedError
from rhosum_py.expressions.tree import Call, Tree, call, range_of, subtrees
from rhosum_py.nested import harmonic
from rhosum_py.nested.reading import Reader, Rule
from rhosum_py.nested.writing import Writer
from rhosum_py.rings.element import Element, Ring
from rhosum_py.rings.products import constant

if TYPE_CHECKING:
    from rhosum_py.limits.constants import Constant

ASSUMPTIONS = "assumptions"  # the key in the ring's memory
_NAMED = ("Zeta", "Log", "PolyLog", "PolyGamma")


def has_infinity(*trees: Tree) -> bool:
    return any(part == "Infinity" for tree in trees for part in subtrees(tree))


def wants_zeta(tree: Tree) -> bool:
    """Whether an answer should have Zeta[2] in place of Pi^2."""
    heads = {part.head for part in subtrees(tree) if isinstance(part, Call)}
    return has_infinity(tree) or not heads.isdisjoint({"Zeta", "PolyLog", "PolyGamma"})


def convergence_conditions(ring: Ring) -> list[Tree]:
    """What the infinite sums of this computation have asked of the parameters."""
    return list(ring.memory[ASSUMPTIONS].conditions()) if ASSUMPTIONS in ring.memory else []


def _is_basic(atom: object) -> bool:
    """Whether an atom of a reduced constant is an atom of the ring as it stands."""
    if not isinstance(atom, Call):
        return False
    if parts := range_of(atom):
        return parts[3] == "Infinity"
    return atom.head == "S" and atom.arguments[-1] == "Infinity"


def element_of(ring: Ring, value: Constant, read: Callable[[Tree], Element]) -> Element:
    """A reduced constant in the ring; `read` reads whatever is not an infinite sum."""
    parts = []
    for monomial, c in value.terms.items():
        basic = frozenset(pair for pair in monomial if _is_basic(pair[0]))
        part = read(type(value)({monomial - basic: c}).tree())
        for atom, exponent in basic:
            assert isinstance(atom, Call) and isinstance(exponent, Fraction)
            part = part * constant(ring, atom) ** int(exponent)
        parts.append(part)
    return ring.total(parts)


def _read_named(reader: Reader, tree: Call, exponent: int) -> Element:
    arguments = [reader.read(argument) for argument in tree.arguments]
    if tree.head == "PolyGamma" and ((x := arguments[1].as_rational()) is None or x.as_fraction() is None):
        return harmonic.read_polygamma(reader, tree, exponent)
    if any(argument.variables for argument in arguments):
        return reader.raised(reader.opaque(tree), exponent)
    from rhosum_py.limits.reading import constant_of

    plain = call(tree.head, *map(Writer(reader.ring, {}).write, arguments))
    try:
        value = constant_of(plain)
    except UndefinedError as error:
        raise ZeroDivisionError from error
    # The atoms of a normal form are not reduced again.
    rules = {**reader.rules, **dict.fromkeys(_NAMED, _read_as_it_stands)}
    return reader.raised(element_of(reader.ring, value, Reader(reader.ring, reader.region, {}, rules).read), exponent)


def _read_as_it_stands(reader: Reader, tree: Call, exponent: int) -> Element:
    return reader.raised(reader.opaque(tree), exponent)


def _read_s_sum(reader: Reader, tree: Call, exponent: int) -> Element:
    if len(tree.arguments) < 2 or tree.arguments[-1] != "Infinity":
        return harmonic.read_s_sum(reader, tree, exponent)
    from rhosum_py.summation.infinite import s_sum_at_infinity

    return reader.raised(s_sum_at_infinity(reader, tree), exponent)


RULES: dict[str, Rule] = {**dict.fromkeys(_NAMED, _read_named), "S": _read_s_sum}
