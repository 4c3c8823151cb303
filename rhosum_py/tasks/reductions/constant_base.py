"""q-sums whose base is a number: `QBinomial[n,k,2]`, `2^(k^2)`, `Product[1 + 2^k, ...]`.

The problem is solved for a symbol q. The answer holds at any q at which both sides are finite, and so for the number
if its denominators have no zero there. That there is no closed form, or no limit, does not carry over.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace as with_fields
from fractions import Fraction
from math import gcd, prod

from rhosum_py.algebra.integers import prime_powers
from rhosum_py.errors import DivergentError, NoClosedFormError, NotFoundError, UndefinedError, UnsupportedError
from rhosum_py.expressions.conditions import unequal
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.given import definitions
from rhosum_py.expressions.problem import Answer, Formula, Problem, Recurrence
from rhosum_py.expressions.symbols import integer_symbols
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    factors_of,
    free_symbols,
    indices_of,
    number,
    power,
    replace,
    subtrees,
    times,
)
from rhosum_py.notation.read import q_functions
from rhosum_py.notation.read.ground_field import q_bases
from rhosum_py.notation.write.powers import joined
from rhosum_py.problems.variables import choose_variable
from rhosum_py.tasks.reductions.symbols import Sequence, Solve, fresh_symbol, restored, trees_of, undecided


def _root(value: Fraction) -> Fraction:
    """The r > 1 that is no perfect power, of which the absolute value is a power."""
    value = max(abs(value), 1 / abs(value))
    parts = [*prime_powers(value.numerator), *((prime, -count) for prime, count in prime_powers(value.denominator))]
    step = gcd(*(count for _, count in parts))
    return prod((Fraction(prime) ** (count // step) for prime, count in parts), start=Fraction(1))


def _varying(problem: Problem) -> set[str]:
    """The indices, and the symbols that are integers or may be the variable."""
    whole, equations = call("List", *trees_of(problem)), [problem.expression] * (problem.task == "solve")
    found = indices_of(whole) | integer_symbols(whole)
    found |= {definition.variable for definition in definitions([*equations, *problem.given]).values()}
    lone = free_symbols(whole) if len(free_symbols(whole)) == 1 else ()
    return found.union(problem.integers, [problem.variable or ""], lone)


def _bases(problem: Problem, varying: set[str]) -> Iterator[int | Fraction | str]:
    """A power in a denominator alone is no reason: Karr's field takes that, and proves that it has no zero."""
    parts = (part for tree in trees_of(problem) for part in subtrees(tree) if isinstance(part, Call))
    reasons = [part for part in parts if not (part.head == "Power" and isinstance(part.arguments[1], int))]
    for base in q_bases(reasons, varying):
        if isinstance(base, int | Fraction) and abs(base) not in (0, 1):
            yield number(_root(Fraction(base)) * (1 if base > 0 else -1))
        elif isinstance(base, str) and base in ("E", "Pi"):
            yield base


def _split(value: Tree, base: Tree, symbol: str) -> Tree:
    """A number as c times the highest power of the base that is in it."""
    if not isinstance(value, int | Fraction) or not isinstance(base, int | Fraction) or not value:
        return symbol if value == base else value
    rest, count = Fraction(value), 0
    while rest.numerator % base.numerator == 0 == rest.denominator % base.denominator:
        rest, count = rest / base, count + 1
    while rest.denominator % base.numerator == 0 == rest.numerator % base.denominator:
        rest, count = rest * base, count - 1
    return times(number(rest), power(symbol, count)) if count else value


