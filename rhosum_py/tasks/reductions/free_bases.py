"""A power series that is left unevaluated at a base such as `I/2` or `y/(1 + y)^2`, from its closed form at a symbol.

The closed form may need square roots that the field cannot hold at that base: nested ones, or that of a square.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace as with_fields

from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.errors import NotFoundError, UnsupportedError
from rhosum_py.expressions.conditions import is_disc
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Formula, Problem
from rhosum_py.expressions.sampling import has_sample
from rhosum_py.expressions.symbols import bound_symbols, degree_in
from rhosum_py.expressions.tree import Call, Tree, free_symbols, power, range_of, ranged, replace, size, times
from rhosum_py.tasks.reductions.symbols import Confirm, Solve, affine_parts, fresh_symbol, restored


def with_free_bases(problem: Problem, found: Formula, solve: Solve, confirm: Confirm) -> Formula:
    """The answer with each such series summed that is a constant in it."""
    conditions = list(found.conditions)
    integers = {found.variable, *problem.integers, *bound_symbols(problem.expression)}

    def visit(tree: Tree) -> Tree:
        if isinstance(tree, Call) and tree.head in ("Plus", "Times", "Power"):
            return Call(tree.head, tuple(map(visit, tree.arguments)))
        if free_symbols(tree).isdisjoint(integers) and (own := _summed(tree, fresh_symbol(problem, "z"), solve)):
            needed = [form for part in own.conditions for form in _as_stated(part) if form not in conditions]
            if has_sample([*conditions, *needed]):
                conditions.extend(needed)
                return own.result
        return tree

    if (result := visit(found.result)) == found.result:
        return found
    confirm(problem, closed := with_fields(found, result=normalise(result), conditions=tuple(conditions)))
    return closed


def _factors(tree: Tree, exponent: int = 1) -> Iterator[tuple[Tree, Tree]]:
    """Bases and exponents."""
    match tree:
        case Call("Times", factors):
            for factor in factors:
                yield from _factors(factor, exponent)
        case Call("Power", (base, int(count))):
            yield from _factors(base, exponent * count)
        case Call("Power", (base, own)):
            yield base, times(exponent, own)
        case _:
            yield tree, exponent


def _summed(series: Tree, z: str, solve: Solve) -> Formula | None:
    body, index, low, high = range_of(series) or (0, "", 0, 0)
    if not (isinstance(series, Call) and series.head == "Sum" and isinstance(low, int) and high == "Infinity"):
        return None
    bases, factors = [], [power(z, index)]
    for base, exponent in _factors(body):
        if isinstance(base, str | Call) and index not in free_symbols(base) and degree_in(exponent, [index]) == 1:
            exponent, (slope,) = affine_parts(exponent, [index])
            bases.append(power(base, slope))
        factors.append(power(base, exponent))
    if not bases or free_symbols(point := normalise(times(*bases))) == {point}:
        return None
    with suppress(UnsupportedError, NotFoundError):
        general = solve(Problem("sum", normalise(ranged("Sum", times(*factors), index, low, high))))
        if isinstance(general, Formula) and not general.is_unevaluated and not general.pieces:
            found = restored(general, lambda tree, _: normalise(replace(tree, {z: point})))
            return found and _shorter(found, solve)
    return None


def _shorter(found: Formula, solve: Solve) -> Formula:
    with suppress(UnsupportedError, NotFoundError):
        tidy = solve(Problem("sum", found.result))
        if isinstance(tidy, Formula) and tidy.variable is None and size(tidy.result) <= size(found.result):
            return with_fields(tidy, conditions=(*found.conditions, *tidy.conditions))
    return found


def _as_stated(condition: Tree) -> list[Tree]:
    """A disc in the form that a limit gives it, so that it is not stated twice."""
    if not (isinstance(condition, Call) and is_disc(condition) and isinstance(modulus := condition.arguments[0], Call)):
        return [condition]
    assumptions = Assumptions()
    assumptions.assume_small(ConstantReader.of_symbols(free_symbols(condition)).read(modulus.arguments[0]))
    return assumptions.conditions()
