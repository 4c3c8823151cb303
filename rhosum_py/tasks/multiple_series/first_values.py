"""An answer in a variable on the whole domain of its series, from the values of the series at a few points.

The constants of a closed form F(n) may be functions that are not analytic on the domain. The value at a point k has
a form W(k) that holds on all of it, so `W(k) - F(k)` is 0 wherever F is right. Multiples of these differences are added
to F until those constants are gone. What is left is analytic, and so equals the series on its whole domain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace as with_fields

from rhosum_py.algebra.linear import constant_form
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Answer, Formula, Problem, Recurrence
from rhosum_py.expressions.tree import Call, Tree, free_symbols, range_of, replace, subtrees
from rhosum_py.notation.read.harmonic import read_s_sum
from rhosum_py.notation.read.reader import Reader
from rhosum_py.polyhedra.regions import Cone, Obstacle, Region
from rhosum_py.rings.element import Element, Shape, split
from rhosum_py.rings.transcendentals import Constant, constant
from rhosum_py.rings.values import value_at
from rhosum_py.series.analytic import Analytic
from rhosum_py.series.domains import Domain
from rhosum_py.tasks.multiple_series.conditions import continued, left_out, poles

_MOST_POINTS = 12


def from_first_values(
    engine: Callable[[Problem], Answer], problem: Problem, found: Formula | Recurrence, domain: Domain
) -> Formula | Recurrence | None:
    """Raises `Obstacle` if a value has no form on the whole domain."""
    variable, conditions = found.variable or "", list[Tree]()

    def value(point: int) -> Tree:
        own = engine(Problem("sum", normalise(replace(problem.expression, {variable: point}))))
        if not isinstance(own, Formula) or own.pieces or left_out(own, domain) is not None:
            raise Obstacle("a value has no form on the whole domain")
        conditions.extend(part for part in own.conditions if isinstance(part, Call) and part.head == "Unequal")
        return own.result

    better: Formula | Recurrence | None
    if isinstance(found, Recurrence):
        better = continued(with_fields(found, initial_values={}), domain)
        better = better and with_fields(better, initial_values={point: value(point) for point in found.initial_values})
    elif (result := _without_singular_constants(found, value, domain)) is None:
        return None
    else:
        better = continued(with_fields(found, result=0, values={}), domain)
        better = better and with_fields(better, result=result, values={point: value(point) for point in found.values})
        conditions += poles([result], domain)
    return better and with_fields(better, conditions=tuple(dict.fromkeys([*better.conditions, *conditions])))


def _without_singular_constants(found: Formula, value: Callable[[int], Tree], domain: Domain) -> Tree | None:
    """A `Sum` that a value brings along is analytic."""
    variable, start, analytic = found.variable or "", found.valid_from or 0, Analytic(domain, False)
    reader = ConstantReader.of_symbols(domain.parameters | free_symbols(found.result), [variable])
    ring, brought = reader.ring, set[Tree]()
    read = Reader(ring, reader.region, reader.bindings, {**reader.rules, "S": _read_sum, "Sum": _read_sum}).read

    def is_analytic(tree: Tree) -> bool:
        if isinstance(tree, Call) and tree.head in ("Plus", "Times"):
            return all(map(is_analytic, tree.arguments))
        return analytic.holds(tree) or (range_of(tree) is not None and tree in brought)

    def singular(element: Element) -> Iterator[Shape]:
        for units, sums in element.terms:
            if not all(is_analytic(atom.tree) for atom, _ in units if isinstance(atom, Constant)):
                yield split(units, 1)[1], split(sums, 1)[1]

    narrow = wide = read(found.result)
    relations: list[tuple[Shape, Element]] = []
    for point in range(start, start + _MOST_POINTS):
        if next(singular(wide), None) is None:
            return result if is_analytic(result := reader.writer.write(wide)) else None
        brought.update(subtrees(own := value(point)))
        relation = read(own) - value_at(narrow, {1: constant_form(point)}, Region(Cone((None,))))
        for earlier in relations:
            relation = _reduced(relation, *earlier)
        if (pivot := next(singular(relation), None)) is not None:
            relations.append((pivot, relation * relation.terms[pivot] ** -1))
            wide = _reduced(wide, *relations[-1])
    return None


def _reduced(element: Element, pivot: Shape, relation: Element) -> Element:
    """Minus the multiple of the relation that has the same terms with these constants."""
    ring, parts = element.ring, []
    for (units, sums), value in element.terms.items():
        (moving_units, fixed_units), (moving_sums, fixed_sums) = split(units, 1), split(sums, 1)
        if (fixed_units, fixed_sums) == pivot:
            parts.append(ring.term(moving_units, moving_sums, value))
    return element - ring.total(parts) * relation


def _read_sum(reader: Reader, tree: Call, exponent: int) -> Element:
    """A sum to infinity is a constant as it stands."""
    if "Infinity" in subtrees(tree) and free_symbols(tree).isdisjoint(reader.bindings):
        return reader.raised(constant(reader.ring, tree), exponent)
    return read_s_sum(reader, tree, exponent) if tree.head == "S" else reader.opaque(tree)
