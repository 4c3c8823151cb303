"""Whether a claim about an integer symbol follows from the same claim about a generic parameter.

It does if all its formulas are continuous at the integers in question, and the answer has no pole there that its
conditions do not list. Functions jump, or have poles, only where an argument is not positive.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import inf, prod

from rhosum_py.expressions.conditions import up_to_sign
from rhosum_py.expressions.given import Definition, definitions
from rhosum_py.expressions.problem import Answer, Problem
from rhosum_py.expressions.tree import Call, Tree, free_symbols, plus, range_of, times
from rhosum_py.problems.conditions import pole_conditions
from rhosum_py.proofs.claims import (
    integers_of,
    is_difference,
    least_value,
    listed_values,
    main_trees,
    pieces_of,
    symbols_in,
)

Bounds = Mapping[str, Fraction | float]  # the least value of each integer symbol; any other symbol is generic


def discontinuities(problem: Problem, answer: Answer) -> set[str]:
    """The integer symbols that cannot count as generic."""
    integers = integers_of(problem, answer)
    if not integers:
        return set()
    bounds: dict[str, Fraction | float] = dict.fromkeys(integers, 0)
    for condition in () if pieces_of(answer) else answer.conditions:
        match condition:
            case Call("GreaterEqual", (str(name), int(least))) if name in integers:
                bounds[name] = max(least, bounds[name])
    if answer.variable is not None:
        firsts = [problem.start or 0] if pieces_of(answer) else []
        bounds[answer.variable] = min([least_value(problem, answer), *listed_values(answer), *firsts])
    sequences = definitions(problem.given)
    defining = [tree for known in sequences.values() for tree in (known.residual or 0, *known.values.values())]
    own = {known.variable: min(known.values, default=0) - known.lowest for known in sequences.values()}
    doubtful = [part for tree in defining for part in _doubtful(tree, {**own, **bounds}, {}, poles=False)]
    for tree in (problem.expression, problem.other or 0):
        doubtful += _doubtful(tree, bounds, sequences, poles=False)
    claimed = [(tree, answer.conditions) for tree in main_trees(answer)]
    for tree, conditions in claimed + [(piece.result or 0, piece.conditions) for piece in pieces_of(answer)]:
        for part in _doubtful(tree, bounds, sequences, poles=not is_difference(answer)):
            if not any(up_to_sign(pole) in map(up_to_sign, conditions) for pole in pole_conditions([part], integers)):
                doubtful.append(part)
    return symbols_in(doubtful) & integers


def _doubtful(tree: Tree, bounds: Bounds, sequences: Mapping[str, Definition], poles: bool) -> Iterator[Tree]:
    """The parts in whose symbols the tree may not be continuous."""
    if not isinstance(tree, Call):
        return
    if parts := range_of(tree):
        body, index, low, high = parts
        yield from (low, high)
        yield from _doubtful(body, {**bounds, index: _least(low, bounds)}, sequences, poles)
        return
    match tree:
        case Call("Power", (base, exponent)):
            if poles and _least(exponent, bounds) < 0 and not _is_nonzero(base, bounds):
                yield tree
        case Call("Binomial", (top, bottom)):
            if _least(top, bounds) < 0:
                yield plus(top, bottom) if _least(bottom, bounds) < 0 else bottom
        case Call("Pochhammer", (start, count)):
            if _least(start, bounds) <= 0:
                yield plus(start, count) if poles and _least(count, bounds) < 0 else count
        case Call("Gamma" | "PolyGamma", (*_, argument)):
            if _least(argument, bounds) <= 0:
                yield argument
        case Call(head, (argument,)) if head in sequences:  # backwards, the recurrence may leave a term free
            if _least(argument, bounds) < min(sequences[head].values, default=0):
                yield plus(argument, sequences[head].residual or 0)
        case Call(head, arguments) if head not in ("Plus", "Times", "List", "Equal"):
            yield from (argument for argument in arguments if _least(argument, bounds) < 0)
    for argument in tree.arguments:
        yield from _doubtful(argument, bounds, sequences, poles)


def _is_nonzero(tree: Tree, bounds: Bounds) -> bool:
    match tree:
        case Call("Gamma" | "Factorial", _):
            return True
        case Call("Times", factors):
            return all(_is_nonzero(factor, bounds) for factor in factors)
        case Call("Power" | "Pochhammer", (first, _)):
            return _least(first, bounds) > 0
        case Call("Binomial", (top, bottom)):
            return min(_least(bottom, bounds), _least(plus(top, times(-1, bottom)), bounds)) >= 0
    return _least(tree, bounds) > 0


def _least(tree: Tree, bounds: Bounds) -> Fraction | float:
    """A lower bound; infinite if the tree is linear in a generic parameter, and so meets no integer."""
    terms = _collected(tree)
    if any(isinstance(term, str) and free_symbols(term) - bounds.keys() for term in terms):
        return inf if all(not isinstance(term, Call) for term in terms) else -inf
    total: Fraction | float = Fraction(0)
    for term, weight in terms.items():
        match term:
            case 1:
                total += weight
            case _ if weight < 0:
                return -inf
            case str() if term in bounds:
                total += weight * bounds[term]
            case Call("Power", (base, int(exponent))) if exponent > 0 and 0 <= (least := _least(base, bounds)) < inf:
                total += weight * min(least, 1)
            case Call("Times", factors) if all(0 <= _least(factor, bounds) < inf for factor in factors):
                total += weight * prod(min(_least(factor, bounds), 1) for factor in factors)
            case _:
                return -inf
    return total


def _collected(tree: Tree) -> dict[Tree, Fraction]:
    """The tree as a linear combination; a number is a multiple of 1."""
    found: Counter[Tree] = Counter()
    match tree:
        case int() | Fraction():
            return {1: Fraction(tree)}
        case Call("Plus", terms):
            for term in terms:
                found.update(_collected(term))
            return {term: Fraction(weight) for term, weight in found.items() if weight}
        case Call("Times", ((int() | Fraction()) as scale, *rest)):
            return {term: weight * scale for term, weight in _collected(times(*rest)).items() if scale}
    return {tree: Fraction(1)}