def _with_symbol(tree: Tree, base: Tree, symbol: str, varying: set[str]) -> Tree:
    """Beside a power of the base, a number must show the base too: `2^k - 8` has a zero that `q^k - 8` lacks."""

    def scaled(part: Tree) -> Tree:
        factors = factors_of(part)
        return times(*(_split(factor, base, symbol) for factor in factors))

    if not isinstance(tree, Call):
        return symbol if tree == base and isinstance(base, str) else tree
    parts = [_with_symbol(part, base, symbol, varying) for part in tree.arguments]
    if tree.head == "Power" and not varying.isdisjoint(free_symbols(parts[1])):
        parts[0] = scaled(parts[0])
    elif tree.head in q_functions.RULES:
        for position in (0, 1) if tree.head == "QPochhammer" else (-1,):
            parts[position] = scaled(parts[position])
    elif tree.head == "Plus" and any(symbol in free_symbols(part) for part in parts):
        parts = list(map(scaled, parts))
    return Call(tree.head, tuple(parts), tree.place)


def _may_vanish(tree: Tree, symbol: str) -> bool:
    """Whether it may be 0 for the number at integers where it is not for a symbol. `1 - q^L` and `1 + q^L` may not."""
    match tree:
        case Call("Plus", (1 | -1, Call("Power", (name, _)) | Call("Times", (-1, Call("Power", (name, _)))))):
            return name != symbol
    return isinstance(tree, Call) and tree.head == "Plus" and symbol in free_symbols(tree)


def _denominators(answer: Formula | Recurrence, symbol: str) -> Iterator[Tree]:
    whole = answer.result if isinstance(answer, Formula) else answer.rhs
    for part in subtrees(whole):
        match part:
            case Call("Power", (base, int(exponent))) if exponent < 0 and _may_vanish(base, symbol):
                if not free_symbols(base) <= free_symbols(whole):
                    raise UnsupportedError("a denominator in a summand may vanish for this base")
                yield unequal(base)


def with_constant_base(problem: Problem, solve: Solve) -> Answer | None:
    """None if the problem is no such q-sum, or if the answer for a symbol says nothing about it."""
    varying = _varying(problem)
    if problem.task == "eval" or not (bases := sorted(set(_bases(problem, varying)), key=repr)):
        return None
    symbols: dict[str, Tree] = {}
    general = problem
    if problem.task != "solve":  # the new symbols are no candidates
        general = with_fields(
            problem, variable=choose_variable(problem, call("List", problem.expression, problem.other or 0))
        )
    for base in (base for base in bases if isinstance(base, str) or base < 0 or -base not in bases):
        symbols[name := fresh_symbol(problem, "q", symbols)] = base
        trees = [normalise(_with_symbol(tree, base, name, varying)) for tree in trees_of(general)]
        other = None if problem.other is None else trees.pop(1)
        general = with_fields(general, expression=trees[0], other=other, given=tuple(trees[1:]))

    needs_symbol = any(getattr(part, "head", "") in q_functions.RULES for part in subtrees(problem.expression))

    def back(tree: Tree, _: int | None = None) -> Tree:
        return joined(normalise(replace(tree, symbols)))

    def special(answer: Sequence) -> Sequence | None:
        poles = tuple(pole for name in symbols for pole in _denominators(answer, name))
        return restored(with_fields(answer, conditions=answer.conditions + poles), back)

    try:
        if isinstance(found := solve(general), Formula):
            return special(found)
        if isinstance(found, Recurrence):
            return special(found)
    except (NoClosedFormError, NotFoundError) as error:
        if not isinstance(error.partial, Recurrence) or not (partial := special(error.partial)):
            if needs_symbol:
                raise NotFoundError("no closed form was found, and no recurrence that holds for this base") from None
            return None
        raise NotFoundError("no closed form was found, only a recurrence", partial=partial) from None
    except (UnsupportedError, UndefinedError, DivergentError):
        if needs_symbol:
            raise
        return None
    conditions, difference = undecided(map(back, found.conditions)), back(found.difference or 0)
    if conditions is None or not (found.equal or undecided([call("Unequal", difference, 0)]) == ()):
        return None
    return with_fields(found, conditions=conditions, difference=None if found.equal else difference)
