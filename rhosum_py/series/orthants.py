"""Multiple series whose indices all run from 0 to infinity, each by itself."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import Linear
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.errors import RhoSumError
from rhosum_py.expressions.cases import cases
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.symbols import degree_in, is_integer_polynomial
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    factors_of,
    free_symbols,
    fresh_name,
    plus,
    range_of,
    ranged,
    replace,
    subtrees,
    times,
)
from rhosum_py.notation.read.reader import Reader
from rhosum_py.numerics.rewriting import MINUS_INFINITY
from rhosum_py.polyhedra.regions import Obstacle, Residues, Wall
from rhosum_py.rings.element import Element, Monomial
from rhosum_py.rings.products import Product

_MOST_CONES = 300  # that are read for one series
_CONNECTIVES = ("Plus", "Times", "Power", "Piecewise", "List")


class Orthant(NamedTuple):
    term: Tree
    indices: tuple[str, ...]


def orthant(tree: Tree, splits: bool = True) -> Orthant:
    """The sums of a product, from the outside in. With `splits`, an index that is a range's length becomes two."""
    found = Orthant(tree, ())
    while (inner := _with_next_index(found, free_symbols(tree), splits)) is not None:
        found = inner
    return found


def _with_next_index(outer: Orthant, taken: set[str], splits: bool) -> Orthant | None:
    factors = list(factors_of(outer.term))
    for place, factor in enumerate(factors):
        if not (isinstance(factor, Call) and factor.head == "Sum" and (parts := range_of(factor))):
            continue
        body, index, low, high = parts
        name, length = fresh_name(index, {*taken, *outer.indices}), plus(high, times(-1, low))
        others = factors[:place] + factors[place + 1 :]
        if high == "Infinity" and ("Infinity" not in subtrees(low) if splits else isinstance(low, int)):
            term = times(*others, replace(body, {index: plus(low, name)}))
            return Orthant(term, (*outer.indices, name))
        if splits and len(names := free_symbols(length)) == 1 and degree_in(length, names) == 1:
            old = names.pop()
            start, second = (evaluate(length, {old: value}) for value in (0, 1))
            if old in outer.indices and isinstance(start, int) and start <= 0 and second == start + 1:
                term = times(*others, replace(body, {index: plus(low, name)}))
                return Orthant(replace(term, {old: plus(-start, old, name)}), (*outer.indices, name))
    return None


def difference(high: Tree, low: Tree) -> Tree:
    """With its like terms added up, if it is linear."""
    names = sorted(free_symbols(tree := plus(high, times(-1, low))))
    if not is_integer_polynomial(tree, names) or degree_in(tree, names) > 1:
        return tree
    values = (evaluate(tree, {name: int(name == own) for name in names}) for own in (None, *names))
    start, *ends = (value for value in values if isinstance(value, int))
    return plus(start, *(times(end - start, name) for name, end in zip(names, ends, strict=True) if end != start))


def read_term(series: Orthant) -> tuple[ConstantReader, Element] | None:
    """None if the term is no single element. The indices, in alphabetical order, are the integer variables."""
    with suppress(RhoSumError, Obstacle, Residues, Wall):
        return _read(series)
    return None


def _read(series: Orthant) -> tuple[ConstantReader, Element]:
    reader = ConstantReader.of_symbols(free_symbols(series.term), series.indices)
    return reader, Reader(reader.ring, reader.region, reader.bindings, reader.rules).read(normalise(series.term))


def one_sided(tree: Tree) -> Tree:
    """With each sum that starts at minus infinity turned into one or two that end at infinity."""
    if not isinstance(tree, Call) or "Infinity" not in subtrees(tree):
        return tree
    tree = Call(tree.head, tuple(map(one_sided, tree.arguments)), tree.place)
    body, index, low, high = range_of(tree) or (0, "", 0, 0)
    if tree.head != "Sum" or low != MINUS_INFINITY:
        return tree
    mirrored = replace(body, {index: times(-1, index)})
    if high != "Infinity":
        return ranged("Sum", mirrored, index, times(-1, high), "Infinity")
    return plus(ranged("Sum", mirrored, index, 1, high), ranged("Sum", body, index, 0, high))


def orthants(series: Orthant, taken: frozenset[str], limits: tuple[Tree, ...] = ()) -> Iterator[Orthant]:
    """Series that add up to this one, and have no sum left that is infinite or depends on an index.

    Their terms are 0 beyond the upper `limits`. The index of a range whose length depends on no other stays a free
    symbol. So does that of the last n terms of a range whose length is `i + n`.
    """
    factors, indices = list(factors_of(series.term)), series.indices
    for place, factor in enumerate(factors):
        if not isinstance(factor, Call) or not _holds_series(factor, indices):
            continue
        others = factors[:place] + factors[place + 1 :]
        if others and not indices:  # each factor must converge, even beside one that is 0
            yield from orthants(Orthant(times(*others), ()), taken, limits)
            others = []
        if factor.head == "Plus":
            for term in factor.arguments:
                yield from orthants(Orthant(times(*others, term), indices), taken, limits)
            return
        if factor.head == "Sum" and (parts := range_of(factor)) and "Infinity" not in subtrees(parts[2]):
            body, index, low, high = parts
            name, length = fresh_name(index, taken), difference(high, low)
            term, taken = times(*others, replace(body, {index: plus(low, name)})), taken | {name}
            if high == "Infinity":
                indices += (name,)
            elif not free_symbols(length).isdisjoint(indices):
                if (offsets := free_symbols(length).difference(indices)) and degree_in(length, taken) == 1:
                    length = difference(replace(length, dict.fromkeys(offsets, 0)), 0)
                    yield from orthants(Orthant(replace(term, {name: plus(length, name)}), indices), taken, limits)
                indices, limits = (*indices, name), (*limits, call("LessEqual", name, length))
            yield from orthants(Orthant(term, indices), taken, limits)
            return
    yield Orthant(reduce(lambda term, limit: cases([(term, limit)]), limits[::-1], series.term), indices)


