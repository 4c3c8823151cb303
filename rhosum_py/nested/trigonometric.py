"""Rules that read `Cos` and `Sin` at rational multiples of Pi as sums of roots of unity."""

from __future__ import annotations

from fractions import Fraction

from rhosum_py.expressions.tree import Call, call, plus, times
from rhosum_py.nested.reading import Reader, Rule
from rhosum_py.rings.element import Element


def read_periodic(reader: Reader, tree: Call, exponent: int) -> Element:
    turns = (reader.read(tree.arguments[0]) * reader.read("Pi", -1)).as_rational()
    parts = None if turns is None else turns.affine_parts()
    if parts is None or any(
        part is None or (12 * part).denominator > 1 for part in (*parts[0].values(), parts[1].as_fraction())
    ):
        return reader.raised(reader.opaque(tree), exponent)
    angle = plus(tree.arguments[0], times(Fraction(-1, 2) if tree.head == "Sin" else 0, "Pi"))
    waves = (reader.read(call("Power", "E", times(sign, "I", angle))) for sign in (1, -1))
    return reader.raised(reader.ring.total(waves) * Fraction(1, 2), exponent)


RULES: dict[str, Rule] = {"Cos": read_periodic, "Sin": read_periodic}
