"""A hypergeometric function at a number outside its disc: its closed form at a symbol z, continued along the ray.

On the cut `z > 1` the function is the limit from below. So are `Log[1 - z]`, `PolyLog`, `H`, `ArcSin` and `ArcTanh`, at
z or at its root. An answer in these is therefore continued by putting the number in.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace as with_fields
from fractions import Fraction

from rhosum_py.errors import UndefinedError, UnsupportedError
from rhosum_py.expressions.conditions import is_disc
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.evaluate import evaluate
from rhosum_py.expressions.problem import Formula, Problem
from rhosum_py.expressions.tree import Call, Tree, call, free_symbols, plus, power, replace, times
from rhosum_py.tasks.reductions.symbols import Solve, fresh_symbol, restored

_HALF, _INSIDE = Fraction(1, 2), Fraction(999, 1000)


def _is_outside(x: Tree) -> bool:
    """Whether it is a number other than 1 that is not well inside the disc."""
    with suppress(UnsupportedError, UndefinedError):
        return not free_symbols(x) and evaluate(x) != 1 and bool(evaluate(call("Greater", call("Abs", x), _INSIDE)))
    return False


def _is_continued(tree: Tree, z: str) -> bool:
    """Whether no argument crosses a cut as z goes out on a ray, or meets it from the wrong side."""
    if not isinstance(tree, Call) or z not in free_symbols(tree):
        return True
    rest, roots = plus(1, times(-1, z)), (power(z, _HALF), times(-1, power(z, _HALF)))
    under_logarithm = (z, rest, plus(1, power(rest, _HALF)), *(plus(1, root) for root in roots))
    match tree:
        case Call("Plus" | "Times" | "List", parts):
            return all(_is_continued(part, z) for part in parts)
        case Call("Power", (base, int())):
            return _is_continued(base, z)
        case Call("Log" | "Power", (argument, *others)):
            return argument in under_logarithm and z not in free_symbols(plus(*others))
        case Call("PolyLog" | "H" | "ArcSin" | "ArcTanh", (*others, argument)):
            return argument in roots or (argument == z and tree.head in ("PolyLog", "H") and -1 not in others)
    return False


def by_continuation(problem: Problem, is_series: Callable[[Call], bool], solve: Solve) -> Formula | None:
    """For the functions that `is_series` accepts. None if none is outside its disc, or the answer is not continued.

    Without an expansion, the functions then stay as they are.
    """
    symbols: dict[Tree, str] = {}

    def freed(tree: Tree) -> Tree:
        if not isinstance(tree, Call):
            return tree
        parts = list(map(freed, tree.arguments))
        if is_series(tree) and _is_outside(parts[-1]):
            parts[-1] = symbols.setdefault(parts[-1], fresh_symbol(problem, "z", symbols.values()))
        return Call(tree.head, tuple(parts), tree.place)

    general = freed(problem.expression)
    if not symbols:
        return None
    found = solve(with_fields(problem, task="sum", expression=general))
    assert isinstance(found, Formula)
    trees = call("List", found.result, *found.values.values())
    if found.pieces or not all(_is_continued(trees, z) for z in symbols.values()):
        return None if problem.expand or found.variable else Formula(problem.expression)
    values: dict[str, Tree] = {z: x for x, z in symbols.items()}

    def back(tree: Tree, _: int | None) -> Tree:
        return normalise(replace(tree, values))

    own = [part for part in found.conditions if not (is_disc(part) and free_symbols(part) <= values.keys())]
    answer = restored(with_fields(found, conditions=tuple(own)), back)
    return answer if answer is None or answer.variable else with_fields(answer, result=_reduced(answer.result, solve))


def _reduced(tree: Tree, solve: Solve) -> Tree:
    if isinstance(tree, Call) and tree.head == "List":
        return call("List", *(_reduced(part, solve) for part in tree.arguments))
    found = solve(Problem("sum", tree))
    assert isinstance(found, Formula)
    return found.result