def _holds_series(tree: Tree, indices: tuple[str, ...]) -> bool:
    sums = (part for part in subtrees(tree) if isinstance(part, Call) and part.head == "Sum")
    return any("Infinity" in subtrees(part) or not free_symbols(part).isdisjoint(indices) for part in sums)


def without_offsets(series: Orthant) -> Orthant:
    """`S[..., n + i]` grows no faster than `c S[..., i] + d`. With new symbols c and d, no two of them cancel."""
    taken = free_symbols(series.term) | set(series.indices)

    def bound(tree: Tree) -> Tree:
        match tree:
            case Call("S", (*levels, end)) if free_symbols(call("List", *levels)).isdisjoint(series.indices):
                if (offsets := free_symbols(end).difference(series.indices)) and degree_in(end, taken) == 1:
                    taken.add(c := fresh_name("c", taken))
                    taken.add(d := fresh_name("c", taken))
                    return plus(times(c, call("S", *levels, replace(end, dict.fromkeys(offsets, 0)))), d)
            case Call("Plus" | "Times" | "Piecewise" | "List" as head, parts):
                return Call(head, tuple(map(bound, parts)))
            case Call("Power", (base, int(exponent))) if exponent > 0:
                return call("Power", bound(base), exponent)
        return tree

    return Orthant(bound(series.term), series.indices)


def is_generic(series: Orthant) -> bool:
    """False if a function is 0 for generic symbols. At integers it need not be, as `Pochhammer[-2, n]` shows."""
    parts = (part for part in subtrees(series.term) if isinstance(part, Call) and part.head not in _CONNECTIVES)
    functions = (part for part in dict.fromkeys(parts) if free_symbols(part).difference(series.indices))
    return all(element for part in functions for _, element in cones(Orthant(part, series.indices)))


def cones(series: Orthant) -> Iterator[tuple[ConstantReader, Element]]:
    """Terms over orthants that partition this one. Each is one element, with one growth, at every point of its own.

    Where a linear form changes its sign, the indices with its largest and its least slope are compared, as in Euclid's
    algorithm. Where an element holds only far from a face, that face is taken by itself. Raises `Obstacle`.
    """
    pending = [series]
    for _ in range(_MOST_CONES):
        if not pending:
            return
        term, indices = own = pending.pop()
        names = dict(enumerate(sorted(indices), 1))
        try:
            reader, element = _read(own)
            form = _unsettled_form(reader, element)
        except RhoSumError as error:
            raise Obstacle(error.message) from error
        except ZeroDivisionError as error:
            raise Obstacle("a term has a pole") from error
        except Wall as wall:
            form = wall.form
        except Residues as residues:
            name, modulus = names[residues.variable], residues.modulus
            steps = (plus(rest, times(modulus, name)) for rest in range(modulus))
            pending += [Orthant(replace(term, {name: step}), indices) for step in steps]
            continue
        if form is None:
            yield reader, element
            continue
        (least, b), *_, (_, a) = sorted([(slope, names[slot]) for slot, slope in form.terms] * 2)
        if least < 0:
            pending += [Orthant(replace(term, step), indices) for step in ({a: plus(a, b)}, {b: plus(1, a, b)})]
        else:
            face = Orthant(replace(term, {a: 0}), tuple(index for index in indices if index != a))
            pending += [Orthant(replace(term, {a: plus(1, a)}), indices), face]
    raise Obstacle("the terms have too many cases")


def _unsettled_form(reader: ConstantReader, element: Element) -> Linear | None:
    """A form of both signs on which the growth depends, or else one that must be at least 0 and is not."""
    forms = (form for units, _ in element.terms for form, degree in gamma_degrees(units).items() if degree)
    mixed = (form for form in forms if min(slope for _, slope in form.terms) < 0)
    return next(mixed, None) or next((form for form in reader.region.inequalities() if form.constant < 0), None)


def gamma_degrees(units: Monomial) -> Counter[Linear]:
    """For each primitive form L whose first slope is positive, the d with which the products grow like `L^(d L)`."""
    degrees = Counter[Linear]()
    for atom, count in units:
        if isinstance(atom, Product) and atom.variables:
            form = atom.bound.homogeneous
            multiple = form.content if form.terms[0][1] > 0 else -form.content
            degrees[form.floor_divided(multiple)] += multiple * count * atom.factor.degree(INDEX)
    return degrees
