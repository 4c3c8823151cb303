"""`Hypergeometric2F1`, `HypergeometricPFQ` and `AppellF1` in a problem stand for their series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from rhosum_py.errors import DivergentError, NotFoundError, UnsupportedError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import SERIES, Answer, Formula, Problem
from rhosum_py.expressions.symbols import bound_symbols
from rhosum_py.expressions.tree import (
    Call,
    Tree,
    call,
    free_symbols,
    fresh_name,
    number,
    plus,
    power,
    range_of,
    ranged,
    subtrees,
    times,
)
from rhosum_py.tasks.reductions.outside_the_disc import by_continuation


def with_series(work: Callable[[Problem], Answer], problem: Problem) -> Answer:
    """A function stays as it was given if its series has no closed form, or if it is a constant beside other sums."""
    trees = problem.expression, problem.other or 0
    functions = [part for tree in trees for part in subtrees(tree) if isinstance(part, Call) and part.head in SERIES]
    if not functions or (problem.task == "eval" and not problem.expand):
        return work(problem)
    natural = {*problem.integers, *bound_symbols(plus(*trees), s_sums=False), problem.variable or ""}
    natural = natural if (problem.start or 0) >= 0 else set(problem.integers)
    whole = plus(*trees)
    varying = {*bound_symbols(whole), *(parts[1] for part in subtrees(whole) if (parts := range_of(part)))}
    is_constant = not any(free_symbols(part) & {*varying, *problem.integers, problem.variable} for part in functions)
    is_shared = problem.other is None or all(part in subtrees(tree) for part in functions for tree in trees)
    if is_constant and is_shared and bound_symbols(whole) and not problem.expand:
        return work(problem)
    expression, other = (normalise(_as_sums(tree, natural)) for tree in trees)
    may_stay = problem.task in ("sum", "simplify") and not problem.expand
    try:
        found = work(_with_trees(problem, expression, other))
    except NotFoundError:
        if not may_stay or not is_constant or bound_symbols(whole) or problem.variable:
            raise
        return Formula(problem.expression)
    except DivergentError as error:
        if (moved := [_by_pfaff(tree, natural) for tree in trees]) != list(trees):
            expression, other = map(normalise, moved)
            found = with_series(work, _with_trees(problem, expression, other))
            return Formula(problem.expression) if may_stay and _stays(found) else found
        if problem.task in ("sum", "simplify") and (
            continued := by_continuation(problem, partial(_has_disc, natural=natural), partial(with_series, work))
        ):
            return continued
        if all(part.arguments[-1] == 1 for part in functions):
            raise
        message = f"a hypergeometric function is summed only where its series converges: {error.message}"
        raise UnsupportedError(message) from error
    return Formula(problem.expression) if may_stay and _stays(found) else found


def _with_trees(problem: Problem, expression: Tree, other: Tree) -> Problem:
    return replace(problem, expression=expression, other=None if problem.other is None else other)


def _stays(found: Answer) -> bool:
    return isinstance(found, Formula) and found.variable is None and found.is_unevaluated


def _has_disc(tree: Call, natural: set[str]) -> bool:
    """Whether it is a function of one argument whose series has the radius 1."""
    match tree:
        case Call("Hypergeometric2F1", (*upper, _, _)):
            return not any(_ends(a, natural) for a in upper)
        case Call("HypergeometricPFQ", (Call("List", above), Call("List", below), _)):
            return len(above) == len(below) + 1 and not any(_ends(a, natural) for a in above)
    return False


def _by_pfaff(tree: Tree, natural: set[str]) -> Tree:
    """Each 2F1 at a number x <= -1 becomes one at `x/(x - 1)`, inside the disc (NIST DLMF 15.8.1).

    Not so a series that may end, for which the identity fails if c is a negative integer.
    """
    match tree:
        case Call("Hypergeometric2F1", (a, b, c, x)) | Call(
            "HypergeometricPFQ", (Call("List", (a, b)), Call("List", (c,)), x)
        ) if isinstance(x, int | Fraction) and x <= -1 and not any(_ends(part, natural) for part in (a, b)):
            moved = call("Hypergeometric2F1", a, plus(c, times(-1, b)), c, number(Fraction(x) / (x - 1)))
            return times(power(1 - x, times(-1, a)), moved)
        case Call(head, arguments):
            natural = natural | {parts[1]} if (parts := range_of(tree)) else natural
            return Call(head, tuple(_by_pfaff(part, natural) for part in arguments), tree.place)
    return tree


def _as_sums(tree: Tree, natural: set[str]) -> Tree:
    """The `natural` symbols are integers that are at least 0."""
    if not isinstance(tree, Call):
        return tree
    if parts := range_of(tree):
        natural = natural | {parts[1]} if _is_natural(parts[2], natural) else natural - {parts[1]}
    tree = Call(tree.head, tuple(_as_sums(part, natural) for part in tree.arguments), tree.place)
    taken = {part for part in subtrees(tree) if isinstance(part, str)} if tree.head in SERIES else set()
    k, j = fresh_name("k", taken), fresh_name("j", taken)
    match tree:
        case Call("Hypergeometric2F1", (a, b, c, x)):
            return _summed(_term([a, b], [c], x, k), k, [a, b], natural)
        case Call("HypergeometricPFQ", (Call("List", upper), Call("List", lower), x)):
            return _summed(_term(upper, lower, x, k), k, upper, natural)
        case Call("AppellF1", (a, b, other, c, x, y)):
            joint = times(call("Pochhammer", a, plus(k, j)), power(call("Pochhammer", c, plus(k, j)), -1))
            term = times(joint, _term([b], [], x, k), _term([other], [], y, j))
            inner = (
                ranged("Sum", term, j, 0, plus(times(-1, a), times(-1, k)))
                if _ends(a, natural)
                else _summed(term, j, [other], natural)
            )
            return _summed(inner, k, [a, b], natural)
    if tree.head in SERIES:
        raise UnsupportedError(f"{tree.head} does not take these arguments", place=tree.place)
    return tree


def _term(upper: Sequence[Tree], lower: Sequence[Tree], x: Tree, index: str) -> Tree:
    below = [*(call("Pochhammer", b, index) for b in lower), call("Factorial", index)]
    powers = power(x, index) if x != 0 else call("Binomial", 0, index)  # 0^0 is 1 here
    return times(*(call("Pochhammer", a, index) for a in upper), powers, *(power(part, -1) for part in below))


def _summed(term: Tree, index: str, upper: Sequence[Tree], natural: set[str]) -> Tree:
    """A series ends where an upper parameter makes it, so that a later zero in its denominator does no harm."""
    ends = [times(-1, a) for a in upper if _ends(a, natural)]
    numbers = [end for end in ends if isinstance(end, int)]
    return ranged("Sum", term, index, 0, min(numbers) if numbers else ends[0] if ends else "Infinity")


def _ends(parameter: Tree, natural: set[str]) -> bool:
    terms = parameter.arguments if isinstance(parameter, Call) and parameter.head == "Plus" else (parameter,)
    return all(_is_natural(times(-1, term), natural) for term in terms)


def _is_natural(tree: Tree, natural: set[str]) -> bool:
    if isinstance(tree, Call):
        return tree.head in ("Plus", "Times") and all(_is_natural(part, natural) for part in tree.arguments)
    return tree in natural if isinstance(tree, str) else isinstance(tree, int) and tree >= 0
